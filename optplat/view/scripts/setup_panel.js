/** The panel in which the user chooses the loads, the holes and the cooling. */

/** @import { News, Setup } from "live/types.js" */
import { choice, refill } from "live/controls.js";
import { send } from "live/messages.js";
import { byId, find, make } from "page/dom.js";

const SET_ASIDE = ", from the board file, is not checked: a load of its type has taken its place";

const opener = byId("open-setup");
const ambient = find("ambient", HTMLInputElement);
const cooling = find("cooling", HTMLSelectElement);

/** @type {Setup | null} */
let shown = null;

/** @param {object} edit */
async function change(edit) {
  const isDone = await send("setup", edit);
  if (!isDone && shown) showSetup(shown);
  return isDone;
}

/** @param {boolean} isOpen */
export function openSetup(isOpen) {
  byId("setup").hidden = !isOpen;
  opener.ariaExpanded = String(isOpen);
}

/**
 * @param {Setup["loads"][number]} load
 * @param {number} index
 */
function loadItem(load, index) {
  if (!load.isOwn) return make("li", "", `${load.text}, from the board file`);
  const remove = Object.assign(make("button", "", "Remove"), { type: "button", ariaLabel: `Remove ${load.text}` });
  remove.addEventListener("click", () => {
    // The other buttons hold places in the list as it is now.
    for (const button of byId("load-list").querySelectorAll("button")) button.disabled = true;
    change({ kind: "remove_load", index });
  });
  return make("li", "", load.text, remove);
}

/** @param {Setup} setup */
export function showSetup(setup) {
  if (!shown) openSetup(setup.loads.length === 0 || !setup.isHeld);
  shown = setup;
  const setAside = setup.setAside.map((text) => make("li", "", make("s", "", text), SET_ASIDE));
  refill(byId("load-list"), [...setup.loads.map(loadItem), ...setAside]);

  const held = setup.heldBy ? `It is held by ${setup.heldBy}.` : "Nothing holds it yet.";
  const choose = setup.holes.length ? "Tick the holes with a screw:" : "It has no holes to choose from.";
  byId("holes-hint").textContent = `${held} ${choose}`;
  const holes = setup.holes.map(({ name, place, hasScrew }) => {
    const toggle = (/** @type {boolean} */ checked) => change({ kind: "hole", name, has_screw: checked });
    return choice({ type: "checkbox", name, checked: hasScrew }, toggle, `${name} ${place}`);
  });
  refill(byId("hole-list"), holes);

  const ways = setup.ways.map(({ way, text, isUsed }) => {
    const toggle = (/** @type {boolean} */ checked) => change({ kind: "hold", way, is_used: checked });
    return choice({ type: "checkbox", name: way, checked: isUsed }, toggle, text);
  });
  refill(byId("way-list"), ways);
  if (!setup.isHeld || setup.ways.some((way) => way.isUsed)) find("ways", HTMLDetailsElement).open = true;

  if (document.activeElement !== ambient) ambient.value = String(setup.ambientC);
  cooling.value = setup.coolingMode;
}

/** @param {News["setupFile"]} file */
export function showSetupFile(file) {
  byId("setup-file").textContent = file.isBoardsOwn
    ? `Each change is saved in ${file.name}, which every optplat command reads with this board.`
    : `The setup file is ${file.name}. The commands read it with --setup.`;
}

opener.addEventListener("click", () => openSetup(opener.ariaExpanded !== "true"));
for (const kind of ["profile", "pulse", "spectrum"]) {
  const form = find(`add-${kind}`, HTMLFormElement);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await change({ kind, ...Object.fromEntries(new FormData(form)) })) form.reset();
  });
}
ambient.addEventListener("change", () => {
  if (ambient.reportValidity()) change({ kind: "cooling", ambient_c: ambient.valueAsNumber });
});
cooling.addEventListener("change", () => change({ kind: "cooling", mode: cooling.value }));
