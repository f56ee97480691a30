"""Only someone who is there gets an opponent."""

from itertools import count
from random import Random

import pytest

from tests.support.players import Command, Pairing, Polling, Room
from tests.support.scenarios import SCENARIOS, Game

ELSEWHERE = "192.0.2.1"
STRANGERS = {
    "health check": b"",
    "curl": b"GET / HTTP/1.1\r\nHost: a\r\n\r\n",
    "a long address": b"GET /" + b"a" * 400 + b" HTTP/1.1\r\n\r\n",
    "haproxy": b"OPTIONS * HTTP/1.0\r\n\r\n",
    "tls": b"\x16\x03\x01\x02\x00\x01\x00",
    "ssh": b"SSH-2.0-OpenSSH_9.2\r\n",
    "redis": b"*1\r\n$4\r\nPING\r\n",
    "send-proxy": b"PROXY TCP4 192.0.2.1 192.0.2.2 1 2\r\n",
    "send-proxy-v2": b"\r\n\r\n\0\r\nQUIT\n\x20\0\0\0",
    "room": b"LOGIN:ann:secret",
}


def waiting(world):
    ann = Pairing(world, "ann")
    ann.enter()
    return ann


def play(name):
    return b"PLAY|%d|%s|" % (len(name) + 1, name.encode())


@pytest.mark.parametrize("listener", ["room", "pairing", "polling", "command"])
@pytest.mark.parametrize("data", STRANGERS.values(), ids=list(STRANGERS))
def test_a_stranger_takes_no_seat(world, listener, data):
    ann, stranger = waiting(world), world.connect(listener)
    if data:
        stranger.send(data)
        world.advance(10)
    stranger.half_close()
    world.advance(10)
    assert (ann.peer.read(), stranger.closed) == (b"", True)


def test_nor_does_a_nickname_whose_sender_has_gone(world):
    ann, gone = waiting(world), world.connect("command")
    gone.send(b"bob")
    gone.half_close()
    assert (ann.peer.read(), gone.closed) == (b"", True)


def test_nor_a_join_that_waited_behind_a_login(world):
    ann, gone = waiting(world), world.connect("room")
    world.pools["bcrypt"].held = True
    gone.send(b"REGISTER:bob:secret\nLOGIN:bob:secret\nJOIN:#1:PLAYER\n")
    gone.half_close()
    world.pools["bcrypt"].release()
    assert gone.read() == b"REGISTER:ACKSTATUS:0\nLOGIN:ACKSTATUS:0\n"
    assert (ann.peer.read(), gone.closed) == (b"", True)


@pytest.mark.parametrize("answers_first", [False, True])
def test_a_polling_client_has_no_opponent_while_it_does_not_answer(
    world, answers_first
):
    silent = Polling(world, "silent")
    silent.enter()
    if answers_first:
        silent.answer(b"1W")
        world.advance(5)
    world.advance(1)
    ann = waiting(world)
    assert ann.peer.read() == b""
    Command(world, "bob").enter()
    ann.begin("X")
    silent.answer(b"1W")
    waiting_again = Pairing(world, "cy")
    waiting_again.enter()
    waiting_again.begin("O")
    silent.begin("X")


class Walker:
    """Asks for a match, dies, and comes back, for ever."""

    def __init__(self, world, host, life, names, listener="pairing"):
        self.world, self.host, self.life, self.names = world, host, life, names
        self.listener = listener
        self._come()

    def _come(self):
        peer = self.world.connect(self.listener, self.host)
        name = next(self.names)
        greetings = {"pairing": play(name), "polling-x": b"0\n"}
        peer.send(greetings.get(self.listener, f"{name}\n".encode()))
        self.world.clock.callLater(self.life(), self._die, peer)

    def _die(self, peer):
        peer.half_close()
        peer.close()
        self._come()


def new_names():
    return (f"w{number}" for number in count())


def honest_game(world, number, host):
    """Whether two who come together get each other, and how long that took."""
    names = [f"a{number}", f"b{number}"]
    peers = [world.connect("pairing", host) for _ in names]
    began, heard = world.clock.seconds(), [b"", b""]
    for peer, name in zip(peers, names, strict=True):
        peer.send(play(name))
        world.advance(0.07)
    while world.clock.seconds() - began < 20 and not all(b"BEGN" in it for it in heard):
        world.advance(0.01)
        heard = [it + peer.read() for it, peer in zip(heard, peers, strict=True)]
    waited = world.clock.seconds() - began
    met = f"|{names[1]}|".encode() in heard[0]
    if met:
        peers[0].send(b"MOVE|6|X|1,1|")
        peers[1].send(b"MOVE|6|O|2,2|RSGN|0|")
    for peer in peers:
        peer.close()
    return met, waited


@pytest.mark.parametrize("host", ["127.0.0.1", ELSEWHERE])
@pytest.mark.parametrize("listener", ["pairing", "command", "polling-x"])
@pytest.mark.parametrize("life", [0.05, 0.4, 1.5])
def test_a_client_that_dies_in_a_loop_spoils_two_games_at_most(
    world, host, listener, life
):
    Walker(world, host, lambda: life, new_names(), listener)
    games = [honest_game(world, number, host) for number in range(15)]
    assert sum(not met for met, _ in games) <= 2
    assert max(waited for met, waited in games if met) < 3


def test_also_one_whose_lives_vary(world):
    random = Random(1)
    Walker(world, ELSEWHERE, lambda: random.uniform(0.02, 0.3), new_names())
    world.advance(2)
    assert all(honest_game(world, number, ELSEWHERE)[0] for number in range(15))


@pytest.mark.parametrize("life", [0.16, 0.2, 0.3, 1.2])
def test_also_one_that_outlives_the_hold_for_a_quicker_one(world, life):
    names = new_names()
    Walker(world, ELSEWHERE, lambda: 0.05, names)
    world.advance(1)
    Walker(world, ELSEWHERE, lambda: life, names)
    games = [honest_game(world, number, ELSEWHERE) for number in range(15)]
    assert sum(not met for met, _ in games) <= 2


def test_also_a_polling_one_that_outlives_its_place_in_the_queue(world):
    Walker(world, ELSEWHERE, lambda: 0.6, new_names(), "polling-x")
    world.advance(1.3)
    ann = waiting(world)
    world.advance(5)
    assert ann.peer.read() == b""


def test_clients_that_leave_once_they_are_matched_do_not_drive_the_hold_up(world):
    on_probation(world)
    for number in range(20):
        pair = [world.connect("pairing") for _ in "xo"]
        for peer, mark in zip(pair, "xo", strict=True):
            assert peer.ask(play(f"{mark}{number}")) == b"WAIT|0|"
        for _ in range(150):
            if pair[0].read():
                break
            world.advance(0.01)
        else:
            pytest.fail("held for longer than a checker waits")
        world.advance(0.1)
        for peer in pair:
            peer.close()


@pytest.mark.parametrize(
    ("listener", "hello", "goodbye"),
    [("command", b"bob\n", b"QUITNOW!"), ("polling-x", b"0\n", b"2Q\n")],
)
def test_a_held_client_that_says_goodbye_takes_no_seat(world, listener, hello, goodbye):
    on_probation(world)
    ann, quitter = waiting(world), world.connect(listener)
    quitter.send(hello)
    quitter.send(goodbye)
    world.advance(1)
    assert (ann.peer.read(), quitter.closed) == (b"", True)


def test_other_addresses_do_not_wait(world):
    Walker(world, ELSEWHERE, lambda: 1, new_names())
    world.advance(3)
    SCENARIOS["a draw"](Game(Pairing(world, "ann"), Command(world, "bob")))


@pytest.mark.parametrize("hangs_for", [0, 3])
def test_a_name_that_dies_in_each_game_waits_ten_seconds(world, hangs_for):
    for number in range(2):
        crasher = world.connect("pairing", ELSEWHERE)
        crasher.send(play("crash"))
        world.advance(5)
        Pairing(world, f"victim{number}").enter()
        assert b"BEGN" in crasher.read()
        world.advance(hangs_for)
        crasher.close()
    crasher = world.connect("pairing", ELSEWHERE)
    assert crasher.ask(play("crash")) == b"WAIT|0|"
    waiting(world)
    world.advance(9.9)
    assert crasher.read() == b""
    world.advance(0.1)
    assert crasher.read() == b"BEGN|6|O|ann|"


def on_probation(world):
    for name in ("w1", "w2"):
        peer = world.connect("pairing")
        peer.send(play(name))
        world.advance(0.5)
        peer.close()


def test_a_held_player_keeps_its_name_and_its_place(world):
    on_probation(world)
    ann, twin = waiting(world), world.connect("pairing")
    assert twin.ask(play("ann")) == b"INVL|20|name already in use|"
    assert twin.ask(play("bob")) == b"WAIT|0|"
    world.advance(0.8)
    assert (ann.peer.read(), twin.read()) == (b"BEGN|6|X|bob|", b"BEGN|6|O|ann|")


def test_a_held_player_who_goes_leaves_nothing(world):
    on_probation(world)
    waiting(world).disconnect()
    world.assert_nothing_left()


def test_a_room_joiner_is_held_too(world):
    ann, bob = waiting(world), Room(world, "bob")
    ann.disconnect()
    on_probation(world)
    host = Room(world, "cy")
    assert host.peer.ask(b"CREATE:den\n") == b"CREATE:ACKSTATUS:0\n"
    assert bob.peer.ask(b"JOIN:den:PLAYER\n") == b""
    world.advance(0.8)
    assert bob.peer.read() == b"JOIN:ACKSTATUS:0\nBEGIN:cy:bob\n"


def test_a_probation_ends_after_a_minute(world):
    on_probation(world)
    world.advance(60)
    SCENARIOS["a draw"](Game(Pairing(world, "ann"), Pairing(world, "bob")))


def test_or_when_a_hundred_players_have_moved(world):
    on_probation(world)
    waits = [honest_game(world, number, "127.0.0.1")[1] for number in range(51)]
    assert (waits[49] > 0.8, waits[50] < 0.2) == (True, True)


def test_two_slow_people_on_one_polling_port_still_meet(world):
    x, o = Polling(world, "x"), Polling(world, "o")
    x.enter()
    world.advance(3)
    o.enter()
    world.advance(20)
    assert o.peer.read() == b""
    x.answer(b"1W")
    x.begin("X")
    o.begin("O")
    x.before_move()


def test_a_dead_client_on_that_port_keeps_no_two_others_apart(world):
    Polling(world, "dead").enter()
    world.advance(3)
    o, x = Polling(world, "o"), Polling(world, "x")
    o.enter()
    x.wait_for_opponent()
    x.begin("X")
    o.begin("O")
    x.before_move()


def test_holds_that_end_together_keep_their_order(world):
    on_probation(world)
    ann, bob = waiting(world), Pairing(world, "bob")
    bob.enter()
    first, second = world.clock.getDelayedCalls()[:2]
    assert first.getTime() == second.getTime()
    first.delay(0.001)
    world.advance(1)
    ann.begin("X")
