// What a player or a viewer can do at a table, besides moving.

import { announce, arrange, button, h, toast } from "./dom.js";
import { leave, playAgain, sit } from "./seat.js";
import { hello, send } from "./socket.js";
import { other } from "./words.js";

const CONFIRM_MS = 8000;

export const toLobby = () => h("a", { class: "button", href: "#/" }, "Back to the lobby");

export function command(type, fields) {
  if (hello) send(type, fields);
  else toast("The connection is lost. Try again in a moment.");
}

/** It asks twice, since it takes the place of "Decline" under the pointer. */
function resignButton() {
  const element = button("Resign", press, "danger");
  let timer = null;

  function disarm() {
    clearTimeout(timer);
    timer = null;
    element.textContent = "Resign";
  }

  function press() {
    if (timer === null) {
      element.textContent = "Really resign?";
      announce("Press again to resign.");
      timer = setTimeout(disarm, CONFIRM_MS);
    } else {
      disarm();
      command("resign");
    }
  }

  return element;
}

/** The buttons for each state. They are made once, so that they keep the focus. */
export function controls(name, review) {
  const element = h("div", { class: "row actions" });
  const all = {
    join: button("Take the free seat", () => sit("join", { table: name }), "primary"),
    cancel: button("Stop waiting", () => {
      leave();
      location.hash = "#/";
    }),
    offer: button("Offer a draw", () => command("offer_draw")),
    accept: button("Accept the draw", () => command("answer_draw", { accept: true }), "primary"),
    decline: button("Decline", () => command("answer_draw", { accept: false })),
    resign: resignButton(),
    again: button("Play again", playAgain, "primary"),
    review: button("Review the moves", review),
    lobby: toLobby(),
  };

  function wanted({ table, you }) {
    if (table.result) return [you && "again", table.moves.length && "review", "lobby"];
    if (table.turn === null) return [you ? "cancel" : "join"];
    if (!you) return [];
    if (table.draw_offered_by === other(you)) return ["accept", "decline"];
    return ["offer", "resign"];
  }

  function show(now) {
    all.offer.ariaDisabled = now.table.draw_offered_by !== null;
    arrange(
      element,
      wanted(now)
        .filter(Boolean)
        .map((key) => all[key]),
    );
  }

  return { element, show };
}
