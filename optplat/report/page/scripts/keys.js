/** The keys of the page. The help in shell.html lists them. */

/** @import { BoardMap } from "page/board-map.js" */
/** @import { Dragging } from "page/dragging.js" */

/** @type {Record<string, number[]>} To the right, and up. */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const PAN_PIXELS = 60;
const STEP_MM = 0.5;
const LONG_STEP_MM = 5;

/** Move the selection if it may move, and else the camera. Tell whether the key was used.
 * @param {KeyboardEvent} event @param {BoardMap} map @param {Dragging} dragging */
function steer(event, map, dragging) {
  const selected = map.scene()?.selected?.target;
  const movable = dragging.target ?? (selected && dragging.allows(selected) ? selected : null);
  const arrow = ARROWS[event.key];
  if (arrow && movable) {
    const step = event.shiftKey ? LONG_STEP_MM : STEP_MM;
    dragging.start(movable);
    dragging.shift(map.camera.xSign * arrow[0] * step, arrow[1] * step);
  } else if (arrow) {
    map.camera.pan(-arrow[0] * PAN_PIXELS, arrow[1] * PAN_PIXELS);
    map.follow();
  } else if (event.key.toLowerCase() === "r" && movable?.kind === "part") {
    dragging.start(movable);
    dragging.shift(0, 0, map.camera.xSign * (event.shiftKey ? -90 : 90));
  } else if (event.key === "Enter" && dragging.target) {
    dragging.drop();
  } else {
    return false;
  }
  return true;
}

/** Tell whether a key belongs to something else: the browser, a field, or a dialog. @param {KeyboardEvent} event */
function isForeign(event) {
  const isTyped =
    event.target instanceof Element && event.target.closest("input:not([type=checkbox]), select, textarea, dialog");
  return Boolean(event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || isTyped);
}

/**
 * @param {BoardMap} map
 * @param {Dragging} dragging
 * @param {Record<string, () => void>} actions by their keys, in lower case; that of `enter` works only on the map
 */
export function listenToKeys(map, dragging, actions) {
  document.addEventListener("keydown", (event) => {
    if (isForeign(event)) return;
    const key = event.key.toLowerCase();
    const isOnMap = event.target === map.canvas;
    if (key === "escape" && dragging.target) dragging.cancel();
    else if (isOnMap && steer(event, map, dragging)) event.preventDefault();
    else if (Object.hasOwn(actions, key) && (isOnMap || key !== "enter")) {
      event.preventDefault();
      actions[key]();
    }
  });
}
