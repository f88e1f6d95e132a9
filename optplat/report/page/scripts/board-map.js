/** The map's canvas. It keeps the last picture of the board, so that pointing and panning need not wait for a new one. */

import { Camera } from "page/camera.js";
import { make } from "page/dom.js";
import { drawnPose, Painter } from "page/painter.js";

/** @import { Scene } from "page/painter.js" */
/** @import { Item } from "page/stage.js" */
/** @import { Point } from "page/types.js" */

const SLACK_PIXELS = 5; // by which a pointer may miss
const SLOW_MS = 24; // a board that takes longer to paint is shifted while the camera moves, and painted when it rests
const REST_MS = 120;

/** @param {HTMLCanvasElement} canvas */
function contextOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/** Clear a canvas, give it a camera's size, and return a context that draws in pixels of CSS.
 * @param {HTMLCanvasElement} canvas @param {Camera} camera @param {number} sharpness */
export function freshContext(canvas, camera, sharpness = devicePixelRatio) {
  const [width, height] = [camera.width, camera.height].map((pixels) => Math.ceil(pixels * sharpness));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = contextOf(canvas);
  context.reset();
  context.scale(sharpness, sharpness);
  return context;
}

export class BoardMap {
  camera = new Camera();
  /** @type {Item | null} */
  hovered = null;
  #picture = make("canvas");
  /** The corners of the last picture, in mm. It is null if the picture is out of date. @type {Point[] | null} */
  #pictured = null;
  #isSlow = false;
  #frame = 0;
  #rest = 0;
  #onPaint;

  /** @param {HTMLCanvasElement} canvas @param {() => Scene | null} scene gives what to paint @param {() => void} onPaint */
  constructor(canvas, scene, onPaint) {
    this.#onPaint = onPaint;
    this.canvas = canvas;
    this.scene = scene;
    new ResizeObserver(() => this.measure()).observe(canvas);
  }

  /** Take up the canvas's present size. */
  measure() {
    const { width, height } = this.canvas.getBoundingClientRect();
    if (!width || !height) return;
    Object.assign(this.camera, { width, height });
    if (this.camera.isFitted) this.camera.fit();
    this.redraw();
  }

  /** Paint everything anew, with the next frame. */
  redraw() {
    this.#pictured = null;
    this.redrawNotes();
  }

  /** Paint the selection and the labels anew, over the last picture of the board. */
  redrawNotes() {
    this.#frame ||= requestAnimationFrame(() => this.#paint());
  }

  /** Follow the camera, which has moved. */
  follow() {
    clearTimeout(this.#rest);
    if (!this.#isSlow) return this.redraw();
    this.#rest = setTimeout(() => this.redraw(), REST_MS);
    this.redrawNotes();
  }

  /** Return the item at a pixel, or null. @param {Point} pixel */
  itemAt(pixel) {
    const scene = this.scene();
    const slack = SLACK_PIXELS / this.camera.pixelsPerMm;
    return scene?.stage.itemAt(scene.side, this.camera.toBoard(pixel), slack, (item) => drawnPose(scene, item)) ?? null;
  }

  #paint() {
    this.#frame = 0;
    const { camera } = this;
    const scene = this.scene();
    if (!scene) return;
    const start = performance.now();
    const isNew = !this.#pictured;
    if (!this.#pictured) {
      new Painter(freshContext(this.#picture, camera), camera, scene).paintBoard();
      const far = { x: this.#picture.width / devicePixelRatio, y: this.#picture.height / devicePixelRatio };
      this.#pictured = [camera.toBoard({ x: 0, y: 0 }), camera.toBoard(far)];
    }
    const context = freshContext(this.canvas, camera);
    const [near, far] = this.#pictured.map((corner) => camera.toPixel(corner));
    context.drawImage(this.#picture, near.x, near.y, far.x - near.x, far.y - near.y);
    if (isNew) this.#isSlow = performance.now() - start > SLOW_MS;
    new Painter(context, camera, scene).paintNotes(this.hovered);
    this.#onPaint();
  }
}
