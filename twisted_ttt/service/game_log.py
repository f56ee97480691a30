"""What the log says about games. Names are always quoted, so none can forge a line."""

from twisted.internet.interfaces import IReactorTime
from twisted.logger import Logger

from twisted_ttt.game.board import Mark, column_and_row
from twisted_ttt.game.events import Began, Ended, Event, Moved, Player
from twisted_ttt.game.local_lobby import TableObserver
from twisted_ttt.game.table import Table
from twisted_ttt.net.rationed_log import RationedLog

_log = Logger(namespace="twisted_ttt.games")


class ResultLog(TableObserver):
    """One line for each game, as far as the ration goes."""

    def __init__(self, clock: IReactorTime) -> None:
        self._log = RationedLog(clock, _log)

    def table_ended(self, table: Table, ended: Ended) -> None:
        if table.began_at is not None and self._log.has_room():
            _log_result(self._log, table, ended)


class MoveLog(TableObserver):
    """Each game's start and moves as well, from a viewer's seat."""

    def table_opened(self, table: Table) -> None:
        table.watch(_Reporter(table))


class _Reporter:
    def __init__(self, table: Table) -> None:
        self._table = table

    def event_received(self, event: Event) -> None:
        table = self._table
        match event:
            case Began():
                _log.info("{table}: {both} began", table=table.name, both=_both(table))
            case Moved():
                column, row = column_and_row(event.square)
                _log.info(
                    "{table}: {mark} took row {row}, column {column}: {board}",
                    table=table.name,
                    mark=event.mark,
                    row=row + 1,
                    column=column + 1,
                    board=event.board.cells,
                )
            case Ended() if table.began_at is not None:
                _log_result(_log, table, event)


def _log_result(log: Logger | RationedLog, table: Table, ended: Ended) -> None:
    if ended.winner is not None:
        result = f"{ended.winner} won"
    else:
        result = "a draw" if ended.how.counts else "no result"
    log.info(
        "{table}: {both}: {result} ({how})",
        table=table.name,
        both=_both(table),
        result=result,
        how=ended.how,
    )


def _both(table: Table) -> str:
    return f"{_one(table.players[Mark.X])} v {_one(table.players[Mark.O])}"


def _one(player: Player) -> str:
    return f"{player.name!a} ({player.protocol})"
