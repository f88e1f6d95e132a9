/** Shows the modes in 3D in the map's place, and leads back to the map. */

import { byId } from "page/dom.js";
import { ModeView } from "page/modes.js";

/** @import { Modes } from "page/mode-picture.js" */

export class ModeTab {
  #button = byId("to-modes");
  #view = new ModeView(byId("mode-frame"));
  /** @type {Modes | null} */
  #modes = null;
  #isOpen = false;

  constructor() {
    this.#button.addEventListener("click", () => this.toggle());
  }

  /** @param {Modes | null} modes of the stage that is shown */
  offer(modes) {
    this.#modes = modes?.modes.length ? modes : null;
    this.#button.hidden = !this.#modes;
    this.#setOpen(this.#isOpen);
  }

  /** @param {string | null} ref */
  select(ref) {
    this.#view.select(ref);
  }

  toggle() {
    this.#setOpen(!this.#isOpen);
    byId(this.#isOpen ? "mode-frame" : "map-frame")
      .querySelector("canvas")
      ?.focus({ preventScroll: true });
  }

  /** @param {boolean} isWanted */
  #setOpen(isWanted) {
    this.#isOpen = isWanted && this.#modes !== null;
    this.#button.textContent = this.#isOpen ? "‹ Back to the map" : "Modes in 3D";
    byId("stage").classList.toggle("shows-modes", this.#isOpen);
    if (this.#isOpen && this.#modes) this.#view.show(this.#modes);
  }
}
