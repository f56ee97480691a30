// The frame around the views: routes, and the banners that show on all of them.

import { startAccount } from "./account.js";
import { fill, h, heading, notice, setText, toast } from "./dom.js";
import { place, startSeat } from "./seat.js";
import { connect, on } from "./socket.js";
import { connectView } from "./view-connect.js";
import { gamesView, gameView } from "./view-games.js";
import { lobbyView } from "./view-lobby.js";
import { leaderboardView, playerView } from "./view-players.js";
import { tableView } from "./view-table.js";
import { resultWords, tableLink, tableTitle } from "./words.js";

// A view takes a signal that aborts when it is left, and what its pattern captured.
const ROUTES = [
  [/^\/?$/, lobbyView, "#/"],
  [/^\/tables\/(.+)$/s, tableView, "#/"],
  [/^\/games$/, gamesView, "#/games"],
  [/^\/games\/(\d+)$/, gameView, "#/games"],
  [/^\/leaderboard$/, leaderboardView, "#/leaderboard"],
  [/^\/players\/(.+)$/s, playerView, "#/leaderboard"],
  [/^\/connect$/, connectView, "#/connect"],
  [/^/, lostView, null],
];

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
  document.title = `${title.textContent} · twisted-ttt`;
  if (!first) title.focus({ preventScroll: true });
  scrollTo(0, 0);
  showGameElsewhere();
}

function showGameElsewhere() {
  const banner = document.getElementById("elsewhere");
  if (!place?.you || showing(place.table.name)) return fill(banner);
  const { table, you } = place;
  let state = table.turn === you ? "It is your move" : "Your game goes on";
  if (table.result) [state] = resultWords(table, you);
  else if (table.turn === null) state = "You are waiting for an opponent";
  fill(
    banner,
    `${state}. `,
    h("a", { href: tableLink(table.name) }, `Back to ${tableTitle(table.name)}`),
  );
}

function watchConnection() {
  const banner = document.getElementById("offline");
  let failures = 0;
  // One quick reconnection is not worth a word.
  on("down", () => ++failures > 1 && setText(banner, "The connection is lost. Trying again…"));
  on("hello", () => {
    failures = 0;
    fill(banner);
  });
}

startAccount();
startSeat();
watchConnection();
on("place", showGameElsewhere);
on("seat_lost", ({ table, why }) => showing(table) || toast(why));
addEventListener("hashchange", route);
route();
connect();
