// One table, to play at or to watch.

import { get } from "./api.js";
import { playable } from "./board.js";
import {
  announce,
  arrange,
  button,
  copyButton,
  fill,
  h,
  heading,
  notice,
  setText,
  toast,
} from "./dom.js";
import { replay } from "./replay.js";
import { claimedTable, leave, place, playAgain } from "./seat.js";
import { liveSeats, owing } from "./scoreboard.js";
import { ask, on, whenever } from "./socket.js";
import { command, controls, toLobby } from "./table-controls.js";
import {
  moveWords,
  other,
  playerAt,
  resultWords,
  sentence,
  spoken,
  tableLink,
  tableTitle,
} from "./words.js";

// Games are stored within a second of their end.
const STORED_AFTER_MS = 1200;

/** A headline and a detail. */
function statusWords({ type, table, you }) {
  if (table.result) return resultWords(table, you);
  if (table.turn === null) {
    return [
      "Waiting for an opponent",
      you ? "Share the link, or wait for someone to sit down." : "A seat is free.",
    ];
  }
  const who = (mark) => (mark === you ? "You" : spoken(playerAt(table, mark)));
  const offerer = table.draw_offered_by;
  if (offerer === you && you)
    return ["You offered a draw", `Waiting for ${who(other(you))} to answer.`];
  if (offerer)
    return [`${who(offerer)} offers a draw`, you ? "Do you accept?" : "Waiting for an answer."];
  const headline = table.turn === you ? "Your move" : `${who(table.turn)} to move`;
  if (type === "draw_declined") return [headline, "The draw was declined."];
  if (table.moves.length === 0) return [headline, you ? `You play ${you}.` : "The game has begun."];
  return [headline, moveWords(table, table.moves.at(-1), you)];
}

/** The rating changes of a game that has just ended, if it was rated. */
async function ratingsOf(table) {
  if (table.x?.kind !== "account" || table.o?.kind !== "account") return null;
  await new Promise((resolve) => setTimeout(resolve, STORED_AFTER_MS));
  const { games } = await get("games", { player: table.x.name, limit: 1 }).catch(() => ({
    games: [],
  }));
  return games.find((game) => game.table === table.name && game.board === table.board)?.ratings;
}

export function tableView(signal, name) {
  const board = playable((square) => command("move", { square }));
  const seats = liveSeats(signal);
  const actions = controls(name, review);
  const [headline, detail] = [h("h2"), h("p", { class: "muted" })];
  const status = h("div", { class: "status", role: "status" }, headline, detail);
  const keys = h("p", { class: "muted keys" }, "On the board: arrow keys and Enter, or 1 to 9.");
  const game = h(
    "div",
    { class: "game" },
    status,
    board.element,
    seats.element,
    h("div", { class: "stack" }, actions.element, keys),
  );
  const body = h("div", {}, h("p", { class: "muted loading" }, "Loading…"));
  const share = copyButton("Copy link", new URL(tableLink(name), location.href).href);
  const here = () => place?.table.name === name;
  let wasPlaying = false;

  function show() {
    if (!here() || signal.aborted) return;
    const now = place;
    const { table, you } = now;
    const playing = Boolean(you && table.turn);
    const hadFocus = game.contains(document.activeElement);
    const [title, text] = statusWords(now);
    arrange(body, [game]);
    setText(headline, title);
    setText(detail, text);
    document.title = `${title} · ${tableTitle(name)}`;
    board.show(table, playing && owing(table) === you && !table.draw_offered_by);
    seats.show(now);
    actions.show(now);
    keys.hidden = !playing;
    share.hidden = table.result !== null;
    const lostFocus = hadFocus && !game.contains(document.activeElement);
    if ((playing && !wasPlaying) || lostFocus) board.focus();
    wasPlaying = playing;
    if (now.type === "ended") {
      if (/line|full_board/.test(table.result.ending))
        announce(moveWords(table, table.moves.at(-1), you));
      ratingsOf(table).then(
        (ratings) => place === now && seats.show({ ...now, table: { ...table, ratings } }),
      );
    }
  }

  function review() {
    const back = button("Back to the result", () => {
      show();
      board.focus();
    });
    const moves = replay(place.table, [
      place.you && button("Play again", playAgain, "primary"),
      back,
    ]);
    fill(body, moves);
    moves.focus({ preventScroll: true });
  }

  function closed(title, text, action = toLobby()) {
    share.hidden = true;
    fill(body, notice(title, text, action));
  }

  async function watch() {
    if (claimedTable() === name || (here() && place.table.result)) return;
    try {
      await ask("watch", { table: name }, "watching");
      if (signal.aborted && here()) leave();
    } catch ({ code, message }) {
      if (code === "no_such_table") {
        closed(
          "This table has closed",
          "A table lasts for one game. You may find it among the recent games.",
          [h("a", { class: "button", href: "#/games" }, "Recent games"), toLobby()],
        );
      } else if (code === "already_seated") {
        const back = h(
          "a",
          { class: "button", href: tableLink(claimedTable()) },
          "Back to your table",
        );
        closed(
          "You are at another table",
          "Finish that game first, or open this link in a new tab.",
          back,
        );
      } else if (code !== "offline") {
        closed("This table cannot be shown", sentence(message));
      }
    }
  }

  on("place", show, signal);
  on(
    "seat_lost",
    ({ table, why }) => table === name && closed("You have left this table", why),
    signal,
  );
  on(
    "error",
    ({ request, message }) => /^move$|resign|draw/.test(request) && toast(sentence(message)),
    signal,
  );
  whenever(watch, signal);
  // A player keeps the seat while looking at other views.
  signal.addEventListener("abort", () => here() && (!place.you || place.table.result) && leave());
  // Once the view is in the document, where it can take the focus.
  queueMicrotask(show);
  return h(
    "div",
    { class: "narrow stack wide" },
    h("div", { class: "row spread" }, heading(tableTitle(name)), share),
    body,
  );
}
