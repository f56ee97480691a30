from twisted.internet.task import Clock

from tests.support.players import Command, Pairing
from tests.support.scenarios import Game
from twisted_ttt.service.metrics import ReactorLag


def test_metrics_follow_a_game(twistd):
    daemon = twistd()
    x, o = Pairing(daemon, "ann"), Command(daemon, "bob")
    game = Game(x, o)
    x.say(b"DRAW|2|A|")
    x.hear_any()
    for sample, value in {
        'ttt_connections{protocol="pairing"}': 1,
        'ttt_connections{protocol="room"}': 0,
        'ttt_games{protocol="command"}': 1,
        'ttt_refusals_total{protocol="pairing",reason="no_offer"}': 1,
        "ttt_tables": 1,
        "ttt_names": 2,
    }.items():
        assert daemon.metric(sample) == value, sample
    game.forfeit()
    assert daemon.metric('ttt_games{protocol="command"}') == 0
    assert daemon.metric('ttt_results_total{ending="resigned"}') == 1


def test_every_name_starts_with_ttt(twistd):
    status, text = twistd().get("/metrics")
    samples = [line for line in text.splitlines() if not line.startswith("#")]
    assert status == 200
    assert all(line.startswith("ttt_") for line in samples)
    assert any(line.startswith("ttt_reactor_lag_seconds ") for line in samples)


def test_the_worst_lag_is_remembered_for_a_minute():
    clock = Clock()
    lag = ReactorLag(clock)
    lag.startService()
    clock.advance(1.25)
    clock.pump([0.25] * 239)
    assert lag.worst == 1
    clock.advance(0.25)
    assert lag.worst == 0
    lag.stopService()
    assert clock.getDelayedCalls() == []
