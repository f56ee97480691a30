"""One run of a client: connecting, waiting for things, and every way to end."""

from collections.abc import Callable
from signal import SIGINT, SIGPIPE, Signals
from typing import Any, Final, TypeVar

from twisted.internet.defer import Deferred
from twisted.internet.error import ConnectError
from twisted.internet.ssl import optionsForClientTLS
from twisted.python.failure import Failure

from twisted_ttt.client.events import ClientEvent, Disconnected, Ended
from twisted_ttt.client.interface import Client
from twisted_ttt.net.addresses import host_and_port
from twisted_ttt.terminal.console import Console
from twisted_ttt.terminal.narration import Narrator
from twisted_ttt.terminal.plan import Plan
from twisted_ttt.terminal.room_narration import RoomNarrator

T = TypeVar("T")

#: How long our last message gets to leave.
HANG_UP_SECONDS: Final = 1


class Leave(Exception):
    """End the program with this exit code and, unless it is empty, this line."""

    def __init__(self, code: int, line: str = "") -> None:
        super().__init__(line)
        self.code = code
        self.line = line


class InputEnded(Leave):
    pass


class Conversation:
    """A subclass writes `converse` as straight code that waits with `until`."""

    client: Client
    narrator: Narrator

    def __init__(self, reactor: Any, console: Console, plan: Plan) -> None:
        self.reactor = reactor
        self.console = console
        self.plan = plan
        self.result: Ended | None = None
        self._connected = False
        self._leaving: Leave | None = None
        self._sleeping: Deferred[None] | None = None
        console.input_arrived = self._wake
        console.interrupted = self.interrupt

    async def converse(self) -> None:
        raise NotImplementedError

    async def run(self) -> int:
        """The exit code."""
        try:
            await self.converse()
            leave = Leave(0)
        except Leave as reason:
            leave = reason
        finally:
            await self.console.close()
            await self.hang_up()
        if leave.line:
            (self.console.complain if leave.code else self.console.say)(leave.line)
        return leave.code

    def interrupt(self, signal: Signals) -> None:
        lines = {SIGINT: "Interrupted.", SIGPIPE: ""}
        self._leaving = Leave(128 + signal, lines.get(signal, "Stopped."))
        self.wake_soon()

    async def connect(self, client: Client) -> None:
        plan = self.plan
        self.client, self.result = client, None
        narrator = RoomNarrator if client.has_accounts else Narrator
        self.narrator = narrator(self.console, client)
        try:
            tls = optionsForClientTLS(plan.host) if plan.tls else None
            connecting = client.connect(self.reactor, plan.host, plan.port, tls)
            await self.outcome_of(Deferred.fromCoroutine(connecting))
        except (ConnectError, OSError, ValueError):
            line = f"Error: cannot connect to server at {plan.host} and {plan.port}."
            raise Leave(1, line) from None
        self._connected = not client.closed

    async def hang_up(self) -> None:
        if not self._connected:
            return
        self.client.close()
        limit = self.reactor.callLater(HANG_UP_SECONDS, self._wake)
        while self._connected and limit.active():
            await self._sleep()
        if limit.active():
            limit.cancel()

    def event_received(self, event: ClientEvent) -> None:
        self.narrator.tell(event)
        match event:
            case Ended():
                self.result = event
            case Disconnected(fault):
                self._connected = False
                if fault is not None and self._leaving is None:
                    where = host_and_port(self.plan.host, self.plan.port)
                    self._leaving = Leave(1, f"Error: {where}: {fault.rstrip('.')}.")
        self.wake_soon()

    async def until(self, condition: Callable[[], object]) -> None:
        """Raises `Leave` on an interruption, or when the connection fails."""
        while True:
            if self._leaving is not None:
                raise self._leaving
            if condition():
                return
            await self._sleep()

    async def outcome_of(self, waiting: Deferred[T]) -> T:
        """Await it, unless `until` has reason to raise first."""
        outcomes: list[T | Failure] = []
        waiting.addBoth(outcomes.append).addCallback(lambda _: self._wake())
        await self.until(lambda: outcomes)
        if isinstance(outcome := outcomes[0], Failure):
            outcome.raiseException()
        return outcome

    async def ask(self, question: str, *, secret: bool = False) -> str:
        self.console.begin_question(question, secret=secret)
        try:
            await self.until(self.console.has_input)
            line = self.console.take()
        finally:
            self.console.end_question()
        if line is None:
            raise self.input_ended()
        return line if secret else line.strip()

    def input_ended(self) -> InputEnded:
        return InputEnded(1, "Error: the input ended before the game did.")

    def wake_soon(self) -> None:
        """Not at once: the client may be halfway through a message."""
        self.reactor.callLater(0, self._wake)

    async def breathe(self) -> None:
        """Let the reactor have a turn, however much input is waiting."""
        self.wake_soon()
        await self._sleep()

    def _sleep(self) -> Deferred[None]:
        self._sleeping = Deferred()
        return self._sleeping

    def _wake(self) -> None:
        sleeping, self._sleeping = self._sleeping, None
        if sleeping is not None:
            sleeping.callback(None)
