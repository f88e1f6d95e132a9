/** The controls above the map, which hold the choice of stage, side, layer and switches. */

import { byId, find, make } from "page/dom.js";
import { Field } from "page/fields.js";
import { isOn } from "page/stage.js";

/** @import { Switches } from "page/painter.js" */
/** @import { PageData, Side } from "page/types.js" */

const MOST_ARROWS = 30; // more would hide the board, so they wait to be switched on

/** @param {string} name */
function switchOf(name) {
  return find(`show-${name}`, HTMLInputElement);
}

/** @param {string} id of a group of buttons @param {string} value of the one that is pressed */
function press(id, value) {
  for (const button of byId(id).querySelectorAll("button")) button.ariaPressed = String(button.value === value);
}

export class Toolbar {
  stageIndex = 0;
  /** @type {Side} */
  side = "top";
  /** @type {Field[]} */
  #fields = [];
  #stageCount = 0;
  #layer = find("field", HTMLSelectElement);
  #onChange;
  #onLayer;

  /** @param {() => void} onChange @param {() => void} onLayer is told when the user chooses a layer */
  constructor(onChange, onLayer) {
    this.#onChange = onChange;
    this.#onLayer = onLayer;
    press("sides", this.side);
    for (const button of byId("sides").querySelectorAll("button")) {
      button.addEventListener("click", () => this.turnTo(/** @type {Side} */ (button.value)));
    }
    this.#layer.addEventListener("change", () => this.#takeLayer());
    const switches = find("switches", HTMLDetailsElement);
    switches.addEventListener("change", onChange);
    document.addEventListener("pointerdown", (event) => {
      if (!event.composedPath().includes(switches)) switches.open = false;
    });
  }

  /** The layer that is chosen, or null. */
  get field() {
    return this.#fields[this.#layer.selectedIndex] ?? null;
  }

  /** @returns {Switches} */
  get switches() {
    const names = ["copper", "pads", "silkscreen", "values", "colours", "labels", "moves"];
    return /** @type {Switches} */ (Object.fromEntries(names.map((name) => [name, switchOf(name).checked])));
  }

  /** Offer the stages and the layers of new data. What was chosen stays so, if it is still there. @param {PageData} data */
  offer({ stages, fields }) {
    const wasNone = this.#fields.length > 0 && !this.field;
    const title = this.field?.title;
    this.#fields = fields.map((field) => new Field(field));
    this.#layer.replaceChildren(...this.#fields.map((field) => new Option(field.title)), new Option("No layer"));
    const kept = this.#fields.findIndex((field) => field.title === title);
    this.#layer.selectedIndex = wasNone ? fields.length : Math.max(kept, 0);
    this.#layer.hidden = !fields.length;
    this.#chooseField(this.fieldOn(this.side));

    const buttons = stages.map(({ title }, index) => {
      const button = Object.assign(make("button", "", title), { type: "button", value: String(index) });
      button.addEventListener("click", () => this.goTo(index));
      return button;
    });
    byId("stages").replaceChildren(...buttons);
    byId("stages").hidden = stages.length < 2;
    /** @type {HTMLElement} */ (switchOf("moves").parentElement).hidden = stages.length < 2;
    if (stages.length !== this.#stageCount) {
      this.#stageCount = stages.length;
      this.stageIndex = stages.length - 1;
      switchOf("moves").checked = stages[this.stageIndex].layout.parts.filter((part) => part.was).length <= MOST_ARROWS;
    }
    press("stages", String(this.stageIndex));
  }

  /** Return the chosen layer, or its twin if it lies on the other side. @param {Side} side */
  fieldOn(side) {
    const { field } = this;
    if (!field || isOn(field, side)) return field;
    return this.#fields.find((other) => other.kind === field.kind && other.side === side) ?? null;
  }

  /** @param {Side} side */
  turnTo(side) {
    this.#chooseField(this.fieldOn(side));
    this.side = side;
    press("sides", side);
    this.#onChange();
  }

  /** @param {number} index of a stage */
  goTo(index) {
    this.stageIndex = index % this.#stageCount;
    press("stages", String(this.stageIndex));
    this.#onChange();
  }

  nextLayer() {
    this.#layer.selectedIndex = (this.#layer.selectedIndex + 1) % this.#layer.length;
    this.#takeLayer();
  }

  /** @param {Field | null} field */
  #chooseField(field) {
    this.#layer.selectedIndex = field ? this.#fields.indexOf(field) : this.#fields.length;
  }

  /** Show the chosen layer, and turn the board if it lies on the other side. */
  #takeLayer() {
    const side = this.field?.side;
    this.turnTo(side === "top" || side === "bottom" ? side : this.side);
    this.#onLayer();
  }
}
