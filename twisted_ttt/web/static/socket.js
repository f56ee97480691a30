// The game's connection to /ws, as a bus of events. Besides the server's messages,
// listeners can hear "ready" (after "hello" has been dealt with) and "down".

import { toast } from "./dom.js";
import { address, reconnectingSocket } from "./reconnecting.js";

const FIRST_RETRY_MS = 250;
// Well within the time for which a seat is held.
const LONGEST_RETRY_MS = 4_000;

const bus = new EventTarget();
let socket = null;

/** The server's greeting, or null while there is no connection. */
export let hello = null;

export function on(types, handler, signal) {
  for (const type of types.split(" ")) {
    bus.addEventListener(type, (event) => handler(event.detail), { signal });
  }
}

export function emit(type, detail = {}) {
  bus.dispatchEvent(new CustomEvent(type, { detail }));
}

/** Call now if there is a connection, and again for each new one. */
export function whenever(handler, signal) {
  on("ready", handler, signal);
  if (hello) handler();
}

export function send(type, fields = {}) {
  if (hello) socket.send(type, fields);
}

/** Send what a person asked for, or say that it cannot be sent. */
export function command(type, fields) {
  if (hello) send(type, fields);
  else toast("The connection is lost. Try again in a moment.");
}

/** Send a request and wait for its answer. A refusal rejects, with `code` and `message`. */
export function ask(type, fields, answer) {
  const settled = new AbortController();
  const { signal } = settled;
  return new Promise((resolve, reject) => {
    const offline = () => reject({ code: "offline", message: "the server cannot be reached" });
    on(answer, resolve, signal);
    on("error", (error) => error.request === type && reject(error), signal);
    on("down", offline, signal);
    if (hello) send(type, fields);
    else on("ready", () => send(type, fields), signal);
  }).finally(() => settled.abort());
}

export function connect() {
  socket = reconnectingSocket(address(), {
    protocol: "ttt.v1",
    pings: true,
    retryMs: (failures) =>
      Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS) * (0.5 + Math.random() / 2),
    receive,
    down(reason) {
      hello = null;
      emit("down", { reason });
    },
  });
}

export const reconnect = () => socket.reconnect();

function receive(message) {
  if (message.type === "hello") {
    hello = message;
    send("use_extras", { level: 2 });
  }
  emit(message.type, message);
  if (message.type === "hello") emit("ready");
}

/** Why a server that answers plain requests lets no WebSocket in, or null. */
export async function refusal() {
  try {
    const response = await fetch(`ws?${new URLSearchParams({ origin: location.origin })}`);
    return (await response.json()).error;
  } catch {
    return null;
  }
}
