"""The two flags: what they take, what they import, and how they fail."""

import os
import re
import signal
import subprocess
import sys

import pytest

from tests.daemon.test_start_up_errors import both_ways, error_of
from tests.support.certificates import write_certificate
from tests.support.players import Pairing
from tests.support.process import ANY_PORTS, eventually, run_twistd
from tests.support.scenarios import SCENARIOS, Game
from tests.support.servers import PASSWORD, RedisServer
from tests.support.sockets import SocketPeer, free_port
from twisted_ttt.cluster.address import parse_address
from twisted_ttt.daemon.options import Options

LIBRARIES = ["hiredis", "psycopg", "txredisapi"]


@pytest.fixture
def secure_redis(tmp_path):
    server = RedisServer(tmp_path, write_certificate(tmp_path))
    server.tls_url = f"rediss://:{PASSWORD}@127.0.0.1:{server.tls_port}"
    yield server
    server.stop()


@pytest.mark.parametrize(
    ("url", "shown", "host", "port", "greeting"),
    [
        ("redis://box", "redis://box", "box", 6379, ()),
        ("redis://[::1]:7/2", "redis://[::1]:7/2", "::1", 7, (("SELECT", "2"),)),
        (
            "rediss://:a%40b@h",
            "rediss://:***@h",
            "h",
            6379,
            (("AUTH", "default", "a@b"),),
        ),
        ("redis://me:a:b@h/", "redis://me:***@h/", "h", 6379, (("AUTH", "me", "a:b"),)),
    ],
)
def test_addresses(url, shown, host, port, greeting):
    address = parse_address(url)
    assert (address.location, address.host, address.port) == (shown, host, port)
    assert address.greeting == greeting


def test_the_password_may_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("TTT_REDIS_PASSWORD", PASSWORD)
    address = parse_address("redis://me@box")
    assert address.greeting == (("AUTH", "me", PASSWORD),)
    assert PASSWORD not in repr(address)


@pytest.mark.parametrize(
    "argument",
    [
        "--redis=",
        "--redis=box:6379",
        "--redis=http://:{}@box",
        "--redis=redis://{}@box",
        "--redis=redis://:{}@box:port",
        "--redis=redis://:{}@box/first",
        "--redis=redis://:{}@a..b",
        "--redis=redis://:{}/x@box",
        "--redis=redis://:{}#x@box",
        "--redis=redis://:{}\udcff@box",
        "--redis=redis://box?password={}",
        "redis://:{}@box",
        "--gap=redis://:{}@box",
    ],
)
def test_a_bad_url_is_refused_without_its_password(argument):
    with pytest.raises(SystemExit, match=r"^Error: ") as raised:
        Options().parseOptions([argument.format(PASSWORD)])
    assert PASSWORD not in str(raised.value)


@pytest.mark.parametrize("flag", ["--config=server.json", "--database=:memory:"])
def test_nodes_must_share_their_accounts(tmp_path, shared_redis, flag):
    error = error_of(tmp_path, ["-n"], f"--redis={shared_redis.url}", flag)
    assert re.fullmatch(r"Error: .*share.*\n", error)


def test_without_the_flags_no_library_of_the_extra_is_imported(twistd):
    daemon = twistd(env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    SCENARIOS["X wins"](Game(Pairing(daemon, "ann"), Pairing(daemon, "bob")))
    daemon.stop()
    imported = set(re.findall(r"^import time:.*\| +(\w+)", daemon.log, re.M))
    assert "bcrypt" in imported
    assert imported.isdisjoint(LIBRARIES)
    assert "twisted_ttt.cluster.node" not in daemon.log


@pytest.mark.parametrize("flag", ["--redis=redis://", "--database=postgresql://"])
def test_without_the_extra_a_flag_says_what_to_install(tmp_path, flag):
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({LIBRARIES}));"
        " from twisted.scripts.twistd import run; run()"
    )
    flags = [*ANY_PORTS, f"{flag}127.0.0.1:{free_port()}"]
    command = [sys.executable, "-c", code, "-n", "ttt", *flags]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (1, "")
    assert re.fullmatch(r"Error: .* with its \[cluster\] extra\n", result.stderr)


@both_ways
def test_a_redis_that_is_not_there(tmp_path, mode):
    where = f"127.0.0.1:{free_port()}"
    assert error_of(tmp_path, mode, f"--redis=redis://:{PASSWORD}@{where}") == (
        f"Error: cannot use Redis at redis://:***@{where}: Connection refused\n"
    )


@both_ways
def test_a_postgres_that_says_no(tmp_path, postgres, mode):
    (line,) = error_of(tmp_path, mode, f"--database={postgres.url('no')}").splitlines()
    assert line.startswith("Error: cannot use database postgresql://ttt:***@127.0.0.1")
    assert line.endswith('database "no" does not exist')


def test_a_second_node_that_forgot_its_database(twistd, tmp_path, redis):
    twistd(f"--redis={redis.url}", "--database=shared.sqlite3")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (line,) = error_of(elsewhere, [], f"--redis={redis.url}").splitlines()
    assert line.endswith("uses another database; give every node the same --database")


def test_a_detached_node(tmp_path, redis, postgres):
    flags = [f"--redis={redis.url}/3", f"--database={postgres.new_database()}"]
    started = run_twistd(tmp_path, "ttt", *ANY_PORTS, *flags)
    assert (started.returncode, started.stderr) == (0, "")
    try:
        log = (tmp_path / "twistd.log").read_text()
        port = re.search(r"pairing listening on .*:(\d+)", log)[1]
        peer = SocketPeer.connect(int(port))
        peer.send(b"PLAY|2|a|")
        peer.expect(b"WAIT|0|")
        peer.close()
        assert "db3:" in redis.call("INFO", "keyspace")
    finally:
        os.kill(int((tmp_path / "twistd.pid").read_text()), signal.SIGTERM)
    eventually(lambda: not (tmp_path / "twistd.pid").exists())
    assert not re.search(f"Traceback|{PASSWORD}", (tmp_path / "twistd.log").read_text())


def test_tls_trusts_only_a_known_certificate(
    twistd, tmp_path, secure_redis, monkeypatch
):
    flag = f"--redis={secure_redis.tls_url}"
    assert "its certificate is not trusted" in error_of(tmp_path, ["-n"], flag)
    trusted = (tmp_path / "server.pem").read_bytes()
    (tmp_path / "trusted.pem").write_bytes(trusted)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    a, b = twistd(flag), twistd(flag)
    SCENARIOS["X wins"](Game(Pairing(a, "ann"), Pairing(b, "bob")))
    secure_redis.stop()
    write_certificate(tmp_path)
    secure_redis.start()
    a.wait_for("will keep trying: .*certificate verify failed")
    assert secure_redis.call("DBSIZE") == 0
