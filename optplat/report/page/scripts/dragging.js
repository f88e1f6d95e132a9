/** The drag of one part or support, by pointer or by keys, and the poses that earlier drags have left. */

import { keyOf } from "page/stage.js";

/** @import { Pose, Target } from "page/types.js" */

/**
 * @typedef {object} Owner
 * @property {(target: Target) => boolean} allows
 * @property {(target: Target) => Pose | null} poseOf
 * @property {(name: "drag" | "drop" | "dragcancel", detail: {target: Target, pose: Pose}) => void} tell
 */

export class Dragging {
  /** Of the items that are drawn elsewhere than they lie, by their keys. @type {Map<string, Pose>} */
  poses = new Map();
  /** `before` is the pose that an earlier drag has left. @type {{target: Target, pose: Pose, before?: Pose} | null} */
  #held = null;
  #owner;

  /** @param {Owner} owner */
  constructor(owner) {
    this.#owner = owner;
  }

  /** What is being dragged, or null. */
  get target() {
    return this.#held?.target ?? null;
  }

  /** @param {Target} target */
  allows(target) {
    return this.#owner.allows(target);
  }

  /** Take hold of something, unless it is held already. @param {Target} target */
  start(target) {
    if (this.#held && keyOf(this.#held.target) === keyOf(target)) return;
    this.cancel();
    const pose = this.#owner.poseOf(target);
    if (pose) this.#held = { target, pose, before: this.poses.get(keyOf(target)) };
  }

  /** Move what is held, in mm and degrees. @param {number} x @param {number} y @param {number} turn */
  shift(x, y, turn = 0) {
    if (!this.#held) return;
    const { target, pose } = this.#held;
    this.#held.pose = {
      x: pose.x + x,
      y: pose.y + y,
      rotation: turn ? (pose.rotation + turn + 360) % 360 : pose.rotation,
    };
    this.poses.set(keyOf(target), this.#held.pose);
    this.#owner.tell("drag", { target, pose: this.#held.pose });
  }

  /** Let go. It is still drawn where it was dropped. */
  drop() {
    if (!this.#held) return;
    const { target, pose } = this.#held;
    this.#held = null;
    this.#owner.tell("drop", { target, pose });
  }

  /** Put what is held back. */
  cancel() {
    if (!this.#held) return;
    const { target, pose, before } = this.#held;
    this.#held = null;
    if (before) this.poses.set(keyOf(target), before);
    else this.poses.delete(keyOf(target));
    this.#owner.tell("dragcancel", { target, pose: this.#owner.poseOf(target) ?? pose });
  }

  /** Draw something at a pose. If it is held, it goes there when the drag is cancelled. @param {Target} target @param {Pose} pose */
  set(target, pose) {
    if (this.#held && keyOf(this.#held.target) === keyOf(target)) this.#held.before = pose;
    else this.poses.set(keyOf(target), pose);
  }

  /** Draw everything where it lies, but for what is held. */
  reset() {
    this.poses.clear();
    if (!this.#held) return;
    this.#held.before = undefined;
    this.poses.set(keyOf(this.#held.target), this.#held.pose);
  }
}
