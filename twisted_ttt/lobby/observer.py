"""How history, metrics, the log and a cluster follow a lobby's tables."""

from twisted_ttt import logs
from twisted_ttt.game.events import Ended
from twisted_ttt.game.table import Table


class TableObserver:
    """Hears of every table in a lobby. Override what is of interest."""

    def table_opened(self, table: Table) -> None:
        """Hear of a new table, at which nobody is seated yet."""

    def table_began(self, table: Table) -> None:
        """Hear that both players are seated. They have not been told yet."""

    def table_ended(self, table: Table, ended: Ended) -> None:
        """Hear of a result. The lobby has forgotten the table; nobody is told yet."""


class Observers(list[TableObserver]):
    """A lobby's observers. One that fails stops neither the others nor the game."""

    def notify(self, method: str, *arguments: object) -> None:
        for observer in self:
            try:
                getattr(observer, method)(*arguments)
            except Exception:
                logs.bugs.failure("An observer of tables failed")
