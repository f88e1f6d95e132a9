/** Lets the user point at the place of a new screw. */

/** @import { Viewer } from "page/viewer.js" */
import { say, send } from "live/messages.js";
import { byId } from "page/dom.js";

const HOW = "Click where the screw is to go, or press Enter for the middle of the map. Esc cancels.";

/** @param {Viewer} viewer */
export function offerNewScrews(viewer) {
  const button = byId("add-screw");
  const map = byId("map");

  /** @param {boolean} isAiming */
  function aim(isAiming) {
    button.ariaPressed = String(isAiming);
    say(isAiming ? [HOW] : []);
    if (isAiming) map.focus({ preventScroll: true });
  }

  function put() {
    if (button.ariaPressed !== "true") return;
    aim(false);
    send("add-screw", viewer.aim);
  }

  button.addEventListener("click", () => aim(button.ariaPressed !== "true"));
  map.addEventListener("click", put);
  map.addEventListener("keydown", (event) => {
    if (event.key === "Enter") put();
    if (event.key === "Escape" && button.ariaPressed === "true") aim(false);
  });
}
