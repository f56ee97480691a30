"""What an operator can mend takes one line, with no traceback and a non-zero exit."""

import socket
import sqlite3
from contextlib import closing

import pytest

from tests.support.process import ANY_PORTS, run_twistd

both_ways = pytest.mark.parametrize("mode", [["-n"], []], ids=["-n", "detached"])


def error_of(folder, mode, *flags):
    before = set(folder.iterdir())
    result = run_twistd(folder, *mode, "ttt", *ANY_PORTS, *flags)
    assert (result.returncode, result.stdout) == (1, "")
    assert set(folder.iterdir()) == before
    return result.stderr


@both_ways
@pytest.mark.parametrize(
    ("flag", "kind"), [("room", socket.SOCK_STREAM), ("udp", socket.SOCK_DGRAM)]
)
def test_a_taken_port(tmp_path, mode, flag, kind):
    with socket.socket(type=kind) as holder:
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        assert error_of(tmp_path, mode, f"--{flag}={port}") == (
            f"Error: --{flag} cannot listen on 127.0.0.1:{port}:"
            f" Address already in use. Stop the other server, or give --{flag} another"
            " port\n"
        )


@both_ways
def test_a_taken_port_behind_an_endpoint_description(tmp_path, mode):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        where = f"tcp:{holder.getsockname()[1]}:interface=127.0.0.1"
        result = run_twistd(tmp_path, *mode, "ttt", *ANY_PORTS, f"--room={where}")
    output = result.stdout + result.stderr
    assert result.returncode == 1
    assert f"Error: --room cannot listen on {where}: Address already in use" in output
    assert "Traceback" not in output
    assert not (tmp_path / "twistd.pid").exists()


@pytest.mark.parametrize(
    ("flag", "error"),
    [
        ("--gap=soon", "--gap takes a number from 0 to 5000, not 'soon'"),
        ("--room=pigeon:1", "--room cannot listen on pigeon:1: Unknown endpoint type"),
        (
            "--room=ssl:0:privateKey=lost.pem",
            "--room cannot listen on ssl:0:privateKey=lost.pem: No such file",
        ),
        ("--database=mysql://u:pw@h/db", "--database takes a path or "),
        ("--database=~nobody-at-all/x", "cannot use database "),
        ("--config=lost.json", "lost.json doesn't exist."),
    ],
)
def test_a_bad_flag_value(tmp_path, flag, error):
    (line,) = error_of(tmp_path, ["-n"], flag).splitlines()
    assert line.startswith(f"Error: {error}")


@both_ways
def test_a_file_that_is_no_database_is_left_alone(tmp_path, mode):
    (path := tmp_path / "notes.txt").write_text("shopping list\n" * 20)
    assert error_of(tmp_path, mode, "--database=notes.txt") == (
        f"Error: cannot use database {path}: file is not a database\n"
    )
    assert path.read_text() == "shopping list\n" * 20


def test_a_database_that_is_locked_at_start(tmp_path):
    with closing(sqlite3.connect(tmp_path / "ttt.sqlite3")) as holder:
        holder.execute("BEGIN IMMEDIATE")
        impatient = {"twisted_ttt.store.sqlite.LOCK_WAIT_SECONDS": 0.1}
        result = run_twistd(tmp_path, "-n", "ttt", *ANY_PORTS, constants=impatient)
    output = result.stdout + result.stderr
    assert result.returncode == 1
    assert output.count("database is locked") == 1
    assert "Traceback" not in output
