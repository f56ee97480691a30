"""``ttt check`` as its users run it, against real servers."""

import json
import signal
import socket
import socketserver
import subprocess
import threading
from contextlib import suppress
from xml.etree import ElementTree

import pytest

from tests.check.support import TARGETS, suite_for
from tests.support.process import BIN
from twisted_ttt.check.main import main
from twisted_ttt.protocols.registry import PROTOCOLS

#: For replies from a daemon on a loaded machine.
PATIENT = "--timeout=20"


def start_check(*arguments):
    return subprocess.Popen(
        [BIN / "ttt", "check", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    assert "Traceback" not in err
    return process.returncode, out, err


def check(*arguments):
    return finish(start_check(*arguments))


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


def test_our_daemon_passes_strict_all_on_every_protocol(twistd):
    # Side by side, as they mostly wait; on a daemon each, as quick matches mix.
    settings = ["--gap=25", "--turn-timeout=8"]
    daemons = {name: twistd(*settings, f"--database={name}.db") for name in TARGETS}
    runs = {
        target: start_check(
            target.partition("-")[0],
            "127.0.0.1",
            *(daemons[target].ports[flag] for flag in flags),
            *("--strict", "--all", PATIENT, *settings, "--json"),
        )
        for target, flags in TARGETS.items()
    }
    for target, (status, out, err) in {
        t: finish(run) for t, run in runs.items()
    }.items():
        assert status == 0, err
        results = json.loads(out)["results"]
        assert len(results) == len(suite_for(target).scenarios)
        others = [result["name"] for result in results if result["verdict"] != "pass"]
        assert others == (["o-connects-first"] if target == "polling" else []), err


def test_only_and_skip_select_and_a_host_may_be_a_name(twistd):
    port = twistd().ports["udp"]
    status, out, _ = check(
        "udp", "localhost", port, "--only=repeat-*,junk", "--skip=repeat-s*", PATIENT
    )
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines()[:3]] == [
        ["pass", "repeat-move"],
        ["pass", "repeat-result"],
        ["pass", "junk"],
    ]
    assert "\n3 passed in " in out


def test_a_failure_is_shown_and_written_to_both_files(serve, tmp_path):
    def refuse(connection):
        while connection.recv(100):
            connection.sendall(b"INVL|6|\x1b[2J\xff|")

    status, out, _ = check(
        *("pairing", "127.0.0.1", serve(refuse), "--only=wait,first-is-x", PATIENT),
        *("--json", tmp_path / "out.json", "--junit", tmp_path / "out.xml"),
    )
    came = r"'INVL|6|\x1b[2J\xff|'"
    assert status == 1
    assert out.startswith("FAIL   wait ")
    assert f"Expected for first: 'WAIT|0|'\n         What came: {came}\n" in out
    assert "\n1 failed, 1 with advice in " in out
    report = json.loads((tmp_path / "out.json").read_text())
    assert (report["exit_status"], report["counts"]["advice"]) == (1, 1)
    assert report["results"][0]["evidence"]["came"] == came
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == list("211")
    assert came in suite.find("testcase[@name='wait']/failure").text


def test_a_flood_from_a_real_socket_is_cut_off(serve):
    def flood(connection):
        for _ in range(1000):
            connection.sendall(b"\n" * 65536)

    status, out, _ = check("polling", "127.0.0.1", serve(flood), "--only=draw", PATIENT)
    assert status == 1
    assert "What came: a flood of more than 1 MiB" in out


@pytest.mark.parametrize("protocol", ["pairing", "udp"])
def test_a_daemon_that_dies_is_reported_once(twistd, protocol):
    daemon = twistd("--gap=25")
    run = start_check(
        protocol, "127.0.0.1", daemon.ports[protocol], "--all", "--strict"
    )
    # That this line comes at all shows that results are not held back.
    assert run.stdout.readline().startswith("pass")
    daemon.kill()
    status, out, _ = finish(run)
    assert status == 1
    assert out.count("FAIL") == out.count("went down") == 1


def test_an_interrupted_run_blames_nobody(twistd, tmp_path):
    port = twistd().ports["udp"]
    run = start_check(
        "udp", "127.0.0.1", port, "--all", PATIENT, "--json", tmp_path / "out"
    )
    assert run.stdout.readline().startswith("pass")
    run.send_signal(signal.SIGINT)
    status, out, err = finish(run)
    assert (status, err) == (2, "Error: interrupted\n")
    assert "FAIL" not in out
    assert json.loads((tmp_path / "out").read_text())["error"] == "interrupted"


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
        ("room", "give the server's HOST and PORT"),
        ("room 127.0.0.1", "give the server's HOST and PORT"),
        ("room 127.0.0.1 0", "a port is a number from 1 to 65535, not '0'"),
        ("room 127.0.0.1 1 2", "too many ports for the room protocol"),
        ("room 127.0.0.1 1 --only drew", "no scenario matches 'drew'"),
        ("room 127.0.0.1 1 --only rooms-full", "those scenarios need --all"),
        ("room 127.0.0.1 1 --skip *", "nothing is selected"),
        ("room 127.0.0.1 1 --timeout nan", "takes a number above 0"),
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
