/** The controls in the card of the selected part or hole. */

import { send } from "live/messages.js";
/** @import { ShownBoard, Target } from "live/types.js" */
import { find, make } from "page/dom.js";

/**
 * Say why something cannot be dragged. The text is empty if it can.
 * @param {ShownBoard} board
 * @param {Target} target
 */
export function whyStaying(board, target) {
  if (target.kind === "part") return board.staying.parts[target.ref] ?? "it is no part";
  if (target.kind === "support") return board.staying.supports[target.index] ?? "it is no support";
  return "it has no screw";
}

export class CardForm {
  #values = make("div", "", find("part-form", HTMLTemplateElement).content.cloneNode(true));
  #screw = Object.assign(make("button", "", "Put a screw into it"), { type: "button" });
  #hint = make("p", "hint");
  /** @type {Target | null} */
  #target = null;
  /** The part whose values the fields hold. */
  #ref = "";

  /** @param {HTMLElement} slot */
  constructor(slot) {
    slot.append(this.#values, this.#screw, this.#hint);
    for (const input of this.#values.querySelectorAll("input")) {
      input.addEventListener("change", () => this.#submit(input));
    }
    this.#screw.addEventListener("click", () => {
      if (this.#target?.kind === "hole") send("setup", { kind: "hole", name: this.#target.name, has_screw: true });
    });
  }

  /** @param {HTMLInputElement} input */
  async #submit(input) {
    if (input.value === input.defaultValue) return;
    const ref = this.#ref;
    const earlier = input.defaultValue;
    input.defaultValue = input.value;
    const isDone = await send("setup", { kind: "part", ref, key: input.name, text: input.value });
    if (!isDone && ref === this.#ref) input.value = input.defaultValue = earlier;
  }

  /**
   * @param {ShownBoard} board
   * @param {Target | null} target
   * @param {boolean} isFree whether the board may be edited now
   */
  show(board, target, isFree) {
    const ref = target?.kind === "part" ? target.ref : "";
    const values = Object.hasOwn(board.setup.parts, ref) ? board.setup.parts[ref] : undefined;
    for (const input of this.#values.querySelectorAll("input")) {
      const isTyping = input.value !== input.defaultValue;
      // A click on the map selects the next part before the field loses the focus.
      if (isTyping && ref !== this.#ref) this.#submit(input);
      input.placeholder = values?.[input.name]?.hint ?? "";
      if (!isTyping || ref !== this.#ref) input.value = input.defaultValue = values?.[input.name]?.typed ?? "";
    }
    this.#ref = ref;
    this.#target = target;
    this.#values.hidden = !(values && isFree);
    this.#screw.hidden = !(target?.kind === "hole" && isFree);
    this.#hint.hidden = !target || target.kind === "hole" || !isFree;
    const why = target ? whyStaying(board, target) : "";
    this.#hint.textContent = why
      ? `It cannot be dragged: ${why}.`
      : "Drag it, or move it with the arrows and then Enter.";
  }
}
