/** Shows the server's messages, and sends the user's edits so that a refusal becomes one. */

import { post, Refusal } from "live/server.js";
import { byId, make } from "page/dom.js";

const box = byId("message");
byId("close-message").addEventListener("click", () => say([]));

/**
 * Show these lines in place of the last message. With none, the message goes.
 * @param {string[]} lines
 * @param {"note" | "error"} level
 */
export function say(lines, level = "note") {
  box.hidden = lines.length === 0;
  box.className = level;
  byId("message-lines").replaceChildren(...lines.map((line) => make("p", "", line)));
}

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  say(error.lines, "error");
}

/** @type {Promise<unknown>} */
let lastSent = Promise.resolve();

/**
 * Post a command once the earlier ones are done, so that edits keep their order.
 * @param {string} command
 * @param {object} [body]
 */
export function postInTurn(command, body) {
  const answer = lastSent.then(() => post(command, body));
  lastSent = answer.catch(() => {});
  return answer;
}

/**
 * Post a command in its turn, and return whether it was carried out.
 * @param {string} command
 * @param {object} [body]
 */
export async function send(command, body) {
  say([]);
  try {
    await postInTurn(command, body);
    return true;
  } catch (error) {
    complain(error);
    return false;
  }
}
