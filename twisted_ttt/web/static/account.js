// Logging in and out. The browser keeps a token, and never the password.

import { announce, button, fill, h, toast } from "./dom.js";
import { ask, on } from "./socket.js";
import { stored } from "./storage.js";
import { playerLink, sentence } from "./words.js";

const token = stored("localStorage", "ttt-login");
const dialog = document.getElementById("sign-in");
const form = dialog.querySelector("form");
const error = form.querySelector(".error");
const { name, password, go, cancel, other } = form.elements;
let registering = false;

function show(account) {
  const corner = document.getElementById("account");
  const hadFocus = corner.contains(document.activeElement);
  if (account === null) {
    fill(
      corner,
      button("Log in", () => open(false), "quiet"),
      button("Register", () => open(true)),
    );
  } else {
    const link = h("a", { class: "name", href: playerLink(account) }, h("bdi", {}, account));
    fill(corner, link, button("Log out", logOut, "quiet"));
  }
  if (hadFocus) corner.firstChild.focus();
}

function open(register) {
  registering = register;
  go.textContent = form.querySelector("h2").textContent = register ? "Register" : "Log in";
  other.textContent = register ? "I have an account" : "I need an account";
  password.autocomplete = register ? "new-password" : "current-password";
  error.textContent = "";
  if (!dialog.open) dialog.showModal();
  name.focus();
}

async function submit(event) {
  event.preventDefault();
  if (go.ariaDisabled === "true") return;
  go.ariaDisabled = true;
  error.textContent = "";
  try {
    const credentials = { name: name.value, password: password.value };
    const answer = await ask(registering ? "register" : "log_in", credentials, "logged_in");
    token.set(answer.token);
    dialog.close();
    show(answer.name);
    announce(`Logged in as ${answer.name}.`);
  } catch (refusal) {
    error.textContent = sentence(refusal.message);
  }
  go.ariaDisabled = false;
}

async function logOut() {
  // Whatever the server says, this browser must not get back in.
  token.set(null);
  try {
    await ask("log_out", {}, "logged_out");
    show(null);
    announce("Logged out.");
  } catch (refusal) {
    toast(sentence(refusal.message));
  }
}

async function restore() {
  if (token.get() === null) return show(null);
  try {
    show((await ask("restore_login", { token: token.get() }, "logged_in")).name);
  } catch (refusal) {
    if (refusal.code === "offline") return;
    if (refusal.code === "bad_token") token.set(null);
    show(null);
    toast(`${sentence(refusal.message)} You are a guest for now.`);
  }
}

export function startAccount() {
  form.onsubmit = submit;
  cancel.onclick = () => dialog.close();
  other.onclick = () => open(!registering);
  dialog.onclose = () => form.reset();
  if (token.get() === null) show(null);
  on("hello", restore);
}
