/** Shades the board by where the selected part would live longer. */

/** @import { LifeMap } from "live/types.js" */
import { make } from "page/dom.js";

// Green and purple differ for the colour-blind too. Red is kept for a limit, which a preview knows nothing of.
const LONGER = [27, 120, 55];
const SHORTER = [118, 42, 131];
const FULL_DECADES = 2;
const LEGEND_STEPS = 33;

/**
 * Return the colour of a gain in life, given in powers of ten, as RGBA from 0 to 255.
 * @param {number} gain
 */
function colourOf(gain) {
  const share = Math.sqrt(Math.min(Math.abs(gain) / FULL_DECADES, 1));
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

export class Shading {
  /** @param {LifeMap} map */
  constructor(map) {
    this.map = map;
    this.picture = pictureOf(map.gains);
  }

  /** @param {CanvasRenderingContext2D} context in the board's mm */
  draw(context) {
    const [x0, y0, x1, y1] = this.map.box;
    context.drawImage(this.picture, x0, y0, x1 - x0, y1 - y0);
  }

  legend() {
    const gains = Array.from(
      { length: LEGEND_STEPS },
      (_, step) => FULL_DECADES * ((2 * step) / (LEGEND_STEPS - 1) - 1),
    );
    const times = 10 ** FULL_DECADES;
    const ends = make(
      "div",
      "",
      make("span", "", `${times} × shorter`),
      make("span", "", "as now"),
      make("span", "", `${times} × longer`),
    );
    ends.className = "ends";
    return [make("p", "", `Preview: ${this.map.title}`), pictureOf([gains]), ends];
  }
}
