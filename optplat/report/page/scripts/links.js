/** Makes the references in a text into buttons that select their parts, and marks the rows that name the selection. */

import { make } from "page/dom.js";

/** @import { Item } from "page/stage.js" */

const LEFT_ALONE = "button, pre, code, summary, h1, [data-ref], #loads, #stack-up";
// A name such as A or 12 would be found all over the prose, so it is linked only where a table marks it as a reference.
const DISTINCT = /\p{L}.*\d|\d.*\p{L}|^[^a-z]{3,}$/u;
// The pad C4 of a ball grid array is not the capacitor C4.
const BEFORE = String.raw`(?<![\p{L}\p{N}_]|(?:pad|lead|joint) )`;
const AFTER = String.raw`(?![\p{L}\p{N}_])`;

/** Return a button that selects an item. @param {Item} item @param {string} text */
export function linkTo(item, text = item.label) {
  const button = Object.assign(make("button", "ref", text), { type: "button" });
  button.dataset.key = item.key;
  return button;
}

export class Links {
  /** @type {Map<string, Item>} */
  #byName;
  #pattern;

  /** @param {Item[]} items of two with one name, the first counts */
  constructor(items) {
    this.#byName = new Map(items.toReversed().map((item) => [item.support?.name ?? item.label, item]));
    const names = [...this.#byName].filter(
      ([name, item]) => item.support || (DISTINCT.test(name) && /\p{L}/u.test(name)),
    );
    const longestFirst = names.map(([name]) => name).sort((one, other) => other.length - one.length);
    const choices = longestFirst.map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|");
    this.#pattern = new RegExp(`${BEFORE}(${choices || "(?!)"})${AFTER}`, "u");
  }

  /** Link every reference in an element. @param {HTMLElement} root */
  addTo(root) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(/** @type {Text} */ (walker.currentNode));
    for (const text of texts) {
      const pieces = text.data.split(this.#pattern);
      if (pieces.length === 1 || text.parentElement?.closest(LEFT_ALONE)) continue;
      text.replaceWith(...pieces.map((piece, index) => (index % 2 ? this.#link(piece) : piece)));
    }
    for (const marked of root.querySelectorAll("[data-ref]")) marked.replaceWith(this.#link(marked.textContent ?? ""));
  }

  /** @param {string} name */
  #link(name) {
    const item = this.#byName.get(name);
    return item ? linkTo(item, name) : name;
  }
}

/** Mark the rows that name an item, and scroll each long table to its row. @param {HTMLElement} root @param {Item | null} item */
export function markRows(root, item) {
  for (const row of root.querySelectorAll(".selected")) row.classList.remove("selected");
  for (const link of item ? root.querySelectorAll(`.ref[data-key="${CSS.escape(item.key)}"]`) : []) {
    const row = link.closest("tr, li");
    row?.classList.add("selected");
    const frame = row?.closest(".tall");
    if (!row || !frame) continue;
    const below = row.getBoundingClientRect().top - frame.getBoundingClientRect().top;
    if (below < 0 || below > frame.clientHeight - row.clientHeight) frame.scrollTop += below - frame.clientHeight / 2;
  }
}
