// Boards: a picture of one, and one that can be played.

import { fill, h, svg } from "./dom.js";
import { sentence, squareName } from "./words.js";

const SQUARES = [...Array(9).keys()];
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const centre = (square) => [(square % 3) * 100 + 50, Math.floor(square / 3) * 100 + 50];

function shape(mark) {
  if (mark === "O") return svg("circle", { class: "mark O", r: 25, pathLength: 1 });
  return ["M-22-22 22 22", "M22-22-22 22"].map((d) =>
    svg("path", { class: "mark X", d, pathLength: 1 }),
  );
}

export function markIcon(mark) {
  return svg(
    "svg",
    { class: "icon", viewBox: "-34 -34 68 68", role: "img", "aria-label": mark },
    shape(mark),
  );
}

function stroke(line) {
  const [[x1, y1], [x2, y2]] = [centre(line[0]), centre(line[2])];
  const [dx, dy] = [Math.sign(x2 - x1) * 34, Math.sign(y2 - y1) * 34];
  const d = `M${x1 - dx} ${y1 - dy}L${x2 + dx} ${y2 + dy}`;
  return svg("path", { class: "winning-line", d, pathLength: 1 });
}

function describe(cells) {
  const rows = cells
    .match(/.../g)
    .map((row) => [...row].map((cell) => (cell === "." ? "empty" : cell)));
  return `Board: ${rows.map((row) => row.join(" ")).join("; ")}`;
}

/** `show` redraws only what changed, so that only a new mark is animated. */
export function picture(cells = ".........", line = null) {
  const tiles = SQUARES.map(() => svg("rect", { x: -47, y: -47, width: 94, height: 94, rx: 13 }));
  const marks = SQUARES.map(() => svg("g"));
  const overlay = svg("g");
  const element = svg(
    "svg",
    { class: "board", viewBox: "0 0 300 300", role: "img" },
    SQUARES.map((n) => svg("g", { transform: `translate(${centre(n)})` }, tiles[n], marks[n])),
    overlay,
  );
  let drawn = ".........";

  /** `accents` gives some squares a class, such as "last" or "mistake". */
  function show(cells, line = null, accents = {}) {
    for (const square of SQUARES) {
      const cell = cells[square];
      if (cell !== drawn[square]) fill(marks[square], cell !== "." && shape(cell));
      const accent = line?.includes(square) ? `won ${cell}` : (accents[square] ?? "");
      tiles[square].setAttribute("class", `tile ${accent}`);
    }
    if (!line || !overlay.firstChild) fill(overlay, line && stroke(line));
    drawn = cells;
    element.setAttribute("aria-label", describe(cells));
  }

  show(cells, line);
  return { element, show };
}

/** Nine buttons over a picture. They are one tab stop, and the arrows move within. */
export function playable(choose, signal) {
  const drawing = picture();
  const buttons = SQUARES.map((square) =>
    h("button", {
      type: "button",
      tabindex: square === 4 ? 0 : -1,
      onclick: (event) => event.currentTarget.ariaDisabled === "false" && choose(square),
      onfocus: () => buttons.forEach((each, n) => (each.tabIndex = n === square ? 0 : -1)),
    }),
  );
  const squares = h(
    "div",
    { class: "squares", role: "group", "aria-label": "Board", onkeydown },
    buttons,
  );
  drawing.element.setAttribute("aria-hidden", true);

  const isPlain = (event) => !(event.ctrlKey || event.metaKey || event.altKey);

  function onkeydown(event) {
    if (!isPlain(event) || !(event.key in STEPS)) return;
    const from = buttons.indexOf(event.target);
    const [across, down] = STEPS[event.key];
    buttons[((Math.floor(from / 3) + down + 3) % 3) * 3 + ((from + across + 3) % 3)].focus();
    event.preventDefault();
  }

  /** Wherever the focus is, since saying "Good luck" takes it off the board. */
  function playDigit(event) {
    const typing = event.target.closest("input, dialog");
    if (!isPlain(event) || !/^[1-9]$/.test(event.key) || typing || !squares.isConnected) return;
    buttons[event.key - 1].focus();
    buttons[event.key - 1].click();
  }

  addEventListener("keydown", playDigit, { signal });

  function show(table, mayMove) {
    drawing.show(table.board, table.result?.line, { [table.moves.at(-1)]: "last" });
    buttons.forEach((each, square) => {
      const cell = table.board[square];
      const won = table.result?.line?.includes(square) ? ", in the winning line" : "";
      each.ariaLabel = sentence(`${squareName(square)}: ${cell === "." ? "empty" : cell}${won}`);
      each.ariaDisabled = !(mayMove && cell === ".");
    });
  }

  return {
    element: h("div", { class: "stage" }, drawing.element, squares),
    show,
    focus: () => buttons.find((each) => each.tabIndex === 0).focus({ preventScroll: true }),
  };
}
