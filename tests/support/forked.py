"""Our commands as real processes, without the half second that imports take.

Each is forked from one process that has imported everything but a reactor.
"""

import io
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

import pytest

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        __name__,
        "twisted.internet.asyncioreactor",
        "twisted.internet.epollreactor",
        "twisted.scripts.twistd",
        "twisted_ttt.cli",
        "twisted_ttt.clients.bench.main",
        "twisted_ttt.daemon.assembly",
        "twisted_ttt.course.lab.main",
        "twisted_ttt.clients.terminal.editor",
        "twisted_ttt.clients.terminal.main",
        "twisted_ttt.clients.terminal.quick_match",
        "twisted_ttt.clients.terminal.rooms",
        "twisted_ttt.course.lab.web.dialogue",
        "twisted_ttt.web.session",
        *(
            module.format(protocol)
            for protocol in ("room", "pairing", "polling", "command", "udp")
            for module in (
                "twisted_ttt.clients.protocols.{}",
                "twisted_ttt.protocols.{}.server",
            )
        ),
    ]
)


class Forked:
    """As much of `subprocess.Popen` as the tests use, for a Python script.

    ``constants`` are set in the child first, as in ``{"module.SECONDS": 0.1}``.
    """

    def __init__(
        self, args, *, cwd=None, env=None, constants=(), stdin, stdout, stderr
    ):
        self.args = list(map(str, args))
        self.stdin, reads = _ends(stdin, "wb")
        self.stdout, writes = _ends(stdout, "rb")
        shared = stderr == subprocess.STDOUT
        self.stderr, complains = _ends(writes if shared else stderr, "rb")
        # A Connection is how multiprocessing hands a descriptor to a child.
        streams = [Connection(each) for each in (reads, writes, complains)]
        setting = (cwd, dict(env or os.environ), dict(constants), streams)
        self._process = _CONTEXT.Process(target=_run, args=(self.args, *setting))
        self._process.start()
        self.pid = self._process.pid
        for stream in streams:
            stream.close()

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            # The fork server reaps a child before it tells us of the exit.
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _ends(stream, our_mode):
    """Our file, if this is to be a pipe, and a new descriptor for the child."""
    if stream == subprocess.DEVNULL:
        return None, os.open(os.devnull, os.O_RDWR)
    if stream != subprocess.PIPE:
        return None, os.dup(stream if isinstance(stream, int) else stream.fileno())
    reading, writing = os.pipe()
    if our_mode == "rb":
        return open(reading, "rb"), writing
    return open(writing, "wb", buffering=0), reading


def _run(args, folder, environment, constants, streams):
    for number, stream in enumerate(streams):
        os.dup2(stream.fileno(), number)
        stream.close()
    if os.isatty(0):
        os.login_tty(os.dup(0))
    os.chdir(folder or ".")
    os.environ.clear()
    os.environ.update(environment)
    encoding = environment.get("PYTHONIOENCODING", "utf-8")
    sys.stdin, sys.stdout, sys.stderr = (
        io.TextIOWrapper(
            io.FileIO(number, mode, closefd=False), encoding, errors, write_through=True
        )
        for number, mode, errors in (
            (0, "r", "strict"),
            (1, "w", "strict"),
            (2, "w", "backslashreplace"),
        )
    )
    for path, value in constants.items():
        pytest.MonkeyPatch().setattr(path, value)
    sys.argv = args
    runpy.run_path(args[0], run_name="__main__")
