import pytest

from tests.support.players import Pairing


def named(world, nickname):
    peer = world.connect("command")
    assert peer.read() == b"SETUPINF"
    peer.send(nickname)
    world.advance(0.05)
    return peer


def begin(world):
    x, o = named(world, b"bob"), named(world, b"alice")
    assert (x.read(), o.read()) == (b"X", b"O")
    assert (x.ask(b"ACKMESSG"), o.ask(b"ACKMESSG")) == (b"alice", b"bob")
    assert (x.ask(b"ACKMESSG"), o.ask(b"ACKMESSG")) == (b"YOURMOVE", b"")
    return x, o


def play(x, o, *moves):
    """Make these moves, and leave the last unread and unacknowledged."""
    for number, move in enumerate(moves):
        mover = o if number % 2 else x
        mover.ask(b"ACKMESSG")
        mover.send(move)


def test_nothing_follows_a_move_until_it_is_acknowledged(world):
    x, o = begin(world)
    assert x.ask(b"MYMOVE!!") == b"ACKMESSG"
    assert x.ask(b"0:1") == b""
    world.advance(200)
    assert o.read() == b"OTHERMOV0:1:X: "
    assert o.ask(b"ACKMESSG") == b"YOURMOVE"


@pytest.mark.parametrize(
    "move", [b"MYMOVE!!2:0", b"2:0", b"ACKMESSG\r\nMYMOVE!!\r\n2:0\r\nACKMESSG"]
)
def test_ways_to_move(world, move):
    x, o = begin(world)
    x.send(move)
    assert o.read() == b"OTHERMOV2:0:X: "


def test_the_winning_move_reaches_the_loser_first(world):
    x, o = begin(world)
    play(x, o, b"0:0", b"0:1", b"1:0", b"1:1", b"2:0")
    assert (x.read(), o.read()) == (b"YOUWIN!!", b"OTHERMOV2:0:X:X")
    assert x.closed and not o.closed
    assert o.ask(b"ACKMESSG") == b"YOULOSE!"
    assert o.closed


def test_a_draw_is_quitnow_for_both(world):
    x, o = begin(world)
    play(x, o, b"0:0", b"1:0", b"2:0", b"1:1", b"0:1", b"2:1", b"1:2", b"0:2", b"2:2")
    assert (x.read(), o.read()) == (b"QUITNOW!", b"OTHERMOV2:2:X: ")
    assert o.ask(b"ACKMESSG") == b"QUITNOW!"
    assert x.closed and o.closed


@pytest.mark.parametrize(
    "move", [b"1:1", b"3:0", b"0:10", b"10:0", b"-1:0", b"a:b", b"nonsense"]
)
def test_an_invalid_move_fails_once(world, move):
    x, o = begin(world)
    x.send(b"1:1")
    o.ask(b"ACKMESSG")
    assert o.ask(b"MYMOVE!!" + move) == b"ACKMESSGFAILMOVE"
    o.send(b"MYMOVE!!0:0")
    assert x.read() == b"OTHERMOV0:0:O: "


def test_a_move_out_of_turn_fails(world):
    x, o = begin(world)
    assert o.ask(b"0:0") == b"FAILMOVE"
    assert x.read() == b""


def test_a_move_before_the_game_gets_no_reply(world):
    assert named(world, b"bob").ask(b"MYMOVE!!0:0") == b""


def test_a_move_and_quitnow_in_one_read(world):
    x, o = begin(world)
    assert x.ask(b"MYMOVE!!0:0QUITNOW!") == b"ACKMESSG"
    assert o.read() == b"OTHERMOV0:0:X: "
    assert o.ask(b"ACKMESSG") == b"QUITNOW!"
    assert x.closed and o.closed


def test_a_disconnect_is_quitnow_for_the_other(world):
    x, o = begin(world)
    o.close()
    assert x.read() == b"QUITNOW!"
    assert x.closed


@pytest.mark.parametrize("data", [b"QUITNOW!", b"bobQUITNOW!", b"bob\nQUITNOW!"])
def test_quitting_at_once_spoils_nobodys_wait(world, data):
    waiting = named(world, b"alice")
    assert named(world, data).closed
    assert waiting.read() == b""


def test_running_out_of_time_loses_even_with_an_ack_owed(world):
    x, o = begin(world)
    x.send(b"0:0")
    world.advance(300)
    assert (x.read(), o.read()) == (b"YOUWIN!!", b"OTHERMOV0:0:X: YOULOSE!")
    assert x.closed and o.closed


def test_the_introduction_goes_on_after_a_second_without_an_ack(world):
    x = named(world, b"bob")
    named(world, b"alice")
    heard = [x.read()]
    for _ in range(2):
        world.advance(1)
        heard.append(x.read())
    assert heard == [b"X", b"alice", b"YOURMOVE"]


@pytest.mark.parametrize(
    ("pieces", "name"),
    [
        ([b"b", b"o", b"b"], "bob"),
        ([b"bob\r\n"], "bob"),
        ([b"Zo\xc3", b"\xab"], "Zoë"),
        ([b"n" * 5000], "n" * 100),
        ([b"n" * 99 + "é".encode()], "n" * 99),
        ([b"\n"], "guest1"),
        ([b"\xff"], "guest1"),
        ([b"login bob secret"], "guest1"),
    ],
)
def test_nicknames(world, pieces, name):
    peer = world.connect("command")
    for piece in pieces:
        peer.send(piece)
    world.advance(0.05)
    other = Pairing(world, "ann")
    other.enter()
    other.begin("O")
    assert other.opponent == name


def test_silence_earns_a_guest_name(world):
    world.connect("command")
    world.advance(4)
    x = named(world, b"bob")
    assert x.read() == b""
    world.advance(1)
    assert x.ask(b"ACKMESSG") == b"Xguest1"


def test_two_of_one_nickname_are_never_told_the_same_name(world):
    world.service.context.guest_name()
    x, o = named(world, b"bob"), named(world, b"bob")
    assert (x.ask(b"ACKMESSG"), o.ask(b"ACKMESSG")) == (b"Xbob~2", b"Obob~3")


def test_a_nickname_in_use_gets_a_suffix(world):
    x, o = named(world, b"bob"), named(world, b"bob")
    assert (x.ask(b"ACKMESSG"), o.ask(b"ACKMESSG")) == (b"Xbob~1", b"Obob~2")
