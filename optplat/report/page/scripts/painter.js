/** Paints one side of a board on a canvas: for the map, and for the pictures on paper. */

import { paintLabels } from "page/labels.js";
import { cornersOf, fromOwnAxes, isOn, pathOfRings } from "page/stage.js";
import { COLOURS, paintAs, STYLES } from "page/styles.js";

/** @import { Camera } from "page/camera.js" */
/** @import { Field } from "page/fields.js" */
/** @import { Item, Stage } from "page/stage.js" */
/** @import { Style } from "page/styles.js" */
/** @import { Point, Pose, Side } from "page/types.js" */

/** @typedef {Record<"copper" | "pads" | "silkscreen" | "values" | "colours" | "labels" | "moves", boolean>} Switches */
/** @typedef {(context: CanvasRenderingContext2D, pixelsPerMm: number) => void} Overlay */

/**
 * What there is to paint.
 * @typedef {object} Scene
 * @property {Stage} stage
 * @property {Side} side
 * @property {Field | null} field
 * @property {Switches} switches
 * @property {Map<string, Pose>} poses of the items that are drawn elsewhere than they lie, by their keys
 * @property {Item | null} selected
 * @property {Item[]} found by the search
 * @property {Overlay | null} overlay
 */

const WAITING_SCREW_MM = 2;
const ARROW_HEAD_PIXELS = 9;

/** Return where an item is drawn. @param {Scene} scene @param {Item} item */
export function drawnPose(scene, item) {
  return scene.poses.get(item.key) ?? item.pose;
}

/** @param {Point} centre @param {number} radius */
function circle({ x, y }, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

/** @param {Point[]} corners */
function polygon(corners) {
  const path = new Path2D();
  for (const { x, y } of corners) path.lineTo(x, y);
  path.closePath();
  return path;
}

/** Return an item's outline, wider by a margin in mm. @param {Item} item @param {Pose} pose @param {number} margin */
function outlineOf(item, pose, margin = 0) {
  if (item.part) return polygon(cornersOf(item.part, pose, margin));
  if (!item.support?.lines.length) return circle(pose, item.reach + margin);
  const path = new Path2D();
  for (const [[x0, y0], [x1, y1]] of item.support.lines) {
    const middle = fromOwnAxes(pose, (x0 + x1) / 2, (y0 + y1) / 2);
    const along = { ...middle, rotation: pose.rotation + (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI };
    const [x, y] = [Math.hypot(x1 - x0, y1 - y0) / 2 + margin, 0.6 + margin];
    path.addPath(polygon([-x, x, x, -x].map((across, corner) => fromOwnAxes(along, across, corner < 2 ? -y : y))));
  }
  return path;
}

export class Painter {
  #context;
  #camera;
  #scene;
  #mmPerPixel;

  /** @param {CanvasRenderingContext2D} context drawing in pixels @param {Camera} camera @param {Scene} scene */
  constructor(context, camera, scene) {
    this.#context = context;
    this.#camera = camera;
    this.#scene = scene;
    this.#mmPerPixel = 1 / camera.pixelsPerMm;
  }

  /** Paint the board with all that is on it. */
  paintBoard() {
    const { stage, side, switches } = this.#scene;
    const parts = stage.parts.filter((item) => this.#isInSight(item));
    const choices = { side, pixelsPerMm: this.#camera.pixelsPerMm, poses: this.#partPoses() };
    this.#context.save();
    this.#camera.apply(this.#context);
    this.#paintLaminate();
    if (switches.copper)
      stage.artwork.draw(this.#context, { ...choices, pads: false, silkscreen: false, values: false });
    this.#paintAreas();
    for (const item of parts) this.#paintBody(item);
    stage.artwork.draw(this.#context, { ...choices, ...switches, copper: false });
    this.#paintMounts();
    for (const item of parts) this.#paintMarks(item);
    this.#context.restore();
  }

  /** Paint what points at things: arrows, labels and the selection. @param {Item | null} hovered */
  paintNotes(hovered = null) {
    const { stage, side, switches, selected, found } = this.#scene;
    this.#context.save();
    this.#camera.apply(this.#context);
    for (const item of stage.items) {
      const from = this.#scene.poses.has(item.key) ? item.pose : (switches.moves || item === selected) && item.was;
      if (from && isOn(item, side)) this.#paintMove(item, from);
    }
    for (const item of found) if (this.#isInSight(item)) this.#ring(item, STYLES.found, 2);
    if (hovered) this.#ring(hovered, STYLES.hovered, 1);
    if (selected) this.#paintSelection(selected);
    this.#context.restore();
    paintLabels(this.#context, this.#camera, this.#scene);
  }

  /** @param {Item} item */
  #isInSight(item) {
    return isOn(item, this.#scene.side) && this.#camera.sees(drawnPose(this.#scene, item), item.reach);
  }

  #partPoses() {
    const { stage, poses } = this.#scene;
    const moved = stage.parts.filter((item) => poses.has(item.key));
    return new Map(moved.map((item) => [item.part?.ref ?? "", drawnPose(this.#scene, item)]));
  }

  /** @param {Path2D} path @param {Style} style */
  #paint(path, style) {
    paintAs(this.#context, path, style, this.#mmPerPixel);
  }

  /** @param {Item} item @param {Style} style @param {number} gap in pixels */
  #ring(item, style, gap) {
    this.#paint(outlineOf(item, drawnPose(this.#scene, item), gap * this.#mmPerPixel), style);
  }

  #paintLaminate() {
    const { stage, field, overlay } = this.#scene;
    this.#paint(stage.outline, { fill: COLOURS.laminate });
    if (field && stage.data.view !== null) field.draw(this.#context, stage.data.view);
    this.#context.save();
    overlay?.(this.#context, this.#camera.pixelsPerMm);
    this.#context.restore();
    this.#paint(stage.outline, STYLES.edge);
  }

  #paintAreas() {
    const { stage, side } = this.#scene;
    for (const area of stage.data.layout.keepouts) {
      if (isOn(area, side)) this.#paint(pathOfRings(area.rings), STYLES.keepout);
    }
    for (const area of stage.data.layout.stiffeners) {
      const own = area.is_new ? STYLES.added : STYLES.stiffener;
      this.#paint(pathOfRings(area.rings), isOn(area, side) ? own : STYLES.farSide);
    }
  }

  /** @param {Item} item */
  #paintBody(item) {
    if (!item.part?.is_fitted) return this.#ring(item, STYLES.notFitted, 0);
    const colour = this.#scene.switches.colours && item.colour;
    this.#ring(item, colour ? { ...STYLES.body, fill: `${colour}e6` } : STYLES.body, 0);
  }

  #paintMounts() {
    const { stage, side } = this.#scene;
    for (const item of stage.mounts) {
      if (!item.support) this.#ring(item, STYLES.hole, 0);
      else if (!isOn(item, side)) this.#ring(item, STYLES.farSide, 0);
      else this.#ring(item, item.support.is_new || item.was ? STYLES.added : STYLES.support, 0);
    }
    for (const pose of stage.data.layout.waiting_screws) this.#paint(circle(pose, WAITING_SCREW_MM), STYLES.support);
  }

  /** @param {Item} item */
  #paintMarks(item) {
    if (item.part?.fittings.length) this.#ring(item, item.part.has_new_fitting ? STYLES.newFitting : STYLES.fitting, 4);
    if (item.card.grade === "exceeded" && this.#scene.switches.colours) this.#ring(item, STYLES.endangered, 1);
  }

  /** Paint the place that an item has left, and an arrow from there. @param {Item} item @param {Pose} from */
  #paintMove(item, from) {
    const to = drawnPose(this.#scene, item);
    this.#paint(outlineOf(item, from), STYLES.formerPlace);
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    const head = ARROW_HEAD_PIXELS * this.#mmPerPixel;
    if (length < head) return;
    const along = { ...to, rotation: (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI };
    const arrow = polygon([to, fromOwnAxes(along, -head, head / 3), fromOwnAxes(along, -head, -head / 3)]);
    arrow.addPath(polygon([from, fromOwnAxes(along, -head, 0)]));
    this.#paint(arrow, STYLES.arrow);
  }

  /** @param {Item} item */
  #paintSelection(item) {
    if (!isOn(item, this.#scene.side)) return this.#ring(item, { ...STYLES.selected, dash: [5, 4], halo: false }, 4);
    this.#ring(item, STYLES.selected, 4);
    const { pad } = item.card;
    if (!pad) return;
    const centre = fromOwnAxes(drawnPose(this.#scene, item), pad.x, pad.y);
    this.#paint(circle(centre, 6 * this.#mmPerPixel), STYLES.blamedPad);
  }
}
