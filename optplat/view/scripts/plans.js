/** Starts `fix` and `place`, shows their progress, and lets the user compare their plans. */

/** @import { News } from "live/types.js" */
import { ask, choice, refill } from "live/controls.js";
import { send } from "live/messages.js";
import { openSetup } from "live/setup_panel.js";
import { byId, find, make } from "page/dom.js";

const COMPILING = "compiling the search, which takes a minute or two the first time";
let listed = "";

/** @param {News["job"]} job */
export function showJob(job) {
  byId("job").hidden = !job;
  if (!job) return;
  const stage = job.stage === "compiling" ? COMPILING : job.stage;
  byId("job-stage").textContent = `${job.kind === "fix" ? "Fixing" : "Placing"}: ${stage}`;
  const bar = find("job-share", HTMLProgressElement);
  if (job.share) bar.value = job.share;
  else bar.removeAttribute("value");
}

/** @param {News} news */
export function showPlans({ plans, planNotes }) {
  const text = JSON.stringify([plans, planNotes]);
  if (text === listed) return;
  listed = text;
  byId("plans").hidden = plans.length === 0;
  const cards = plans.map((plan, index) => {
    const title = make("b", "", `${plan.verdict.toUpperCase()}: `);
    const lines = plan.lines.map((line) => make("span", "step", line));
    const state = { type: "radio", name: "plan", checked: plan.isShown };
    const card = choice(state, () => send("show-plan", { index }), title, plan.title, ...lines);
    card.className = "plan";
    return card;
  });
  refill(byId("plan-cards"), cards);
  byId("plan-notes").hidden = planNotes.length === 0;
  byId("plan-note-count").textContent = `Notes (${planNotes.length})`;
  find("plan-notes", HTMLDetailsElement).open = plans.some((plan) => plan.verdict === "fail");
  byId("plan-note-list").replaceChildren(...planNotes.map((note) => make("li", "", note)));
}

/** @param {number} count of the parts and holes beside the board */
export function showPileSize(count) {
  byId("pile-size").textContent = count
    ? `${count} parts and holes lie beside the board. They are placed, and what lies on the board stays.`
    : "Nothing lies beside the board.";
}

/** @param {object} job */
async function start(job) {
  if (await send("start", job)) openSetup(false);
}

byId("fix").addEventListener("click", () => start({ kind: "fix" }));
byId("open-place").addEventListener("click", async () => {
  const values = await ask("place-dialog");
  if (values) start({ kind: "place", ...Object.fromEntries(values) });
});
byId("cancel").addEventListener("click", () => send("cancel"));
byId("discard-plans").addEventListener("click", () => send("cancel"));
byId("take-plan").addEventListener("click", () => {
  const index = [...byId("plan-cards").querySelectorAll("input")].findIndex((input) => input.checked);
  send("take-plan", { index });
});
