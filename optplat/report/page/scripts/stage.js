/** The board at one time, before or after its changes, with everything on it that can be selected. */

import { Artwork } from "page/artwork.js";

/** @import { Bounds, Card, PartShape, Point, Pose, Rings, Side, StageData, SupportShape, Target } from "page/types.js" */

/**
 * A part, a support or a spare hole.
 * @typedef {object} Item
 * @property {string} key
 * @property {Target} target
 * @property {string} label
 * @property {Side | "both"} side
 * @property {Pose} pose
 * @property {Pose | null} was
 * @property {number} reach from its centre to its farthest point, in mm
 * @property {Card} card
 * @property {PartShape} [part]
 * @property {string} [colour]
 * @property {SupportShape} [support]
 */

const LEAST_RADIUS_MM = 0.6; // at which a pin or a rail is drawn

/** Return a text that is the same for equal targets. @param {Target} target */
export function keyOf(target) {
  if (target.kind === "part") return `part ${target.ref}`;
  return target.kind === "support" ? `support ${target.index}` : `hole ${target.name}`;
}

/** Return a point that is given in the own axes of something. @param {Pose} pose @param {number} x @param {number} y */
export function fromOwnAxes(pose, x, y) {
  const angle = (pose.rotation * Math.PI) / 180;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return { x: pose.x + cos * x - sin * y, y: pose.y + sin * x + cos * y };
}

/** Return the corners of a part's body. @param {PartShape} part @param {Pose} pose @param {number} margin in mm */
export function cornersOf(part, pose, margin = 0) {
  const [x, y] = part.size.map((side) => side / 2 + margin);
  return [fromOwnAxes(pose, -x, -y), fromOwnAxes(pose, x, -y), fromOwnAxes(pose, x, y), fromOwnAxes(pose, -x, y)];
}

/** Return the box round some points. @param {Point[]} points @returns {Bounds} */
export function boundsOf(points) {
  const bounds = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity };
  for (const { x, y } of points) {
    bounds.left = Math.min(bounds.left, x);
    bounds.right = Math.max(bounds.right, x);
    bounds.bottom = Math.min(bounds.bottom, y);
    bounds.top = Math.max(bounds.top, y);
  }
  return bounds;
}

/** @param {Rings} rings */
export function pathOfRings(rings) {
  return new Path2D(rings.map((ring) => `M${ring.join(" ")}Z`).join(""));
}

/** Tell whether something is seen from this side. @param {{side: string}} thing @param {Side} side */
export function isOn(thing, side) {
  return thing.side === side || thing.side === "both";
}

/** @param {Point} point @param {number[][]} ends */
function distanceToLine({ x, y }, [[x0, y0], [x1, y1]]) {
  const along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x - x0 - share * (x1 - x0), y - y0 - share * (y1 - y0));
}

/** Return how far a point is from an item, which is 0 within it. @param {Item} item @param {Pose} pose @param {Point} point */
function distanceTo(item, pose, point) {
  const own = fromOwnAxes({ x: 0, y: 0, rotation: -pose.rotation }, point.x - pose.x, point.y - pose.y);
  if (item.part) {
    const [width, depth] = item.part.size;
    return Math.hypot(Math.max(Math.abs(own.x) - width / 2, 0), Math.max(Math.abs(own.y) - depth / 2, 0));
  }
  if (item.support?.lines.length) return Math.min(...item.support.lines.map((ends) => distanceToLine(own, ends)));
  return Math.max(Math.hypot(own.x, own.y) - item.reach, 0);
}

/** @param {StageData} data @returns {Item[]} */
function itemsOf({ layout, cards, colours }) {
  /** @type {Omit<Item, "key">[]} */
  const items = [];
  for (const [index, part] of layout.parts.entries()) {
    const { ref, label, side, pose, was } = part;
    const looks = { reach: Math.hypot(...part.size) / 2, card: cards.parts[index], colour: colours[index] };
    items.push({ target: { kind: "part", ref }, label, side, pose, was, part, ...looks });
  }
  for (const support of layout.supports) {
    const { index, label, side, pose, was } = support;
    const reach = Math.max(support.radius, LEAST_RADIUS_MM, ...support.lines.flat().map((end) => Math.hypot(...end)));
    const card = cards.supports[index];
    items.push({ target: { kind: "support", index }, label, side, pose, was, reach, card, support });
  }
  for (const [index, { name, label, pose, radius }] of layout.holes.entries()) {
    const card = cards.holes[index];
    items.push({ target: { kind: "hole", name }, label, side: "both", pose, was: null, reach: radius, card });
  }
  return items.map((item) => ({ ...item, key: keyOf(item.target) }));
}

export class Stage {
  /** @type {Artwork | undefined} */
  #artwork;
  #byKey;

  /** @param {StageData} data */
  constructor(data) {
    this.data = data;
    this.outline = pathOfRings(data.layout.outline);
    this.items = itemsOf(data);
    this.#byKey = new Map(this.items.map((item) => [item.key, item]));
    /** The largest first, so that none hides a smaller one. */
    this.parts = this.items.filter((item) => item.part).sort((one, other) => other.reach - one.reach);
    /** The supports and the spare holes. */
    this.mounts = this.items.filter((item) => !item.part);
    this.weakest = data.weakest.flatMap(({ ref, text }) => {
      const item = this.find({ kind: "part", ref });
      return item ? [{ item, text }] : [];
    });
    this.hasPrintedNames = data.artwork.footprints.some(({ texts }) => texts.some((onFace) => onFace.length));
    this.bounds = boundsOf([
      ...data.layout.outline.flat().map(([x, y]) => ({ x, y })),
      ...data.layout.parts.flatMap((part) => cornersOf(part, part.pose)),
      ...data.layout.waiting_screws,
    ]);
  }

  get artwork() {
    this.#artwork ??= new Artwork(this.data.artwork);
    return this.#artwork;
  }

  /** @param {Target | null} target */
  find(target) {
    return (target && this.#byKey.get(keyOf(target))) ?? null;
  }

  /**
   * Return the nearest item within `slack` mm of a point. Of those that overlap there, the smallest counts.
   * @param {Side} side
   * @param {Point} point
   * @param {number} slack
   * @param {(item: Item) => Pose} poseOf
   */
  itemAt(side, point, slack, poseOf) {
    let found = null;
    let least = slack;
    for (const item of this.items) {
      const distance = isOn(item, side) ? distanceTo(item, poseOf(item), point) : Infinity;
      if (distance < least || (distance === least && item.reach < (found?.reach ?? Infinity))) {
        found = item;
        least = distance;
      }
    }
    return found;
  }
}
