/** The panel beside the map. It shows what the search has found, or else the selection's card, or else the weakest parts. */

import { byId, find, make } from "page/dom.js";
import { search } from "page/search.js";
import { MARKS, markOf, placeText } from "page/wording.js";

/** @import { Item, Stage } from "page/stage.js" */
/** @import { Axes, Block, Row } from "page/types.js" */

const MOST_LISTED = 60;

/** @param {Row} row */
function rowElement([label, words, grade]) {
  const text = words.replaceAll(" %", "\u00a0%");
  if (!text) return make("h4", "", label);
  if (!label) return make("p", "", text);
  return make("p", "row", make("span", "", label), make("span", "", text), grade && markOf(grade));
}

/** @param {Block} block */
function blockElement({ title, rows, note }) {
  return make("div", "", make("h3", "", title), ...rows.map(rowElement), note && make("p", "hint", note));
}

/** @param {Item} item @param {Axes} axes */
function headElements({ label, part, pose, side, card, was }, axes) {
  const place = `${side === "both" ? "Centre" : `On the ${side}, centre`} at ${placeText(axes, pose)}`;
  return [
    make("h2", "", label, " ", make("small", "", part?.value ?? "")),
    make("p", "hint", part ? [part.package, ...part.fittings].join(", ") : ""),
    make("p", "hint", place, was && `; before at ${placeText({ ...axes, tool: "" }, was)}`),
    make("p", `standing ${card.grade ?? ""}`, card.grade && `${MARKS[card.grade]} `, card.standing),
  ];
}

/** @param {Stage} stage */
function weakestNote({ data, weakest, parts }) {
  if (data.view === null) return "The board was not analyzed before its parts were placed.";
  if (!parts.length) return "The board has no parts.";
  const waiting = data.layout.parts.filter((part) => !part.is_placed).length;
  const unchecked = waiting ? ` Beside the board, and not checked: ${waiting}.` : "";
  const whyNone = parts.some((item) => item.card.grade) ? "No part stands out. " : "No part was checked. ";
  return `${weakest.length ? "" : whyNone}Select any part or support on the map for its card.${unchecked}`;
}

export class Panel {
  /** What the search has found. @type {Item[]} */
  found = [];
  field = find("search", HTMLInputElement);
  /** @type {Stage | null} */
  #stage = null;
  #hasCard = false;
  #isSearching = false;
  #choose;
  #onFound;

  /** @param {(item: Item | null) => void} choose @param {() => void} onFound is told that `found` has changed */
  constructor(choose, onFound) {
    this.#choose = choose;
    this.#onFound = onFound;
    this.field.addEventListener("input", () => this.#search(true));
    this.field.addEventListener("keydown", (event) => this.#keyInField(event));
    byId("panel-body").addEventListener("keydown", (event) => this.#keyInList(event));
    byId("card-close").addEventListener("click", () => {
      choose(null);
      this.#firstButton()?.focus();
    });
  }

  /** @param {Stage} stage */
  showStage(stage) {
    this.#stage = stage;
    byId("weakest-list").replaceChildren(...stage.weakest.map(({ item, text }) => this.#entry(item, text)));
    byId("weakest-note").textContent = weakestNote(stage);
    this.#search(this.#isSearching);
  }

  /** @param {Item | null} item @param {Axes} axes @param {boolean} isNew whether it has only now been selected */
  showCard(item, axes, isNew) {
    this.#hasCard = item !== null;
    if (isNew) this.#isSearching = false;
    byId("card-head").replaceChildren(...(item ? headElements(item, axes) : []));
    const nets = item?.part?.nets.join(", ");
    const netList = nets ? [make("details", "", make("summary", "", "Nets"), make("p", "hint", nets))] : [];
    byId("card-body").replaceChildren(...(item?.card.blocks ?? []).map(blockElement), ...netList);
    this.#arrange();
    if (isNew) byId("panel-body").scrollTop = 0;
  }

  #arrange() {
    const hasQuery = this.field.value.trim() !== "";
    const shown = this.#hasCard && !(hasQuery && this.#isSearching) ? "card" : hasQuery ? "found" : "weakest";
    for (const id of ["card", "found", "weakest"]) byId(id).hidden = id !== shown;
    byId("card-close").textContent = hasQuery ? "‹ Found parts" : "‹ Weakest parts";
  }

  /** @param {Item} item @param {string} text */
  #entry(item, text) {
    const details = [item.part?.value, item.side === "bottom" && "bottom"].filter(Boolean).join(", ");
    const name = make("span", "", make("b", "", item.label), " ", details);
    const button = make("button", "", markOf(item.card.grade), name, make("span", "hint", text));
    button.addEventListener("click", () => this.#choose(item));
    return make("li", "", button);
  }

  /** @param {boolean} isTyped whether the list of what was found should stand in front of the card */
  #search(isTyped) {
    const hits = this.#stage ? search(this.#stage.items, this.field.value) : [];
    this.found = hits.map(({ item }) => item);
    this.#isSearching = isTyped;
    const listed = hits.length > MOST_LISTED ? `; the first ${MOST_LISTED} are listed` : "";
    byId("found-count").textContent = hits.length ? `${hits.length} found${listed}.` : "Nothing was found.";
    byId("found-list").replaceChildren(...hits.slice(0, MOST_LISTED).map(({ item, text }) => this.#entry(item, text)));
    this.#arrange();
    this.#onFound();
  }

  #firstButton() {
    const button = document.querySelector("#panel-body > :not([hidden]) button");
    return button instanceof HTMLElement ? button : null;
  }

  /** @param {KeyboardEvent} event */
  #keyInField(event) {
    if (event.key === "Enter" && this.found.length) this.#choose(this.found[0]);
    else if (event.key === "ArrowDown") this.#firstButton()?.focus();
    else if (event.key === "Escape") {
      this.field.value = "";
      this.#search(false);
      byId("map").focus();
    } else return;
    event.preventDefault();
  }

  /** @param {KeyboardEvent} event */
  #keyInList(event) {
    const entry = event.target instanceof Element && event.target.closest(".part-list li");
    if (!entry || !["ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "ArrowDown") entry.nextElementSibling?.querySelector("button")?.focus();
    else (entry.previousElementSibling?.querySelector("button") ?? this.field).focus();
  }
}
