"""The pairing dialogue, and a factory for each of its three framings."""

from typing import Final

from twisted_ttt.game.events import (
    Began,
    DrawDeclined,
    DrawOffered,
    Ended,
    Ending,
    Event,
    Moved,
    Player,
    Refusal,
    Refused,
    Seat,
    Seated,
)
from twisted_ttt.lobby.errors import NameInUse
from twisted_ttt.net.framing import without_password
from twisted_ttt.net.inbox import Pending
from twisted_ttt.protocols.names import NameStyle, cut
from twisted_ttt.protocols.pairing import wire
from twisted_ttt.protocols.pairing.receivers import (
    BarReceiver,
    FrameReceiver,
    Int32FrameReceiver,
    NetstringFrameReceiver,
    Unframed,
)
from twisted_ttt.protocols.refusals import EXPLANATIONS
from twisted_ttt.protocols.session import BaseSession, SessionFactory
from twisted_ttt.text import is_control

_WAIT: Final = wire.encode("WAIT")
_NAMES: Final = NameStyle(wire.MAX_NAME, separators="|")

#: An illegal move gets no "!", since some clients quit when they see one.
_ILLEGAL_MOVES: Final = (Refusal.SQUARE_TAKEN, Refusal.OFF_THE_BOARD)

#: Why a game ended, for its winner and for its loser. {} is the opponent.
_DECISIVE: Final = {
    Ending.LINE: ("You have completed a line.", "{} has completed a line."),
    Ending.RESIGNED: ("{} has resigned.", "You have resigned."),
    Ending.LEFT: ("{} has left the game.", "You have left the game."),
    Ending.TIMED_OUT: ("{} has run out of time.", "You have run out of time."),
}
_DRAWN: Final = {
    Ending.FULL_BOARD: "The grid is full.",
    Ending.AGREED: "Both players have agreed to a draw.",
    Ending.ABORTED: "The server has stopped this game. It counts for nobody.",
}
_UNKNOWN: Final = "Contact with this game was lost. Its result is unknown."


class PairingServer(BaseSession, FrameReceiver):
    """A pairing client's session, for one game. A subclass puts a framing before it."""

    name = "pairing"
    spaced = True

    _opponent: str | None = None
    _said_wait = False

    def traced_form(self, received: bytes | Unframed) -> bytes:
        data = received.data if isinstance(received, Unframed) else received
        return without_password(data)

    def handle(self, message: bytes | Unframed) -> Pending:
        if isinstance(message, Unframed):
            self._reject_frame(message.error)
            return None
        try:
            code, fields = wire.decode(message)
        except wire.BrokenFrame as error:
            self._reject_frame(error)
            return None
        if code in ("PLAY", "NAME"):
            return self._play(*fields)
        if code not in ("MOVE", "RSGN", "DRAW"):
            self._refuse("server_code", f"!Only the server sends {code}.")
        elif self.seating.seat is None or self._opponent is None:
            self._refuse_as_table(Refusal.NOT_BEGUN)
        elif code == "MOVE":
            self._move(self.seating.seat, *fields)
        elif code == "DRAW":
            self._draw(self.seating.seat, *fields)
        else:
            self.seating.seat.resign()
        return None

    def _reject_frame(self, error: wire.BrokenFrame) -> None:
        self.peer.refused("broken_frame", error.detail, error.field)
        self.send(wire.encode("INVL", f"!{error.fault}"))
        self.close()

    def say_farewell(self, reason: str) -> None:
        self.send(wire.encode("INVL", f"!Closing: {reason}."))

    def say_waiting(self) -> None:
        # A cluster may move a waiting player to another table.
        if not self._said_wait:
            self._said_wait = True
            self.send(_WAIT)

    def awaited(self) -> str:
        if not self._said_wait:
            return (
                "the client must speak next, with PLAY|<length>|<name>|."
                " On this port the server never speaks first."
            )
        if self._opponent is None:
            return "the server speaks next, with BEGN, once an opponent comes."
        game = self.seating.game
        if game.draw_offered_by is not None:
            who = "client" if game.owes_answer else "opponent"
            return f"the {who} must answer the offer, with DRAW|2|A| or DRAW|2|R|."
        if game.owes_move:
            return f"the client must move, as in MOVE|6|{game.mark}|2,2|."
        return "it is the opponent's turn; the server speaks next, with MOVD."

    def tell(self, event: Event) -> None:
        mark = self.seating.game.mark
        match event:
            case Moved():
                self._tell_move(event)
            case Seated():
                self.say_waiting()
            case Began():
                assert mark is not None
                assert self.player is not None
                self._opponent = _NAMES.show(
                    event.player(mark.other),
                    self.context.accounts.is_account,
                    unlike=[self.player.name],
                )
                self.send(wire.encode("BEGN", mark, self._opponent))
            case Ended():
                self._tell_result(event)
                self.close()
            case DrawOffered() if event.by is not mark:
                self.send(wire.encode("DRAW", "S"))
            case DrawDeclined() if event.by is not mark:
                self.send(wire.encode("DRAW", "R"))
            case Refused():
                self._refuse_as_table(event.reason)

    async def _play(self, name: str) -> None:
        if self.seating.seat is not None:
            self._refuse("second_play", "!You have already sent PLAY.")
        elif not name.isprintable() and any(map(is_control, name)):
            self._refuse("bad_name", "A name is UTF-8 without control characters.")
        elif len(name.encode()) > wire.MAX_NAME:
            self._refuse("bad_name", f"A name is at most {wire.MAX_NAME} bytes.")
        else:
            player = Player(name, self.name, answers_draws=True)
            try:
                await self.quick_match(player, unique_name=True)
            except NameInUse:
                self.player, self._said_wait = None, False
                self._refuse("name_in_use", "name already in use")

    def _move(self, seat: Seat, role: str, position: str) -> None:
        if role != self.seating.game.mark:
            self._refuse("wrong_role", f"Your role is {self.seating.game.mark}.")
        elif position not in wire.SQUARE_AT:
            self._refuse("bad_position", "A position is row,column, each from 1 to 3.")
        else:
            seat.move(wire.SQUARE_AT[position])

    def _draw(self, seat: Seat, letter: str) -> None:
        if letter == "S":
            seat.offer_draw()
        elif letter in ("A", "R"):
            seat.answer_draw(accept=letter == "A")
        else:
            self._refuse("bad_draw", "DRAW takes S, A or R.")

    def _tell_move(self, moved: Moved) -> None:
        last_of_other = moved.turn is None and moved.mark is not self.seating.game.mark
        if last_of_other and self.context.settings.last_move_to_mover_only:
            return
        self.send(wire.encode_moved(moved.mark, moved.square, moved.board))
        if last_of_other:
            self.peer.trace.advise_host(
                "that MOVD ends the game, and OVER follows. For a client that would"
                " now prompt for a move, the host can set --pairing-last-move mover"
            )

    def _tell_result(self, ended: Ended) -> None:
        if self._opponent is None:
            self.say_farewell("the server has closed this table")
        elif ended.unknown:
            self.send(wire.encode("OVER", "D", _UNKNOWN))
        elif ended.winner is None:
            self.send(wire.encode("OVER", "D", _DRAWN[ended.how]))
        else:
            won = ended.winner is self.seating.game.mark
            template = _DECISIVE[ended.how][0 if won else 1]
            room = wire.MAX_REASON - len(template.format(""))
            reason = template.format(cut(self._opponent, room))
            self.send(wire.encode("OVER", "W" if won else "L", reason))

    def _refuse_as_table(self, reason: Refusal) -> None:
        prefix = "" if reason in _ILLEGAL_MOVES else "!"
        self._refuse(reason, prefix + EXPLANATIONS[reason])

    def _refuse(self, label: str, reason: str) -> None:
        self.peer.refused(label, reason.removeprefix("!"))
        self.send(wire.encode("INVL", reason))


class BarServer(BarReceiver, PairingServer):
    """The dialogue in bare frames."""


class NetstringServer(NetstringFrameReceiver, PairingServer):
    """The dialogue in netstrings."""

    listener = "pairing-netstring"


class Int32Server(Int32FrameReceiver, PairingServer):
    """The dialogue in strings with a 32-bit length."""

    listener = "pairing-int32"


class BarFactory(SessionFactory):
    """Serves ``--pairing``."""

    protocol = BarServer


class NetstringFactory(SessionFactory):
    """Serves ``--pairing-netstring``."""

    protocol = NetstringServer


class Int32Factory(SessionFactory):
    """Serves ``--pairing-int32``."""

    protocol = Int32Server
