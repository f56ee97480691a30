"""Running games in SQL, from a clean stop until the next start."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Kind, Player
from twisted_ttt.game.position import Position
from twisted_ttt.store.bulk import insert_rows
from twisted_ttt.store.engine import Sql


def save(sql: Sql, positions: Sequence[Position]) -> None:
    rows = [
        (each.table, _account(each.x), _account(each.o), json.dumps(asdict(each)))
        for each in positions
    ]
    columns = ("table_name", "x_account", "o_account", "state")
    insert_rows(sql, "saved_games", columns, rows, "ON CONFLICT DO NOTHING")


def take(sql: Sql) -> list[Position]:
    """Whoever reads them removes them, so no game can go on twice."""
    rows = sql.execute("SELECT state FROM saved_games").fetchall()
    sql.execute("DELETE FROM saved_games")
    positions = [_position(json.loads(state)) for (state,) in rows]
    return sorted(positions, key=lambda each: each.began_at)


def _account(player: Player) -> str | None:
    return player.name if player.kind is Kind.ACCOUNT else None


def _position(state: dict[str, Any]) -> Position:
    for seat in "xo":
        state[seat] = Player(**state[seat] | {"kind": Kind(state[seat]["kind"])})
    for mark in ("first", "draw_offered_by"):
        state[mark] = state[mark] and Mark(state[mark])
    for sequence in ("moves", "score"):
        state[sequence] = tuple(state[sequence])
    return Position(**state)
