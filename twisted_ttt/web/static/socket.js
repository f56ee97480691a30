// The connection to /ws, which mends itself. Besides the server's messages,
// listeners can hear "ready" (after "hello" has been dealt with) and "down".

import { toast } from "./dom.js";

const QUIET_MS = 10_000;
const PATIENCE_MS = 6_000;
// Well within the time for which a seat is held.
const LONGEST_RETRY_MS = 4_000;

const bus = new EventTarget();
let socket = null;
let retryMs = 250;
let timer;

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
  if (hello) socket.send(JSON.stringify({ type, ...fields }));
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

export function address() {
  const url = new URL("ws", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  return url.href;
}

export function connect() {
  socket = new WebSocket(address(), "ttt.v1");
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = reconnect;
  after(PATIENCE_MS, reconnect);
}

function after(ms, action) {
  clearTimeout(timer);
  timer = setTimeout(action, ms);
}

function receive(message) {
  // A page cannot see the server's pings, so it has to test a quiet line itself.
  after(QUIET_MS, () => {
    send("ping");
    after(PATIENCE_MS, reconnect);
  });
  if (message.type === "hello") {
    hello = message;
    retryMs = 250;
    send("use_extras");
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

export function reconnect() {
  socket.onmessage = socket.onclose = null;
  // Any code but 1000, which would give up the seat.
  socket.close(4000);
  hello = null;
  emit("down");
  after(retryMs * (0.5 + Math.random() / 2), connect);
  retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS);
}
