"""A crowd of bots, each playing one game after another."""

import secrets
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Final

from twisted.internet.defer import (
    CancelledError,
    Deferred,
    DeferredList,
    DeferredSemaphore,
)
from twisted.internet.error import ConnectError, ConnectingCancelledError
from twisted.internet.task import deferLater

from twisted_ttt.clients.base import GameClient, SeatRequest
from twisted_ttt.clients.bench.measurements import Measurements
from twisted_ttt.clients.bench.timed_bot import Rendezvous, TimedBot
from twisted_ttt.clients.bot import GameFailed
from twisted_ttt.game.board import SQUARES
from twisted_ttt.timers import Timers, Until

TIMEOUT_SECONDS: Final = 10
SET_UP_SECONDS: Final = 60
RETRY_SECONDS: Final = 0.5
#: Our server delays clients that hang up within half a second of asking for a game,
#: which would spoil the next run.
LAST_GAME_SECONDS: Final = 0.6
#: Many servers listen with a backlog of 5, and hash one password at a time.
ARRIVALS_AT_ONCE: Final = 8

_TOKENS: Final = 0x10000


class CannotRun(Exception):
    """The bots cannot get in, so there is nothing to measure."""


@dataclass(frozen=True)
class LoadPlan:
    """Which server to load, and with how many bots."""

    client_class: type[GameClient]
    host: str
    #: Bots take these in turn, for a protocol with a port for each seat.
    ports: tuple[int, ...]
    clients: int
    think_seconds: float = 0
    arrivals_at_once: int = ARRIVALS_AT_ONCE
    #: Starts every name, so that two runs on one server do not collide.
    token: int = field(default_factory=lambda: secrets.randbelow(_TOKENS))

    def split(self, parts: int) -> list["LoadPlan"]:
        """At most so many shares. Pairs stay together, as they meet in one room."""
        pairs = [min(2, self.clients - first) for first in range(0, self.clients, 2)]
        parts = min(parts, len(pairs))
        return [
            replace(
                self,
                clients=sum(pairs[part::parts]),
                arrivals_at_once=max(2, self.arrivals_at_once // parts),
                token=(self.token + part) % _TOKENS,
            )
            for part in range(parts)
        ]


class Load:
    """The bots of one process. They arrive a few at a time, and play until stopped."""

    def __init__(self, reactor: Any, plan: LoadPlan) -> None:
        self.measurements = Measurements(reactor.seconds())
        self.arrived = 0
        self._reactor = reactor
        self._began = reactor.seconds()
        self._plan = plan
        self._timers = Timers(reactor)
        self._timeouts = self._timers[TIMEOUT_SECONDS + plan.think_seconds]
        self._arrival_slots = DeferredSemaphore(plan.arrivals_at_once)
        self._all_arrived: Deferred[None] = Deferred()
        self._anyone_seated = False
        self._stopped = False
        self._running: list[Deferred[None]] = []
        self._token = f"{plan.token:04x}"
        self._password = secrets.token_hex(8)
        self._names = (f"{self._token}{number:x}" for number in count())

    async def start(self) -> None:
        """Return once every bot has had its first try, and measure from then."""
        numbers = range(self._plan.clients)
        pairs = [Rendezvous(f"{self._token}-{number:x}") for number in numbers[::2]]
        self._running = [
            Deferred.fromCoroutine(self._keep_playing(number, pairs[number // 2]))
            for number in numbers
        ]
        self._all_arrived.addTimeout(SET_UP_SECONDS, self._reactor, self._too_slow)
        await self._all_arrived
        self.measurements.restart(self._reactor.seconds())

    async def stop(self) -> None:
        """Begin no more games, and soon hang up. Nothing counts as an error now."""
        self._stopped = True
        ended = DeferredList(self._running, consumeErrors=True)
        await Until(lambda: ended.called).within(self._reactor, LAST_GAME_SECONDS, 0.02)
        # Last first, since those who still wait for a slot are at the end.
        for running in reversed(self._running):
            running.cancel()
        await ended

    async def _keep_playing(self, number: int, rendezvous: Rendezvous) -> None:
        await self._arrival_slots.acquire()
        arriving = True

        def arrive(*, seated: bool = True) -> None:
            nonlocal arriving
            self._anyone_seated |= seated
            if arriving:
                arriving = False
                self._count_arrival()

        # A name may stay taken for a moment after its game, but an account is kept.
        account = next(self._names) if self._plan.client_class.has_accounts else None
        while not self._stopped:
            seat_request = SeatRequest(account or next(self._names), self._password)
            bot = TimedBot(
                self._plan.client_class,
                seat_request,
                rendezvous,
                self.measurements,
                self._timers,
                self._timeouts,
                self._plan.think_seconds,
                arrive,
            )
            cause = await self._play(
                bot, self._plan.ports[number % len(self._plan.ports)]
            )
            if cause is not None and not self._stopped:
                self.measurements.failed(cause)
                arrive(seated=False)
                await deferLater(self._reactor, RETRY_SECONDS)

    async def _play(self, bot: TimedBot, port: int) -> str | None:
        """Play until the connection ends. Return what went wrong, if anything did."""
        try:
            await bot.client.connect(self._reactor, self._plan.host, port)
            bot.enter()
            await bot.finished
        except (CancelledError, ConnectingCancelledError):
            return None
        except GameFailed as error:
            return str(error)
        except ValueError:
            return f"cannot connect: {self._plan.host!a} is not a host name"
        except (ConnectError, OSError) as error:
            return f"cannot connect: {str(error).rstrip('.')}"
        return None

    def _count_arrival(self) -> None:
        self.arrived += 1
        if self._all_arrived.called:
            return
        first_few = min(self._plan.arrivals_at_once, self._plan.clients)
        if not self._anyone_seated and self.arrived >= first_few:
            self._all_arrived.errback(CannotRun(next(iter(self.measurements.errors))))
        elif self.arrived == self._plan.clients:
            self._all_arrived.callback(None)
        else:
            # Bots that think arrive over the length of a game, or they would all
            # move, finish and reconnect in waves.
            spread = min(len(SQUARES) * self._plan.think_seconds, SET_UP_SECONDS / 2)
            due = self._began + spread * self.arrived / self._plan.clients
            wait = max(0, due - self._reactor.seconds())
            self._reactor.callLater(wait, self._arrival_slots.release)

    def _too_slow(self, result: object, seconds: float) -> None:
        raise CannotRun(
            f"only {self.arrived} of {self._plan.clients} clients got in within"
            f" {seconds:g} s; try fewer"
        )
