/** Undo, redo and saving, and the question when a file has changed under unsaved work. */

/** @import { News } from "live/types.js" */
import { ask } from "live/controls.js";
import { complain, postInTurn, send } from "live/messages.js";
import { Refusal } from "live/server.js";
import { byId, find } from "page/dom.js";

const nameField = find("save-name", HTMLInputElement);
const undo = find("undo", HTMLButtonElement);
const redo = find("redo", HTMLButtonElement);
let hasUnsavedWork = false;

/**
 * Save, and ask first if that would replace a file.
 * @param {string} command
 * @param {object} body
 */
async function save(command, body) {
  try {
    await postInTurn(command, body);
  } catch (error) {
    if (!(error instanceof Refusal && error.wouldReplace)) return complain(error);
    byId("replace-text").textContent = error.message;
    if (await ask("replace-dialog")) await send(command, { ...body, overwrite: true });
  }
}

async function saveBoard() {
  if (await ask("save-dialog")) await save("save", { name: nameField.value });
}

/**
 * @param {News} news
 * @param {boolean} isFree whether the board may be edited now
 */
export function showSaving(news, isFree) {
  undo.disabled = !(news.undo && isFree);
  undo.title = `Undo: ${news.undo ?? "nothing"} (Ctrl+Z)`;
  redo.disabled = !(news.redo && isFree);
  redo.title = `Redo: ${news.redo ?? "nothing"} (Ctrl+Y)`;

  nameField.defaultValue = news.saveAs.name;
  byId("save-hint").textContent = `It goes into ${news.saveAs.folder}. ${news.saveAs.hint}`;
  find("open-save", HTMLButtonElement).disabled = news.plans.length > 0;
  byId("save-setup").hidden = !news.hasUnsavedSetup;
  const count = news.edits.length;
  byId("unsaved").textContent = news.hasUnsavedBoard ? `${count} ${count === 1 ? "change" : "changes"} not saved` : "";
  byId("unsaved").title = news.edits.join("\n");
  hasUnsavedWork = news.hasUnsavedBoard || news.hasUnsavedSetup;

  byId("conflict").hidden = !news.conflict;
  byId("conflict-text").textContent = news.conflict;
  byId("conflict-save").hidden = !news.hasUnsavedBoard;
  const hasWork = hasUnsavedWork || news.job || news.plans.length > 0;
  byId("reload").textContent = hasWork ? "Reload, and drop my work" : "Reload";
}

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  const isTyping = event.target instanceof HTMLInputElement && !["checkbox", "radio"].includes(event.target.type);
  if (!(event.ctrlKey || event.metaKey) || isTyping || document.querySelector("dialog[open]")) return;
  /** @type {Record<string, HTMLElement>} */
  const buttons = { z: event.shiftKey ? redo : undo, y: redo, s: byId("open-save") };
  const button = buttons[event.key.toLowerCase()];
  if (!button) return;
  event.preventDefault();
  button.click();
}

undo.addEventListener("click", () => send("undo"));
redo.addEventListener("click", () => send("redo"));
byId("open-save").addEventListener("click", saveBoard);
byId("conflict-save").addEventListener("click", () => {
  // The name that was typed last may be that of the very file that has changed.
  nameField.value = nameField.defaultValue;
  saveBoard();
});
byId("save-setup").addEventListener("click", () => save("save-setup", {}));
byId("reload").addEventListener("click", () => send("reload"));
document.addEventListener("keydown", onShortcut);
addEventListener("beforeunload", (event) => {
  if (hasUnsavedWork) event.preventDefault();
});
