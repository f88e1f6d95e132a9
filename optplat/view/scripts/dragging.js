/** Previews a drag, and hands the drop to the server. */

import { complain, send } from "live/messages.js";
import { latestOnly, post } from "live/server.js";
/** @import { Viewer } from "page/viewer.js" */
/** @import { Pose, Preview, Target } from "live/types.js" */
import { make } from "page/dom.js";

/** @typedef {{target: Target, pose: Pose}} Drag */

const TRENDS = { better: "▲ Better", worse: "▼ Worse", same: "● About the same" };
const GETTING_READY = "Getting the preview ready. After an install that takes about a minute, once.";

/** Fires "change" when `isMoving` changes. */
export class Dragging extends EventTarget {
  #viewer;
  #chip = Object.assign(make("div", "preview"), { role: "status", hidden: true });
  /** @type {Drag | null} */
  #drag = null;
  /** @type {Set<Drag>} Dropped, and not yet on the board that is shown. */
  #dropped = new Set();

  /** @param {Viewer} viewer */
  constructor(viewer) {
    super();
    this.#viewer = viewer;
    viewer.mapSlot.append(this.#chip);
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
    const trend = `Preview: ${TRENDS[preview.trend]}`;
    const lines = preview.obstacle ? [`✕ No room here: ${preview.obstacle}`, trend] : [trend];
    const [first, ...rest] = [...lines, preview.text];
    this.#chip.replaceChildren(make("p", "", make("b", "", first)), ...rest.map((line) => make("p", "", line)));
    this.#chip.className = preview.obstacle ? "preview" : `preview ${preview.trend}`;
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
}
