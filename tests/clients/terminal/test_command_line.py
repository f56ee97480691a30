import subprocess
import sys
from unittest.mock import Mock

import pytest

from tests.support.sockets import free_port
from twisted_ttt.cli import TOOLS
from twisted_ttt.clients.bench import main as bench
from twisted_ttt.clients.events import Waiting
from twisted_ttt.clients.terminal.conversation import Conversation
from twisted_ttt.clients.terminal.main import parse
from twisted_ttt.course.check import arguments as check
from twisted_ttt.protocols.registry import PROTOCOLS


def test_bare_ttt_fits_a_screen_and_names_everything(piped):
    bare = piped()
    assert bare.ending() == (0, "")
    assert all(each in bare.out for each in ("ttt serve", "http://", "ttts", "twistd"))
    assert all(f"\n  {name} " in bare.out for name in [*PROTOCOLS, *TOOLS])
    lines = bare.out.splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) < 80


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool_runs(piped, tool):
    helped = piped(tool, "--help")
    assert helped.ending() == (0, "")
    assert f"ttt {tool}" in helped.out


@pytest.mark.parametrize("protocol", PROTOCOLS.values(), ids=PROTOCOLS)
def test_each_client_has_help(capsys, protocol):
    with pytest.raises(SystemExit, match="0"):
        parse(protocol, ["--help"])
    assert f"default: {protocol.default_ports[0]}" in capsys.readouterr().out


def test_help_takes_a_name(piped):
    helped = piped("help", "udp")
    assert helped.ending() == (0, "")
    assert helped.out.startswith("usage: ttt udp")


def test_with_no_server_udp_says_how_to_start_one():
    # The usual port is moved to one that is known to be closed.
    program = f"""
from twisted_ttt.cli import ttt
from twisted_ttt.protocols.description import WireProtocol
WireProtocol.default_ports = [{free_port()}]
exit(ttt())
"""
    command = [sys.executable, "-c", program, "udp"]
    client = subprocess.run(command, input="", capture_output=True, text=True)
    assert (client.returncode, client.stdout) == (1, "")
    assert client.stderr.endswith("If no server is running, start one: ttt serve\n")


def test_a_polling_client_says_where_its_opponent_connects():
    said = []
    console = Mock(say=lambda *parts: said.append(str(parts)))
    conversation = Conversation(Mock(), console, parse(PROTOCOLS["polling"], []))
    conversation.narrator = Mock()
    conversation.event_received(Waiting())
    assert "ttt polling localhost 7002" in said[0]


def test_bench_and_check_have_the_clients_defaults():
    _, plan = bench.parse(["polling"])
    checking = check.parse(["polling"])
    assert (plan.host, plan.ports) == ("localhost", (7001, 7002))
    assert (checking.host, checking.ports) == ("localhost", [7001, 7002])


def test_a_misspelt_protocol(piped):
    assert piped("pairng").ending() == (
        2,
        "Error: 'pairng' is not a protocol or a tool. Did you mean pairing?\n",
    )


def test_the_defaults_are_this_machine_and_the_protocols_port():
    plans = {name: parse(each, []) for name, each in PROTOCOLS.items()}
    assert {plan.host for plan in plans.values()} == {"localhost"}
    assert {name: plan.port for name, plan in plans.items()} == {
        "room": 7003,
        "pairing": 7004,
        "polling": 7001,
        "command": 7005,
        "udp": 13037,
    }


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("room h 0", "a port is a number from 1 to 65535, not '0'"),
        ("room 7003", "the host comes first, as in: localhost 7003"),
        ("room localhost:7003", "a space before the port, as in: localhost 7003"),
        ("room --room r", "--room goes with --bot"),
        ("pairing --bot hard", "invalid choice: 'hard'"),
        ("udp --tls", "unrecognized arguments: --tls"),
    ],
)
def test_bad_arguments(capsys, line, error):
    protocol, *arguments = line.split()
    with pytest.raises(SystemExit, match="2"):
        parse(PROTOCOLS[protocol], arguments)
    assert error in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "port"),
    [
        ("pairing", 7004),
        ("room h 1 --tls", 1),
        ("polling", 7002),
        ("polling localhost 7002", 7001),
        ("polling localhost 5050", None),
    ],
)
def test_the_ai_takes_the_other_seat(line, port):
    protocol, *arguments = line.split()
    assert parse(PROTOCOLS[protocol], arguments).opposing_port == port


def test_a_client_loads_nothing_that_it_does_not_use():
    code = (
        "import sys, twisted_ttt.cli, twisted_ttt.clients.terminal.main;"
        " print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "twisted_ttt.clients.terminal.rooms" in loaded
    assert not {
        "prompt_toolkit",
        "twisted.web",
        *(f"twisted_ttt.{part}" for part in ("web", "cluster", "course", "daemon")),
    }.intersection(loaded)
