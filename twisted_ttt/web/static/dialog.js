// A small form in a modal dialog.

import { button, h, setText } from "./dom.js";
import { sentence } from "./words.js";

/** A labelled input, with a rule or a hint below it. */
export function field(label, attributes, hint = null) {
  const id = hint && `${attributes.name}-hint`;
  return [
    h("label", {}, label, h("input", { ...attributes, "aria-describedby": id })),
    hint && h("p", { id, class: "muted hint" }, sentence(hint)),
  ];
}

/** Returns the dialog. `act` gets the fields by name; if it rejects, the form says why. */
export function openForm({ title, text, fields = [], label, kind = "primary", footer, act }) {
  const error = h("p", { class: "error", role: "alert" });
  const go = h("button", { class: kind }, label);

  async function onsubmit(event) {
    event.preventDefault();
    if (go.ariaDisabled === "true") return;
    go.ariaDisabled = true;
    setText(error, "");
    try {
      await act(Object.fromEntries(new FormData(event.target)));
      dialog.close();
    } catch (refusal) {
      setText(error, sentence(refusal.message));
    }
    go.ariaDisabled = false;
  }

  const cancel = button("Cancel", () => dialog.close());
  const dialog = h(
    "dialog",
    { "aria-labelledby": "form-title", onclose: () => dialog.remove() },
    h(
      "form",
      { class: "stack", onsubmit },
      h("h2", { id: "form-title" }, title),
      h("p", { class: "muted" }, text),
      fields,
      error,
      h("div", { class: "row actions" }, go, cancel),
      footer,
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
