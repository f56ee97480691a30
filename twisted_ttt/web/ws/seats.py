"""A client's place at a table, which can outlast the client's connection."""

from __future__ import annotations

import secrets
from dataclasses import replace
from typing import Final, Protocol

from twisted_ttt.game.board import EMPTY, Mark
from twisted_ttt.game.events import (
    Began,
    DrawDeclined,
    DrawOffered,
    Ended,
    Event,
    Moved,
    Player,
    Refusal,
    Refused,
    Seat,
    Seated,
    Snapshot,
    Watching,
)
from twisted_ttt.net.gate import Gate
from twisted_ttt.service.game_service import GameService
from twisted_ttt.web import to_json
from twisted_ttt.web.to_json import JsonObject

HOLD_SECONDS: Final = 30

_HELD: Final = "held web"
_MESSAGE_TYPES: Final[dict[type[Event], str]] = {
    Seated: "seated",
    Watching: "watching",
    Began: "began",
    Moved: "moved",
    DrawOffered: "draw_offered",
    DrawDeclined: "draw_declined",
    Ended: "ended",
}


class Occupant(Protocol):
    def take_seat(self, seat: WebSeat) -> bool:
        """Make it yours, or say that you have gone."""

    def seat_taken_over(self) -> None: ...

    def table_changed(self, message: JsonObject) -> None: ...

    def table_refused(self, reason: Refusal) -> None: ...


class HeldSeats:
    """The players' held_seats, by the secret that lets a new connection claim one."""

    def __init__(self, service: GameService) -> None:
        self.by_token: dict[str, WebSeat] = {}
        self.clock = service.clock
        self.turn_seconds = service.settings.rules.turn_timeout or None
        self.hold_timers = service.timers[HOLD_SECONDS]
        #: Hanging up must not be a way to keep more tables than connections.
        self.gate = Gate(service.clock, service.settings.limits)


class WebSeat:
    """Follows the table's events, so that it can always tell the whole state.

    ``player`` is None for a viewer.
    """

    seat: Seat
    _table: Snapshot

    def __init__(
        self, held_seats: HeldSeats, occupant: Occupant, player: Player | None
    ):
        self.mark: Mark | None = None
        self.ended: Ended | None = None
        self._held_seats = held_seats
        self._occupant: Occupant | None = occupant
        self._player = player
        self._token = secrets.token_urlsafe(16) if player else ""
        self._turn_seconds = held_seats.turn_seconds
        self._as_of = 0.0
        self._held_for: str | None = None

    @property
    def playing(self) -> bool:
        """Whether this is a seat at a table that is waiting or in play."""
        return self.mark is not None and self.ended is None

    def event_received(self, event: Event) -> None:
        if isinstance(event, Refused):
            if self._occupant is not None:
                self._occupant.table_refused(event.reason)
            return
        self._table = self._after(event)
        self._as_of = self._held_seats.clock.seconds()
        if isinstance(event, (Seated, Watching)):
            self.seat = event.seat
            if self._token:
                self._held_seats.by_token[self._token] = self
            if self._occupant is None or not self._occupant.take_seat(self):
                # The connection went while the lobby was at work.
                self.leave()
        self._tell(_MESSAGE_TYPES[type(event)])

    def hold(self, origin: str) -> None:
        """The connection is gone: keep a player's place, or result, for a while."""
        self._occupant = None
        if not self._worth_holding or self._held_seats.gate.enter(_HELD, origin):
            self.leave()
        else:
            self._held_for = origin
            self._held_seats.hold_timers.start(self.leave)

    def resume(self, occupant: Occupant) -> None:
        """The server may not know yet that the previous connection is dead."""
        self._stop_holding()
        previous, self._occupant = self._occupant, occupant
        if previous is not occupant:
            if previous is not None:
                previous.seat_taken_over()
            occupant.take_seat(self)
        self._tell("resumed")

    def leave(self) -> None:
        self._stop_holding()
        self._occupant = None
        self._held_seats.by_token.pop(self._token, None)
        self.seat.leave()

    @property
    def _worth_holding(self) -> bool:
        """A place in the queue is not: the next comer would be paired with nobody."""
        table = self._table
        queued = table.table.startswith("#") and None in (table.x, table.o)
        return self.mark is not None and not queued

    def _stop_holding(self) -> None:
        if self._held_for is not None:
            self._held_seats.gate.leave(_HELD, self._held_for)
            self._held_seats.hold_timers.cancel(self.leave)
            self._held_for = None

    def _tell(self, kind: str) -> None:
        if self._occupant is None:
            return
        table = self._table
        if table.seconds_left is not None:
            passed = self._held_seats.clock.seconds() - self._as_of
            table = replace(table, seconds_left=max(0.0, table.seconds_left - passed))
        message = {
            "type": kind,
            "you": self.mark,
            "table": to_json.table(table, self.ended),
        }
        if kind == "seated":
            message["token"] = self._token
        self._occupant.table_changed(message)

    def _after(self, event: Event) -> Snapshot:
        match event:
            case Watching():
                return event.snapshot
            case Seated():
                self.mark = event.mark
                x, o = (self._player if event.mark is mark else None for mark in Mark)
                return Snapshot(event.table, x, o, EMPTY, (), None, None, None)
            case Began():
                self._turn_seconds = event.turn_seconds
                return self._turn(replace(self._table, x=event.x, o=event.o), event)
            case Moved():
                moves = (*self._table.moves, event.square)
                moved = replace(self._table, board=event.board, moves=moves)
                return self._turn(moved, event)
            case DrawOffered() | DrawDeclined():
                by = event.by if isinstance(event, DrawOffered) else None
                return replace(
                    self._table, draw_offered_by=by, seconds_left=event.seconds_left
                )
        assert isinstance(event, Ended)
        self.ended = event
        return replace(self._table, turn=None, draw_offered_by=None, seconds_left=None)

    def _turn(self, table: Snapshot, event: Began | Moved) -> Snapshot:
        seconds = None if event.turn is None else self._turn_seconds
        return replace(table, turn=event.turn, seconds_left=seconds)
