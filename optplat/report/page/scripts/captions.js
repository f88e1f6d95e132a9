/** The words round the map: the title block, the verdict, the legends, and what is under the pointer. */

import { byId, make } from "page/dom.js";
import { legendOf } from "page/fields.js";
import { linkTo } from "page/links.js";
import { keyTo } from "page/styles.js";
import { placeText } from "page/wording.js";

/** @import { Field } from "page/fields.js" */
/** @import { Links } from "page/links.js" */
/** @import { Scene } from "page/painter.js" */
/** @import { Item, Stage } from "page/stage.js" */
/** @import { Axes, Banner, PageData, Point } from "page/types.js" */

/** @param {string[][]} entries */
export function showTitleBlock(entries) {
  byId("title-block").replaceChildren(
    ...entries.map(([label, value]) => make("span", "", `${label} `, make("b", "", value))),
  );
}

/** Split a text, and set what stands between backticks as code. @param {string} text */
function withCode(text) {
  return text.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? make("code", "", piece) : piece));
}

/** @param {Banner} banner @param {Stage} stage @param {Links} links */
export function showVerdict({ lead, verdict, before, text, blamed }, stage, links) {
  const element = byId("verdict");
  element.className = verdict;
  const word = make("b", "", verdict.toUpperCase());
  element.replaceChildren(lead && `${lead}: `, word, before && ` (before: ${before})`, ". ", ...withCode(text));
  links.addTo(element);
  const items = blamed.flatMap((ref) => stage.find({ kind: "part", ref }) ?? []);
  const list = items.flatMap((item, index) => [index ? ", " : " Most likely to break first: ", linkTo(item)]);
  if (items.length) element.append(...list, ".");
}

/** @param {string[]} lines what was done to the board @param {Links} links */
export function showChanges(lines, links) {
  byId("change-summary").hidden = !lines.length;
  byId("change-list").replaceChildren(...lines.map((line) => make("li", "", line)));
  links.addTo(byId("change-list"));
}

/** Show a text in place of the verdict. @param {string} text */
export function showNoVerdict(text) {
  Object.assign(byId("verdict"), { className: "", textContent: text });
}

/** Return the legends of a picture of these stages.
 * @param {PageData} data @param {Stage[]} stages @param {Field | null} field @param {boolean} hasColours */
export function legendsOf(data, stages, field, hasColours) {
  const isAnalyzed = stages.some((stage) => stage.data.view !== null);
  const isGraded = stages.some((stage) => stage.parts.some((item) => item.card.grade));
  return [
    ...(field && isAnalyzed ? [make("div", "layer-legend", field.legend())] : []),
    ...(hasColours && isGraded ? [legendOf(data.part_legend)] : []),
    keyTo(stages),
  ];
}

/** Say what is at a point: its place, the layer's value, and the part and its pad.
 * @param {Scene} scene @param {Axes} axes @param {Point} point @param {Item | null} item */
export function textAt({ stage, side, field }, axes, point, item) {
  const { view } = stage.data;
  const pad = item?.part && stage.artwork.padAt(side, point.x, point.y);
  const padText = pad && pad.ref === item?.part?.ref && `pad ${pad.number}${pad.net ? `, ${pad.net}` : ""}`;
  return [
    placeText(axes, point),
    view !== null && field?.textAt(view, point.x, point.y),
    item && [item.label, item.part?.value].filter(Boolean).join(" "),
    padText,
  ]
    .filter(Boolean)
    .join(" · ");
}
