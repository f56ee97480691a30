import json
import os
import re
import signal
import subprocess

import pytest
from twisted.internet.task import Clock
from twisted.internet.testing import StringTransport

from tests.support.process import BIN, eventually
from tests.support.sockets import PATIENCE, free_port
from twisted_ttt.bench.main import parse, report
from twisted_ttt.bench.measurements import Measurements
from twisted_ttt.bench.timed_bot import Rendezvous, TimedBot
from twisted_ttt.client.interface import Entry
from twisted_ttt.protocols.pairing.client import PairingClient
from twisted_ttt.protocols.room.client import RoomClient
from twisted_ttt.timers import Timers

BENCH = [BIN / "ttt", "bench"]


def bench(protocol, *arguments, host="127.0.0.1"):
    command = [*BENCH, protocol, host, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize(
    ("protocol", "listeners"),
    [
        ("room", ["room"]),
        ("pairing", ["pairing"]),
        ("polling", ["polling"]),
        ("polling", ["polling-x", "polling-o"]),
        ("command", ["command"]),
        ("udp", ["udp"]),
    ],
)
def test_it_counts_games_that_the_server_saw(twistd, protocol, listeners):
    daemon = twistd("--ai=perfect")
    ports = [daemon.ports[flag] for flag in listeners]
    result = bench(protocol, *ports, "--clients=4", "--seconds=0.7", "--json")
    figures = json.loads(result.stdout)
    assert (result.returncode, result.stderr, figures["errors"]) == (0, "", 0)
    assert (
        0 < figures["games"] <= daemon.metric('ttt_results_total{ending="full_board"}')
    )
    assert 0 < figures["latency_p50_ms"] <= figures["latency_p99_ms"]


@pytest.mark.parametrize("protocol", ["pairing", "udp"])
def test_nothing_listening_is_one_line(protocol):
    result = bench(protocol, free_port())
    assert (result.returncode, result.stdout) == (2, "")
    assert re.fullmatch(
        r"Error: (cannot connect|nothing is listening).*\n", result.stderr
    )


@pytest.mark.parametrize("protocol", ["pairing", "udp"])
def test_a_malformed_host_is_one_line(protocol):
    # An empty label is refused before any resolver is asked.
    result = bench(protocol, 1, host="a..b")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == "Error: cannot connect: 'a..b' is not a host name\n"


def test_the_wrong_protocol_is_one_line(twistd):
    result = bench("pairing", twistd().ports["command"])
    assert result.returncode == 2
    assert re.fullmatch(r"Error: .*SETUPINF.*\n", result.stderr)


def test_refusals_are_errors(twistd):
    daemon = twistd("--max-connections=2")
    result = bench("pairing", daemon.ports["pairing"], "--clients=6", "--seconds=0.2")
    assert result.returncode == 1
    assert re.search(r"^errors +[1-9].*\n.*the server is full", result.stdout, re.M)


def test_a_reader_that_has_gone_gets_no_traceback(twistd):
    port = str(twistd().ports["udp"])
    command = [*BENCH, "udp", "127.0.0.1", port, "--seconds=0.1"]
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing) as pipe:
        result = subprocess.run(
            command, stdout=pipe, stderr=subprocess.PIPE, timeout=PATIENCE
        )
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reports_what_there_is(twistd, number):
    daemon = twistd()
    command = [
        *BENCH,
        "pairing",
        "127.0.0.1",
        str(daemon.ports["pairing"]),
        "--seconds=60",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as running:
        eventually(
            lambda: daemon.metric('ttt_results_total{ending="full_board"}') > 200
        )
        running.send_signal(number)
        output, _ = running.communicate(timeout=PATIENCE)
    assert output.startswith("pairing, 20 clients, ")
    assert running.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("pairing h 1 --clients=3", "--clients must be even"),
        ("pairing h 1 2", "pairing takes one port"),
        ("pairing h 1 --seconds=inf", "inf is not from 0.1 to 3600"),
        ("pairing h 0", "a port is a number from 1 to 65535, not '0'"),
    ],
)
def test_bad_arguments(arguments, error, capsys):
    with pytest.raises(SystemExit):
        parse(arguments.split())
    assert error in capsys.readouterr().err


def entered(kind, clock, measurements, rendezvous, name="a"):
    timers = Timers(clock)
    bot = TimedBot(
        kind, Entry(name), rendezvous, measurements, timers, timers[10], 0, lambda: None
    )
    bot.client.makeConnection(StringTransport())
    bot.enter()
    return bot


def test_two_bots_move_to_one_new_room_after_a_game():
    clock, measurements, rendezvous = Clock(), Measurements(0), Rendezvous("r")
    clients = [
        entered(RoomClient, clock, measurements, rendezvous, n).client for n in "ab"
    ]
    for reply in (
        b"LOGIN:ACKSTATUS:0\n",
        b"JOIN:ACKSTATUS:0\nBEGIN:a:b\n",
        b"GAMEEND:112221121:1\n",
    ):
        for client in clients:
            client.dataReceived(reply)
    for client in clients:
        assert re.findall(rb"JOIN:(.*):", client.transport.value()) == [b"r-0", b"r-1"]


class Seated:
    """A bot that is X in a pairing game, and has made its first move."""

    def __init__(self):
        self.clock, self.measurements = Clock(), Measurements(0)
        self.bot = entered(
            PairingClient, self.clock, self.measurements, Rendezvous("r")
        )
        self.client = self.bot.client
        self.client.dataReceived(b"WAIT|0|BEGN|4|X|b|")


def test_latency_runs_from_a_move_to_its_answer():
    game = Seated()
    game.clock.advance(0.25)
    game.client.dataReceived(b"MOVD|16|X|1,1|X........|")
    game.clock.advance(3)
    game.client.dataReceived(b"MOVD|16|O|2,2|X...O....|")
    assert list(game.measurements.latencies) == [0.25]


def test_a_silent_server_is_given_up():
    game = Seated()
    game.clock.advance(10)
    game.client.connectionLost()
    causes = []
    game.bot.finished.addErrback(lambda failure: causes.append(str(failure.value)))
    assert causes == ["waited 10 s for an answer"]


def test_the_report():
    measurements = Measurements(now=100)
    measurements.games = 1500
    measurements.latencies.extend(number / 1000 for number in range(200, 0, -1))
    measurements.failed("no \x1b[2J")
    assert report(measurements.figures(now=102), "title").splitlines() == [
        "title, 2.0 s",
        "games    1,500 (750.0 a second)",
        "latency  p50 100.00 ms, p99 198.00 ms over 200 moves",
        "errors   1",
        r"        1  no \x1b[2J",
    ]


def test_kinds_of_error_are_bounded():
    measurements = Measurements(0)
    for number in range(100):
        measurements.failed(f"error {number}")
    assert (len(measurements.errors), measurements.errors["other errors"]) == (21, 80)
