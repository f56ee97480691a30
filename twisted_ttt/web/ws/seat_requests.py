"""The requests by which a client gets a seat, and those that it makes from there."""

import secrets
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from typing import Final, cast

from twisted_ttt.game.ai import Level
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import (
    Began,
    DrawDeclined,
    DrawOffered,
    Ended,
    Event,
    Moved,
    OpponentStatus,
    Phrase,
    Player,
    Refusal,
    Released,
    ResumableSeat,
    Returned,
    Said,
    Seated,
    Suspended,
    Watching,
)
from twisted_ttt.lobby import invites
from twisted_ttt.lobby.errors import LobbyError, NoSuchSeat, NotLoggedIn
from twisted_ttt.lobby.interface import ROOM_NAME
from twisted_ttt.net.addresses import LOCAL
from twisted_ttt.protocols.refusals import EXPLANATIONS
from twisted_ttt.service.game_service import GameService
from twisted_ttt.service.logins import LoginEnd
from twisted_ttt.web import to_json
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.ws.identity import PROTOCOL, Identity
from twisted_ttt.web.ws.websocket import WebSocket

_TABLE_MESSAGES: Final[dict[type[Event], str]] = {
    Seated: "seated",
    Watching: "watching",
    Returned: "resumed",
    Began: "began",
    Moved: "moved",
    DrawOffered: "draw_offered",
    DrawDeclined: "draw_declined",
    Ended: "ended",
}


@dataclass
class SeatRequests:
    """Turns requests into a seat's commands, and the seat's events into messages."""

    service: GameService
    socket: WebSocket
    identity: Identity
    send: Callable[..., None]
    #: The level of extras that the client has asked for; 0 for none.
    extras: int = 0
    #: Whether the client has stopped answering the pings of one who waits for a game.
    silent: bool = False
    #: Who is out of a queue or an invite only until the client answers again.
    stepped_out: Player | None = None
    _offers_rematch: bool = False
    _told_at: float = 0

    def __post_init__(self) -> None:
        self.seating = self.socket.seating

    @property
    def player(self) -> Player | None:
        """Who is in the client's seat, also after the game."""
        return None if self.seating.seat is None else self.seating.game.player

    @property
    def playing(self) -> bool:
        """Whether the client has a seat at a table that is waiting or in play."""
        return self.seating.at_table and self.seating.game.mark is not None

    @property
    def awaits_game(self) -> bool:
        """Whether somebody else could begin a game for this client."""
        if self.seating.game.ended is not None:
            return self.player is not None and self._offers_rematch
        return self.playing and not self.seating.game.began

    def tell(self, event: Event) -> None:
        match event:
            case Released(taken_over=True):
                self.send("taken_over")
            case Released() if self.extras:
                self.send("released")
            case Released() if self.seating.game.ended is None:
                self.send("left")
            case OpponentStatus() if self.extras:
                self._offers_rematch = (
                    event.rematch_offered_by is self.seating.game.mark
                )
                more = {"may_claim": event.may_claim} if self.extras > 1 else {}
                self.send("company", **to_json.company(event), **more)
            case Said() if self.extras:
                self.send("said", by=event.by, phrase=event.phrase)
            case Suspended() if self.extras > 1:
                self.send("suspended", saved=event.saved)
            case _ if kind := _TABLE_MESSAGES.get(type(event)):
                self._told_at = self.service.clock.seconds()
                self._offers_rematch = False
                self._send_table(kind)

    def leave(self) -> None:
        self.stepped_out = None
        self.seating.leave()

    def fall_silent(self) -> None:
        """Let no game begin for a client that does not answer.

        A room keeps its name meanwhile. Any other waiting table is left, so that
        whoever comes next opens it and waits in turn.
        """
        self.silent, game = True, self.seating.game
        if game.began or ROOM_NAME.fullmatch(game.table):
            self._own_seat().set_silent(True)
        else:
            self.leave()
            self.stepped_out = game.player

    async def speak_again(self) -> None:
        """Undo `fall_silent`, unless the client has since asked for something else."""
        player, self.stepped_out, self.silent = self.stepped_out, None, False
        game = self.seating.game
        if self.player is not None:
            self._own_seat().set_silent(False)
        elif player is not None and game.mark is not None and not self.seating.hung_up:
            try:
                player = self._vouched_for(player)
                if invites.is_unlisted(game.table):
                    lobby = self.service.lobby
                    await lobby.meet(game.table, player, self.seating, game.mark)
                else:
                    await self.seating.quick_match(player)
            except LobbyError:
                self.send("released" if self.extras else "left")

    def login_ended(self, name: str, why: LoginEnd) -> None:
        """Leave a seat that the login's end costs, so that ``left`` comes first."""
        player = self.stepped_out or self.player
        if player is None or player.login is None or player.name != name:
            return
        if self.stepped_out or self.playing:
            barred = why in (LoginEnd.REMOVED, LoginEnd.BANNED)
            if barred or not self.seating.game.began:
                self.do_leave()
        elif self._offers_rematch:
            self.do_decline_rematch()

    def _vouched_for(self, player: Player) -> Player:
        """The player with its login checked anew, as no seat was there to watch it."""
        login, key_login = self.identity.login, player.key_login
        if key_login is None:
            return player
        if login is None or astuple(login.for_any_client()) != astuple(key_login):
            raise NotLoggedIn
        return replace(player, login=login)

    # Getting a seat.

    async def do_quick_match(self) -> None:
        await self.seating.quick_match(self._newcomer())

    def do_play_ai(self, level: str, mark: str | None) -> None:
        player, side = self._newcomer(), Mark(mark or "X")
        self.service.lobby.play_ai(player, self.seating, Level(level), mark=side)

    async def do_create(self, table: str) -> None:
        await self.service.lobby.create(table, self._newcomer(), self.seating)

    async def do_join(self, table: str) -> None:
        if not self.seating.hung_up:
            await self.service.lobby.join(table, self._newcomer(), self.seating)

    async def do_invite(self, mark: str | None, seconds: int | None) -> None:
        terms = invites.Terms(Mark(mark or secrets.choice("XO")), seconds)
        await self.do_accept_invite(invites.new_name(terms), terms.mark)

    async def do_accept_invite(self, table: str, mark: str | None) -> None:
        side = Mark(mark or invites.terms_of(table).mark.other)
        if not self.seating.hung_up:
            await self.service.lobby.meet(table, self._newcomer(), self.seating, side)

    async def do_watch(self, table: str) -> None:
        self._must_be_free()
        await self.service.lobby.watch(table, self.seating, follows=self.extras > 1)

    async def do_resume(self, token: str, take_over: bool | None) -> None:
        if self.player is not None and self.player.key == token:
            self._send_table("resumed")
            return
        if self.playing and token not in self.service.local_lobby.seats:
            raise NoSuchSeat
        self._must_be_free()
        await self.service.lobby.resume(
            token,
            self.seating,
            login=self.identity.login,
            take_over=take_over is not False,
        )

    async def do_list_seats(self) -> None:
        if (login := self.identity.login) is not None:
            # The password may have been changed elsewhere a moment ago.
            await self.service.logins.check_now(login.name)
        claims = () if login is None else await self.service.lobby.seats_of(login)
        self.send("seats", seats=[{"table": c.table, "token": c.key} for c in claims])

    # At the table.

    def do_move(self, square: int) -> None:
        self._live_seat().move(square)

    def do_resign(self) -> None:
        self._live_seat().resign()

    def do_offer_draw(self) -> None:
        self._live_seat().offer_draw()

    def do_answer_draw(self, accept: bool) -> None:
        self._live_seat().answer_draw(accept)

    def do_claim_win(self) -> None:
        self._own_seat().claim_win()

    def do_say(self, phrase: str) -> None:
        self._own_seat().say(Phrase(phrase))

    def do_offer_rematch(self) -> None:
        self._own_seat().offer_rematch(self.identity.login)

    def do_decline_rematch(self) -> None:
        self._own_seat().decline_rematch()

    def do_leave(self) -> None:
        self.leave()
        self.send("left")

    def _send_table(self, kind: str) -> None:
        game = self.seating.game
        table = game.snapshot()
        if table.seconds_left is not None:
            passed = self.service.clock.seconds() - self._told_at
            table = replace(table, seconds_left=max(0, table.seconds_left - passed))
        token = {"token": game.player.key} if kind == "seated" and game.player else {}
        self.send(kind, you=game.mark, table=to_json.table(table, game.ended), **token)

    def _newcomer(self) -> Player:
        self._must_be_free()
        origin, login = self.socket.peer.origin, self.identity.login
        return Player(
            self.identity.name,
            PROTOCOL,
            self.identity.kind,
            answers_draws=True,
            key=secrets.token_urlsafe(16),
            uses_extras=self.extras > 0,
            origin="" if origin == LOCAL else origin,
            claims_wins=self.extras > 1,
            login=login,
            key_login=login and login.for_any_client(),
        )

    def _must_be_free(self) -> None:
        """Refuse a request for a seat that would forfeit a game by the way."""
        if self.playing:
            raise WebError("already_seated", "leave your table first")
        self.stepped_out = None

    def _live_seat(self) -> ResumableSeat:
        if not self.seating.at_table:
            raise _not_at_a_table()
        return cast(ResumableSeat, self.seating.seat)

    def _own_seat(self) -> ResumableSeat:
        """A player's seat, also after the game."""
        if self.seating.seat is None:
            raise _not_at_a_table()
        if self.player is None:
            raise WebError(Refusal.NOT_A_PLAYER, EXPLANATIONS[Refusal.NOT_A_PLAYER])
        return cast(ResumableSeat, self.seating.seat)


def _not_at_a_table() -> WebError:
    return WebError("not_at_a_table", "you are not at a table")
