"""Someone else's program: started, watched within limits, and always ended.

It needs no reactor, since the grader has none and a build may precede ours. One
thread for each program drains its output and enforces its limits.
"""

import os
import re
import selectors
import signal
import subprocess
import sys
import time
import tty
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from threading import Event, Thread
from typing import Final, Self

from twisted_ttt.text import printable

MIB: Final = 1024 * 1024

#: A sanitizer names the faulty line first, and may then list hundreds of calls.
_KEPT_BYTES: Final = 32 * 1024
#: Colours, and the map of memory and its legend with which AddressSanitizer ends.
_CLUTTER: Final = re.compile(rb"\x1b\[[\d;]*m|Shadow bytes around .*?ABORTING", re.S)
_TICK_SECONDS: Final = 0.01
_WEIGHING_SECONDS: Final = 0.2
_PROCESSES: Final = Path("/proc")
#: Its input ends when we do, so the session goes even if we are killed outright.
#: After a process's name come its state, parent, group and session.
_GUARD: Final = """
read -r _
kill -s KILL -- "-$0"
for file in /proc/[0-9]*/stat; do
    read -r line < "$file" && set -- ${line##*) } &&
        [ "$4" = "$0" ] && kill -s KILL -- "-$3"
done
"""


class ProgramLimit(StrEnum):
    """A limit for which a program can be ended."""

    TIME = "time"
    MEMORY = "memory"
    OUTPUT = "output"


@dataclass(frozen=True)
class ProgramLimits:
    """What a program may use. None is no limit."""

    seconds: float | None = None
    #: Bytes resident in all its processes, which only Linux tells. A limit on address
    #: space would stop Java, and anything built with a sanitizer, from starting.
    memory: int | None = None
    output: int | None = 8 * MIB
    #: The seconds between SIGTERM and SIGKILL.
    grace: float = 0.2


@dataclass(frozen=True)
class ProgramState:
    """How a program stood at one moment."""

    running: bool
    #: Its exit status, or else the name of the signal that ended it.
    status: int | None = None
    signal: str | None = None
    #: The limit for which we ended it.
    limit: ProgramLimit | None = None
    #: The end of its standard output and error, safe to show.
    output: str = ""
    #: What a sanitizer reported there, and at which line of the source.
    finding: str = ""

    @property
    def crashed(self) -> bool:
        """Whether it came to a bad end of its own."""
        return bool(self.signal or self.status) and not self.limit

    @property
    def summary(self) -> str:
        """Words to follow "it", such as "was killed by SIGSEGV"."""
        if self.limit:
            return f"went over its {self.limit} limit"
        if self.running:
            return "was still running"
        if self.signal:
            return f"was killed by {self.signal}"
        return f"exited with status {self.status}"


class Program:
    """A running command, started at once in its own session. The shell runs a string.

    All of it ends with the command, at a limit, at `stop`, or when we die. With
    ``terminal`` the output is a pty, so that C holds no lines back when it crashes.
    """

    def __init__(
        self,
        command: str | Sequence[str],
        limits: ProgramLimits | None = None,
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        terminal: bool = False,
    ) -> None:
        self._limits = limits or ProgramLimits()
        self._tail = b""
        self._written = 0
        self._limit: ProgramLimit | None = None
        self._stopping, self._ended = Event(), Event()
        self._reader, writer = os.openpty() if terminal else os.pipe()
        try:
            if terminal:
                tty.setraw(writer)
            self._process = subprocess.Popen(
                command,
                shell=isinstance(command, str),
                cwd=cwd,
                env={**os.environ, "TERM": "dumb", **(env or {})},
                # Open and silent: some servers take the end of input for "quit".
                stdin=subprocess.PIPE if terminal else subprocess.DEVNULL,
                stdout=writer,
                stderr=writer,
                start_new_session=True,
            )
        except BaseException:
            os.close(self._reader)
            raise
        finally:
            os.close(writer)
        self.pid = self._process.pid
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, str(self.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        Thread(target=self._watch, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def running(self) -> bool:
        return not self._ended.is_set()

    @property
    def state(self) -> ProgramState:
        running, code = self.running, self._process.returncode
        tail = _CLUTTER.sub(b"", self._tail)
        lines = tail.decode(errors="backslashreplace").expandtabs().split("\n")
        output = "\n".join(printable(line.rstrip("\r")) for line in lines).strip("\n")
        if running:
            return ProgramState(True, limit=self._limit, output=output)
        # A shell tells of its child's signal by adding 128.
        with suppress(ValueError):
            name = signal.Signals(-code if code < 0 else code - 128).name
            return ProgramState(False, None, name, self._limit, output)
        return ProgramState(False, code, None, self._limit, output)

    def wait(self, seconds: float | None = None) -> ProgramState:
        """Block until the whole group has ended, or ``seconds`` have passed."""
        self._ended.wait(seconds)
        return self.state

    def stop(self) -> ProgramState:
        """End the group, which blocks for little more than the grace."""
        self._stopping.set()
        self._signal(signal.SIGTERM)
        return self.wait()

    def _watch(self) -> None:
        try:
            self._supervise()
        finally:
            self._signal(signal.SIGKILL)
            self._guard.kill()
            for process in (self._process, self._guard):
                process.communicate()
            # A child that has left the group could write for ever.
            deadline = time.monotonic() + self._limits.grace
            while self._drain(0) and time.monotonic() < deadline:
                pass
            os.close(self._reader)
            self._ended.set()

    def _supervise(self) -> None:
        limits = self._limits
        started = weighed = time.monotonic()
        while self._process.poll() is None and not self._stopping.is_set():
            self._drain(_TICK_SECONDS)
            now = time.monotonic()
            if limits.output is not None and self._written > limits.output:
                self._limit = ProgramLimit.OUTPUT
            elif limits.seconds is not None and now - started > limits.seconds:
                self._limit = ProgramLimit.TIME
            elif limits.memory is not None and now - weighed > _WEIGHING_SECONDS:
                weighed = now
                if _resident_bytes(self.pid) > limits.memory:
                    self._limit = ProgramLimit.MEMORY
            if self._limit:
                self._signal(signal.SIGTERM)
                break
        deadline = time.monotonic() + limits.grace
        while self._process.poll() is None and time.monotonic() < deadline:
            self._drain(_TICK_SECONDS)

    def _drain(self, seconds: float) -> bool:
        # On macOS poll takes no devices. Elsewhere it spares us select's 1024 files.
        on_macos = sys.platform == "darwin"
        waiting = selectors.SelectSelector() if on_macos else selectors.PollSelector()
        waiting.register(self._reader, selectors.EVENT_READ)
        if not waiting.select(seconds):
            return False
        data = b""
        # A pty reports its end as an error.
        with suppress(OSError):
            data = os.read(self._reader, 65536)
        if not data:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
        self._written += len(data)
        self._tail = (self._tail + data)[-_KEPT_BYTES:]
        return bool(data)

    def _signal(self, number: int) -> None:
        if self.running:
            for group in {self.pid, *_processes(self.pid).values()}:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(group, number)


def _processes(session: int) -> dict[int, int]:
    """A session's processes, each with its group. Only Linux tells."""
    # A child such as timeout makes a group of its own.
    groups = {}
    for name in os.listdir(_PROCESSES) if _PROCESSES.is_dir() else ():
        with suppress(OSError):
            if name.isdecimal() and os.getsid(int(name)) == session:
                groups[int(name)] = os.getpgid(int(name))
    return groups


def _resident_bytes(session: int) -> int:
    """A session's memory, in which processes that share a page each count a part."""
    kilobytes = 0
    for pid in _processes(session):
        with suppress(OSError):
            totals = (_PROCESSES / f"{pid}/smaps_rollup").read_text()
            kilobytes += sum(map(int, re.findall(r"(?m)^Pss: +(\d+)", totals)))
    return kilobytes * 1024
