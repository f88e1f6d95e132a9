/** Which piece of the board a canvas shows. Pixels are those of CSS, from the canvas's top left corner. */

/** @import { Bounds, Point } from "page/types.js" */

const MARGIN_PIXELS = 26;
const MOST_PIXELS_PER_MM = 400;
const LEAST_ZOOM = 0.7; // against the zoom that fits

export class Camera {
  width = 1;
  height = 1;
  /** The point of the board that is in the middle. @type {Point} */
  centre = { x: 0, y: 0 };
  pixelsPerMm = 1;
  isMirrored = false;
  /** Whether it shows the whole, and has not been moved since. */
  isFitted = true;
  /** All that there is to see. @type {Bounds} */
  whole = { left: 0, bottom: 0, right: 1, top: 1 };

  /** The way in which the board's x runs on the screen. */
  get xSign() {
    return this.isMirrored ? -1 : 1;
  }

  get #fittingScale() {
    const { left, bottom, right, top } = this.whole;
    const [width, height] = [this.width, this.height].map((pixels) => Math.max(pixels - 2 * MARGIN_PIXELS, 1));
    return Math.min(width / (right - left), height / (top - bottom));
  }

  fit() {
    const { left, bottom, right, top } = this.whole;
    this.centre = { x: (left + right) / 2, y: (bottom + top) / 2 };
    this.pixelsPerMm = this.#fittingScale;
    this.isFitted = true;
  }

  /** @param {Point} point */
  toPixel({ x, y }) {
    return {
      x: this.width / 2 + this.xSign * (x - this.centre.x) * this.pixelsPerMm,
      y: this.height / 2 - (y - this.centre.y) * this.pixelsPerMm,
    };
  }

  /** @param {Point} pixel */
  toBoard({ x, y }) {
    return {
      x: this.centre.x + (this.xSign * (x - this.width / 2)) / this.pixelsPerMm,
      y: this.centre.y - (y - this.height / 2) / this.pixelsPerMm,
    };
  }

  /** Tell whether a point lies in the picture, or within so many mm of it. @param {Point} point @param {number} mm */
  sees({ x, y }, mm) {
    const isAcross = Math.abs(x - this.centre.x) < this.width / 2 / this.pixelsPerMm + mm;
    return isAcross && Math.abs(y - this.centre.y) < this.height / 2 / this.pixelsPerMm + mm;
  }

  /** Shift the picture by so many pixels. @param {number} right @param {number} down */
  pan(right, down) {
    this.centre = this.toBoard({ x: this.width / 2 - right, y: this.height / 2 - down });
    this.isFitted = false;
  }

  /**
   * Zoom about a pixel, and tell whether that changed anything.
   * @param {number} factor
   * @param {Point} pixel
   */
  zoom(factor, pixel = { x: this.width / 2, y: this.height / 2 }) {
    const least = Math.min(LEAST_ZOOM * this.#fittingScale, this.pixelsPerMm);
    const scale = Math.max(Math.min(this.pixelsPerMm * factor, MOST_PIXELS_PER_MM), least);
    if (scale === this.pixelsPerMm) return false;
    const held = this.toBoard(pixel);
    this.pixelsPerMm = scale;
    const slipped = this.toPixel(held);
    this.pan(pixel.x - slipped.x, pixel.y - slipped.y);
    return true;
  }

  /**
   * Bring something into the picture, large enough to be told from its neighbours. It stays still if that is so already.
   * @param {Point} point its centre
   * @param {number} reach from its centre to its farthest corner, in mm
   */
  reveal(point, reach) {
    const room = Math.min(this.width, this.height);
    const least = Math.min(22 / reach, 5 * this.#fittingScale, MOST_PIXELS_PER_MM);
    const most = Math.max((0.4 * room) / reach, this.#fittingScale);
    const scale = Math.min(Math.max(this.pixelsPerMm, least), most);
    if (scale === this.pixelsPerMm && (this.isFitted || this.sees(point, -reach))) return;
    this.centre = { x: point.x, y: point.y };
    this.pixelsPerMm = scale;
    this.isFitted = false;
  }

  /** Make a context that draws in pixels draw in mm of the board. @param {CanvasRenderingContext2D} context */
  apply(context) {
    context.translate(this.width / 2, this.height / 2);
    context.scale(this.xSign * this.pixelsPerMm, -this.pixelsPerMm);
    context.translate(-this.centre.x, -this.centre.y);
  }
}
