import pytest

from tests.game.support import House, Listener
from twisted_ttt.game.board import EMPTY, Board, Mark
from twisted_ttt.game.events import (
    DrawDeclined,
    DrawOffered,
    Ended,
    Ending,
    Moved,
    Player,
    Refusal,
    Refused,
)

X, O = Mark.X, Mark.O  # noqa: E741


@pytest.fixture
def house():
    return House(turn_timeout=100)


def test_a_line_ends_the_game_after_its_move(house):
    x, o = house.game()
    for player, square in zip([x, o, x, o, x], [0, 3, 1, 4, 2], strict=True):
        player.seat.move(square)
    board = Board.of("XXXOO....")
    assert o.events[-2:] == [Moved(X, 2, board, None), Ended(Ending.LINE, X, board)]
    assert house.names() == []


def test_a_refusal_goes_only_to_whoever_earned_it(house):
    x, o = house.game()
    viewer = house.enter("watch", "#1")
    x.seat.move(4)
    for who, command, reason in [
        (x, lambda seat: seat.move(0), Refusal.NOT_YOUR_TURN),
        (o, lambda seat: seat.move(4), Refusal.SQUARE_TAKEN),
        (o, lambda seat: seat.move(9), Refusal.OFF_THE_BOARD),
        (o, lambda seat: seat.move(-1), Refusal.OFF_THE_BOARD),
        (o, lambda seat: seat.answer_draw(True), Refusal.NO_OFFER),
        (viewer, lambda seat: seat.move(0), Refusal.NOT_A_PLAYER),
        (viewer, lambda seat: seat.resign(), Refusal.NOT_A_PLAYER),
    ]:
        command(who.seat)
        assert who.events.pop() == Refused(reason)
        assert all(isinstance(each.last, Moved) for each in (x, o, viewer))


def test_nothing_is_played_before_the_game_begins(house):
    x = house.match("ann")
    x.seat.move(0)
    x.seat.resign()
    assert x.events[1:] == [Refused(Refusal.NOT_BEGUN)] * 2


def test_an_open_offer_blocks_moves_and_offers_but_not_resigning(house):
    x, o = house.game()
    o.seat.offer_draw()
    x.seat.move(0)
    x.seat.offer_draw()
    o.seat.answer_draw(True)
    assert x.events[-2:] == [Refused(Refusal.OFFER_OPEN)] * 2
    assert o.last == Refused(Refusal.NO_OFFER)
    o.seat.resign()
    assert x.last == Ended(Ending.RESIGNED, X, EMPTY)


def test_an_offer_to_someone_who_cannot_answer_is_declined_at_once(house):
    x = house.match("ann")
    o = house.enter("quick_match", Player("bob", "room"))
    told = len(o.events)
    x.seat.offer_draw()
    assert x.last == DrawDeclined(O, 100)
    assert len(o.events) == told


def test_endless_offers_cannot_keep_a_player_from_moving(house):
    x, o = house.game()
    for _ in range(3):
        o.seat.offer_draw()
        x.seat.answer_draw(False)
    told = len(x.events)
    o.seat.offer_draw()
    assert (o.last, len(x.events)) == (DrawDeclined(X, 100), told)
    x.seat.move(4)
    o.seat.offer_draw()
    assert x.last == DrawOffered(O, 100)


def test_a_late_viewer_gets_a_snapshot(house):
    x, o = house.game()
    x.seat.move(4)
    house.clock.advance(30)
    x.seat.offer_draw()
    seen = house.enter("watch", "#1").last.snapshot
    assert (seen.x.name, seen.o.name, seen.moves) == ("ann", "bob", (4,))
    assert (seen.turn, seen.draw_offered_by, seen.seconds_left) == (O, X, 70)
    assert o.last == DrawOffered(X, 70)


def test_whoever_leaves_forfeits_and_hears_no_more(house):
    x, o = house.game()
    told = len(x.events)
    x.seat.leave()
    x.seat.move(0)
    assert o.last == Ended(Ending.LEFT, O, EMPTY)
    assert len(x.events) == told


def test_a_command_from_inside_an_event_cannot_overtake_it(house):
    class Hasty(Listener):
        def event_received(self, event):
            super().event_received(event)
            if isinstance(event, Moved) and event.turn is O:
                self.seat.move(8)

    x = house.match("ann")
    house.match("bob", listener=Hasty())
    viewer = house.enter("watch", "#1")
    x.seat.move(0)
    assert [event.square for event in viewer.events[1:]] == [0, 8]


class Broken(Listener):
    def event_received(self, event):
        if isinstance(event, Moved):
            raise RuntimeError
        super().event_received(event)


def test_a_viewer_that_raises_is_dropped_alone(house, log):
    x, o = house.game()
    house.enter("watch", "#1", listener=Broken())
    later = house.enter("watch", "#1")
    x.seat.move(0)
    o.seat.move(1)
    assert [event.square for event in later.events[1:]] == [0, 1]
    assert len(log.take_errors()) == 1


def test_a_player_that_raises_forfeits(house, log):
    x = house.match("ann", listener=Broken())
    o = house.match("bob")
    x.seat.move(0)
    assert [type(event) for event in o.events[-2:]] == [Moved, Ended]
    assert o.last.winner is O
    assert len(log.take_errors()) == 1


class TestClock:
    def assert_times_out(self, house, listener, seconds, winner):
        house.clock.advance(seconds - 1)
        assert not isinstance(listener.last, Ended)
        house.clock.advance(1)
        assert (listener.last.how, listener.last.winner) == (Ending.TIMED_OUT, winner)
        assert house.clock.getDelayedCalls() == []

    def test_each_move_has_the_full_time(self, house):
        x, _ = house.game()
        house.clock.advance(99)
        x.seat.move(0)
        self.assert_times_out(house, x, 100, winner=X)

    def test_a_refused_move_wins_no_time(self, house):
        x, _ = house.game()
        house.clock.advance(60)
        x.seat.move(9)
        self.assert_times_out(house, x, 40, winner=O)

    def test_it_runs_against_whoever_owes_an_answer(self, house):
        x, _ = house.game()
        house.clock.advance(60)
        x.seat.offer_draw()
        self.assert_times_out(house, x, 100, winner=X)

    def test_declined_offers_win_no_time(self, house):
        x, o = house.game()
        for _ in range(3):
            house.clock.advance(20)
            x.seat.offer_draw()
            house.clock.advance(5)
            o.seat.answer_draw(False)
        self.assert_times_out(house, x, 40, winner=O)

    def test_an_offer_out_of_turn_leaves_the_clock_running(self, house):
        x, o = house.game()
        house.clock.advance(60)
        o.seat.offer_draw()
        x.seat.answer_draw(False)
        self.assert_times_out(house, x, 40, winner=O)

    def test_a_move_after_an_offer_starts_a_fresh_turn(self, house):
        x, o = house.game()
        house.clock.advance(90)
        x.seat.offer_draw()
        o.seat.answer_draw(False)
        x.seat.move(0)
        self.assert_times_out(house, x, 100, winner=X)

    def test_waiting_has_no_limit(self, house):
        house.match("ann")
        assert house.clock.getDelayedCalls() == []

    def test_zero_turns_it_off(self):
        house = House(turn_timeout=0)
        x, o = house.game()
        x.seat.offer_draw()
        assert o.last == DrawOffered(X, None)
        assert house.clock.getDelayedCalls() == []
