"""One set of games over every pair of stream protocols, with a room viewer."""

import pytest

from tests.support.players import Command, Pairing, Polling, Room
from tests.support.scenarios import PAIRS, SCENARIOS, Game, pair_id
from twisted_ttt.game.events import Kind, Player
from twisted_ttt.protocols.names import NameStyle

every_pair = pytest.mark.parametrize(("x", "o"), PAIRS, ids=pair_id)


def begin(world, x, o):
    return Game(x(world, "ann"), o(world, "bob"), Room(world, "viv"))


def assert_all_tidy(world, game):
    for each in game.audience:
        assert each.peer.read() == b""
        each.disconnect()
    world.advance(1)
    world.assert_nothing_left()


@pytest.mark.parametrize("scenario", SCENARIOS)
@every_pair
def test_scenario(world, x, o, scenario):
    game = begin(world, x, o)
    SCENARIOS[scenario](game)
    assert_all_tidy(world, game)


@pytest.mark.parametrize("squares", [[], [4]], ids=["X", "O"])
@every_pair
def test_time_out(world, x, o, squares):
    game = begin(world, x, o)
    game.play(squares)
    world.advance(299)
    assert [each.peer.read() for each in game.audience] == [b"", b"", b""]
    world.advance(1)
    game.hear_result("timeout", game.waiting)
    assert_all_tidy(world, game)


@every_pair
def test_a_game_that_the_server_stops(world, x, o):
    game = begin(world, x, o)
    game.play([4])
    world.service.abort_games()
    game.hear_result("aborted", None)
    assert_all_tidy(world, game)


@pytest.mark.parametrize("other", [Room, Polling, Command])
def test_a_draw_offer_to_another_protocol_is_declined(world, other):
    x, o = Pairing(world, "ann"), other(world, "bob")
    game = Game(x, o)
    assert x.peer.ask(b"DRAW|2|S|") == b"DRAW|2|R|"
    assert o.peer.read() == b""
    SCENARIOS["X wins"](game)


def test_an_agreed_draw_as_a_viewer_sees_it(world):
    game = begin(world, Pairing, Pairing)
    x, o, viewer = game.audience
    x.say(b"DRAW|2|S|")
    o.say(b"DRAW|2|A|")
    assert viewer.peer.read() == b"GAMEEND:000000000:1\n"


@pytest.mark.parametrize(
    ("kind", "name", "reader", "rendered"),
    [
        (Pairing, "a:b,c", Room, "a_b_c"),
        (Pairing, "Zoë 李", Room, "Zoe _"),
        (Pairing, "n" * 100, Room, "n" * 64),
        (Pairing, "  ", Room, "_"),
        (Pairing, "bob", Room, "bob~2"),
        (Pairing, "böb", Room, "bob~2"),
        (Command, "a|b\x1b[2J", Pairing, "a_b_[2J"),
        (Command, "Zoë 李", Pairing, "Zoë 李"),
        (Pairing, "李李李", Command, "李李"),
        (Pairing, "Alexandra", Command, "Alexandr"),
        (Pairing, "YOUWIN!!", Command, "YOUWIN~2"),
    ],
)
def test_a_foreign_name_is_made_to_fit(world, kind, name, reader, rendered):
    o = reader(world, "bob")
    Game(kind(world, name), o)
    assert o.opponent == rendered


def test_cutting_a_name_does_not_make_it_the_readers_own(world):
    o = Command(world, "Alexandr")
    Game(Pairing(world, "Alexandra"), o)
    assert o.opponent == "Alexan~2"


def test_an_account_keeps_its_name_before_a_guest_of_that_name(world):
    x = Pairing(world, "bob")
    Game(x, Room(world, "bob"))
    assert x.opponent == "bob"


@pytest.mark.parametrize("reader", [Room, Pairing, Command])
def test_a_guest_is_not_shown_under_the_name_of_an_absent_account(world, reader):
    for name in ("alice", "alice~2"):
        Room(world, name).disconnect()
    o = reader(world, "bob")
    Game(Pairing(world, "alice"), o)
    assert o.opponent == "alice~3"


def test_nor_is_an_account_whose_name_must_be_cut(world):
    Room(world, "Alexandr").disconnect()
    x = Command(world, "bob")
    Game(x, Room(world, "Alexandra"))
    assert x.opponent == "Alexan~2"


def test_an_old_padded_account_does_not_take_the_plain_ones_name(world):
    style = NameStyle(64)
    padded, plain = (Player(each, "room", Kind.ACCOUNT) for each in ("al ", "al"))
    is_account = {"al ", "al"}.__contains__
    assert style.show(padded, is_account, []) == "al~2"
    assert style.show(plain, is_account, ["al~2"]) == "al"


def test_a_viewer_is_not_taken_for_a_guest_of_its_name(world):
    viewer = Room(world, "ann")
    Game(Pairing(world, "ann"), Pairing(world, "bob"), viewer)
    assert viewer.names == {"X": "ann~2", "O": "bob"}


def test_a_room_viewer_watches_a_udp_game(world):
    opening = world.ask_udp(b"s")
    viewer = Room(world, "viv")
    viewer.join("VIEWER")
    assert viewer.hear() == "INPROGRESS:guest1:@random"
    reply = world.ask_udp(b"%d" % opening[2:].index(b"u"))
    assert viewer.hear().count("1") == 1
    digits = reply[2:].decode().translate(str.maketrans("uXO", "012"))
    assert viewer.hear() == f"BOARDSTATUS:{digits}"
