import json
import os
import re
import signal
import socket
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE

import pytest
from twisted.internet.task import Clock
from twisted.internet.testing import StringTransport

from tests.support.forked import Forked
from tests.support.process import BIN, eventually
from tests.support.sockets import PATIENCE
from twisted_ttt.clients.base import SeatRequest
from twisted_ttt.clients.bench.load import LoadPlan
from twisted_ttt.clients.bench.main import parse, report
from twisted_ttt.clients.bench.measurements import Measurements, figures_of
from twisted_ttt.clients.bench.timed_bot import Rendezvous, TimedBot
from twisted_ttt.clients.protocols.pairing import PairingClient
from twisted_ttt.clients.protocols.room import RoomClient
from twisted_ttt.timers import Timers

BENCH = [BIN / "ttt", "bench"]


@pytest.fixture
def twistd(twistd):
    return partial(twistd, launch=Forked)


def start(protocol, *arguments, host="127.0.0.1", stdout=PIPE):
    command = [*BENCH, protocol, host, *arguments]
    return Forked(command, stdin=DEVNULL, stdout=stdout, stderr=PIPE)


def finish(running):
    code = running.wait(PATIENCE)
    with running.stdout as out, running.stderr as err:
        texts = out.read().decode(), err.read().decode()
    return subprocess.CompletedProcess(running.args, code, *texts)


def bench(*arguments, **options):
    return finish(start(*arguments, **options))


@pytest.mark.parametrize(
    ("protocol", "listeners", "flag"),
    [
        ("room", ["room"], "--processes=2"),
        ("pairing", ["pairing"], "--processes=1"),
        ("pairing", ["pairing-netstring"], "--framing=netstring"),
        ("pairing", ["pairing-int32"], "--framing=int32"),
        ("polling", ["polling"], "--processes=1"),
        ("polling", ["polling-x", "polling-o"], "--processes=2"),
        ("command", ["command"], "--processes=2"),
        ("udp", ["udp"], "--processes=9"),
    ],
)
def test_it_counts_games_that_the_server_saw(twistd, protocol, listeners, flag):
    daemon = twistd("--ai=perfect")
    ports = [daemon.ports[flag] for flag in listeners]
    result = bench(protocol, *ports, "--clients=4", "--seconds=0.4", "--json", flag)
    figures = json.loads(result.stdout)
    released = json.loads(Path(__file__).with_name("released_figures.json").read_text())
    assert [*figures] == [*released]
    assert (result.returncode, result.stderr, figures["errors"]) == (0, "", 0)
    assert (
        0 < figures["games"] <= daemon.metric('ttt_results_total{ending="full_board"}')
    )
    assert 0 < figures["latency_p50_ms"] <= figures["latency_p99_ms"]


def test_a_run_leaves_no_delay_behind_for_the_next_one(twistd):
    daemon = twistd("--gap=0", "--trace")
    for _ in range(2):
        run = bench("pairing", daemon.ports["pairing"], "--clients=4", "--seconds=0.1")
        assert run.stderr == ""
    assert "<- 'OVER" in daemon.log
    assert "no opponent for up to half a second" not in daemon.log


@pytest.mark.parametrize("protocol", ["pairing", "udp"])
def test_nothing_listening_is_one_line(protocol):
    kind = socket.SOCK_DGRAM if protocol == "udp" else socket.SOCK_STREAM
    with socket.socket(type=kind) as briefly:
        briefly.bind(("127.0.0.1", 0))
        port = briefly.getsockname()[1]
    result = bench(protocol, port)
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
    port = twistd().ports["udp"]
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing) as pipe:
        running = start("udp", port, "--seconds=0.1", stdout=pipe)
    with running.stderr as errors:
        assert (running.wait(PATIENCE), errors.read()) == (141, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reports_what_there_is(twistd, number):
    daemon = twistd()
    running = start("pairing", daemon.ports["pairing"], "--seconds=60", "--processes=2")
    eventually(lambda: daemon.metric('ttt_results_total{ending="full_board"}') > 200)
    running.send_signal(number)
    result = finish(running)
    assert result.stdout.startswith("pairing, 20 clients, ")
    assert result.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("pairing h 1 --clients=3", "--clients must be even"),
        ("room h 1 --framing=int32", "only the pairing protocol has --framing"),
        ("pairing h 1 2", "pairing takes one port"),
        ("pairing h 1 --seconds=inf", "takes a number from 0.1 to 3600, not 'inf'"),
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
        kind,
        SeatRequest(name),
        rendezvous,
        measurements,
        timers,
        timers[10],
        0,
        lambda: None,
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
    measurements.finish(now=102)
    figures = replace(figures_of([measurements]), bots_busy=0.25)
    assert report(figures, "title").splitlines() == [
        "title, 2.0 s",
        "games    1,500 (750.0 a second)",
        "latency  p50 100.00 ms, p99 198.00 ms over 200 moves",
        "bots     25% busy",
        "errors   1",
        r"        1  no \x1b[2J",
    ]


@pytest.mark.parametrize(("busiest", "limited"), [(0.89, False), (0.97, True)])
def test_processes_add_up_and_the_busiest_may_be_the_limit(busiest, limited):
    parts = [Measurements(0), Measurements(0)]
    for part, busy in zip(parts, (0.2, busiest), strict=True):
        part.games, part.seconds, part.busy = 30, 2, busy
        part.latencies.append(busy)
        part.failed("lost")
    figures = figures_of(parts)
    assert (figures.games_per_second, figures.moves, figures.processes) == (30, 2, 2)
    assert figures.errors_by_cause == {"lost": 2}
    assert ("they were the limit, not the server" in report(figures, "")) == limited


@pytest.mark.parametrize(
    ("clients", "processes", "shares"), [(10, 3, [4, 4, 2]), (3, 8, [2, 1])]
)
def test_pairs_stay_in_one_process_and_names_differ(clients, processes, shares):
    plans = LoadPlan(RoomClient, "h", (1,), clients).split(processes)
    assert [plan.clients for plan in plans] == shares
    assert len({plan.token for plan in plans}) == len(shares)


def test_kinds_of_error_are_bounded():
    measurements = Measurements(0)
    for number in range(100):
        measurements.failed(f"error {number}")
    assert (len(measurements.errors), measurements.errors["other errors"]) == (21, 80)
