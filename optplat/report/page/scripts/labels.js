/** Writes the names on the map, the most important first, so that none covers another. Lengths are in pixels. */

import { boundsOf, cornersOf, fromOwnAxes, isOn } from "page/stage.js";
import { COLOURS } from "page/styles.js";
import { MARKS } from "page/wording.js";

/** @import { Camera } from "page/camera.js" */
/** @import { Scene } from "page/painter.js" */
/** @import { Item } from "page/stage.js" */
/** @import { Point } from "page/types.js" */

/** @typedef {Point & {width: number, height: number}} Box about its centre */

const HEIGHT = 18;
const GAP = 7;
const LONGEST = 18; // letters of a name
const MOST_TAGS = 40;
const FEW_PARTS = 60; // in sight, so that each has room for its name
const DIRECTIONS = [0, 4, 2, 6, 1, 7, 3, 5].map((eighths) => ({
  x: Math.round(Math.sin((eighths * Math.PI) / 4)),
  y: -Math.round(Math.cos((eighths * Math.PI) / 4)),
}));

/** @param {Box} one @param {Box} other */
function overlap(one, other) {
  const isAcross = 2 * Math.abs(one.x - other.x) < one.width + other.width;
  return isAcross && 2 * Math.abs(one.y - other.y) < one.height + other.height;
}

/** @param {string} name */
function shortened(name) {
  return name.length > LONGEST ? `${name.slice(0, LONGEST - 1)}…` : name;
}

/** @param {Item} item */
function isChanged({ part, support, was }) {
  return Boolean(part?.has_new_fitting || support?.is_new || (support && was));
}

/** @param {Item} item */
function tagText({ label, card, part, support, was }) {
  const name = shortened(label);
  if (support) return support.is_new ? `new ${name}` : `${name}${was ? ", moved" : ""}`;
  const mark = card.grade && card.grade !== "ample" ? `${MARKS[card.grade]} ` : "";
  return mark + [name, ...(part?.fittings ?? [])].join(", ");
}

/** Return the ground of an item's tag, and its ink. @param {Item} item */
function tagColours(item) {
  if (item.card.grade === "exceeded") return [COLOURS.exceeded, "#fff"];
  if (isChanged(item)) return [COLOURS.added, "#fff"];
  return [item.card.grade === "thin" ? COLOURS.thin : "#fff", COLOURS.ink];
}

class Labeller {
  /** @type {Box[]} */
  taken = [];

  /** @param {CanvasRenderingContext2D} context @param {Camera} camera @param {Scene} scene */
  constructor(context, camera, scene) {
    this.context = context;
    this.camera = camera;
    this.scene = scene;
  }

  /** @param {Item} item */
  poseOf(item) {
    return this.scene.poses.get(item.key) ?? item.pose;
  }

  /** Return the box that an item takes. A rail counts as its middle. @param {Item} item @returns {Box} */
  boxOf(item) {
    const pose = this.poseOf(item);
    const { pixelsPerMm } = this.camera;
    const side = item.support?.lines.length ? 0 : 2 * item.reach * pixelsPerMm;
    if (!item.part) return { ...this.camera.toPixel(pose), width: side, height: side };
    const { left, bottom, right, top } = boundsOf(cornersOf(item.part, pose));
    return { ...this.camera.toPixel(pose), width: (right - left) * pixelsPerMm, height: (top - bottom) * pixelsPerMm };
  }

  /** Write a tag beside a box, where there is room. @param {Box} beside @param {string} text @param {string[]} colours */
  tag(beside, text, [ground, ink]) {
    const { context, camera } = this;
    const width = context.measureText(text).width + 10;
    const places = DIRECTIONS.map(({ x, y }) => ({
      x: beside.x + x * ((beside.width + width) / 2 + GAP),
      y: beside.y + y * ((beside.height + HEIGHT) / 2 + GAP),
      width,
      height: HEIGHT,
    }));
    const inside = { x: camera.width / 2, y: camera.height / 2 };
    const room = { ...inside, width: camera.width - 2 * width, height: camera.height - 2 * HEIGHT };
    const box = places.find((place) => overlap(place, room) && !this.taken.some((other) => overlap(place, other)));
    if (!box) return;
    this.taken.push(box);
    context.beginPath();
    context.roundRect(box.x - width / 2, box.y - HEIGHT / 2, width, HEIGHT, 4);
    context.moveTo(...nearestIn(box, beside));
    context.lineTo(...nearestIn(beside, box));
    context.strokeStyle = COLOURS.ink;
    context.lineWidth = 1.5;
    context.stroke();
    context.fillStyle = ground;
    context.fill();
    context.fillStyle = ink;
    context.fillText(text, box.x, box.y + 0.5);
  }

  /** Tag the selected item, and the pad at which it would break. @param {Item} item */
  tagSelection(item) {
    const { pad } = item.card;
    const body = this.boxOf(item);
    const spot = pad && { ...this.camera.toPixel(fromOwnAxes(this.poseOf(item), pad.x, pad.y)), width: 14, height: 14 };
    if (spot) this.taken.push(spot);
    if (body.width * body.height < (5 * HEIGHT) ** 2) this.taken.push(body);
    this.tag(body, tagText(item), [COLOURS.selection, "#fff"]);
    if (spot) this.tag(spot, shortened(pad.label), ["#fff", COLOURS.selection]);
  }

  /**
   * Write a part's reference on its body if it fits there, clear of its value.
   * @param {Item} item
   * @param {boolean} mayStandAbove it, where it does not fit
   */
  name(item, mayStandAbove) {
    const body = this.boxOf(item);
    const hasValue = this.scene.switches.values && item.part?.value;
    const isRoomy = Math.min(body.width, body.height) >= (hasValue ? 3 : 0.7) * HEIGHT;
    if (!isRoomy && !mayStandAbove) return;
    const text = shortened(item.label);
    const { width } = this.context.measureText(text);
    const fits = isRoomy && width <= body.width;
    const y = body.y - (fits ? (hasValue ? HEIGHT : 0) : (body.height + HEIGHT) / 2);
    const box = { x: body.x, y, width, height: 0.7 * HEIGHT };
    if ((!fits && !mayStandAbove) || this.taken.some((other) => overlap(box, other))) return;
    this.taken.push(box);
    this.context.strokeText(text, box.x, y);
    this.context.fillText(text, box.x, y);
  }
}

/** Return the point of a box that is nearest to another point. @param {Box} box @param {Point} point @returns {[number, number]} */
function nearestIn({ x, y, width, height }, point) {
  return [
    Math.min(Math.max(point.x, x - width / 2), x + width / 2),
    Math.min(Math.max(point.y, y - height / 2), y + height / 2),
  ];
}

/** @param {CanvasRenderingContext2D} context drawing in pixels @param {Camera} camera @param {Scene} scene */
export function paintLabels(context, camera, scene) {
  const { stage, side, selected, switches, found } = scene;
  const labeller = new Labeller(context, camera, scene);
  /** @param {Item} item */
  const isSeen = (item) => isOn(item, side) && camera.sees(labeller.poseOf(item), item.reach);
  const notable = [
    ...found,
    ...stage.items.filter(isChanged),
    ...stage.weakest.map(({ item }) => item),
    ...stage.items.filter((item) => item.card.grade === "exceeded"),
    ...stage.items.filter((item) => item.part?.fittings.length),
    ...stage.mounts.filter((item) => !item.support),
  ];
  const tagged = [...new Set(switches.labels ? notable : [])].filter((item) => item !== selected && isSeen(item));
  tagged.splice(MOST_TAGS);
  context.save();
  context.font = "600 12px system-ui, sans-serif";
  context.textAlign = "center";
  context.textBaseline = "middle";
  // A tag must not hide a support, or a small part that has one itself.
  labeller.taken = [...tagged, ...stage.mounts]
    .map((item) => labeller.boxOf(item))
    .filter((box) => box.width < 3 * HEIGHT);
  if (selected && isSeen(selected)) labeller.tagSelection(selected);
  for (const item of tagged) labeller.tag(labeller.boxOf(item), tagText(item), tagColours(item));
  Object.assign(context, { fillStyle: COLOURS.ink, strokeStyle: "#fffd", lineWidth: 3, lineJoin: "round" });
  const others = stage.parts.filter((item) => item !== selected && isSeen(item) && !tagged.includes(item));
  const mayStandAbove = others.length <= FEW_PARTS && !(switches.silkscreen && stage.hasPrintedNames);
  for (const item of switches.labels ? others : []) labeller.name(item, mayStandAbove);
  context.restore();
}
