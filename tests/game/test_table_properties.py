"""No sequence of commands breaks a table's rules."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.game.support import House
from twisted_ttt.game.events import (
    DrawDeclined,
    DrawOffered,
    Ended,
    Ending,
    Moved,
    Refused,
)

LINES = ["012", "345", "678", "036", "147", "258", "048", "246"]
OTHER = {"X": "O", "O": "X"}

anyone = st.sampled_from(["X", "O", "viewer"])
noise = st.one_of(
    st.tuples(anyone, st.just("move"), st.tuples(st.integers(-1, 9))),
    st.tuples(anyone, st.just("offer_draw"), st.just(())),
    st.tuples(anyone, st.just("answer_draw"), st.tuples(st.booleans())),
    st.tuples(st.just("clock"), st.just("advance"), st.tuples(st.integers(0, 6))),
)
quitting = st.tuples(anyone, st.sampled_from(["resign", "leave"]), st.just(()))


@st.composite
def commands(draw):
    """Noise alone would seldom get far, so it is mixed into a plausible game."""
    steps = [
        ("XO"[number % 2], "move", (square,))
        for number, square in enumerate(draw(st.permutations(range(9))))
    ]
    for step in draw(st.lists(noise, max_size=25)) + draw(
        st.lists(quitting, max_size=1)
    ):
        steps.insert(draw(st.integers(0, len(steps))), step)
    return steps


def has_line(cells, mark):
    return any(all(cells[int(square)] == mark for square in line) for line in LINES)


@settings(max_examples=500)
@given(commands())
def test_what_a_viewer_hears_is_always_a_legal_game(steps):
    house = House(turn_timeout=10)
    x, o = house.game()
    viewer, referee = house.enter("watch", "#1"), house.enter("watch", "#1")
    targets = {"X": x.seat, "O": o.seat, "viewer": viewer.seat, "clock": house.clock}
    for who, command, arguments in steps:
        getattr(targets[who], command)(*arguments)
    house.clock.advance(10)

    *game, ended = heard = referee.events[1:]
    cells, turn, offer = ["."] * 9, "X", None
    for event in game:
        assert not has_line(cells, OTHER[turn])
        match event:
            case Moved():
                assert (event.mark, cells[event.square], offer) == (turn, ".", None)
                cells[event.square], turn = turn, OTHER[turn]
                assert event.board.cells == "".join(cells)
            case DrawOffered():
                assert offer is None
                offer = event.by
            case _:
                assert isinstance(event, DrawDeclined)
                assert event.by == OTHER[offer]
                offer = None

    assert isinstance(ended, Ended)
    assert ended.board.cells == "".join(cells)
    gave = {(who, command) for who, command, _ in steps}
    if has_line(cells, OTHER[turn]):
        assert (ended.how, ended.winner) == (Ending.LINE, OTHER[turn])
    elif "." not in cells:
        assert (ended.how, ended.winner) == (Ending.FULL_BOARD, None)
    elif ended.how is Ending.AGREED:
        assert (OTHER[offer], "answer_draw", (True,)) in steps
    elif ended.how is Ending.TIMED_OUT:
        assert ended.winner == (offer or OTHER[turn])
    else:
        command = {Ending.RESIGNED: "resign", Ending.LEFT: "leave"}[ended.how]
        assert (OTHER[ended.winner], command) in gave

    for mark, player in (("X", x), ("O", o)):
        # A refusal, and the decline of one offer too many, go to one player alone.
        private = (Refused, DrawDeclined)
        told = [
            each
            for each in player.events[2:]
            if not isinstance(each, private) or any(each is other for other in heard)
        ]
        assert told == (heard[: len(told)] if (mark, "leave") in gave else heard)
    assert house.names() == []
    assert not house.lobby.names_in_use
    assert house.clock.getDelayedCalls() == []
