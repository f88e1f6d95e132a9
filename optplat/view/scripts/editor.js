/** Follows KiCad's editor: its selection and its drags. */

import { complain, send } from "live/messages.js";
import { post } from "live/server.js";
/** @import { Viewer } from "page/viewer.js" */
/** @import { Dragging } from "live/dragging.js" */
/** @import { News } from "live/types.js" */
import { find } from "page/dom.js";

export class Editor {
  #viewer;
  #dragging;
  #apply = find("apply", HTMLButtonElement);
  #mark = find("mark", HTMLButtonElement);
  #isOpen = false;
  #selectionId = 0;
  #drawn = "null";

  /**
   * @param {Viewer} viewer
   * @param {Dragging} dragging
   */
  constructor(viewer, dragging) {
    this.#viewer = viewer;
    this.#dragging = dragging;
    this.#apply.addEventListener("click", () => send("apply"));
    this.#mark.addEventListener("click", () => send("mark"));
    viewer.addEventListener("select", (event) => {
      const { target, byUser } = /** @type {CustomEvent} */ (event).detail;
      if (byUser && this.#isOpen) post("select", { target: target?.kind === "hole" ? null : target }).catch(complain);
    });
  }

  /**
   * @param {News} news
   * @param {boolean} isFree whether the board may be edited now
   */
  show({ editor, edits }, isFree) {
    if (!editor) return;
    this.#isOpen = editor.isOpen;
    this.#apply.hidden = !editor.isOpen;
    this.#mark.hidden = !editor.isOpen;
    this.#mark.disabled = !isFree;
    this.#apply.disabled = !(edits.length && isFree);
    this.#apply.classList.toggle("primary", !this.#apply.disabled);
    if (editor.selectionId !== this.#selectionId) {
      this.#selectionId = editor.selectionId;
      this.#viewer.select(editor.target, { reveal: true });
    }
    const drag = isFree && editor.target && editor.pose ? { target: editor.target, pose: editor.pose } : null;
    if (JSON.stringify(drag) === this.#drawn) return;
    this.#drawn = JSON.stringify(drag);
    if (drag) this.#viewer.setPose(drag.target, drag.pose);
    else this.#viewer.resetPoses();
    this.#dragging.preview(drag);
  }
}
