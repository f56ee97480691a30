// Reading /api, and what to show when that fails.

import { button, fill, h, notice } from "./dom.js";
import { sentence } from "./words.js";

let clockAheadMs = 0;

/** A time that the server gave, by this browser's clock. It may be a second late. */
export const localTime = (iso) => Date.parse(iso) + clockAheadMs;

/** The document at a route. A refusal rejects, with `code` and `message`. */
export async function get(route, parameters = {}) {
  const query = new URLSearchParams(
    Object.entries(parameters).filter(([, value]) => value != null),
  );
  let response, body;
  try {
    response = await fetch(`api/${route}?${query}`);
    body = await response.json();
  } catch {
    throw { code: "offline", message: "the server cannot be reached" };
  }
  clockAheadMs = Date.now() - Date.parse(response.headers.get("Date")) || 0;
  if (!response.ok) throw body.error;
  return body;
}

/** An element that will hold what `load` gives, or else `missing` or a way to try again. */
export function loading(load, missing = null) {
  const holder = h("div", { class: "stack wide" });
  async function attempt() {
    fill(holder, h("p", { class: "muted loading" }, "Loading…"));
    try {
      fill(holder, await load());
    } catch (error) {
      const failure = notice(
        "That did not load",
        sentence(error.message),
        button("Try again", attempt),
      );
      fill(holder, (error.code === "not_found" && missing) || failure);
    }
  }
  attempt();
  return holder;
}
