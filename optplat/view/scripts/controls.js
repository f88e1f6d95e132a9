/** Makes the inputs of the live controls, and asks questions in dialogs. */

import { find, make } from "page/dom.js";

/**
 * Return a checkbox or a radio button with its label.
 * @param {{type: string, name: string, checked: boolean}} state
 * @param {(checked: boolean) => void} onChange
 * @param {...(Node | string)} label
 */
export function choice(state, onChange, ...label) {
  const input = Object.assign(make("input"), state);
  input.addEventListener("change", () => onChange(input.checked));
  return make("label", "", input, " ", ...label);
}

/**
 * Fill an element anew, and keep the keyboard's focus on the control at the same place.
 * @param {HTMLElement} parent
 * @param {Node[]} children
 */
export function refill(parent, children) {
  const controls = () => [...parent.querySelectorAll("input, button")];
  const place = document.activeElement ? controls().indexOf(document.activeElement) : -1;
  parent.replaceChildren(...children);
  const control = controls()[place];
  if (control instanceof HTMLElement) control.focus({ preventScroll: true });
}

/**
 * Open a dialog, and return its form's values if the user says yes.
 * @param {string} id
 * @returns {Promise<FormData | null>}
 */
export function ask(id) {
  const dialog = find(id, HTMLDialogElement);
  const form = dialog.querySelector("form") ?? undefined;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue ? new FormData(form) : null), { once: true });
  });
}
