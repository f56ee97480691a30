import json
import os
import socket
import subprocess

import bcrypt
import pytest

from tests.support.certificates import write_certificate
from tests.support.process import ANY_PORTS, BIN
from tests.support.programs import at
from tests.support.sockets import free_port
from twisted_ttt import __version__


def test_a_port_serves_pairing_and_logs_to_stdout(piped, tmp_path):
    server = piped(0, "--ai-after=0", program="ttts")
    server.wait_for("Ready")
    (listening,) = (line for line in server.out.splitlines() if "listening" in line)
    assert "pairing listening on 127.0.0.1:" in listening
    game = piped("localhost", listening.rpartition(":")[2], script="al\n2,2\nresign\n")
    assert game.wait() == 0
    server.process.terminate()
    assert server.ending() == (0, "")
    assert " connected\n" in server.out
    assert "X took row 2, column 2: ....X....\n" in server.out
    assert list(tmp_path.iterdir()) == []


def test_a_config_serves_rooms_from_another_servers_user_file(twistd, piped, tmp_path):
    old = {
        "username": "al",
        "password": bcrypt.hashpw(b"pw", bcrypt.gensalt(4, b"2a")).decode(),
        "wins": 3,
    }
    users, port = tmp_path / "users.json", free_port()
    users.write_text(json.dumps([old]), "utf-16")
    config = {"port": str(port), "userDatabase": "users.json"}
    (tmp_path / "config.json").write_text(json.dumps(config), "utf-8-sig")
    daemon = twistd("--bcrypt-cost=4", command=[BIN / "ttts", "config.json"])
    assert daemon.ports == {"room": port}
    client = piped(*at(daemon, "room"), script="login al pw\nregister bo secret\n")
    assert client.ending() == (0, "")
    kept, new = json.loads(users.read_bytes())
    assert kept == old
    assert bcrypt.checkpw(b"secret", new["password"].encode())
    assert {path.name for path in tmp_path.iterdir()} == {"users.json", "config.json"}


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ([], "Error: Expecting 1 argument: <server config path>."),
        (["a.json", "b.json"], "Error: Expecting 1 argument: <server config path>."),
        (["./lost.json"], "Error: ./lost.json doesn't exist."),
        (["65536"], "Error: port number out of range"),
        (["0", "--gap=x"], "Error: --gap takes a number from 0 to 5000, not 'x'"),
    ],
)
def test_errors_go_to_stderr_and_exit_1(piped, arguments, error):
    server = piped(*arguments, program="ttts")
    assert (server.wait(), server.out, server.err.splitlines()[0]) == (1, "", error)


def test_ttts_tells_its_version(piped):
    server = piped("--version", program="ttts")
    assert (server.wait(), server.out.split()[:2]) == (0, ["twisted-ttt", __version__])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="only Linux has it")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "w") as full:
        run = subprocess.run(
            [BIN / "ttt", "--help"], stdout=full, stderr=subprocess.PIPE
        )
    assert (run.returncode, run.stderr) == (1, b"Error: No space left on device\n")


def test_a_taken_port(piped):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        code, error = piped(holder.getsockname()[1], program="ttts").ending()
    assert (code, error.count("\n")) == (1, 1)
    assert "Address already in use" in error


@pytest.mark.parametrize("tls", [False, True])
def test_openssl_is_loaded_only_for_a_tls_port(twistd, tmp_path, tls):
    endpoint = f"ssl:0:interface=127.0.0.1:privateKey={write_certificate(tmp_path)}"
    flags = [f"--pairing={endpoint}"] if tls else []
    environment = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    daemon = twistd(*flags, command=[BIN / "ttts", "0"], env=environment)
    assert ("cryptography" in daemon.log) is tls


def test_serve_opens_every_port_and_leaves_no_pid_file(twistd, piped, tmp_path):
    daemon = twistd(*ANY_PORTS, command=[BIN / "ttt", "serve"])
    assert f"The page is at http://127.0.0.1:{daemon.ports['web']}/\n" in daemon.log
    assert "To play" not in daemon.log
    assert piped(*at(daemon, "udp"), "--bot=perfect").wait() == 0
    assert list(tmp_path.glob("*.pid")) == []


def test_twistd_names_each_port_once(twistd):
    daemon = twistd()
    assert "starting on" not in daemon.log
    assert daemon.log.count("listening on") == len(daemon.ports)


def test_a_terminal_is_told_how_to_play_and_how_to_let_others_in(in_terminal):
    server = in_terminal("serve", "--only=web,udp", "--web=0", "--udp=0")
    server.wait_for("Ready")
    text = server.text.replace("\n", "")
    assert "To play, open the page, or run" in text
    assert "--interface" in text


def test_ttts_opens_any_other_port_that_it_is_given(twistd):
    daemon = twistd("--web=0", command=[BIN / "ttts", "0"])
    assert set(daemon.ports) == {"pairing", "web"}


def test_only_warns_of_each_port_that_it_leaves_out(twistd):
    flags = "--only=udp", "--udp=0", "--web=0", "--room=off"
    daemon = twistd(*flags, command=[BIN / "ttt", "serve"])
    warnings = [line for line in daemon.log.splitlines() if "Warning" in line]
    assert warnings == ["Warning: --web is ignored, since --only leaves it out."]
