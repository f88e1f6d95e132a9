/** Turns what a mouse, a pen or fingers do on the map into panning, zooming, selecting and dragging. */

/** @import { BoardMap } from "page/board-map.js" */
/** @import { Dragging } from "page/dragging.js" */
/** @import { Item } from "page/stage.js" */
/** @import { Point } from "page/types.js" */

/**
 * @typedef {object} Listeners
 * @property {(item: Item | null) => void} pick
 * @property {(pixel: Point | null) => void} point is told where the pointer is
 */

const CLICK_PIXELS = 4; // a press that moves no farther is a click
const WHEEL_PIXELS = [1, 30, 400]; // of a step, by the wheel's deltaMode
const ZOOM_PER_PIXEL = 0.002;
const PINCH_BOOST = 4; // a touchpad sends a pinch as small steps of the wheel, with Ctrl

export class Gestures {
  #map;
  #dragging;
  #listeners;
  /** Where each pressed pointer is. @type {Map<number, Point>} */
  #pointers = new Map();
  /** @type {{pixel: Point, item: Item | null, mayDrag: boolean, doing: "click" | "pan" | "drag"} | null} */
  #press = null;

  /** @param {BoardMap} map @param {Dragging} dragging @param {Listeners} listeners */
  constructor(map, dragging, listeners) {
    this.#map = map;
    this.#dragging = dragging;
    this.#listeners = listeners;
    const { canvas } = map;
    canvas.addEventListener("pointerdown", (event) => this.#down(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#up(event));
    canvas.addEventListener("pointercancel", (event) => this.#up(event));
    canvas.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && this.#hover(null));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @param {MouseEvent} event */
  #pixelOf(event) {
    const { left, top } = this.#map.canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button > 1) return;
    const pixel = this.#pixelOf(event);
    this.#map.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, pixel);
    const isPlain = this.#pointers.size === 1 && event.button === 0;
    if (this.#press?.doing === "drag") this.#dragging.cancel();
    const item = this.#map.itemAt(pixel);
    // A finger drags only what is selected, or it could not pan over a crowded board.
    const mayDrag = event.pointerType !== "touch" || item === this.#map.scene()?.selected;
    this.#press = { pixel, item, mayDrag, doing: isPlain ? "click" : "pan" };
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const pixel = this.#pixelOf(event);
    const last = this.#pointers.get(event.pointerId);
    const press = this.#press;
    if (!press || !last) return this.#hover(pixel);
    if (press.doing === "click") {
      if (Math.hypot(pixel.x - press.pixel.x, pixel.y - press.pixel.y) <= CLICK_PIXELS) return;
      const held = press.mayDrag && press.item && this.#dragging.allows(press.item.target) ? press.item : null;
      press.doing = held ? "drag" : "pan";
      if (held) {
        this.#listeners.pick(held);
        this.#dragging.start(held.target);
      }
    }
    this.#pointers.set(event.pointerId, pixel);
    if (press.doing === "pan") return this.#pan(last, pixel);
    const [from, to] = [last, pixel].map((each) => this.#map.camera.toBoard(each));
    this.#dragging.shift(to.x - from.x, to.y - from.y);
  }

  /** Pan with one pointer, and zoom too if there is a second. @param {Point} from @param {Point} to */
  #pan(from, to) {
    const { camera } = this.#map;
    const other = [...this.#pointers.values()].find((each) => each !== to);
    if (other) {
      const [before, now] = [from, to].map(({ x, y }) => Math.max(Math.hypot(x - other.x, y - other.y), 1));
      camera.pan((to.x - from.x) / 2, (to.y - from.y) / 2);
      camera.zoom(now / before, { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 });
    } else {
      camera.pan(to.x - from.x, to.y - from.y);
    }
    this.#map.follow();
  }

  /** @param {PointerEvent} event */
  #up(event) {
    this.#pointers.delete(event.pointerId);
    const press = this.#press;
    if (!press || this.#pointers.size) return;
    this.#press = null;
    const isCancelled = event.type === "pointercancel";
    if (press.doing === "drag" && isCancelled) this.#dragging.cancel();
    else if (press.doing === "drag") this.#dragging.drop();
    else if (press.doing === "click" && !isCancelled) this.#listeners.pick(press.item);
    this.#listeners.point(this.#pixelOf(event));
  }

  /** @param {Point | null} pixel */
  #hover(pixel) {
    const map = this.#map;
    const item = pixel && map.itemAt(pixel);
    map.canvas.style.cursor = item ? (this.#dragging.allows(item.target) ? "grab" : "pointer") : "";
    if (item !== map.hovered) map.redrawNotes();
    map.hovered = item;
    this.#listeners.point(pixel);
  }

  /** Zoom. Once the whole board is in sight, the wheel scrolls the page again. @param {WheelEvent} event */
  #wheel(event) {
    const pixels = event.deltaY * WHEEL_PIXELS[event.deltaMode] * (event.ctrlKey ? PINCH_BOOST : 1);
    const isScrolledAway = this.#map.canvas.getBoundingClientRect().top < 0 && !event.ctrlKey;
    const factor = Math.exp(-ZOOM_PER_PIXEL * Math.min(Math.max(pixels, -300), 300));
    const hasZoomed = !isScrolledAway && this.#map.camera.zoom(factor, this.#pixelOf(event));
    if (hasZoomed || event.ctrlKey) event.preventDefault();
    if (hasZoomed) this.#map.follow();
  }
}
