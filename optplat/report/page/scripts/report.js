/** Starts the offline report, whose data is in the page itself. */

import { byId } from "page/dom.js";
import { Viewer } from "page/viewer.js";

export const viewer = new Viewer();
viewer.show(JSON.parse(byId("data").textContent ?? ""));
