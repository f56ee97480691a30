"""``ttt check`` as its users run it, against real servers."""

import json
import socket
import socketserver
import threading
from contextlib import suppress
from xml.etree import ElementTree

import pytest

from tests.course.check.commands import BRISK, PATIENT, check, finish, start_check
from tests.course.check.support import TARGETS, suite_for
from twisted_ttt.course.check.arguments import parse
from twisted_ttt.course.check.main import main
from twisted_ttt.course.report.formats import as_json, from_json
from twisted_ttt.protocols.registry import PROTOCOLS


@pytest.fixture
def serve():
    """Starts a loopback server that hands each socket to a function."""
    servers = []

    def start(handle):
        def handler(connection, *_):
            with suppress(OSError):
                handle(connection)

        servers.append(socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=servers[-1].serve_forever, args=[0.01]).start()
        return servers[-1].server_address[1]

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_our_daemon_passes_strict_on_every_protocol(twistd):
    # The slow scenarios meet the same service in memory, on a clock that costs nothing.
    def start(target):
        # A daemon for each, as they would see one another's tables.
        daemon = twistd("--gap=0", "--bcrypt-cost=4", f"--database={target}.sqlite3")
        ports = [daemon.ports[flag] for flag in TARGETS[target]]
        protocol = target.partition("-")[0]
        return start_check(protocol, "localhost", *ports, "--strict", PATIENT, "--json")

    slowest_first = ("command", "polling-two-ports", "room", "udp", "pairing")
    for target, run in [(each, start(each)) for each in slowest_first]:
        status, out, err = finish(run)
        assert status == 0, err
        usual = [
            s for s in suite_for(target).scenarios if not (s.slow or s.needs_files)
        ]
        verdicts = {
            each["name"]: each["verdict"] for each in json.loads(out)["results"]
        }
        assert verdicts == dict.fromkeys((each.name for each in usual), "pass"), err


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ("--only=repeat-*,junk --skip=repeat-s*", "repeat-move repeat-result junk"),
        ("--only=state --skip=server-stays-up", "several-games new-game"),
    ],
)
def test_only_and_skip_select_by_pattern_or_group(flags, names):
    scenarios = parse(["udp", "localhost", "1", *flags.split()]).scenarios
    assert [each.name for each in scenarios] == names.split()


def test_a_failure_is_shown_and_written_to_both_files(serve, tmp_path):
    def refuse(connection):
        while connection.recv(100):
            connection.sendall(b"INVL|6|\x1b[2J\xff|")

    status, out, _ = check(
        *("pairing", "127.0.0.1", serve(refuse), "--only=begn,name-code", PATIENT),
        *("--json", tmp_path / "out.json", "--junit", tmp_path / "out.xml"),
    )
    came = r"'INVL|6|\x1b[2J\xff|'"
    assert status == 1
    assert out.startswith("FAIL   begn ")
    assert f"its opponent's name)\n         What came: {came}\n" in out
    assert "\n1. begn [3.4], costs 70: expected 'BEGN|" in out
    assert "\n   Kept from running: name-code.\n" in out
    assert "\n1 failed, 1 not run in " in out
    report = json.loads((tmp_path / "out.json").read_text())
    assert (report["exit_status"], report["counts"]["not-run"]) == (1, 1)
    assert json.loads(as_json(from_json(json.dumps(report)))) == report
    assert report["results"][0]["evidence"]["came"] == came
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == list("211")
    assert came in suite.find("testcase[@name='begn']/failure").text


def test_a_flood_from_a_real_socket_is_cut_off(serve):
    def flood(connection):
        for _ in range(1000):
            connection.sendall(b"\n" * 65536)

    status, out, _ = check("polling", "127.0.0.1", serve(flood), "--only=draw", PATIENT)
    assert status == 1
    assert "What came: a flood of more than 1 MiB" in out


def test_a_daemon_that_dies_is_reported_once(twistd):
    daemon = twistd("--gap=25")
    flags = ("--all", "--strict", BRISK)
    runs = [
        start_check(protocol, "127.0.0.1", daemon.ports[protocol], *flags)
        for protocol in ("pairing", "udp")
    ]
    for run in runs:
        # That this line comes at all shows that results are not held back.
        assert run.stdout.readline().startswith(b"pass")
    daemon.kill()
    for status, out, _ in map(finish, runs):
        assert status == 1
        assert out.count("FAIL") == out.count("went down") == 1


@pytest.mark.parametrize(
    ("protocol", "kind"), [("room", socket.SOCK_STREAM), ("udp", socket.SOCK_DGRAM)]
)
def test_no_server_exits_2_and_does_not_look_like_a_pass(protocol, kind):
    with socket.socket(type=kind) as holder:
        # Held, so that nobody else has the port, but taking nothing from us.
        holder.bind(("127.0.0.1", 0))
        if kind == socket.SOCK_DGRAM:
            holder.connect(holder.getsockname())
        port = holder.getsockname()[1]
        status, out, err = check(protocol, "127.0.0.1", port, "--junit")
    assert status == 2
    assert err.startswith("Error: cannot check '127.0.0.1': ")
    assert f"port {port}" in err
    assert ElementTree.fromstring(out).find("testsuite").get("errors") == "1"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("chess 127.0.0.1 1", "invalid choice: 'chess'"),
        ("room --run python3 server.py {config}", "quote the whole command"),
        ("--list", "required: PROTOCOL\n"),
        ("room 7003", "the host comes first"),
        ("room 127.0.0.1 0", "a port is a number from 1 to 65535, not '0'"),
        ("room 127.0.0.1 1 2", "too many ports for the room protocol"),
        ("room 127.0.0.1 1 --only drew", "no scenario matches 'drew'"),
        ("room 127.0.0.1 1 --only rooms-full", "those scenarios need --all"),
        ("room 127.0.0.1 1 --skip *", "nothing is selected"),
        ("room 127.0.0.1 1 --timeout nan", "takes a number above 0"),
        ("room 127.0.0.1 1 --only password-hashed", "need --run with {config}"),
        ("room 127.0.0.1 1 --framing int32", "only the pairing protocol has"),
        ("room 127.0.0.1 1 --port 2", "go with --run"),
        ("room --run ./server {port}", "quote the whole command"),
        ("room --run ./server", "put {port} in the command"),
        ("udp --run ./{config}", "only the room protocol has {config}"),
        ("room --run {port}{port2}", "only the polling protocol has {port2}"),
        ("polling --run ./{port2} --port 1", "two different ports"),
        ("room 127.0.0.1 1 --json --junit", "cannot go to the same place"),
        ("room 127.0.0.1 1 --json /dev/null/out", "cannot write the report"),
    ],
)
def test_bad_arguments_exit_2(capsys, arguments, complaint):
    assert main(arguments.split()) == 2
    assert complaint in capsys.readouterr().err


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_list_needs_no_server_and_names_each_scenario_once(capsys, protocol):
    assert main([protocol, "--list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    names = {line.split()[0] for line in lines}
    assert len(names) == len(lines) == len(suite_for(protocol).scenarios)
    assert sum(name.startswith("win-") for name in names) == 9
    assert lines[-1].endswith("[--all]")
    assert "(+)" in lines[-1]
