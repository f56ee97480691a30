"""The story of a connection: every message, and why each was refused."""

from collections.abc import Callable, Iterable, Iterator
from typing import Final

from twisted.logger import Logger

from twisted_ttt.net.framing import Framer, M
from twisted_ttt.text import printable, quoted
from twisted_ttt.timers import Timers

#: How long part of a message may wait before the trace shows it.
UNFINISHED_SECONDS: Final = 1

_SHOWN_BYTES: Final = 300

_log = Logger(namespace="twisted_ttt.trace")


class Trace:
    """Hears of one peer. This one tells nobody, so that callers need not ask."""

    def connected(self) -> None: ...

    def received(self, message: bytes) -> None: ...

    def sent(self, message: bytes) -> None: ...

    def refused(self, explanation: str) -> None: ...

    def note(self, explanation: str) -> None:
        """Explain a silence that may look like a fault."""

    def disconnected(self) -> None: ...


SILENT: Final = Trace()

#: Makes the trace of a peer from its label, such as ``room 127.0.0.1:50000``.
Tracer = Callable[[str], Trace]


class ConnectionLog(Trace):
    """For ``--log-moves``."""

    def __init__(self, peer: str) -> None:
        self._peer = peer

    def connected(self) -> None:
        self._write("connected")

    def disconnected(self) -> None:
        self._write("disconnected")

    def _write(self, text: str) -> None:
        _log.info("{peer} {text}", peer=self._peer, text=printable(text))


class MessageLog(ConnectionLog):
    """For ``--trace``."""

    def received(self, message: bytes) -> None:
        self._write(f"-> {quoted(message, _SHOWN_BYTES)}")

    def sent(self, message: bytes) -> None:
        self._write(f"<- {quoted(message, _SHOWN_BYTES)}")

    def refused(self, explanation: str) -> None:
        self._write(f"refused: {explanation}")

    def note(self, explanation: str) -> None:
        self._write(explanation)


class TracedFramer(Framer[M]):
    """Wraps a framer, and shows the trace what comes in through it."""

    def __init__(self, framer: Framer[M], trace: Trace, timers: Timers) -> None:
        self._framer = framer
        self._trace = trace
        self._stalls = timers[UNFINISHED_SECONDS]
        self._follow(fresh=False)

    def feed(self, data: bytes) -> Iterator[M]:
        if self._framer.traced_by_read:
            self._show(data)
        return self._pass_on(self._framer.feed(data))

    def flush(self, *, final: bool) -> Iterator[M]:
        yield from self._pass_on(self._framer.flush(final=final))
        if final and self.unfinished:
            self._stalled()

    def stop(self) -> None:
        self._stalls.cancel(self._stalled)

    def _pass_on(self, messages: Iterable[M]) -> Iterator[M]:
        fresh = not self.unfinished
        for message in messages:
            fresh = True
            if not self._framer.traced_by_read:
                self._show(message)
            yield message
        self._follow(fresh)

    def _follow(self, fresh: bool) -> None:
        framer = self._framer
        self.unfinished, self.weight = framer.unfinished, framer.weight
        self.quiet_seconds = framer.quiet_seconds
        if not self.unfinished:
            self.stop()
        elif fresh:
            self._stalls.start(self._stalled)

    def _stalled(self) -> None:
        self.stop()
        if not self._framer.traced_by_read:
            self._show(self.unfinished)
        self._trace.note(
            "unanswered: that is not a whole message."
            " Is a length too large, or an ending missing?"
        )

    def _show(self, received: M | bytes) -> None:
        if (shown := self._framer.show(received)) is not None:
            self._trace.received(shown)
