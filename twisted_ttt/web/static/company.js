// The person across the table: whether they are there, and what can be said to them.

import { announce, arrange, button, h, setText } from "./dom.js";
import { command } from "./socket.js";

export const PHRASES = {
  hello: "Hello",
  good_luck: "Good luck",
  well_played: "Well played",
  good_game: "Good game",
  thanks: "Thanks",
  bye: "Bye",
};
// A reload is over sooner, and is not worth a word.
const AWAY_AFTER_MS = 800;

/** Whether the opponent could hear a phrase, or answer an offer of a rematch. */
export const sociable = ({ company }) => Boolean(company?.extras && company.opponent !== "gone");

export function phrases() {
  const element = h("div", { class: "row phrases", role: "group", "aria-label": "Say" });
  const all = Object.fromEntries(
    Object.entries(PHRASES).map(([phrase, words]) => [
      phrase,
      button(words, () => command("say", { phrase })),
    ]),
  );

  function show(now) {
    const fitting = now.table.result
      ? ["good_game", "well_played", "thanks", "bye"]
      : ["hello", "good_luck", "well_played", "thanks"];
    element.hidden = !sociable(now);
    arrange(
      element,
      fitting.map((phrase) => all[phrase]),
    );
  }

  return { element, show };
}

/** It counts down, so it is announced once and is no live region. */
export function absence(signal) {
  const element = h("p", { class: "absence", "aria-live": "off", hidden: true });
  let away = null;

  function tick() {
    const passed = away && performance.now() - away.at;
    const shown = away !== null && (!element.hidden || passed > AWAY_AFTER_MS);
    if (shown) {
      const seconds = Math.max(0, Math.ceil(away.seconds_left - passed / 1000));
      setText(element, `Your opponent has disconnected: ${seconds}\u00a0s left`);
      if (element.hidden) announce(element.textContent);
    }
    element.hidden = !shown;
  }

  function show({ table, company }) {
    away = company?.opponent === "away" && !table.result ? company : null;
    tick();
  }

  const ticking = setInterval(tick, 200);
  signal.addEventListener("abort", () => clearInterval(ticking));
  return { element, show };
}
