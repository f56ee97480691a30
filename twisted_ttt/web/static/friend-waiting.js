// Tells someone who lingers at an invite, with no game on, that a friend has sat down there.

import { account } from "./account.js";
import { get } from "./api.js";
import { callWith } from "./attention.js";
import { button, fill, h } from "./dom.js";
import { on } from "./socket.js";
import { acceptInvite } from "./table-closed.js";
import { spoken } from "./words.js";

// Without a table there is nothing to watch, so the page has to ask.
const EVERY_MS = 2000;

export function friendWaiting(signal, name, lingering) {
  const element = h("div", { class: "banner friend-waiting", role: "status" });
  const join = button("Play now", () => acceptInvite(name), "primary");
  let shown = null;

  function show(player) {
    const isFriend = player && !(player.kind === "account" && player.name === account);
    const text = isFriend && lingering() ? `${spoken(player)} is waiting to play.` : null;
    if (text === shown) return;
    shown = text;
    fill(element, text && [h("span", {}, text), join]);
    callWith(text && "Your friend is waiting");
  }

  async function look() {
    if (!lingering()) return;
    const invite = await get(`invites/${encodeURIComponent(name)}`).catch(() => null);
    if (!signal.aborted) show(invite?.waiting);
  }

  const looking = setInterval(look, EVERY_MS);
  addEventListener("focus", look, { signal });
  on("place", () => lingering() || show(null), signal);
  signal.addEventListener("abort", () => (clearInterval(looking), show(null)));
  return element;
}
