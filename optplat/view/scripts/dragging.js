/** Previews a drag, hands the drop to the server, and shades the board for the selection. */

import { Shading } from "live/life_map.js";
import { complain, send } from "live/messages.js";
import { latestOnly, post } from "live/server.js";
/** @import { Viewer } from "page/viewer.js" */
/** @import { Pose, Preview, Target } from "live/types.js" */
import { make } from "page/dom.js";

/** @typedef {{target: Target, pose: Pose}} Drag */

const TRENDS = { better: "▲ Better", worse: "▼ Worse", same: "● About the same" };
const GETTING_READY = "Getting the preview ready. After an install that takes about a minute, once.";
// A press that goes on into a drag should not wait for the shading.
const SHADING_DELAY_MS = 250;

/** Fires "change" when `isMoving` changes. */
export class Dragging extends EventTarget {
  #viewer;
  #chip = Object.assign(make("div", "preview"), { role: "status", hidden: true });
  #legend = Object.assign(make("div", "preview"), { hidden: true });
  /** @type {Drag | null} */
  #drag = null;
  /** @type {Set<Drag>} Dropped, and not yet on the board that is shown. */
  #dropped = new Set();
  /** @type {Target | null} */
  #shaded = null;
  #shadingTimer = 0;

  /** @param {Viewer} viewer */
  constructor(viewer) {
    super();
    this.#viewer = viewer;
    viewer.mapSlot.append(this.#chip, this.#legend);
    const dragOf = (/** @type {Event} */ event) => /** @type {CustomEvent<Drag>} */ (event).detail;
    viewer.addEventListener("drag", (event) => this.preview(dragOf(event)));
    viewer.addEventListener("dragcancel", () => this.preview(null));
    viewer.addEventListener("drop", (event) => this.#drop(dragOf(event)));
  }

  /** Whether something is drawn at a place for which there is no verdict. */
  get isMoving() {
    return this.#drag !== null || this.#dropped.size > 0;
  }

  /** @type {() => Promise<void>} Resolves once the page shows the server's latest board. */
  catchUp = async () => {};

  /** @param {Drag | null} drag */
  preview(drag) {
    this.#drag = drag;
    if (drag && this.#chip.hidden) this.#chip.replaceChildren(make("p", "", GETTING_READY));
    if (drag) this.#askPreview(drag);
    this.#chip.hidden = !drag;
    this.dispatchEvent(new Event("change"));
  }

  #askPreview = latestOnly(async (/** @type {Drag} */ drag) => {
    /** @type {Preview | undefined} */
    const preview = await post("preview", drag).catch(complain);
    if (!preview || !this.#drag) return;
    const lines = [make("p", "", make("b", "", `Preview: ${TRENDS[preview.trend]}`)), make("p", "", preview.text)];
    if (preview.obstacle) lines.push(make("p", "", `✕ No room here: ${preview.obstacle}`));
    this.#chip.replaceChildren(...lines);
    this.#chip.className = `preview ${preview.trend}`;
  });

  /** @param {Drag} drag */
  async #drop(drag) {
    this.#dropped.add(drag);
    this.preview(null);
    if (await send("move", drag)) await this.catchUp().catch(complain);
    this.#dropped.delete(drag);
    this.#viewer.resetPoses();
    this.redrawDropped();
    this.dispatchEvent(new Event("change"));
  }

  /** Draw what was dropped at its new place, while the board that is shown still has it at the old one. */
  redrawDropped() {
    for (const { target, pose } of this.#dropped) this.#viewer.setPose(target, pose);
  }

  /** @param {Target | null} target for which to shade the board */
  shade(target) {
    this.#shaded = target && { ...target };
    this.#showShading(null);
    clearTimeout(this.#shadingTimer);
    const shaded = this.#shaded;
    if (shaded) this.#shadingTimer = window.setTimeout(() => this.#drag || this.#askShading(shaded), SHADING_DELAY_MS);
  }

  #askShading = latestOnly(async (/** @type {Target} */ target) => {
    const map = await post("life-map", { target }).catch(complain);
    if (map && target === this.#shaded) this.#showShading(new Shading(map));
  });

  /** @param {Shading | null} shading */
  #showShading(shading) {
    this.#viewer.overlay = shading && ((context) => shading.draw(context));
    this.#viewer.redraw();
    this.#legend.hidden = !shading;
    this.#legend.replaceChildren(...(shading?.legend() ?? []));
  }
}
