/** Words and marks that several parts of the page share. */

import { make } from "page/dom.js";

/** @import { Axes, Grade, Point } from "page/types.js" */

/** Each grade has a shape of its own, so that it needs no colour vision. */
export const MARKS = { ample: "✓", thin: "△", exceeded: "✕" };
const MEANINGS = { ample: "within its limits", thin: "near a limit", exceeded: "endangered" };
/** @type {Record<string, number>} */
const DECIMALS = { mm: 2, mil: 0, inch: 3 };

/** Return the mark of a grade as an element. @param {Grade | null} grade */
export function markOf(grade) {
  if (!grade) return make("span", "mark");
  const mark = make("span", `mark ${grade}`, MARKS[grade]);
  return Object.assign(mark, { role: "img", ariaLabel: MEANINGS[grade], title: MEANINGS[grade] });
}

/** Write a point of the board as the user's CAD tool shows it. @param {Axes} axes @param {Point} point */
export function placeText(axes, { x, y }) {
  const inTool = [axes.origin[0] + x, axes.origin[1] + axes.y_sign * y];
  const [across, up] = inTool.map((mm) => (mm / axes.mm_per_unit).toFixed(DECIMALS[axes.unit]));
  return `(${across}, ${up}) ${axes.unit}${axes.tool && ` in ${axes.tool}`}`;
}
