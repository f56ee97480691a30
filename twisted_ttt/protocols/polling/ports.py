"""How a polling client learns its seat: from its port, or from being told to wait."""

from __future__ import annotations

from typing import Any

from twisted_ttt.game.board import Mark
from twisted_ttt.net.connection import ConnectionFactory
from twisted_ttt.net.inbox import Pending
from twisted_ttt.protocols.polling.server import PollingServer
from twisted_ttt.service.context import Context


class SeatXServer(PollingServer):
    _mark = Mark.X


class SeatOServer(PollingServer):
    _mark = Mark.O


class OnePortServer(PollingServer):
    """Its client takes itself for X exactly if it has seen a 1W.

    One that is slow to answer has no table meanwhile. Were the next comer told to
    wait too, both would be X and never meet, so that one waits as O, in silence.
    """

    def __init__(self, *parts: Any, slow: dict[OnePortServer, None]) -> None:
        super().__init__(*parts)
        self._slow = slow

    @classmethod
    def factory(cls, context: Context, **extras: Any) -> ConnectionFactory:
        return super().factory(context, slow={})

    def stop(self) -> None:
        super().stop()
        self._slow.pop(self, None)

    def _find_table(self) -> Pending:
        self._slow.pop(self, None)
        if self._mark is None and self._slow:
            self._slow.popitem()
            self._mark = Mark.O
        return super()._find_table()

    def _say_1w(self) -> None:
        if self._mark is Mark.X:
            super()._say_1w()

    def _step_out(self) -> None:
        super()._step_out()
        self._slow[self] = None
