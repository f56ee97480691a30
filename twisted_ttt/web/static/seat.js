// This tab's place at a table. It outlasts views, reloads and connections.
// Each change is emitted as "place".

import { toast } from "./dom.js";
import { ask, emit, on, send } from "./socket.js";
import { stored } from "./storage.js";
import { sentence, tableLink } from "./words.js";

const claim = stored("sessionStorage", "ttt-seat");
let pending = false;

/** The latest table message, with the time that it came; null away from any table. */
export let place = null;

/** The table at which this tab has a player's seat, or is getting one back. */
export const claimedTable = () => claim.get()?.table ?? null;

function settle(message) {
  const { turn, result } = message?.table ?? {};
  if ((turn || result) && claim.get()?.queued) claim.set({ ...claim.get(), queued: false });
  place = message && { ...message, at: performance.now() };
  emit("place");
}

function forget() {
  claim.set(null);
  settle(null);
}

function lose(why) {
  emit("seat_lost", { table: claimedTable(), why });
  forget();
}

/** Ask for a seat, and go to it. Says why if there is none. */
export async function sit(type, fields = {}) {
  if (pending) return;
  pending = true;
  try {
    await (type === "rematch" ? rematch(fields) : request(type, fields));
  } catch (refusal) {
    toast(sentence(refusal.message));
  }
  pending = false;
}

async function request(type, fields, go = (link) => location.assign(link)) {
  const seated = await ask(type, fields, "seated");
  const { token, table } = seated;
  let again = ["quick_match"];
  if (type === "play_ai") again = [type, { ...fields, mark: fields.mark === "O" ? "X" : "O" }];
  else if (!table.name.startsWith("#")) again = ["rematch", { table: table.name }];
  claim.set({ token, table: table.name, again, queued: type === "quick_match" });
  go(tableLink(table.name));
  settle(seated);
}

/** A room closes with its game. Whoever is back first opens it again. */
async function rematch(room) {
  try {
    await request("create", room);
  } catch (refusal) {
    if (refusal.code !== "room_exists") throw refusal;
    await request("join", room);
  }
}

export function playAgain() {
  return sit(...claim.get().again);
}

export function leave() {
  send("leave");
  forget();
}

/** The server holds no place in the quick-match queue, so that is asked for anew. */
async function reclaim({ token, table, queued }) {
  try {
    await ask("resume", { token }, "resumed");
  } catch (refusal) {
    if (refusal.code !== "bad_token" || !queued || !claim.get()) throw refusal;
    const follow = (link) => location.hash === tableLink(table) && location.replace(link);
    await request("quick_match", {}, follow);
  }
}

async function resume() {
  if (claim.get() === null) return;
  try {
    await reclaim(claim.get());
  } catch (refusal) {
    // A result that is on the screen already needs nothing from the server.
    if (refusal.code !== "offline" && !place?.table.result) lose("Your seat is no longer held.");
  }
}

export function startSeat() {
  on("hello", resume);
  on("watching", () => claim.set(null));
  on("watching resumed", settle);
  // News of a table that was just left may still be on its way.
  on("began draw_offered draw_declined ended", (message) => place && settle(message));
  // The last move is shown with its result, which follows at once.
  on("moved", (message) => place && message.table.turn && settle(message));
  on("taken_over", () => lose("Your game goes on in another window."));
}
