"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const board = document.getElementById("board");
const field = document.getElementById("field");
const tip = document.getElementById("tip");

function showScale(id, scale) {
  const element = document.getElementById(id);
  element.style.visibility = scale ? "" : "hidden";
  if (!scale) return;
  element.querySelector(".unit").textContent = scale.unit;
  element.querySelector(".ramp").style.background = `linear-gradient(to right, ${scale.ramp})`;
  const ticks = scale.ticks.map((text) => Object.assign(document.createElement("span"), { textContent: text }));
  element.querySelector(".ticks").replaceChildren(...ticks);
}

function showField() {
  const layer = data.layers[field.value];
  for (const view of board.querySelectorAll("svg")) {
    view.querySelector("image").setAttribute("href", layer.images[view.dataset.stage]);
  }
  for (const part of board.querySelectorAll("polygon")) part.setAttribute("fill", part.dataset[layer.risk]);
  showScale("field-scale", layer);
  showScale("risk-scale", data.risks[layer.risk]);
}

function showTip(event) {
  const part = event.target.dataset.part;
  tip.hidden = part === undefined;
  if (tip.hidden) return;
  tip.textContent = data.tips[event.target.closest("svg").dataset.stage][part].join("\n");
  tip.style.left = "0";
  const below = event.clientY + 16 + tip.offsetHeight < innerHeight;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${below ? event.clientY + 16 : Math.max(4, event.clientY - tip.offsetHeight - 12)}px`;
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const rising = heading.getAttribute("aria-sort") !== "ascending";
  const names = new Intl.Collator("en", { numeric: true });
  const rows = [...body.rows].sort((one, other) => {
    const [a, b] = [one, other].map((row) => row.cells[heading.cellIndex]);
    const order = "value" in a.dataset ? a.dataset.value - b.dataset.value : names.compare(a.textContent, b.textContent);
    return rising ? order : -order;
  });
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  body.append(...rows);
}

field.addEventListener("change", showField);
document.getElementById("show-parts").addEventListener("change", (event) => {
  board.classList.toggle("no-parts", !event.target.checked);
});
for (const name of ["pointermove", "pointerdown"]) document.addEventListener(name, showTip);
addEventListener("scroll", () => { tip.hidden = true; });
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details:not(.screen-only)")) details.open = true;
});
for (const heading of document.querySelectorAll(".sortable th")) heading.addEventListener("click", () => sortBy(heading));
showField();
