import pytest

from tests.support.memory import World
from tests.support.players import Room


def begin(world):
    x, o = world.connect("pairing"), world.connect("pairing")
    assert x.ask(b"PLAY|10|Joe Smith|") == b"WAIT|0|"
    assert o.ask(b"NAME|4|Ann|") == b"WAIT|0|BEGN|12|O|Joe Smith|"
    assert x.read() == b"BEGN|6|X|Ann|"
    return x, o


def play(x, o, *positions):
    for number, position in enumerate(positions):
        x.read(), o.read()
        mover, role = (o, b"O") if number % 2 else (x, b"X")
        mover.send(b"MOVE|6|%s|%s|" % (role, position))


TOP_ROW = (b"1,1", b"2,1", b"1,2", b"2,2", b"1,3")


def test_a_move_goes_to_both(world):
    x, o = begin(world)
    assert x.ask(b"MOVE|6|X|2,2|") == o.read() == b"MOVD|16|X|2,2|....X....|"
    assert o.ask(b"MOVE|6|O|1,3|") == x.read() == b"MOVD|16|O|1,3|..O.X....|"


def test_the_last_move_comes_before_the_result(world):
    x, o = begin(world)
    play(x, o, *TOP_ROW)
    moved = b"MOVD|16|X|1,3|XXXOO....|"
    assert x.read() == moved + b"OVER|29|W|You have completed a line.|"
    assert o.read() == moved + b"OVER|34|L|Joe Smith has completed a line.|"
    assert x.closed and o.closed


def test_the_last_move_can_go_to_the_mover_alone():
    x, o = begin(World(last_move_to_mover_only=True))
    play(x, o, *TOP_ROW)
    assert x.read().startswith(b"MOVD|16|X|1,3|XXXOO....|OVER|")
    assert o.read() == b"OVER|34|L|Joe Smith has completed a line.|"


def test_a_full_grid(world):
    x, o = begin(world)
    play(x, o, b"1,1", b"1,2", b"1,3", b"2,2", b"2,1", b"2,3", b"3,2", b"3,1", b"3,3")
    drawn = b"MOVD|16|X|3,3|XOXXOOOXX|OVER|20|D|The grid is full.|"
    assert x.read() == o.read() == drawn


@pytest.mark.parametrize("positions", [(), (b"1,1",)], ids=["in turn", "out of turn"])
class TestInAndOutOfTurn:
    @pytest.fixture
    def game(self, world, positions):
        x, o = begin(world)
        play(x, o, *positions)
        x.read(), o.read()
        return x, o

    def test_resigning(self, game):
        x, o = game
        assert x.ask(b"RSGN|0|") == b"OVER|21|L|You have resigned.|"
        assert o.read() == b"OVER|26|W|Joe Smith has resigned.|"
        assert x.closed and o.closed

    def test_an_accepted_draw(self, game):
        x, o = game
        assert x.ask(b"DRAW|2|S|") == b""
        assert o.read() == b"DRAW|2|S|"
        drawn = b"OVER|38|D|Both players have agreed to a draw.|"
        assert o.ask(b"DRAW|2|A|") == x.read() == drawn
        assert x.closed and o.closed

    def test_a_rejected_draw_keeps_the_turn(self, game, positions):
        x, o = game
        x.send(b"DRAW|2|S|")
        assert o.ask(b"DRAW|2|R|") == b"DRAW|2|S|"
        assert x.read() == b"DRAW|2|R|"
        mover, move = (o, b"MOVE|6|O|3,3|") if positions else (x, b"MOVE|6|X|3,3|")
        assert mover.ask(move).startswith(b"MOVD|16|")

    def test_an_open_offer_allows_only_an_answer_or_resigning(self, game):
        x, o = game
        x.send(b"DRAW|2|S|")
        o.read()
        refusal = b"INVL|41|!A draw offer is waiting for its answer.|"
        assert x.ask(b"MOVE|6|X|3,3|") == o.ask(b"MOVE|6|O|3,3|") == refusal
        assert x.ask(b"DRAW|2|S|") == o.ask(b"DRAW|2|S|") == refusal
        assert x.ask(b"DRAW|2|A|") == b"INVL|39|!Your opponent has not offered a draw.|"
        assert o.ask(b"RSGN|0|") == b"OVER|21|L|You have resigned.|"


@pytest.mark.parametrize(
    ("message", "reply"),
    [
        (b"MOVE|6|O|2,2|", b"INVL|24|That space is occupied.|"),
        (b"MOVE|6|O|4,1|", b"INVL|44|A position is row,column, each from 1 to 3.|"),
        (b"MOVE|6|O|0,1|", b"INVL|44|A position is row,column, each from 1 to 3.|"),
        (b"MOVE|7|O|left|", b"INVL|44|A position is row,column, each from 1 to 3.|"),
        (b"MOVE|6|X|1,1|", b"INVL|16|Your role is O.|"),
        (b"DRAW|2|Z|", b"INVL|22|DRAW takes S, A or R.|"),
        (b"PLAY|4|Eve|", b"INVL|29|!You have already sent PLAY.|"),
        (b"DRAW|2|A|", b"INVL|39|!Your opponent has not offered a draw.|"),
        (b"DRAW|2|R|", b"INVL|39|!Your opponent has not offered a draw.|"),
        (b"WAIT|0|", b"INVL|29|!Only the server sends WAIT.|"),
        (b"BEGN|4|X|a|", b"INVL|29|!Only the server sends BEGN.|"),
        (b"MOVD|16|X|2,2|....X....|", b"INVL|29|!Only the server sends MOVD.|"),
        (b"INVL|2|a|", b"INVL|29|!Only the server sends INVL.|"),
        (b"OVER|4|W|a|", b"INVL|29|!Only the server sends OVER.|"),
    ],
)
def test_a_refusal_changes_nothing(world, message, reply):
    x, o = begin(world)
    play(x, o, b"2,2")
    x.read(), o.read()
    assert o.ask(message) == reply
    assert o.ask(b"MOVE|6|O|1,1|") == x.read() == b"MOVD|16|O|1,1|O...X....|"


def test_a_move_out_of_turn(world):
    _, o = begin(world)
    assert o.ask(b"MOVE|6|O|1,1|") == b"INVL|22|!It is not your turn.|"
    assert not o.closed


@pytest.mark.parametrize("first", [b"", b"PLAY|2|a|"])
@pytest.mark.parametrize("message", [b"MOVE|6|X|1,1|", b"RSGN|0|", b"DRAW|2|S|"])
def test_nothing_is_played_before_begn(world, first, message):
    peer = world.connect("pairing")
    peer.ask(first)
    assert peer.ask(message) == b"INVL|25|!The game has not begun.|"
    assert not peer.closed


class TestNames:
    def test_a_name_is_in_use_until_its_game_ends(self, world):
        x, _ = begin(world)
        late = world.connect("pairing")
        assert late.ask(b"PLAY|4|Ann|") == b"INVL|20|name already in use|"
        x.send(b"RSGN|0|")
        assert late.ask(b"PLAY|4|Ann|") == b"WAIT|0|"

    def test_someone_waiting_on_another_protocol_holds_a_name(self, world):
        Room(world, "Ann").wait_for_opponent()
        reply = world.connect("pairing").ask(b"PLAY|4|Ann|")
        assert reply == b"INVL|20|name already in use|"

    @pytest.mark.parametrize(
        ("message", "reply"),
        [
            (
                b"PLAY|102|" + b"n" * 101 + b"|",
                b"INVL|29|A name is at most 100 bytes.|",
            ),
            *(
                (message, b"INVL|44|A name is UTF-8 without control characters.|")
                for message in (
                    b"PLAY|4|a\nb|",
                    b"PLAY|3|a\x7f|",
                    b"PLAY|3|\xc2\x9b|",
                    b"PLAY|2|\xff|",
                )
            ),
        ],
    )
    def test_after_a_bad_name_the_client_may_try_again(self, world, message, reply):
        peer = world.connect("pairing")
        assert peer.ask(message) == reply
        assert peer.ask(b"PLAY|101|" + b"n" * 100 + b"|") == b"WAIT|0|"

    def test_lengths_count_bytes_and_a_reason_takes_at_most_100(self, world):
        x, o = world.connect("pairing"), world.connect("pairing")
        x.send("PLAY|101|{}|".format("é" * 50).encode())
        reply = o.ask(b"PLAY|2|b|")
        assert reply.decode() == "WAIT|0|BEGN|103|O|{}|".format("é" * 50)
        x.send(b"RSGN|0|")
        assert o.read().decode() == "OVER|103|W|{} has resigned.|".format("é" * 43)


class TestFraming:
    def test_padding_between_frames_is_skipped(self, world):
        x, _ = begin(world)
        reply = x.ask(b"\r\n \0MOVE|6|X|2,2|\0\0\nRSGN|0|\n")
        assert reply == b"MOVD|16|X|2,2|....X....|OVER|21|L|You have resigned.|"

    @pytest.mark.parametrize(
        ("data", "reason"),
        [
            (b"HELO|0|", b"Unknown message code."),
            (b"hi", b"Unknown message code."),
            (b"PLAY:", b"The code is not followed by a bar."),
            (b"PLAY|256|", b"The length is not a number from 0 to 255."),
            (b"PLAY|-1|", b"The length is not a number from 0 to 255."),
            (b"PLAY||", b"The length is not a number from 0 to 255."),
            (b"PLAY|1000", b"The length is not a number from 0 to 255."),
            (b"MOVE|5|X|2,2|", b"The length says 5, but byte 5 is not a bar."),
            (b"MOVE|2|X|", b"MOVE takes 2 fields, not 1."),
            (b"PLAY|0|", b"PLAY takes 1 field, not 0."),
            (b"PLAY|1||", b"Field 1 is empty."),
            (
                b"MOVE|9|X|2,2|",
                b"The length says 9, but MOVE has 2 fields and ends after 6 bytes.",
            ),
            (
                b"PLAY|4|a|b|",
                b"The length says 4, but PLAY has 1 field and ends after 2 bytes.",
            ),
            (
                b"RSGN|1|",
                b"The length says 1, but RSGN has 0 fields and ends after 0 bytes.",
            ),
        ],
    )
    def test_a_broken_frame_closes_and_forfeits(self, world, data, reason):
        x, o = begin(world)
        assert x.ask(data) == b"INVL|%d|!%s|" % (len(reason) + 2, reason)
        assert o.read() == b"OVER|31|W|Joe Smith has left the game.|"
        assert x.closed and o.closed

    def test_a_broken_frame_waits_for_the_answers_before_it(self, world):
        reply = world.connect("pairing").ask(b"PLAY|2|a|???")
        assert reply == b"WAIT|0|INVL|23|!Unknown message code.|"

    def test_netstrings(self, world):
        peer = world.connect("pairing-netstring")
        assert peer.ask(b"9:PLAY|2|a|,") == b"7:WAIT|0|,"

    def test_int32_frames(self, world):
        peer = world.connect("pairing-int32")
        assert peer.ask(b"\0\0\0\x09PLAY|2|a|") == b"\0\0\0\x07WAIT|0|"

    @pytest.mark.parametrize(
        ("listener", "data", "reason"),
        [
            ("pairing-netstring", b"PLAY|2|a|", b"!That is not a netstring"),
            ("pairing-netstring", b"265:", b"!That is not a netstring"),
            ("pairing-netstring", b"0:,", b"!The message ends before its frame"),
            ("pairing-netstring", b"14:RSGN|0|RSGN|0|,", b"!The message goes on"),
            ("pairing-int32", b"PLAY|2|a|", b"!The prefix says 1347174745 bytes"),
            ("pairing-int32", b"\0\0\0\1?\0\0\0\x09PLAY|2|a|", b"!Unknown message"),
        ],
    )
    def test_a_broken_envelope_ends_all_reading(self, world, listener, data, reason):
        peer = world.connect(listener)
        reply = peer.ask(data)
        assert reason in reply
        assert (reply.count(b"INVL|"), reply.count(b"WAIT")) == (1, 0)
        assert peer.closed
        world.assert_nothing_left()
