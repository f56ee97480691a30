import pytest

from tests.support.memory import World
from tests.support.players import Pairing, Polling


@pytest.fixture
def world():
    return World(gap_seconds=0.025)


def times(peer):
    return [round(when * 1000) for when, _ in peer.transport.writes]


def test_messages_leave_a_gap_apart_and_the_first_at_once(world):
    peer = world.connect("room")
    assert peer.ask(b"A\nB\nC\n") == b"BADAUTH\n"
    world.advance(0.06)
    peer.send(b"D\n")
    world.advance(1)
    peer.send(b"E\n")
    assert times(peer) == [0, 25, 50, 75, 1060]


def test_a_close_waits_for_what_is_queued(world):
    x = Pairing(world, "ann")
    x.enter()
    o = world.connect("pairing")
    assert o.ask(b"PLAY|4|bob|RSGN|0|") == b"WAIT|0|"
    assert not o.closed
    world.advance(0.051)
    assert o.read() == b"BEGN|6|O|ann|OVER|21|L|You have resigned.|"
    assert o.closed
    world.assert_nothing_left()


def test_a_disconnect_discards_what_is_queued(world):
    peer = world.connect("room")
    peer.send(b"A\nB\nC\n")
    peer.close()
    world.assert_nothing_left()


def test_only_room_and_pairing_are_spaced(world):
    player = Polling(world, "ann")
    player.wait_for_opponent()
    assert times(player.peer) == [0, 0]


def test_requests_wait_while_their_answers_pile_up(world):
    peer = world.connect("room")
    peer.send(b"A\n" * 300)
    assert not peer.transport.reading
    world.advance(300 * 0.025)
    assert peer.read() == b"BADAUTH\n" * 300
    assert peer.transport.reading
