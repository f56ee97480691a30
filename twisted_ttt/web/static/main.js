// The page starts here: plain ES modules, with no build step. This file has the routes, and
// the banners that show above every view.
//
// - A *view* (view-*.js) is what one route shows. It returns elements made with dom.js.
// - socket.js is the connection to /ws, and the bus on which all modules hear its messages
//   and each other. api.js reads /api.
// - The *place* (seat.js) is the table that this tab plays at or watches. It outlasts views.
// - A *claim* (claims.js) is the token of a seat, kept in the browser, by which a reload or
//   another tab takes the seat up again (returning.js).
// - account.js and nickname.js know who the player is, and words.js how things are worded.
// - The Lab's files (lab-*.js) come with the course tools, and load when first shown.
//
// Read socket.js next, then seat.js and view-table.js.

import { startAccount } from "./account.js";
import { setTitle, startAttention } from "./attention.js";
import { button, fill, h, heading, notice, setText, toast } from "./dom.js";
import { startFriendBanner } from "./friend-waiting.js";
import { startNickname } from "./nickname.js";
import { startReturning, tableElsewhere } from "./returning.js";
import { leave, place, startSeat } from "./seat.js";
import { connect, hello, on, refusal } from "./socket.js";
import { connectView } from "./view-connect.js";
import { gamesView, gameView } from "./view-games.js";
import { labView } from "./view-lab.js";
import { lobbyView } from "./view-lobby.js";
import { leaderboardView, playerView } from "./view-players.js";
import { tableView } from "./view-table.js";
import { other, resultWords, sentence, tableLink, tableTitle } from "./words.js";

// A view takes a signal that aborts when it is left, and what its pattern captured.
const ROUTES = [
  [/^\/?$/, lobbyView, "#/"],
  [/^\/tables\/(.+)$/s, tableView, "#/"],
  [/^\/games$/, gamesView, "#/games"],
  [/^\/games\/(\d+)$/, gameView, "#/games"],
  [/^\/leaderboard$/, leaderboardView, "#/leaderboard"],
  [/^\/players\/(.+)$/s, playerView, "#/leaderboard"],
  [/^\/connect$/, connectView, "#/connect"],
  [/^\/lab(?:\/(.+))?$/s, labView, "#/lab"],
  [/^/, lostView, null],
];

const LOST = "The connection is lost. Trying again…";
const REFUSED = "The server refuses this page's WebSocket.";
const NO_UPGRADE =
  "The server answers, but its WebSocket does not open. A proxy may not be passing upgrades on.";

const main = document.querySelector("main");
let current = null;

function lostView() {
  const home = h("a", { class: "button", href: "#/" }, "Go to the lobby");
  return [
    heading("Not found"),
    notice("There is no such page", "The link may be cut short.", home),
  ];
}

function path() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1);
  }
}

const showing = (table) => path() === `/tables/${table}`;

function route() {
  const first = current === null;
  current?.abort();
  current = new AbortController();
  const [pattern, view, section] = ROUTES.find(([pattern]) => pattern.test(path()));
  fill(main, view(current.signal, path().match(pattern)[1]));
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === section ? "page" : null;
  }
  const title = main.querySelector("h1");
  setTitle(`${title.textContent} · twisted-ttt`);
  if (!first) title.focus({ preventScroll: true });
  scrollTo(0, 0);
  showGameElsewhere();
}

function showGameElsewhere() {
  const banner = document.getElementById("elsewhere");
  const away = tableElsewhere();
  if (!place?.you && away && !showing(away)) {
    const link = h("a", { href: tableLink(away) }, "Play here");
    return fill(banner, "You have a seat in another window. ", link);
  }
  if (!place?.you || showing(place.table.name)) return fill(banner);
  const { name, result } = place.table;
  fill(
    banner,
    `${gameNews(place)}. `,
    h("a", { href: tableLink(name) }, `Back to ${tableTitle(name)}`),
    result && button("Leave the table", leave),
  );
}

function gameNews({ table, you, opponentStatus, suspended }) {
  if (opponentStatus?.rematch_offered_by === other(you)) return "Your opponent offers a rematch";
  if (table.result) return resultWords(table, you)[0];
  if (suspended) return "The server is restarting";
  if (table.turn === null) return "You are waiting for an opponent";
  return table.turn === you ? "It is your move" : "Your game goes on";
}

function watchConnection() {
  const banner = document.getElementById("offline");
  let [failures, answers] = [0, 0];

  async function explain() {
    if (!banner.firstChild) setText(banner, LOST);
    const error = await refusal();
    if (hello) return;
    // A server that has only just come back answers once, and then connects.
    answers = error?.code === "not_websocket" ? answers + 1 : 0;
    if (error?.code === "foreign_origin") setText(banner, `${REFUSED} ${sentence(error.message)}`);
    else if (error?.code === "banned") setText(banner, sentence(error.message));
    else setText(banner, answers > 1 ? NO_UPGRADE : LOST);
  }

  // One quick reconnection is not worth a word, and a restart has been explained.
  on("down", () => ++failures > 1 && !place?.suspended && explain());
  // Away from a table it is most often for being idle, which a new connection mends unseen.
  on("down", ({ reason }) => reason && place && toast(sentence(reason)));
  on("hello", () => {
    failures = answers = 0;
    fill(banner);
  });
}

startSeat();
startNickname();
startAccount();
startReturning();
startAttention();
startFriendBanner();
watchConnection();
on("place seats_listed", showGameElsewhere);
on("seat_lost", ({ table }) => showing(table) || toast("Your seat is no longer held."));
on("seat_moved", ({ table }) => showing(table) || toast("Your game goes on in another window."));
addEventListener("hashchange", route);
route();
connect();
