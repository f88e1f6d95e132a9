/** Sorts a table by the column whose heading is clicked. */

import { NAMES } from "page/search.js";

/** @param {HTMLTableCellElement} one @param {HTMLTableCellElement} other */
function compare(one, other) {
  if ("value" in one.dataset) return Number(one.dataset.value) - Number(other.dataset.value);
  return NAMES.compare(one.textContent ?? "", other.textContent ?? "");
}

/** Sort by a column, or turn the order round if it is sorted by that already. @param {HTMLTableCellElement} heading */
export function sortBy(heading) {
  const table = /** @type {HTMLTableElement} */ (heading.closest("table"));
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  const column = heading.cellIndex;
  const rows = [...table.tBodies[0].rows].sort((one, other) => sign * compare(one.cells[column], other.cells[column]));
  for (const other of table.querySelectorAll("th")) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  table.tBodies[0].append(...rows);
}
