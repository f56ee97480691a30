// A finished game, move by move, with the moves that threw something away.

import { markIcon, picture } from "./board.js";
import { h, setText } from "./dom.js";
import { seatRows } from "./scoreboard.js";
import { moveWords, playerAt, resultWords, sentence, spoken, squareName } from "./words.js";

export function replay(game, extraActions = []) {
  const { moves, mistakes } = game;
  const board = picture();
  const [headline, detail] = [h("h2"), h("p", { class: "muted" })];
  const mistakeAt = (number) => mistakes.find((each) => each.move === number);
  let step;

  const entries = moves.map((square, index) => {
    const mistake = mistakeAt(index + 1);
    return h(
      "button",
      { type: "button", onclick: () => goTo(index + 1) },
      h("span", { class: "muted number" }, index + 1),
      markIcon(game.board[square]),
      sentence(squareName(square)).slice(0, -1),
      mistake && h("span", { class: "flag" }, `threw away a ${mistake.threw_away}`),
    );
  });
  const steppers = [
    ["Start", "Home", () => 0],
    ["Back", "ArrowLeft", () => step - 1],
    ["Forward", "ArrowRight", () => step + 1],
    ["End", "End", () => moves.length],
  ].map(([label, key, target]) => ({
    key,
    target,
    element: h(
      "button",
      { type: "button", "aria-keyshortcuts": key, onclick: () => goTo(target()) },
      label,
    ),
  }));

  function words() {
    const [result, cause] = resultWords(game);
    const [square, mistake] = [moves[step - 1], mistakeAt(step)];
    const ending = step === moves.length ? `${result}. ${cause}` : "";
    if (mistake) {
      const better =
        mistake.better.length > 2
          ? "any outlined square"
          : mistake.better.map(squareName).join(" or ");
      const mover = spoken(playerAt(game, mistake.mark));
      return [`${mover} threw away a ${mistake.threw_away}`, `Better was ${better}. ${ending}`];
    }
    if (ending) return [result, cause];
    if (step === 0) return ["The start", `${game.board[moves[0]]} moves first.`];
    return [`Move ${step} of ${moves.length}`, moveWords(game, square)];
  }

  function goTo(wanted) {
    step = Math.max(0, Math.min(wanted, moves.length));
    const played = moves.slice(0, step);
    const cells = [...game.board]
      .map((cell, square) => (played.includes(square) ? cell : "."))
      .join("");
    const mistake = mistakeAt(step);
    const accents = Object.fromEntries((mistake?.better ?? []).map((square) => [square, "better"]));
    accents[played.at(-1)] = mistake ? "mistake" : "last";
    board.show(cells, step === moves.length ? game.result.line : null, accents);
    const [title, text] = words();
    setText(headline, title);
    setText(detail, text);
    entries.forEach((entry, index) => (entry.ariaCurrent = index + 1 === step ? "step" : null));
    for (const { element, target } of steppers) {
      element.ariaDisabled = target() === step || target() < 0 || target() > moves.length;
    }
  }

  function onkeydown(event) {
    const stepper = steppers.find(({ key }) => key === event.key);
    if (!stepper || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    goTo(stepper.target());
  }

  goTo(moves.length);
  return h(
    "div",
    { class: "game replay", tabindex: -1, role: "group", "aria-label": "Replay", onkeydown },
    h("div", { class: "status", role: "status" }, headline, detail),
    h(
      "div",
      { class: "stage stack" },
      board.element,
      h(
        "div",
        { class: "row steppers" },
        steppers.map((each) => each.element),
      ),
    ),
    h("div", { class: "card seats large" }, seatRows(game)),
    h("div", { class: "row actions" }, extraActions),
    h(
      "div",
      { class: "stack moves-list" },
      moves.length > 0 &&
        h(
          "ol",
          { class: "card moves", "aria-label": "Moves" },
          entries.map((entry) => h("li", {}, entry)),
        ),
      moves.length > 0 &&
        mistakes.length === 0 &&
        h("p", { class: "muted" }, "Neither side threw anything away."),
    ),
  );
}
