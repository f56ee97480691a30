// What the link to a table shows while nobody sits there.

import { get, localTime } from "./api.js";
import { chosenSide } from "./claims.js";
import { button, h, notice } from "./dom.js";
import { nicknameLine } from "./nickname.js";
import { replay } from "./replay.js";
import { sit } from "./seat.js";
import { toLobby } from "./table-controls.js";
import { isInvite, other, sentence, termsWords } from "./words.js";

// Games are stored within a second of their end.
export const STORED_AFTER_MS = 1200;
// How long news of a game may have been on its way.
const LAG_MS = 1000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const acceptInvite = (table) => sit("accept_invite", { table, mark: chosenSide(table) });

const found = (route) =>
  get(route).catch((error) => (error.code === "not_found" ? null : Promise.reject(error)));

export const lastGame = (name) => found(`tables/${encodeURIComponent(name)}/game`);

/** A table's name serves many games, so a claim's own is known by what it saw. */
const isGameOf = (claim, game) =>
  game !== null &&
  game.x.name === claim.x &&
  (claim.over || localTime(game.ended_at) > claim.seenAt - LAG_MS) &&
  claim.moves.every((square, index) => game.moves[index] === square);

const again = (name) => isInvite(name) && button("Play again", () => acceptInvite(name), "primary");

/** The replay of the last game there, or an invitation, or a notice. Null if we sit down. */
export async function closedTable(name, signal) {
  try {
    if (isInvite(name)) return await invitation(name, signal);
    const game = (await lastGame(name)) ?? (await pause(STORED_AFTER_MS), await lastGame(name));
    if (game) return replay(game, [toLobby()]);
  } catch (error) {
    return notice("This table cannot be shown", sentence(error.message), toLobby());
  }
  return notice(
    "This table has closed",
    "No game of this table is stored.",
    h("a", { class: "button", href: "#/games" }, "Recent games"),
    toLobby(),
  );
}

async function invitation(name, signal) {
  const terms = await found(`invites/${encodeURIComponent(name)}`);
  if (!terms) return notice("There is no such invite", "The link may be cut short.", toLobby());
  // An invite needs no store, so it does not wait long for the replay.
  const game = await Promise.race([lastGame(name).catch(() => null), pause(STORED_AFTER_MS)]);
  if (game) return replay(game, [again(name), toLobby()]);
  if (chosenSide(name) && !signal.aborted) await acceptInvite(name);
  const side = chosenSide(name) ?? other(terms.mark);
  const element = notice(
    "You are invited to a game",
    `${termsWords(side, terms.seconds)} It begins once you are both here.`,
    button("Join the game", () => acceptInvite(name), "primary"),
  );
  element.append(nicknameLine(signal));
  return element;
}

/** For a player or a viewer whose game the server no longer has. */
export async function lostGame(claim) {
  for (const wait of claim.waiting ? [] : [0, STORED_AFTER_MS]) {
    await pause(wait);
    const game = await lastGame(claim.table).catch(() => null);
    if (isGameOf(claim, game)) return replay(game, [again(claim.table), toLobby()]);
  }
  const [title, text] = claim.waiting
    ? ["This table has closed", "It closed before a game began."]
    : ["This game was interrupted", "The server no longer has it, and has no result to show."];
  return notice(title, text, again(claim.table), toLobby());
}
