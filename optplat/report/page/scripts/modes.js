/** Shows a board's modes, magnified and moving in 3D, with the controls to choose, turn, zoom and pause them. */

import { legendOf, newContext, styled } from "page/fields.js";
import { ModePicture } from "page/mode-picture.js";

/** @typedef {import("page/mode-picture.js").Modes} Modes */

const HOME = { azimuth: -0.45, elevation: 0.55, zoom: 1 };
const PERIOD_MS = 1800;
const LONGEST_FRAME_MS = 100; // after a longer wait the motion goes on where it stopped
const RADIANS_PER_PIXEL = 0.008;
const KEY_RADIANS = 0.12;
const ZOOM_STEP = 1.25;
const WHEEL_PER_STEP = 100;
const LEAST_ZOOM = 0.5;
const MOST_ZOOM = 12;
const NOTE = "The motion is magnified and slowed down. The parts are to scale, in the colours of the map.";
const HELP = "Dark marks are supports. Drag or use the arrow keys to turn it, + and − to zoom, and space to pause.";

/** Return a new button. @param {string} text @param {() => void} action */
function button(text, action) {
  const element = Object.assign(document.createElement("button"), { type: "button", textContent: text });
  element.addEventListener("click", action);
  return element;
}

/** The 3D view of the modes, which fills an element. */
export class ModeView {
  #context = newContext(1, 1);
  #choice = document.createElement("select");
  #pause = button("", () => this.#setPaused(!this.#isPaused));
  #legend = document.createElement("div");
  #content = document.createElement("div");
  #nothing = styled("p", "This board has no supports, and so no modes.", {});
  #camera = { ...HOME };
  #phase = 0;
  #isPaused = true;
  #isVisible = false;
  #isFrameDue = false;
  #paintedAt = 0;
  /** @type {Modes | null} */
  #data = null;
  /** @type {ModePicture | null} */
  #picture = null;
  /** @type {string | null} */
  #selected = null;

  /** @param {HTMLElement} element */
  constructor(element) {
    const canvas = this.#context.canvas;
    canvas.tabIndex = 0;
    canvas.setAttribute("role", "application");
    canvas.setAttribute("aria-label", `The board in the chosen mode. ${HELP}`);
    Object.assign(canvas.style, { display: "block", width: "100%", height: "min(32rem, 70vh, 75vw)" });
    Object.assign(canvas.style, { cursor: "grab", touchAction: "pan-y" });
    this.#content.append(this.#controls(), canvas, this.#legend, styled("p", `${NOTE} ${HELP}`, {}));
    this.#content.hidden = true;
    this.#nothing.hidden = true;
    element.append(this.#content, this.#nothing);
    this.#listen(canvas);
    this.#setPaused(matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  /** Show a board. The chosen mode and the direction of view stay. @param {Modes} data */
  show(data) {
    const chosen = Math.min(Math.max(this.#choice.selectedIndex, 0), data.modes.length - 1);
    const titles = data.modes.map(
      ({ hertz }, mode) => `Mode ${mode + 1}, ${Math.round(hertz).toLocaleString("en")} Hz`,
    );
    this.#data = data;
    this.#choice.replaceChildren(...titles.map((title) => new Option(title)));
    this.#choice.selectedIndex = chosen;
    this.#legend.replaceChildren(legendOf(data.legend));
    this.#content.hidden = !titles.length;
    this.#nothing.hidden = titles.length > 0;
    this.#showChosen();
  }

  /** Mark a part, or none for null. Zooming closes in on it. @param {string | null} ref */
  select(ref) {
    this.#selected = ref;
    this.#repaint();
  }

  #controls() {
    this.#choice.setAttribute("aria-label", "Mode");
    this.#choice.addEventListener("change", () => this.#showChosen());
    const controls = styled("div", "", { display: "flex", flexWrap: "wrap", gap: "0.4em" });
    controls.className = "controls";
    controls.append(
      this.#choice,
      this.#pause,
      button("Zoom in", () => this.#zoom(1)),
      button("Zoom out", () => this.#zoom(-1)),
      button("Other side", () => this.#turn(0, -2 * this.#camera.elevation)),
      button("Reset view", () => this.#reset()),
    );
    return controls;
  }

  /** @param {HTMLCanvasElement} canvas */
  #listen(canvas) {
    let last = { x: 0, y: 0 };
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.#turn((last.x - event.x) * RADIANS_PER_PIXEL, (event.y - last.y) * RADIANS_PER_PIXEL);
      last = event;
    });
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    new ResizeObserver(() => this.#repaint()).observe(canvas);
    new IntersectionObserver((entries) => {
      this.#isVisible = entries[entries.length - 1].isIntersecting;
      this.#repaint();
    }).observe(canvas);
  }

  /** Zoom, unless the reader is only scrolling past. @param {WheelEvent} event */
  #onWheel(event) {
    if (!event.ctrlKey && document.activeElement !== this.#context.canvas) return;
    event.preventDefault();
    this.#zoom(-event.deltaY / WHEEL_PER_STEP);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => this.#turn(KEY_RADIANS, 0),
      ArrowRight: () => this.#turn(-KEY_RADIANS, 0),
      ArrowUp: () => this.#turn(0, -KEY_RADIANS),
      ArrowDown: () => this.#turn(0, KEY_RADIANS),
      "+": () => this.#zoom(1),
      "=": () => this.#zoom(1),
      "-": () => this.#zoom(-1),
      " ": () => this.#setPaused(!this.#isPaused),
      Home: () => this.#reset(),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  }

  #showChosen() {
    this.#picture = this.#data?.modes.length ? new ModePicture(this.#data, this.#choice.selectedIndex) : null;
    if (this.#isPaused) this.#phase = 0; // a still picture shows the most at the full deflection
    this.#repaint();
  }

  /** @param {boolean} isPaused */
  #setPaused(isPaused) {
    this.#isPaused = isPaused;
    this.#pause.textContent = isPaused ? "Play" : "Pause";
    this.#repaint();
  }

  /** Move the camera, in radians. @param {number} round @param {number} up */
  #turn(round, up) {
    this.#camera.azimuth += round;
    this.#camera.elevation = Math.min(Math.max(this.#camera.elevation + up, -Math.PI / 2), Math.PI / 2);
    this.#repaint();
  }

  /** @param {number} steps */
  #zoom(steps) {
    this.#camera.zoom = Math.min(Math.max(this.#camera.zoom * ZOOM_STEP ** steps, LEAST_ZOOM), MOST_ZOOM);
    this.#repaint();
  }

  #reset() {
    this.#camera = { ...HOME };
    this.#repaint();
  }

  /** Ask for one frame. Out of sight it paints only when something has changed, so that it can be printed. */
  #repaint() {
    if (this.#isFrameDue) return;
    this.#isFrameDue = true;
    requestAnimationFrame((now) => this.#paintFrame(now));
  }

  /** @param {number} now In ms. */
  #paintFrame(now) {
    this.#isFrameDue = false;
    const canvas = this.#context.canvas;
    const width = Math.round(canvas.clientWidth * window.devicePixelRatio);
    const height = Math.round(canvas.clientHeight * window.devicePixelRatio);
    if (!this.#picture || !width) return;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    if (this.#isVisible && !this.#isPaused) {
      this.#phase += (2 * Math.PI * Math.min(now - this.#paintedAt, LONGEST_FRAME_MS)) / PERIOD_MS;
      this.#repaint();
    }
    this.#paintedAt = now;
    this.#picture.paint(this.#context, this.#camera, this.#phase, this.#selected);
  }
}
