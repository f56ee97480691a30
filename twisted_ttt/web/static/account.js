// Logging in and out. The browser keeps a token, and never the password.
// Each change is emitted as "account", after "account_left" for the one before.

import { browserClaims } from "./claims.js";
import { field, openForm } from "./dialog.js";
import { announce, button, fill, h, toast } from "./dom.js";
import { ask, emit, hello, on, reconnect } from "./socket.js";
import { stored } from "./storage.js";
import { playerLink, sentence } from "./words.js";

const RETRY_MS = 15_000;
// The gist of the server's rules. Whoever breaks one is told all of it.
export const HINTS = {
  name: "English letters, digits and punctuation, but no comma or colon.",
  password: "Up to 72 characters, but no colon.",
};

const token = stored("localStorage", "ttt-login");

/** The token of this tab's login. */
let used = null;

/** The name of the account that this tab is logged in to, or null. */
export let account = null;

function become(login, code = null) {
  const before = account;
  [account, used] = [login?.name ?? null, login?.token ?? null];
  if (before !== null && before !== account) emit("account_left", { account: before, code });
  if (before !== account || !document.getElementById("account").firstChild) show();
  emit("account");
}

function show() {
  const corner = document.getElementById("account");
  const hadFocus = corner.contains(document.activeElement);
  if (account === null) {
    fill(
      corner,
      button("Log in", () => open(false), "quiet"),
      hello?.registration !== false && button("Register", () => open(true)),
    );
  } else {
    const attributes = { class: "name", href: playerLink(account), title: "Your account" };
    const link = h("a", attributes, h("bdi", {}, account));
    fill(corner, link, button("Log out", logOut, "quiet"));
  }
  if (hadFocus) corner.firstChild.focus();
}

/** The form to log in or to register, which leads to the other one. */
function open(register, typedName = null) {
  const hints = register ? HINTS : {};
  const name = { name: "name", value: typedName, required: true, autocomplete: "username" };
  const password = { name: "password", type: "password", required: true };
  password.autocomplete = register ? "new-password" : "current-password";

  function openTheOther() {
    dialog.close();
    open(!register, dialog.querySelector("input").value);
  }

  const other = register ? "I have an account" : "I need an account";
  const label = register ? "Register" : "Log in";
  const dialog = openForm({
    title: label,
    text: "With an account you get a rating, and a list of your games.",
    fields: [
      field("Name", { ...name, autocapitalize: "none", spellcheck: "false" }, hints.name),
      field("Password", password, hints.password),
    ],
    label,
    footer: hello?.registration !== false && button(other, openTheOther, "quiet"),
    async act(credentials) {
      const answer = await ask(register ? "register" : "log_in", credentials, "logged_in");
      token.set(answer.token);
      // First, so that the focus goes back to the corner which is about to change.
      dialog.close();
      become(answer);
      announce(`Logged in as ${answer.name}.`);
    },
  });
}

async function logOut() {
  // Whatever the server says, this browser must not get back in.
  token.set(null);
  await dropLogin();
  announce("Logged out.");
}

async function dropLogin() {
  // A new connection is a guest's, even if the store cannot be told.
  await ask("log_out", {}, "logged_out").catch(({ code }) => code === "offline" || reconnect());
  become(null);
}

/** Send a request that ends the login in every browser. A refusal rejects. */
export async function endLogin(type, fields = {}) {
  await ask(type, fields, "logged_out");
  token.set(null);
}

export async function changePassword(fields) {
  used = (await ask("change_password", fields, "password_changed")).token;
  token.set(used);
}

async function restore() {
  const offered = token.get();
  if (offered === null) return become(null);
  try {
    become(await ask("restore_login", { token: offered }, "logged_in"));
  } catch (refusal) {
    if (refusal.code === "offline" || token.get() !== offered) return;
    if (refusal.code === "bad_token") {
      token.set(null);
      for (const claim of browserClaims()) if (claim.account) emit("account_left", claim);
    } else {
      setTimeout(() => account === null && hello && restore(), RETRY_MS);
    }
    become(null);
    toast(`${sentence(refusal.message)} You are a guest for now.`);
  }
}

export function startAccount() {
  if (token.get() === null) show();
  on("hello", () => {
    if (!hello.registration) show();
    restore();
  });
  // The token stays: another tab may be about to replace it, with a new password.
  on("logged_out", ({ code, message }) => {
    if (message && account !== null) toast(sentence(message));
    become(null, code);
  });
  token.watch((now, before) => {
    if (now !== null && hello) restore();
    else if (now === null && before === used && account !== null) dropLogin();
  });
}
