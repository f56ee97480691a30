import pytest

from tests.support.memory import World
from twisted_ttt.game.ai import Level
from twisted_ttt.game.local_lobby import HouseRules


def against(level, seed=1, **rules):
    return World(rules=HouseRules(ai=level, ai_seed=seed, **rules))


@pytest.fixture
def world():
    return against(Level.PERFECT)


def lose(world):
    assert world.ask_udp(b"0") == b"p_XuuuOuuuu"
    assert world.ask_udp(b"1") == b"p_XXOuOuuuu"
    assert world.ask_udp(b"8") == b"l_XXOuOuOuX"


def test_the_server_opens_as_o(world):
    assert world.ask_udp(b"s") == b"p_uuOuuuuuu"


def test_a_loss(world):
    lose(world)
    assert list(world.service.local_lobby) == []


def test_a_draw(world):
    assert [world.ask_udp(move) for move in (b"0", b"1", b"6", b"5")][:3] == [
        b"p_XuuuOuuuu",
        b"p_XXOuOuuuu",
        b"p_XXOOOuXuu",
    ]
    free = world.ask_udp(b"5")[2:].index(b"u")
    assert world.ask_udp(b"%d" % free) in (b"c_XXOOOXXOX", b"c_XXOOOXXXO")


def test_a_win():
    world = against(Level.RANDOM, seed=5)
    replies = [world.ask_udp(move) for move in (b"0", b"1", b"2")]
    assert replies[-1] == b"w_XXXuuOuuO"


@pytest.mark.parametrize("request_", [b"s", b"4"])
def test_a_repeat_gets_the_same_reply(world, request_):
    assert len({world.ask_udp(request_) for _ in range(5)}) == 1
    assert not world.service.network.refusals


@pytest.mark.parametrize("request_", [b"0", b"4", b"s"])
def test_a_taken_square_or_a_late_s_gets_the_board_unchanged(world, request_):
    world.ask_udp(b"0")
    assert world.ask_udp(b"1") == world.ask_udp(request_) == b"p_XXOuOuuuu"


def test_a_result_can_be_asked_for_again_for_15_seconds(world):
    lose(world)
    world.advance(14)
    assert world.ask_udp(b"8") == b"l_XXOuOuOuX"
    world.advance(1)
    world.assert_nothing_left()
    assert world.ask_udp(b"8") == b"p_uuuuOuuuX"


def test_any_other_request_after_a_result_starts_a_new_game(world):
    lose(world)
    assert world.ask_udp(b"2") == b"p_uuXuOuuuu"
    assert world.ask_udp(b"8") == b"p_uuXuOOuuX"


def test_each_address_and_port_has_its_own_game(world):
    assert world.ask_udp(b"0", ("127.0.0.1", 1)) == b"p_XuuuOuuuu"
    assert world.ask_udp(b"2", ("127.0.0.1", 2)) == b"p_uuXuOuuuu"
    assert world.ask_udp(b"6", ("127.0.0.2", 1)) == b"p_uuuuOuXuu"


def test_white_space_is_ignored(world):
    assert world.ask_udp(b" 0\r\n") == b"p_XuuuOuuuu"


@pytest.mark.parametrize(
    "junk", [b"", b"9", b"S", b"00", b"-1", b"\xff", b"p_uuuuuuuuu"]
)
def test_anything_else_gets_no_reply_and_makes_no_state(world, junk):
    assert world.ask_udp(junk) is None
    world.assert_nothing_left()


@pytest.mark.parametrize(("turn_timeout", "expiry"), [(300, 300), (0, 900)])
def test_a_silent_game_expires(turn_timeout, expiry):
    world = against(Level.PERFECT, turn_timeout=turn_timeout)
    world.ask_udp(b"0")
    world.advance(expiry - 1)
    assert len(world.service.local_lobby) == 1
    world.advance(1)
    world.assert_nothing_left()
