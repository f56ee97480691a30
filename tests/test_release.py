"""The released commit's own programs and database, against today's daemon."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from textwrap import dedent

import pytest

from tests.support.process import BIN, eventually

RELEASE = "292bd37"
ROOT = Path(__file__).parent.parent
SECONDS = 120
PORTS = {
    "room": ["room"],
    "pairing": ["pairing"],
    "polling": ["polling-x", "polling-o"],
    "command": ["command"],
    "udp": ["udp"],
}


class Release:
    def __init__(self, folder):
        self.folder = folder
        self.environment = {**os.environ, "PYTHONPATH": str(folder)}
        # Or each of its processes would compile it anew.
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def python(self, program, *arguments):
        done = subprocess.run(
            [sys.executable, "-c", program, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            input="sunflower7\n",
            capture_output=True,
            text=True,
            timeout=SECONDS,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def ttt(self, *arguments):
        return self.python("from twisted_ttt.cli import ttt; exit(ttt())", *arguments)

    def bots(self, daemon, protocol):
        """What each of a game's perfect bots printed."""

        def bot(name, flag):
            where = ["127.0.0.1", daemon.ports[flag]]
            login = ["--name", name] if protocol == "room" else []
            return self.ttt(protocol, *where, "--bot", "perfect", *login)

        names = ["ann"] if protocol == "udp" else ["ann", "bob"]
        with ThreadPoolExecutor() as pool:
            return list(pool.map(bot, names, PORTS[protocol] * 2))


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"commit {RELEASE} is only in a full clone")
    release = Release(tmp_path_factory.mktemp("release"))
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=release.folder, check=True)
    imported = release.python("import twisted_ttt; print(twisted_ttt.__file__)")
    assert imported.startswith(str(release.folder))
    return release


@pytest.mark.parametrize("protocol", PORTS)
def test_its_strict_check_passes(release, twistd, protocol):
    daemon = twistd("--gap=25")
    ports = [daemon.ports[flag] for flag in PORTS[protocol]]
    report = release.ttt("check", protocol, "127.0.0.1", *ports, "--strict")
    assert re.search(r"^[1-9]\d* passed", report, re.M), report


@pytest.mark.parametrize("protocol", PORTS)
def test_its_bots_play(release, twistd, protocol):
    daemon = twistd("--ai=perfect")
    release.bots(daemon, protocol)
    assert daemon.metric('ttt_results_total{ending="full_board"}') == 1


@pytest.mark.parametrize("protocol", PORTS)
def test_its_bench_runs_without_errors(release, twistd, protocol):
    daemon = twistd()
    ports = [daemon.ports[flag] for flag in PORTS[protocol]]
    brief = ["--clients=4", "--seconds=2", "--think=0.02", "--json"]
    assert json.loads(release.ttt("bench", protocol, "127.0.0.1", *ports, *brief))[
        "games"
    ]


def test_its_websocket_example_plays(release, twistd):
    daemon = twistd("--ai-after=0")
    page = (release.folder / "docs/protocols/websocket.rst").read_text()
    example = dedent(re.search(r"code:: python\n((?:\n|    .*\n)+)", page)[1])
    assert "I was X" in release.python(
        example.replace("7080", str(daemon.ports["web"]))
    )


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_its_database_opens_whole(release, twistd, request, engine):
    flags = ["--bcrypt-cost=4", "--gap=0"]
    if engine == "postgresql":
        flags += ["--database", request.getfixturevalue("postgres").new_database()]
    flags_then = [flag for each in PORTS.values() for flag in each]
    ports = [f"--{flag}=0" for flag in (*flags_then, "web")]
    command = [BIN / "twistd", "-n", "--pidfile=", "ttt", *ports]
    paths = ["/api/games", "/api/leaderboard", "/api/players/ann"]

    def read(daemon):
        return [json.loads(daemon.get(path)[1]) for path in paths]

    old = twistd(*flags, command=command, env=release.environment)
    release.bots(old, "room")
    eventually(lambda: read(old)[0]["games"])
    stored = read(old)
    old.stop()
    assert (len(stored[0]["games"]), stored[1]["total"]) == (1, 2)

    new = twistd(*flags)
    assert within(stored, read(new))
    room = new.connect("room")
    room.send(b"LOGIN:ann:sunflower7\n")
    room.expect(b"LOGIN:ACKSTATUS:0\n")


def within(old, new):
    """Later releases may add keys, and change nothing else."""
    if isinstance(old, dict):
        return all(within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new
