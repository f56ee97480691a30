"""Keeping a server fit for the next scenario, whether or not we can restart it."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import Final, NamedTuple

from twisted_ttt.course.check.kit.errors import (
    Blocked,
    Broken,
    Inconclusive,
    Unreachable,
)
from twisted_ttt.course.check.kit.scenario import Scenario, Suite
from twisted_ttt.course.check.kit.stage import QUIET_SECONDS, ScriptedClient, Stage
from twisted_ttt.course.check.launcher import Launcher
from twisted_ttt.course.program import ProgramState
from twisted_ttt.course.report.exchange import Step

DIED: Final = "The server went down in that scenario, or as its clients left"

_HUNG: Final = "The server does not serve new clients either."


@dataclass(frozen=True)
class Outage:
    """A failure of the server as a whole: it has died, or serves nobody."""

    remark: str
    server: ProgramState | None = None


class Visit(NamedTuple):
    """What we did with a server: a scenario, or with None the probe."""

    scenario: Scenario | None = None
    exchange: tuple[Step, ...] = ()


@dataclass
class ServerUnderTest(ABC):
    """The server that is being checked, and the means to keep it fit for that."""

    suite: Suite
    stage: Stage

    #: Whether there is no hope of running another scenario.
    gone = False
    #: Whether earlier scenarios have run on it, and a new start would be rid of them.
    used = False
    #: Whether the server has been seen to work at all.
    has_served = False
    #: A death that shows only later is put down to this.
    last_visit = Visit()

    @abstractmethod
    async def open(self) -> None:
        """Let the suite learn the server's habits. Raise if there is no server."""

    async def prepare(self, *, afresh: bool) -> Outage | None:
        """Make ready for a scenario, and tell of a death since the last."""
        return None

    def leave(self, visit: Visit) -> None:
        """Note that a scenario is over."""
        self.last_visit = visit

    async def stop(self) -> None:
        """Disconnect, and end the server if it is ours."""
        self.stage.close_idle()

    async def state(self) -> ProgramState | None:
        """The server's process just after a fault, if it is ours to see."""
        return None

    @abstractmethod
    async def recover(self) -> Outage | None:
        """Restore order after a scenario that may have upset the server."""

    async def _probe_works(self) -> bool:
        self.stage.begin()
        try:
            await self.suite.probe(self.stage)
        except (Broken, Blocked, Inconclusive):
            return False
        return self.stage.heard


@dataclass
class OwnServer(ServerUnderTest):
    """A server that we start. Whatever goes wrong, it is started afresh."""

    launcher: Launcher

    _started = False
    _short_lived = False

    def __post_init__(self) -> None:
        self.stage.server_files = self.launcher
        self.stage.restart_server = self.restart

    async def open(self) -> None:
        await self.restart()
        with suppress(Unreachable):
            await self._probe_works()
        self.has_served = self.stage.heard
        await self.stage.end(in_order=False)
        await self.stop()

    @property
    def death(self) -> Outage | None:
        """The server's end, if it has ended and we did not end it."""
        if self._started and not self.launcher.running:
            return Outage("", self.launcher.state)
        return None

    async def prepare(self, *, afresh: bool) -> Outage | None:
        if outage := self.death:
            self._short_lived = True
        # One that has ended once may be about to again, with our client in its queue.
        spent = self._short_lived or (afresh and self.used)
        if spent or not self._started:
            await self.restart()
        return outage

    async def state(self) -> ProgramState | None:
        # Its sockets close a moment before its end can be seen.
        if any(client.ended for client in self.stage.clients) or not self.stage.heard:
            await self.stage.poll(lambda: not self.launcher.running, QUIET_SECONDS)
        await self.launcher.let_report_finish()
        state = self.launcher.state
        self._short_lived |= self.used and state.status == 0
        return state

    async def recover(self) -> Outage | None:
        await self.launcher.let_report_finish()
        state = self.launcher.state
        await self.stop()
        self.has_served |= self.stage.heard
        self.gone = not self.has_served
        if self.gone:
            return Outage("It has not answered any client.")
        return None if state.running else Outage("", state)

    def leave(self, visit: Visit) -> None:
        self.last_visit, self.used = visit, self._started

    async def stop(self) -> None:
        # Our side closes first, so that the server's port is not left in TIME_WAIT.
        self.stage.close_idle()
        await self.stage.pause(0.005)
        self._started = False
        await self.launcher.stop()

    async def restart(self) -> None:
        await self.stop()
        await self.launcher.start()
        self._started, self.used = True, False


class ExternalServer(ServerUnderTest):
    """A server that someone else runs, and perhaps restarts."""

    async def open(self) -> None:
        try:
            await self._probe(tries=1)
        except Unreachable:
            # A server that was there and has died is for the first scenario to report.
            if await self._is_wrong_address():
                raise
            await self.stage.end(in_order=False)
        # One that exits after a game is gone by then, and not halfway there.
        await self.stage.pause(QUIET_SECONDS)

    async def recover(self) -> Outage | None:
        """Probe it. One that has died gets a moment to be restarted by its runner."""
        stage = self.stage
        deadline = stage.clock.seconds() + stage.timeout
        died = False
        while True:
            try:
                # Two tries: the first may meet the remains of a failed scenario.
                self.gone = not await self._probe(tries=2)
            except Unreachable:
                await stage.end(in_order=False)
                died = True
            else:
                if self.gone:
                    return Outage(_HUNG)
                died |= stage.waited
                return Outage(f"{DIED}, and came back.") if died else None
            if stage.clock.seconds() >= deadline:
                self.gone = True
                return Outage(f"{DIED}.")
            await stage.pause(QUIET_SECONDS)

    async def _probe(self, tries: int) -> bool:
        """Whether the server answers, and as well as it did at first."""
        stage = self.stage
        stage.patient = True
        for _ in range(tries):
            worked = await self._probe_works()
            await stage.end(in_order=worked and await stage.tidy())
            self.has_served |= worked
            if stage.heard and worked == self.has_served:
                return True
        return False

    async def _is_wrong_address(self) -> bool:
        stage = self.stage
        if self.suite.datagrams or not stage.reached:
            return True
        if stage.reached == set(stage.ports):
            return False
        # The second port refused. If the first still serves, the second is mistaken.
        try:
            await stage.connect(ScriptedClient(stage))
        except Unreachable:
            return False
        return True
