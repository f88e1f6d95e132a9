/** Ties the review document and the verdict to the map: a reference selects its part, and a selection marks its rows. */

import { byId } from "page/dom.js";
import { markRows } from "page/links.js";
import { sortBy } from "page/sorting.js";

/** @import { Links } from "page/links.js" */
/** @import { Item } from "page/stage.js" */

/** Scroll an element into sight, without motion for those who ask for none. @param {Element} element @param {ScrollLogicalPosition} block */
export function bringIntoSight(element, block) {
  const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  element.scrollIntoView({ block, behavior: isCalm ? "instant" : "smooth" });
}

export class Review {
  #element = byId("review");
  #isLinked = false;
  /** The link that the reader came to the map by. @type {HTMLElement | null} */
  #origin = null;

  /** @param {(key: string) => void} choose selects an item @param {() => Node[]} pictures gives those for paper */
  constructor(choose, pictures) {
    document.addEventListener("click", ({ target }) => {
      if (!(target instanceof HTMLElement)) return;
      const heading = target.closest(".sortable th");
      if (heading instanceof HTMLTableCellElement) sortBy(heading);
      if (!target.matches(".ref")) return;
      const origin = this.#element.contains(target) ? target : null;
      choose(target.dataset.key ?? "");
      this.#setOrigin(origin);
    });
    byId("card-return").addEventListener("click", () => {
      this.#origin?.focus({ preventScroll: true });
      if (this.#origin) bringIntoSight(this.#origin, "center");
    });
    addEventListener("beforeprint", () => {
      for (const details of this.#element.querySelectorAll("details:not(.screen-only)"))
        details.setAttribute("open", "");
      document.getElementById("pictures")?.replaceChildren(...pictures());
    });
  }

  /** Replace the document. @param {string} html as review_html writes it, with the users' text escaped */
  replace(html) {
    this.#element.innerHTML = html;
    this.#isLinked = false;
    this.#setOrigin(null);
    byId("to-review").hidden = !html;
  }

  /** Link the document's references, unless that has been done. @param {Links} links */
  link(links) {
    if (this.#isLinked) return;
    this.#isLinked = true;
    links.addTo(this.#element);
    // The search reaches each part, and a stop at every row would make a long table a trap for the Tab key.
    for (const link of this.#element.querySelectorAll(".sortable .ref")) link.setAttribute("tabindex", "-1");
  }

  /** @param {Item | null} item */
  mark(item) {
    markRows(this.#element, item);
  }

  /** @param {HTMLElement | null} origin */
  #setOrigin(origin) {
    this.#origin = origin;
    byId("card-return").hidden = !origin;
  }
}
