// Asking in a dialog, and telling in a note that fades.

import { $, make } from "../dom.js";

const NOTE_MILLISECONDS = 7000;

/** A labelled field for each of `fields`: `name`, and perhaps `label`, `value` and `placeholder`. */
export const fieldsOf = (fields) =>
  fields.map(({ name, label = name, value = "", placeholder = "", offers = [] }) =>
    make(
      "label",
      {},
      make("span", {}, label),
      make("input.field", { "data-name": name, value, placeholder, spellcheck: false, autocomplete: "off", list: `offers-${name}` }),
      make("datalist", { id: `offers-${name}` }, ...offers.map((offer) => make("option", { value: offer }))),
    ),
  );

export const valuesIn = (element) =>
  Object.fromEntries([...element.querySelectorAll("[data-name]")].map((field) => [field.dataset.name, field.value.trim()]));

/** Resolves with whether it was accepted. If `act(values)` fails, the dialog stays, and says why.
 *  With `isGrave`, Enter alone does not accept it. */
export function ask({ title, text = "", fields = [], accept, act = () => {}, isGrave = false }) {
  const problem = make("p.failed", { role: "alert", hidden: "" });
  const cancel = make("button.outlined", { type: "button", onclick: () => dialog.close() }, accept ? "Cancel" : "Close");
  const agree = make("button.primary", accept ? {} : { hidden: "" }, accept ?? "");
  const onsubmit = async (event) => {
    event.preventDefault();
    agree.disabled = true;
    try {
      await act(valuesIn(dialog));
      dialog.close("accepted");
    } catch (error) {
      Object.assign(problem, { hidden: false, textContent: error.message });
    }
    agree.disabled = false;
  };
  const parts = [make("h2", {}, title), make("div.faint", {}, text), make("div.fields", {}, ...fieldsOf(fields)), problem];
  const dialog = make("dialog", { "aria-label": title }, make("form", { onsubmit }, ...parts, make("div.row", {}, cancel, agree)));
  document.body.appendChild(dialog).showModal();
  if (isGrave) cancel.focus();
  else dialog.querySelector("input")?.select();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "accepted");
    };
  });
}

export function tell(error) {
  $("note")?.remove();
  const note = document.body.appendChild(make("p", { id: "note", role: "alert", onclick: () => note.remove() }, error.message));
  setTimeout(() => note.remove(), NOTE_MILLISECONDS);
}
