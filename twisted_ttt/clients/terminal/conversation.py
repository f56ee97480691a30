"""One run of a client: connecting, waiting for things, and every way to end."""

from collections.abc import Callable
from signal import SIGINT, SIGPIPE, Signals
from typing import Any, Final, TypeVar

from twisted.internet.defer import Deferred
from twisted.internet.error import ConnectError
from twisted.internet.task import deferLater
from twisted.python.failure import Failure

from twisted_ttt.clients.base import GameClient
from twisted_ttt.clients.dialects import TLS
from twisted_ttt.clients.events import ClientEvent, Disconnected, GameEnded, Waiting
from twisted_ttt.clients.stream import StreamClient
from twisted_ttt.clients.terminal.console import Console, Style
from twisted_ttt.clients.terminal.narration import Narrator, RoomNarrator
from twisted_ttt.clients.terminal.options import PlayOptions
from twisted_ttt.clients.terminal.wrong_port import Finding, identify, wrong_port_error
from twisted_ttt.commandline.arguments import DEFAULT_HOST
from twisted_ttt.net.addresses import host_and_port
from twisted_ttt.timers import Until

T = TypeVar("T")

#: How long our last message gets to leave.
HANG_UP_SECONDS: Final = 1
#: A server that says nothing for this long may speak another protocol.
SILENCE_SECONDS: Final = 1.5


class Leave(Exception):
    """End the program with this exit code and, unless it is empty, this line."""

    def __init__(self, code: int, line: str = "") -> None:
        super().__init__(line)
        self.code = code
        self.line = line


class InputEnded(Leave):
    """Standard input ended when a line was wanted."""


class Conversation:
    """One run of a terminal client, from connecting to the exit code.

    A subclass writes `converse` as straight code that waits with `until`.
    """

    client: GameClient
    narrator: Narrator

    def __init__(self, reactor: Any, console: Console, options: PlayOptions) -> None:
        self.reactor = reactor
        self.console = console
        self.options = options
        self.result: GameEnded | None = None
        #: The server has said nothing, which on this protocol need not be a fault.
        self.waits_in_silence = False
        self._connected = self._port_is_suspect = False
        self._leaving: Leave | None = None
        self._wait: Until | None = None
        console.input_arrived = self._wake
        console.interrupted = self.interrupt

    async def converse(self) -> None:
        raise NotImplementedError

    async def run(self) -> int:
        """Converse, hang up, and return the exit code."""
        try:
            await self.converse()
            leave = Leave(0)
        except Leave as reason:
            leave = reason
        finally:
            await self.console.close()
            await self.hang_up()
        if leave.code <= 1 and self._port_is_suspect:
            leave = await self._diagnose_port() or self._with_how_to_serve(leave)
        for line in leave.line.splitlines():
            (self.console.complain if leave.code else self.console.say)(line)
        return leave.code

    def interrupt(self, signal: Signals) -> None:
        lines = {SIGINT: "Interrupted.", SIGPIPE: ""}
        self._leaving = Leave(128 + signal, lines.get(signal, "Stopped."))
        self.wake_soon()

    def give_up(self, line: str) -> None:
        """End with this error at the next wait, unless we are ending already."""
        self._leaving = self._leaving or Leave(1, line)
        self.wake_soon()

    async def connect(self, client: GameClient) -> None:
        options = self.options
        self.client, self.result = client, None
        narrator = RoomNarrator if client.has_accounts else Narrator
        self.narrator = narrator(self.console, client)
        try:
            tls = options.tls_options()
            connecting = client.connect(self.reactor, options.host, options.port, tls)
            await self.outcome_of(Deferred.fromCoroutine(connecting))
        except (ConnectError, OSError, ValueError) as error:
            self._port_is_suspect = isinstance(error, ConnectError)
            line = (
                f"Error: cannot connect to server at {options.host} and {options.port}."
            )
            raise Leave(1, line) from None
        self._connected = not client.closed

    def expect_answer(self) -> None:
        """Note that the server is to speak, and suspect the port if it does not."""
        # A client over datagrams has its own tries, and says when they run out.
        if isinstance(self.client, StreamClient):
            self._if_unanswered(self._probe_silent_server)

    def still_silent(self) -> None:
        """Tell the user that a server which may be silent has said nothing yet."""
        self.waits_in_silence = self._port_is_suspect = True
        for line in (
            "No answer yet. Some servers say nothing until a second player comes.",
            "If this may be the wrong port, type quit to learn what it speaks.",
        ):
            self.console.say((Style.FAINT, line))
        self.wake_soon()

    async def hang_up(self) -> None:
        if not self._connected:
            return
        self.client.close()
        self._wait = Until(lambda: not self._connected)
        await self._wait.within(self.reactor, HANG_UP_SECONDS)
        self._connected = False

    def event_received(self, event: ClientEvent) -> None:
        self.narrator.tell(event)
        match event:
            case Waiting() if self.options.opposing_port not in (
                None,
                self.options.port,
            ):
                self._say_where_the_opponent_sits()
            case GameEnded():
                self.result = event
            case Disconnected():
                self._connected = False
                self._notice_fault()
        self.wake_soon()

    async def until(self, condition: Callable[[], object]) -> None:
        """Wait for a condition. An interruption or a lost connection raises `Leave`."""

        def is_met() -> object:
            # A client that is hanging up plays no more, but the input is not to blame.
            if self._connected:
                self._notice_fault()
            if self._leaving is not None:
                raise self._leaving
            return condition()

        self._wait = Until(is_met)
        await self._wait.wait()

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
        """Have `until` look again, but not now: the client may be in mid-message."""
        self.reactor.callLater(0, self._wake)

    async def yield_to_reactor(self) -> None:
        """Let the reactor have a turn, however much input is waiting."""
        await deferLater(self.reactor, 0)

    def _say_where_the_opponent_sits(self) -> None:
        options = self.options
        command = f"ttt {options.protocol.name} {options.host} {options.opposing_port}"
        line = f"Each side has its own port, so your opponent runs: {command}"
        self.console.say((Style.FAINT, line))

    def _notice_fault(self) -> None:
        if (fault := self.client.fault) is not None:
            self._port_is_suspect = True
            where = host_and_port(self.options.host, self.options.port)
            self.give_up(f"Error: {where}: {fault.rstrip('.')}.")

    def _if_unanswered(self, act: Callable[[], object]) -> None:
        def check(client: GameClient) -> None:
            if not (client.was_answered or client.closed):
                act()

        self.reactor.callLater(SILENCE_SECONDS, check, self.client)

    def _probe_silent_server(self) -> None:
        async def probe() -> None:
            if line := wrong_port_error(
                self.options, await identify(self.reactor, self.options)
            ):
                self.give_up(line)

        if self.client.may_wait_in_silence:
            # A second connection would be seated as our opponent.
            self.client.speak_first()
            self._if_unanswered(self.still_silent)
        else:
            Deferred.fromCoroutine(probe())

    async def _diagnose_port(self) -> Leave | None:
        client, options, self._leaving = self.client, self.options, None
        found: Finding | None = None
        if not client.was_answered or client.heard == TLS:
            try:
                identifying = Deferred.fromCoroutine(identify(self.reactor, options))
                found = await self.outcome_of(identifying)
            except Leave as interruption:
                return interruption
        elif client.heard is not None:
            found = Finding(client.heard, options.tls)
        line = wrong_port_error(options, found)
        return None if line is None else Leave(1, line)

    def _with_how_to_serve(self, leave: Leave) -> Leave:
        """Add how to start a server, for someone who named none and found none."""
        host, port = self.options.host, self.options.port
        named_none = (
            host == DEFAULT_HOST and port in self.options.protocol.default_ports
        )
        if leave.code != 1 or not named_none or self.client.was_answered:
            return leave
        return Leave(1, f"{leave.line}\nIf no server is running, start one: ttt serve")

    def _wake(self) -> None:
        if self._wait is not None:
            self._wait.check()
