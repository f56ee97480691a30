// The two players beside a board, and their clock.

import { markIcon } from "./board.js";
import { announce, fill, h, setText } from "./dom.js";
import { other, playerAt, playerLabel, ratingChange } from "./words.js";

const WARNINGS = [30, 10];

/** Whoever owes a move or an answer. */
export const owing = (table) => (table.draw_offered_by ? other(table.draw_offered_by) : table.turn);

export function seatRows(table, you = null, clock = null) {
  return ["X", "O"].map((mark) => {
    const player = playerAt(table, mark);
    const active = owing(table) === mark;
    const rating = table.ratings?.[mark.toLowerCase()];
    return h(
      "div",
      { class: `seat ${mark} ${active ? "active" : ""}` },
      markIcon(mark),
      player ? playerLabel(player) : h("span", { class: "muted" }, "Free seat"),
      mark === you && h("span", { class: "you" }, "you"),
      active && clock,
      rating && ratingChange(rating),
    );
  });
}

/** The seats of a live table. `show` takes a table message and the time that it came. */
export function liveSeats(signal) {
  const element = h("div", { class: "card seats large" });
  const clock = h("span", { class: "clock", role: "timer" });
  let [deadline, mine, shown] = [null, false, null];

  function tick() {
    if (deadline === null) return;
    const seconds = Math.max(0, Math.ceil((deadline - performance.now()) / 1000));
    if (mine && seconds < shown && WARNINGS.includes(seconds)) announce(`${seconds} seconds left.`);
    shown = seconds;
    setText(clock, `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
    clock.classList.toggle("low", seconds <= WARNINGS[1]);
  }

  function show({ table, you, at }) {
    deadline = table.seconds_left === null ? null : at + table.seconds_left * 1000;
    mine = owing(table) === you;
    fill(element, seatRows(table, you, deadline !== null && clock));
    tick();
  }

  const ticking = setInterval(tick, 200);
  signal.addEventListener("abort", () => clearInterval(ticking));
  return { element, show };
}
