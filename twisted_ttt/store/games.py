"""Finished games in SQL: storing a batch of them, and reading them back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Final, NamedTuple

from twisted_ttt.game import rating
from twisted_ttt.game.board import EMPTY, Mark
from twisted_ttt.game.events import Ended, Ending, Kind, Moved
from twisted_ttt.game.following import replay
from twisted_ttt.lobby import invites
from twisted_ttt.store import records, removals
from twisted_ttt.store.sql import Sql, insert_rows

#: So that lowering ``--keep-games`` does not hold the write lock for long.
EXTRA_PRUNED_PER_BATCH: Final = 20_000
_FORGET_WRITER_SECONDS: Final = 90 * 24 * 3600
_LARGEST_ID: Final = 2**63 - 1
_ACCOUNT: Final = Kind.ACCOUNT.value
#: How far back a game is found by its table, if no browser played in it.
_RECENT_GAMES: Final = 10_000
#: A game that ended seconds ago is among these, so the search needs no index.
_JUST_ENDED_GAMES: Final = 100_000
_LISTED: Final = f"substr(table_name, 1, 1) <> '{invites.PREFIX}'"
_X_SCORES: Final[dict[str, float]] = {Mark.X: 1, "": 0.5, Mark.O: 0}


class GameRow(NamedTuple):
    """A row of ``games``. The values are plain, since drivers differ over enums."""

    table_name: str
    x_name: str
    x_protocol: str
    x_kind: str
    o_name: str
    o_protocol: str
    o_kind: str
    first_mark: str
    #: One digit for each square that was taken.
    moves: str
    ending: str
    #: Empty if nobody won.
    winner: str
    began_at: float
    ended_at: float

    @property
    def counts(self) -> bool:
        """Whether it goes into records: it was not aborted, and both sides moved."""
        return self.ending != Ending.ABORTED and len(self.moves) >= 2

    def events(self) -> tuple[list[Moved], Ended]:
        """The game's moves and its end, as its table told them."""
        moves = list(replay(Mark(self.first_mark), map(int, self.moves)))
        winner = Mark(self.winner) if self.winner else None
        board = moves[-1].board if moves else EMPTY
        return moves, Ended(Ending(self.ending), winner, board)


class Stakes(NamedTuple):
    """Both ratings before a rated game, and what X took from O."""

    x_rating: float
    o_rating: float
    x_gain: float


class StoredGame(NamedTuple):
    """A game as it is read back, with its stakes if it was rated."""

    id: int
    game: GameRow
    stakes: Stakes | None


_UNRATED: Final = ("id", *GameRow._fields)
_RATED: Final = (*_UNRATED, *Stakes._fields)
_SELECT: Final = f"SELECT {', '.join(_RATED)} FROM games"


@dataclass(frozen=True)
class GameBatch:
    """Games and their rating changes, as one transaction that is safe to repeat.

    A writer numbers its batches upward, and begins none before the last is settled.
    """

    writer: str
    number: int
    games: Sequence[GameRow]
    keep: int

    def write(self, sql: Sql) -> None:
        """Store the batch, unless an earlier attempt did."""
        last_game, repeated = sql.execute(
            "SELECT COALESCE(MAX(last_game), 0),"
            " COUNT(CASE WHEN writer = ? AND number >= ? THEN 1 END) FROM batches",
            [self.writer, self.number],
        ).fetchone()
        if not repeated:
            self._with_removed_accounts_as_guests(sql)._store(sql, last_game)

    def _with_removed_accounts_as_guests(self, sql: Sql) -> "GameBatch":
        """This batch, with a guest in place of each account that has been removed."""
        # A game may end after its player's account, or its name's next owner came.
        if not (owned_since := removals.owned_since(sql, self._accounts())):
            return self

        def kind(name: str, stored: str, game: GameRow) -> str:
            gone = stored == _ACCOUNT and game.began_at < owned_since.get(name, 0)
            return Kind.GUEST.value if gone else stored

        games = [
            game._replace(
                x_kind=kind(game.x_name, game.x_kind, game),
                o_kind=kind(game.o_name, game.o_kind, game),
            )
            for game in self.games
        ]
        return replace(self, games=games)

    def _accounts(self) -> set[str]:
        names = {game.x_name for game in self.games if game.x_kind == _ACCOUNT}
        return names | {game.o_name for game in self.games if game.o_kind == _ACCOUNT}

    def _store(self, sql: Sql, last_game: int) -> None:
        stakes = self._update_records(sql)
        if self.keep:
            self._insert(sql, last_game + 1, stakes)
            last_game += len(self.games)
            self._prune(sql, last_game)
        self._record_batch(sql, last_game)

    def _update_records(self, sql: Sql) -> dict[int, Stakes]:
        """Return the stakes of the rated games, by their place in the batch."""
        names = self._accounts()
        stakes: dict[int, Stakes] = {}
        if not names:
            return stakes
        known, changed = records.load(sql, names), {}
        for place, game in enumerate(self.games):
            if not game.counts:
                continue
            score = _X_SCORES[game.winner]
            if game.x_kind == _ACCOUNT:
                x = changed[game.x_name] = known[game.x_name]
                x.count(score)
            if game.o_kind == _ACCOUNT:
                o = changed[game.o_name] = known[game.o_name]
                o.count(1 - score)
            if game.x_kind == game.o_kind == _ACCOUNT:
                gain = rating.change(x.rating, o.rating, score)
                stakes[place] = Stakes(x.rating, o.rating, gain)
                x.rate(gain)
                o.rate(-gain)
        records.save(sql, changed.values())
        return stakes

    def _insert(self, sql: Sql, first_id: int, stakes: dict[int, Stakes]) -> None:
        unrated = [
            (first_id + place, *game)
            for place, game in enumerate(self.games)
            if place not in stakes
        ]
        rated = [
            (first_id + place, *self.games[place], *each)
            for place, each in stakes.items()
        ]
        insert_rows(sql, "games", _UNRATED, unrated)
        insert_rows(sql, "games", _RATED, rated)

    def _prune(self, sql: Sql, last_game: int) -> None:
        if last_game > self.keep:
            (oldest,) = sql.execute("SELECT MIN(id) FROM games").fetchone()
            reach = oldest + len(self.games) + EXTRA_PRUNED_PER_BATCH
            end = min(reach, last_game - self.keep + 1)
            sql.execute("DELETE FROM games WHERE id >= ? AND id < ?", [oldest, end])

    def _record_batch(self, sql: Sql, last_game: int) -> None:
        now = self.games[-1].ended_at
        sql.execute(
            "DELETE FROM batches WHERE writer = ? OR written_at < ?",
            [self.writer, now - _FORGET_WRITER_SECONDS],
        )
        sql.execute(
            "INSERT INTO batches VALUES (?, ?, ?, ?)",
            [self.writer, self.number, last_game, now],
        )


def find(sql: Sql, game_id: int, viewer: str | None = None) -> StoredGame | None:
    """The game with this id.

    Ids can be guessed, so only a ``viewer`` who played in an unlisted game finds it.
    """
    row = sql.execute(f"{_SELECT} WHERE id = ? AND {_LISTED}", [game_id]).fetchone()
    if row is not None or viewer is None:
        return None if row is None else _stored(row)
    own = newest(sql, limit=1, before=game_id + 1, account=viewer, unlisted=True)
    return own[0] if own and own[0].id == game_id else None


def last_at(sql: Sql, table: str) -> StoredGame | None:
    """The latest game at a table.

    Only browsers' games are indexed by table, since an index slows every write.
    """
    for among in (
        f"id > (SELECT MAX(id) FROM games) - {_RECENT_GAMES}",
        "(x_protocol = 'web' OR o_protocol = 'web')",
    ):
        query = f"{_SELECT} WHERE table_name = ? AND {among} ORDER BY id DESC LIMIT 1"
        if row := sql.execute(query, [table]).fetchone():
            return _stored(row)
    return None


def just_ended(sql: Sql, began_from: float, began_until: float) -> list[GameRow]:
    """Those of the latest games that began within a span of time."""
    rows = sql.execute(
        f"{_SELECT} WHERE id > (SELECT MAX(id) FROM games) - ?"
        " AND began_at BETWEEN ? AND ?",
        [_JUST_ENDED_GAMES, began_from, began_until],
    )
    return [_stored(row).game for row in rows.fetchall()]


def newest_tables(sql: Sql) -> list[str]:
    rows = sql.execute("SELECT table_name FROM games ORDER BY id DESC LIMIT 1000")
    return [name for (name,) in rows.fetchall()]


def newest(
    sql: Sql,
    *,
    limit: int,
    before: int | None = None,
    account: str | None = None,
    unlisted: bool = False,
) -> list[StoredGame]:
    """The latest games with an id below ``before``: all, or one account's."""
    page = f"{_LISTED} AND " * (not unlisted) + "id < ? ORDER BY id DESC LIMIT ?"
    bounds = [_LARGEST_ID if before is None else before, limit]
    if account is None:
        rows = sql.execute(f"{_SELECT} WHERE {page}", bounds).fetchall()
    else:
        # One query for each seat, so that each can stop early on its own index.
        rows = [
            row
            for seat in "xo"
            for row in sql.execute(
                f"{_SELECT} WHERE {seat}_kind = 'account' AND {seat}_name = ?"
                f" AND {page}",
                [account, *bounds],
            ).fetchall()
        ]
        rows.sort(key=lambda row: row[0], reverse=True)
        # Once a removed name has a new owner, the old games are not listed as theirs.
        since = removals.owned_since(sql, [account]).get(account, 0)
        if since < math.inf:
            rows = [row for row in rows if _stored(row).game.began_at >= since]
    return [_stored(row) for row in rows[:limit]]


def _stored(row: Sequence[Any]) -> StoredGame:
    game, stakes = row[1 : len(_UNRATED)], row[len(_UNRATED) :]
    return StoredGame(
        row[0], GameRow(*game), None if stakes[0] is None else Stakes(*stakes)
    )
