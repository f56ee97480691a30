// Building elements. A string always becomes a text node, so names stay text.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replace an element's children. Null and false stand for nothing. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((each) => each || each === 0));
  return element;
}

/** Put these children in this order, moving as few as possible, since a move drops focus. */
export function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child)
      parent.insertBefore(child, parent.children[index] ?? null);
  });
}

/** A screen reader repeats a live region that is rewritten, even with the same words. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** It honours aria-disabled, which unlike disabled lets it keep the focus. */
export function button(label, press, kind = null) {
  const onclick = (event) => event.currentTarget.ariaDisabled !== "true" && press();
  return h("button", { type: "button", class: kind, onclick }, label);
}

export function heading(...children) {
  return h("h1", { tabindex: -1 }, children);
}

export function notice(title, text, ...actions) {
  return h(
    "div",
    { class: "notice" },
    h("h2", {}, title),
    h("p", { class: "muted" }, text),
    actions.length > 0 && h("div", { class: "row" }, actions),
  );
}

export function announce(text) {
  document.getElementById("announcer").textContent = text;
}

let toastTimer;

export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), 5000);
}

export function copyButton(label, text, description = null, kind = null) {
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      toast("Copied.");
    } catch {
      // There is no clipboard for a page served over plain HTTP.
      prompt("Copy this:", text);
    }
  }
  const attributes = { type: "button", class: kind, onclick: copy, "aria-label": description };
  return h("button", attributes, label);
}
