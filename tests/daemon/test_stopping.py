import signal

import pytest

from tests.support.players import Command, Pairing, PollingX, Room
from tests.support.scenarios import SCENARIOS, Game


def begin_draining(daemon):
    daemon.process.terminate()
    daemon.wait_for(r"Waiting up to \d+ s for \d+ game")
    assert daemon.get("/healthz") == (503, "draining\n")


def test_running_games_finish_and_no_new_one_begins(twistd):
    daemon = twistd("--drain=600")
    game = Game(Pairing(daemon, "ann"), Command(daemon, "bob"))
    idle, host, quick = Room(daemon, "cy"), Room(daemon, "di"), Pairing(daemon, "ed")
    host.wait_for_opponent()
    quick.wait_for_opponent()
    assert daemon.get("/healthz") == (200, "ok\n")

    begin_draining(daemon)
    assert host.hear() == "NOROOM"
    quick.hear(b"INVL|44|!Closing: the server has closed this table.|")
    assert idle.ask("CREATE:late") == "ERROR:the server is shutting down"
    late = daemon.connect("pairing")
    late.expect(b"INVL|39|!Closing: the server is shutting down.|")
    late.expect_closed()

    SCENARIOS["O wins"](game)
    assert daemon.wait() == -signal.SIGTERM
    assert idle.hear() == "ERROR:the server is shutting down"


def test_games_that_outlast_the_drain_count_for_nobody(twistd):
    daemon = twistd("--drain=0.1", "--gap=25")
    games = [
        Game(PollingX(daemon, "ann"), Pairing(daemon, "bob"), Room(daemon, "viv")),
        Game(Pairing(daemon, "cy"), Command(daemon, "di")),
    ]
    daemon.stop()
    for game in games:
        game.hear_result("aborted", None)
    assert daemon.log.count("no result (aborted)") == 2


@pytest.mark.parametrize("second", [signal.SIGTERM, signal.SIGINT])
def test_a_second_signal_stops_at_once(twistd, second):
    daemon = twistd("--drain=600")
    game = Game(Pairing(daemon, "ann"), Room(daemon, "bob"))
    begin_draining(daemon)
    daemon.process.send_signal(second)
    daemon.wait()
    game.hear_result("aborted", None)


def test_two_signals_at_once(twistd):
    daemon = twistd("--drain=600")
    game = Game(Pairing(daemon, "ann"), Pairing(daemon, "bob"))
    for each in (signal.SIGSTOP, signal.SIGTERM, signal.SIGINT, signal.SIGCONT):
        daemon.process.send_signal(each)
    daemon.wait()
    game.hear_result("aborted", None)


def test_a_second_signal_does_not_wait_for_a_hash(twistd):
    daemon = twistd("--drain=600", "--bcrypt-cost=24")
    daemon.connect("room").send(b"REGISTER:ann:secret\n")
    Game(Pairing(daemon, "ann"), Pairing(daemon, "bob"))
    begin_draining(daemon)
    assert daemon.stop() == -signal.SIGTERM


def test_last_messages_get_their_gaps(twistd):
    daemon = twistd("--gap=600")
    x, o = Pairing(daemon, "ann"), Pairing(daemon, "bob")
    x.enter()
    o.enter()
    x.say(b"MOVE|6|X|2,2|RSGN|0|")
    daemon.wait_for("resigned")
    daemon.stop()
    assert o.peer.read(1000).endswith(b"OVER|20|W|ann has resigned.|")


def test_a_rush_of_logins_does_not_hold_up_a_stop(twistd):
    daemon = twistd("--bcrypt-cost=12")
    for number in range(300):
        daemon.connect("room").send(b"REGISTER:user%d:pw\n" % number)
    daemon.wait_for("Registered")
    assert daemon.metric("ttt_bcrypt_queue") > 0
    assert daemon.stop() == -signal.SIGTERM
