"""The wrappers that a traced connection gets. Others pay for none of this."""

from collections.abc import Callable, Iterable, Iterator
from typing import Final

from twisted_ttt.net.framing import Framer, M
from twisted_ttt.net.trace import Trace
from twisted_ttt.timers import Timers

#: How long part of a message may wait before the trace shows it.
UNFINISHED_SECONDS: Final = 1
#: How long nothing may pass before the trace says what is awaited.
SILENCE_SECONDS: Final = 3


class ExplainedSilences(Trace):
    """Wraps a trace, and adds who must speak next whenever nobody does."""

    def __init__(
        self, trace: Trace, timers: Timers, awaited: Callable[[], str]
    ) -> None:
        self._trace = trace
        self._silences = timers[SILENCE_SECONDS]
        self._awaited = awaited

    def connected(self) -> None:
        self._trace.connected()
        self._silences.start(self._explain)

    def received(self, message: bytes) -> None:
        self._trace.received(message)
        self._silences.start(self._explain)

    def sent(self, message: bytes) -> None:
        self._trace.sent(message)
        self._silences.start(self._explain)

    def refused(self, explanation: str) -> None:
        self._trace.refused(explanation)

    def note(self, explanation: str) -> None:
        self._trace.note(explanation)

    def disconnected(self) -> None:
        self._trace.disconnected()
        self._silences.cancel(self._explain)
        # It refers to the session, which can then be freed without the collector.
        self._awaited = str

    def _explain(self) -> None:
        if awaited := self._awaited():
            self._trace.note(f"quiet for {SILENCE_SECONDS} s: {awaited}")


class TracedFramer(Framer[M]):
    """Wraps a framer, and shows the trace what comes in through it."""

    def __init__(
        self,
        framer: Framer[M],
        trace: Trace,
        timers: Timers,
        wrong_port: Callable[[bytes], str | None],
    ) -> None:
        self._wrong_port: Callable[[bytes], str | None] | None = wrong_port
        self._framer = framer
        self._trace = trace
        self._stalls = timers[UNFINISHED_SECONDS]
        self._follow(fresh=False)

    def feed(self, data: bytes) -> Iterator[M]:
        wrong_port, self._wrong_port = self._wrong_port, None
        if wrong_port is not None and (explanation := wrong_port(data)):
            self._trace.note(explanation)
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
        self.quiet_seconds, self.interrupted = framer.quiet_seconds, framer.interrupted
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
