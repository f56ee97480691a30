"""The server of ``--run``: its command, its ports and its scratch files."""

import json
import os
import re
import shlex
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from twisted.internet.threads import deferToThread

from twisted_ttt.course.check import ports
from twisted_ttt.course.check.kit.errors import NotStarted
from twisted_ttt.course.check.kit.scenario import Suite
from twisted_ttt.course.check.kit.stage import Dial, Stage
from twisted_ttt.course.check.sanitizers import with_finding
from twisted_ttt.course.program import Program, ProgramLimits, ProgramState

DEFAULT_START_TIMEOUT: Final = 15.0

#: A closed connection keeps a port from a plain ``bind`` for a minute.
_TIME_WAIT_SECONDS: Final = 70
_CLOSING_SECONDS: Final = 0.05
_MOST_FINDINGS: Final = 8
_PLACEHOLDER: Final = re.compile(r"\{(port|port2|config)\}")
OUR_TTTS: Final = "ttts without ./ is twisted-ttt's own server; did you mean ./ttts?"


@dataclass(frozen=True)
class RunCommand:
    """The command of ``--run``, with the ports and limits that go with it."""

    text: str
    fixed_ports: Sequence[int] = ()
    memory: int | None = None
    start_timeout: float = DEFAULT_START_TIMEOUT

    @property
    def placeholders(self) -> set[str]:
        return set(_PLACEHOLDER.findall(self.text))


def starts_our_ttts(command: str) -> bool:
    """Whether a command takes ``ttts`` from the PATH, where installing us puts ours."""
    if "PATH=" in command or "." in os.get_exec_path():
        return False
    return re.search(r"(?:^|[;&|])\s*ttts(?!\S)", command) is not None


class Launcher:
    """Starts and stops the server's process, and points the stage at each new one."""

    def __init__(
        self,
        command: RunCommand,
        suite: Suite,
        stage: Stage,
        dial: Callable[[str], Dial],
    ) -> None:
        self._command = command
        self._suite = suite
        self._stage = stage
        self._dial = dial
        self._datagrams = suite.datagrams
        self._program: Program | None = None
        self._claimed = False
        self._this_process, self._whole_run = ExitStack(), ExitStack()
        scratch = TemporaryDirectory(prefix="ttt-check-", ignore_cleanup_errors=True)
        folder = Path(self._whole_run.enter_context(scratch))
        self._config_file = folder / "config.json"
        self._user_file = folder / "users.json"

    @property
    def running(self) -> bool:
        return self._program is not None and self._program.running

    @property
    def state(self) -> ProgramState:
        if self._program is None:
            return ProgramState(running=False)
        return with_finding(self._program.state)

    def stored_users(self) -> bytes:
        with suppress(OSError):
            return self._user_file.read_bytes()
        return b""

    async def start(self, users: str | None = None) -> None:
        """Start on good files, and wait until it listens. Or raise `NotStarted`."""
        await self._take_ports()
        if users is None:
            users = self._suite.users(self._stage) if self._suite.users else "[]"
        was_free = self._ports_are_free()
        if await self._launch(json.dumps, users):
            return
        if not was_free:
            self._this_process.close()
            await self._stage.poll(self._ports_are_free, _TIME_WAIT_SECONDS)
            if await self._launch(json.dumps, users):
                return
        raise self._failure()

    async def start_with(
        self, config: Callable[[dict[str, object]], str | None], users: str | None
    ) -> ProgramState:
        """Start on spoilt files, and wait until it listens or ends."""
        await self._take_ports()
        await self._launch(config, users)
        return self.state

    async def let_report_finish(self) -> None:
        """Wait for AddressSanitizer's report, if one has begun."""
        # AddressSanitizer takes a while to look up its lines, and then exits.
        if self.running and self.state.finding.startswith("AddressSanitizer"):
            await self._stage.poll(lambda: not self.running, self._stage.timeout)

    async def stop(self) -> None:
        """End the process, and note what a sanitizer found, even at no cost."""
        if self._program is not None:
            await self.let_report_finish()
            # One that catches SIGTERM must not hold up the other starts.
            finding = with_finding(await deferToThread(self._program.stop)).finding
            if finding and len(self._stage.findings) < _MOST_FINDINGS:
                self._stage.findings[finding] = finding
            self._program = None
        self._this_process.close()

    def close(self) -> None:
        """Stop for good, and give up the ports and scratch files."""
        self._this_process.close()
        self._whole_run.close()

    async def _take_ports(self) -> None:
        await self.stop()
        stage, fixed = self._stage, self._command.fixed_ports
        if not fixed:
            # New ones for each start, which nothing of the last can still be using.
            count = 2 if "port2" in self._command.placeholders else 1
            tokens = (ports.claim_any(datagrams=self._datagrams) for _ in range(count))
            stage.ports = [
                self._this_process.enter_context(each).getsockname()[1]
                for each in tokens
            ]
            return
        stage.ports = fixed
        stage.closing_seconds = 0 if self._datagrams else _CLOSING_SECONDS
        for port in () if self._claimed else sorted(fixed):
            await self._wait_for_turn(port)
        self._claimed = True
        if not await stage.poll(lambda: not any(self._listeners()), stage.timeout):
            raise NotStarted(f"another program is listening on {self._where}")

    async def _wait_for_turn(self, port: int) -> None:
        if not (token := ports.claim(port, datagrams=self._datagrams)):
            print(f"Waiting for another check to give up port {port}.", file=sys.stderr)
        while not token:
            await self._stage.pause(0.2)
            token = ports.claim(port, datagrams=self._datagrams)
        self._whole_run.enter_context(token)

    async def _launch(
        self, config: Callable[[dict[str, object]], str | None], users: str | None
    ) -> bool:
        stage = self._stage
        settings = {"port": stage.ports[0], "userDatabase": str(self._user_file)}
        for path, text in (
            (self._config_file, config(settings)),
            (self._user_file, users),
        ):
            path.unlink(missing_ok=True)
            if text is not None:
                path.write_text(text, "utf-8", "surrogateescape")
        values = {
            "port": str(stage.ports[0]),
            "port2": str(stage.ports[-1]),
            "config": shlex.quote(str(self._config_file)),
        }
        line = _PLACEHOLDER.sub(lambda found: values[found[1]], self._command.text)
        program = Program(
            line, ProgramLimits(memory=self._command.memory), terminal=True
        )
        self._program = self._this_process.enter_context(program)
        await stage.poll(
            lambda: not program.running or all(self._listeners()),
            self._command.start_timeout,
        )
        if not all(addresses := self._listeners()):
            return False
        stage.dial = self._dial(str(addresses[0]))
        return True

    def _failure(self) -> NotStarted:
        state = self.state
        if not state.running:
            reason = f"the server {state.summary} before it listened on {self._where}"
            if state.status == 0:
                reason += "; it must stay in the foreground"
            return NotStarted(reason, state)
        seconds = self._command.start_timeout
        reason = f"the server did not listen on {self._where} within {seconds:g} s"
        if not self._command.fixed_ports:
            reason += "; if its port is fixed, give that with --port"
        return NotStarted(reason, state)

    @property
    def _where(self) -> str:
        kind = "UDP port" if self._datagrams else "port"
        return " and ".join(f"{kind} {port}" for port in self._stage.ports)

    def _listeners(self) -> list[str | None]:
        datagrams = self._datagrams
        return [ports.listener(each, datagrams=datagrams) for each in self._stage.ports]

    def _ports_are_free(self) -> bool:
        datagrams = self._datagrams
        return all(
            ports.is_free(each, datagrams=datagrams) for each in self._stage.ports
        )
