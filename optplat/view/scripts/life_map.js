/** Shades the board by where the selected part would live longer. */

/** @import { Viewer } from "page/viewer.js" */
/** @import { LifeMap, Target } from "live/types.js" */
import { choice } from "live/controls.js";
import { complain } from "live/messages.js";
import { latestOnly, post } from "live/server.js";
import { make } from "page/dom.js";

// Green and purple differ for the colour-blind too. Red is kept for a limit, which a preview knows nothing of.
const LONGER = [27, 120, 55];
const SHORTER = [118, 42, 131];
const FULL_DECADES = 2;
const LEGEND_STEPS = 33;
// A press that goes on into a drag should not wait for the shading.
const DELAY_MS = 250;

/**
 * Return the colour of a gain in life, given in powers of ten, as RGBA from 0 to 255.
 * @param {number} gain
 */
function colourOf(gain) {
  const share = Math.min(Math.abs(gain) / FULL_DECADES, 1) ** 0.75;
  const full = gain > 0 ? LONGER : SHORTER;
  return [...full.map((channel) => 255 + share * (channel - 255)), 255];
}

/**
 * Return a picture with one pixel for each gain. It is clear where there is none.
 * @param {(number | null)[][]} gains
 */
function pictureOf(gains) {
  const canvas = Object.assign(make("canvas"), { width: gains[0]?.length ?? 1, height: gains.length });
  const pixels = gains.flat().flatMap((gain) => (gain === null ? [0, 0, 0, 0] : colourOf(gain)));
  canvas.getContext("2d")?.putImageData(new ImageData(new Uint8ClampedArray(pixels), canvas.width), 0, 0);
  return canvas;
}

/** @param {string} title */
function legendOf(title) {
  const gains = Array.from({ length: LEGEND_STEPS }, (_, step) => FULL_DECADES * ((2 * step) / (LEGEND_STEPS - 1) - 1));
  const times = 10 ** FULL_DECADES;
  const ends = [`${times} × shorter`, "as now", `${times} × longer`].map((text) => make("span", "", text));
  return [pictureOf([gains]), make("div", "ends", ...ends), make("p", "hint", title)];
}

export class Shading {
  #viewer;
  #isMoving;
  #legend = make("div");
  #controls;
  #isWanted = true;
  /** @type {Target | null} */
  #target = null;
  #timer = 0;

  /**
   * @param {Viewer} viewer
   * @param {() => boolean} isMoving
   */
  constructor(viewer, isMoving) {
    this.#viewer = viewer;
    this.#isMoving = isMoving;
    const toggle = (/** @type {boolean} */ checked) => {
      this.#isWanted = checked;
      this.shade(this.#target);
    };
    const box = choice({ type: "checkbox", name: "shading", checked: true }, toggle, "Show where it would live longer");
    this.#controls = make("div", "shading", box, this.#legend);
    viewer.cardSlot.append(this.#controls);
    // The shading would hide the layer that the user has just asked for.
    viewer.addEventListener("layer", () => {
      if (viewer.overlay) box.querySelector("input")?.click();
    });
  }

  /** @param {Target | null} target for which to shade the board */
  shade(target) {
    // A copy, so that an answer for an earlier board is told from one for this.
    const asked = target && { ...target };
    this.#target = asked;
    this.#controls.hidden = !asked;
    this.#show(null);
    clearTimeout(this.#timer);
    if (asked && this.#isWanted) this.#timer = window.setTimeout(() => this.#isMoving() || this.#ask(asked), DELAY_MS);
  }

  #ask = latestOnly(async (/** @type {Target} */ target) => {
    this.#legend.replaceChildren(make("p", "hint", "Working it out…"));
    /** @type {LifeMap | null | undefined} */
    const map = await post("life-map", { target }).catch(complain);
    if (target !== this.#target) return;
    const isFlat = map?.gains.flat().every((gain) => !gain);
    this.#show(map && !isFlat ? map : null);
    if (map && isFlat) this.#legend.replaceChildren(make("p", "hint", "Its place makes no difference here."));
  });

  /** @param {LifeMap | null} map */
  #show(map) {
    this.#viewer.overlay = null;
    if (map) {
      const [x0, y0, x1, y1] = map.box;
      const picture = pictureOf(map.gains);
      this.#viewer.overlay = (context) => context.drawImage(picture, x0, y0, x1 - x0, y1 - y0);
    }
    this.#viewer.redraw();
    this.#legend.replaceChildren(...(map ? legendOf(map.title) : []));
    document.body.classList.toggle("shaded", map !== null);
  }
}
