"""The state that all of a daemon's listeners have in common."""

from collections import Counter
from typing import Protocol

from twisted.internet.defer import Deferred
from twisted.logger import Logger

from twisted_ttt.net.gate import Gate
from twisted_ttt.net.limits import Dismissal, Limits
from twisted_ttt.net.rationed_log import RationedLog
from twisted_ttt.net.trace import Tracer
from twisted_ttt.timers import Timers, Until


class Client(Protocol):
    def dismiss(self, why: Dismissal) -> None:
        """Say why, if the protocol has words for it, and close."""


class Network:
    def __init__(self, timers: Timers, limits: Limits, tracer: Tracer | None) -> None:
        self.timers = timers
        self.clock = timers.clock
        self.limits = limits
        self.tracer = tracer
        self.gate = Gate(timers.clock, limits)
        self.udp_gate = Gate(timers.clock, limits)
        #: By protocol and reason.
        self.refusals: Counter[tuple[str, str]] = Counter()
        self.closings = RationedLog(timers.clock, Logger(namespace="twisted_ttt.net"))
        self.draining = False
        self._clients: set[Client] = set()
        self._all_gone = Until(lambda: not self._clients)

    def add(self, client: Client) -> None:
        self._clients.add(client)

    def remove(self, client: Client) -> None:
        self._clients.discard(client)
        self._all_gone.check()

    def dismiss_all(self) -> Deferred[None]:
        """Close every connection, and fire when the last one is gone."""
        for client in list(self._clients):
            client.dismiss(Dismissal.SHUTTING_DOWN)
        return self._all_gone.wait()
