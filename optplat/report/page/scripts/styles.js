/** How each kind of thing is drawn on the map, and the key that explains it. No two differ by colour alone. */

import { make } from "page/dom.js";
import { MARKS } from "page/wording.js";

/** @import { Stage } from "page/stage.js" */

/**
 * Lengths are in pixels, whatever the zoom.
 * @typedef {object} Style
 * @property {string} [fill]
 * @property {string} [line]
 * @property {number} [width]
 * @property {number[]} [dash]
 * @property {boolean} [halo] a white rim, which sets the line off from any ground
 */

export const COLOURS = {
  ink: "#1a1a1a",
  laminate: "#fbfcfd",
  selection: "#8e24c9",
  added: "#00795a",
  exceeded: "#a00f18",
  thin: "#fbe3a6",
};

/** @satisfies {Record<string, Style>} */
export const STYLES = {
  edge: { line: COLOURS.ink, width: 1.5 },
  body: { fill: "#ffffff40", line: "#2b3642", width: 0.8 },
  notFitted: { line: "#6b7580", width: 0.8, dash: [2, 2] },
  endangered: { line: "#560612", width: 2 },
  keepout: { fill: "#00000012", line: "#555", width: 0.8, dash: [6, 3] },
  stiffener: { fill: "#8d959ecc", line: COLOURS.ink, width: 1 },
  farSide: { line: COLOURS.ink, width: 1.5, dash: [2, 4] },
  support: { fill: "#23303d", line: "#fff", width: 1 },
  added: { fill: "#2fd3a0", line: COLOURS.ink, width: 3, halo: true },
  hole: { fill: "#ffffff80", line: "#23303d", width: 1.5, dash: [4, 3] },
  fitting: { line: "#23303d", width: 3, dash: [3, 2] },
  newFitting: { line: COLOURS.added, width: 4, dash: [4, 2], halo: true },
  formerPlace: { line: "#23303d", width: 1, dash: [3, 3] },
  arrow: { fill: COLOURS.ink, line: COLOURS.ink, width: 1.3, halo: true },
  found: { line: COLOURS.selection, width: 1.8, halo: true },
  hovered: { line: COLOURS.ink, width: 2 },
  selected: { line: COLOURS.selection, width: 3, halo: true },
  blamedPad: { fill: "#fff", line: COLOURS.selection, width: 3, halo: true },
};

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {Style} style
 * @param {number} pixel the length of one, in the context's units
 */
export function paintAs(context, path, { fill, line, width = 1, dash = [], halo }, pixel) {
  context.lineJoin = "round";
  if (halo) {
    context.setLineDash([]);
    context.strokeStyle = "#fff";
    context.lineWidth = (width + 2.5) * pixel;
    context.stroke(path);
  }
  if (fill) {
    context.fillStyle = fill;
    context.fill(path, "evenodd");
  }
  if (line) {
    context.setLineDash(dash.map((length) => length * pixel));
    context.strokeStyle = line;
    context.lineWidth = width * pixel;
    context.stroke(path);
  }
}

/** @param {Style} style @param {string} shape as an SVG path, in a square of 16 */
function swatch(style, shape) {
  const canvas = Object.assign(make("canvas"), { width: 32, height: 32 });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(2, 2);
  paintAs(context, new Path2D(shape), { ...style, width: 1.5 }, 1);
  return canvas;
}

/** Return a list that explains the marks which these stages have. @param {Stage[]} stages */
export function keyTo(stages) {
  const [disc, box] = ["M2 8a6 6 0 1 0 12 0a6 6 0 1 0-12 0", "M2 3h12v10h-12z"];
  const items = stages.flatMap((stage) => stage.items);
  const stiffeners = stages.flatMap((stage) => stage.data.layout.stiffeners);
  /** @type {[boolean, Node | string, string][]} */
  const entries = [
    [items.some((item) => item.card.grade === "exceeded"), `${MARKS.exceeded} `, "endangered"],
    [items.some((item) => item.card.grade === "thin"), `${MARKS.thin} `, "near a limit"],
    [items.some((item) => item.support), swatch(STYLES.support, disc), "support"],
    [items.some((item) => item.target.kind === "hole"), swatch(STYLES.hole, disc), "spare hole"],
    [stiffeners.length > 0, swatch(STYLES.stiffener, box), "stiffener"],
    [stages.some((stage) => stage.data.layout.keepouts.length), swatch(STYLES.keepout, box), "keep-out"],
    [items.some((item) => item.part?.is_fitted === false), swatch(STYLES.notFitted, box), "not fitted"],
    [items.some((item) => item.part?.fittings.length), swatch(STYLES.fitting, box), "staked, held or cooled"],
    [
      [...items.map((item) => item.support), ...stiffeners].some((each) => each?.is_new),
      swatch(STYLES.added, disc),
      "new",
    ],
    [items.some((item) => item.was), swatch(STYLES.arrow, "M1 8h9m0-3l5 3l-5 3z"), "move"],
  ];
  const present = entries.filter(([isPresent]) => isPresent);
  return make("ul", "key", ...present.map(([, sign, text]) => make("li", "", sign, text)));
}
