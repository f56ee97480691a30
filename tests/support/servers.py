"""A Redis and a PostgreSQL of the tests' own, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import hiredis
import psycopg
import pytest

from tests.support.process import eventually
from tests.support.sockets import PATIENCE, free_port

PASSWORD = "hunter2"


def missing(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is missing")


def program(name):
    """Debian keeps some off the PATH: PostgreSQL's, and for most users nginx."""
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    found = found or max(
        Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None
    )
    return found or missing(name)


class RedisServer:
    """It saves nothing, so it comes back empty. ``certificate`` adds a TLS port."""

    def __init__(self, folder, certificate=None, flags=()):
        self.port = free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}"
        self._command = [
            program("redis-server"),
            *("--bind", "127.0.0.1", "--port", str(self.port)),
            *("--requirepass", PASSWORD, "--save", "", "--dir", folder, *flags),
        ]
        if certificate is not None:
            self.tls_port = free_port()
            self._command += [
                *("--tls-port", str(self.tls_port), "--tls-auth-clients", "no"),
                *("--tls-cert-file", certificate, "--tls-key-file", certificate),
            ]
        self.start()

    def start(self):
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        self._socket = eventually(self._connect)
        self._reader = hiredis.Reader(encoding="utf-8")
        self.call("AUTH", PASSWORD)

    def _connect(self):
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", self.port), PATIENCE)

    def call(self, *command):
        self._socket.sendall(hiredis.pack_command(command))
        while (reply := self._reader.gets()) is False:
            data = self._socket.recv(65536)
            assert data, "Redis has closed the connection"
            self._reader.feed(data)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def calls(self):
        """How often each command has run, those inside scripts included."""
        lines = self.call("INFO", "commandstats").split()
        stats = (line.split(":calls=") for line in lines if ":calls=" in line)
        return {
            name.removeprefix("cmdstat_"): int(rest.split(",")[0])
            for name, rest in stats
        }

    def stop(self):
        self._socket.close()
        self.process.kill()
        self.process.wait(PATIENCE)


class PostgresServer:
    def __init__(self):
        initdb = Path(program("initdb")).resolve()
        self.port = free_port()
        self._numbers = count(1)
        # PostgreSQL refuses to run as root, and pytest's folders are private.
        self._folder = Path(tempfile.mkdtemp(prefix="ttt-postgres-"))
        self._how = {"cwd": self._folder, "stdout": subprocess.DEVNULL}
        (self._folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:
            self._how["user"] = "nobody"
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "nobody")
        settings = ["--encoding=UTF8", "--no-locale", "--no-sync"]
        login = ["--username=ttt", "--pwfile=password", "--auth=scram-sha-256"]
        subprocess.run([initdb, "data", *settings, *login], check=True, **self._how)
        self._command = [
            initdb.with_name("postgres"),
            *("-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"),
        ]
        self.start()

    def start(self):
        self._process = subprocess.Popen(
            self._command, stderr=subprocess.DEVNULL, **self._how
        )
        self._admin = eventually(self._connect)

    def _connect(self):
        with suppress(psycopg.OperationalError):
            return psycopg.connect(self.url("postgres"), autocommit=True)

    def url(self, database):
        return f"postgresql://ttt:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """The URL of an empty database."""
        name = f"test{next(self._numbers)}"
        self._admin.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def stop(self):
        self._admin.close()
        self._process.send_signal(signal.SIGINT)
        self._process.wait(PATIENCE)

    def remove(self):
        self.stop()
        shutil.rmtree(self._folder)


@pytest.fixture(scope="session")
def postgres():
    server = PostgresServer()
    yield server
    server.remove()


@pytest.fixture
def redis(tmp_path):
    server = RedisServer(tmp_path)
    yield server
    server.stop()
