// A WebSocket of JSON messages that connects again after a loss, until `signal` aborts.

const QUIET_MS = 10_000;
const PATIENCE_MS = 6_000;
// The close code for a kick, a ban or a limit.
const SENT_AWAY = 1008;

export function address() {
  const url = new URL("ws", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  return url.href;
}

/**
 * `receive` gets each message, and `down` each loss, with the reason if the server sent us away.
 * `retryMs` turns the number of retries since the last "hello" into a wait. With `pings`, a
 * silent server counts as a loss.
 */
export function reconnectingSocket(url, { protocol = [], pings, retryMs, receive, down, signal }) {
  let socket, timer;
  let failures = 0;

  function after(ms, action) {
    clearTimeout(timer);
    timer = setTimeout(action, ms);
  }

  function send(type, fields = {}) {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type, ...fields }));
  }

  // A page cannot see the server's pings, so it has to test a quiet line itself.
  function ping() {
    send("ping");
    after(PATIENCE_MS, reconnect);
  }

  function connect() {
    socket = new WebSocket(url, protocol);
    socket.onclose = ({ code, reason }) => reconnect(code === SENT_AWAY && reason);
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (pings) after(QUIET_MS, ping);
      if (message.type === "hello") failures = 0;
      receive(message);
    };
    if (pings) after(PATIENCE_MS, reconnect);
  }

  function close(code) {
    clearTimeout(timer);
    socket.onmessage = socket.onclose = null;
    socket.close(code);
  }

  function reconnect(reason = null) {
    // Any code but 1000, which would give up the seat.
    close(4000);
    down(reason);
    after(retryMs(failures++), connect);
  }

  signal?.addEventListener("abort", () => close());
  connect();
  return { send, reconnect };
}
