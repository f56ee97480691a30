"""Several starts of one server, on which scenarios run ahead of their turn.

A check is mostly waiting. The runner still judges the scenarios one by one and in
order, so only the waits overlap.
"""

import os
import re
import stat
import sys
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, Final

from twisted.internet.defer import CancelledError, Deferred, DeferredQueue

from twisted_ttt.course.check.attempt import Attempt, final_attempt
from twisted_ttt.course.check.kit.errors import NotStarted
from twisted_ttt.course.check.kit.scenario import Scenario
from twisted_ttt.course.check.kit.stage import QUIET_SECONDS
from twisted_ttt.course.check.servers import Outage, OwnServer, Visit

_ALWAYS_ALLOWED: Final = 4
_MOST_TASKS_A_CORE: Final = 6
_MOST_FILES: Final = 2000
_START_FAILED: Final = "another start of it failed"
#: Names that no server reads back its state from.
_HARMLESS: Final = re.compile(r"__pycache__|\.git|\.?venv|logs?(\.txt)?|.*\.log")


class Starts:
    """The starts of a server, each of which runs one scenario at a time.

    Starts may get in one another's way, through a lock or a file of accounts. At any
    sign of that all but the first are ended, and what ran ahead is thrown away.
    """

    def __init__(
        self, first: OwnServer, another: Callable[[], OwnServer], most: int
    ) -> None:
        self._servers = [first]
        self._another = another
        self._most = most
        self._stage = first.stage
        self._files = _files_here()
        self._free: DeferredQueue[OwnServer] = DeferredQueue()
        self._at_work = 0
        self._tasks: list[Deferred[None]] = []
        self._ahead: dict[str, Attempt | Exception] = {}
        #: The scenario that the runner waits for.
        self._due = ""
        #: Why there can be only one start, once that is known.
        self._clash = ""

    async def run_ahead(
        self, scenarios: Sequence[Scenario], wanted: Callable[[Scenario], bool]
    ) -> None:
        """Set the scenarios going. Each runs if ``wanted`` when a start is free."""
        if not self._servers[0].has_served:
            return
        if not self._has_clashed():
            await self._try_two()
        if self._has_clashed():
            await self._go_on_alone()
            return
        for server in self._servers:
            self._free.put(server)
        for scenario in scenarios:
            self._spawn(self._run(scenario, wanted))
        self._spawn(self._grow())

    async def take(self, scenario: Scenario) -> Attempt | None:
        """The scenario's final attempt. None if it has to be run on the first start."""
        if not self._tasks:
            return None
        if self._due == scenario.name:
            self._spawn(self._run(scenario, lambda _: True))
        self._due = scenario.name
        self._stage.wake()
        await self._wait(lambda: scenario.name in self._ahead or self._clash)
        attempt = self._ahead.pop(scenario.name, None)
        if isinstance(attempt, Exception):
            raise attempt
        if attempt and attempt.in_order and not attempt.earlier_outages:
            return attempt
        if not self._has_clashed():
            return attempt
        await self._go_on_alone()
        return None

    async def finish(self) -> list[tuple[Outage, Visit]]:
        """End every start. Return the deaths that no scenario has come upon."""
        idle = self._free.pending if self._tasks else []
        deaths = [(death, each.last_visit) for each in idle if (death := each.death)]
        self.cancel()
        for server in self._servers:
            await server.stage.end(in_order=True)
        await self._stage.together(*(each.stop() for each in self._servers))
        return deaths

    def cancel(self) -> None:
        # The last first, or a start that is set free would go to a waiting scenario.
        while self._tasks:
            self._tasks.pop().cancel()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = Deferred.fromCoroutine(work)
        self._tasks.append(task.addErrback(lambda end: end.trap(CancelledError)))

    async def _run(
        self, scenario: Scenario, wanted: Callable[[Scenario], bool]
    ) -> None:
        broken = self._stage.blame.broken
        try:
            while attempt := await self._on_a_free_start(scenario, wanted):
                if (fault := attempt.fault) and fault.tolerable:
                    # In its turn it may know of this fault, and read past it.
                    await self._wait_for_blame(fault.owner, scenario)
                    if fault.owner in broken:
                        continue
                self._ahead[scenario.name] = attempt
                break
        except (NotStarted, OSError):
            self._clash = _START_FAILED
        except CancelledError:
            raise
        except Exception as error:
            self._ahead[scenario.name] = error
        self._stage.wake()

    async def _on_a_free_start(
        self, scenario: Scenario, wanted: Callable[[Scenario], bool]
    ) -> Attempt | None:
        server, attempt = await self._free.get(), None
        # On a crowded machine, a password hash would not be done in time.
        while self._at_work >= _ALWAYS_ALLOWED and _is_crowded():
            await self._stage.pause(QUIET_SECONDS)
        if wanted(scenario):
            self._at_work += 1
            attempt = await final_attempt(scenario, server)
            self._at_work -= 1
            if scenario.needs:
                # It may prove not to count, and then nothing that it did may either.
                await server.stop()
        self._free.put(server)
        return attempt

    async def _wait_for_blame(self, owner: str, scenario: Scenario) -> None:
        broken = self._stage.blame.broken
        await self._wait(lambda: owner in broken or self._due == scenario.name)

    async def _wait(self, condition: Callable[[], object]) -> None:
        while not await self._stage.until(condition, 60):
            pass

    async def _try_two(self) -> None:
        first = self._servers[0]
        await first.restart()
        if second := await self._add():
            await self._stage.pause(QUIET_SECONDS)
            if first.death or second.death:
                self._clash = "two starts of it did not stay up together"

    async def _grow(self) -> None:
        """Add one at a time, so that a server which is slow to start gets few."""
        while self._free.waiting and len(self._servers) < self._most:
            if not (server := await self._add()):
                return
            self._free.put(server)

    async def _add(self) -> OwnServer | None:
        try:
            self._servers.append(server := self._another())
            await server.restart()
        except (NotStarted, OSError):
            self._clash = _START_FAILED
            self._stage.wake()
            return None
        return server

    def _has_clashed(self) -> bool:
        if not self._clash and (changed := _files_here() - self._files):
            self._clash = f"{min(changed)[0]!a} was written while it ran"
        return bool(self._clash)

    async def _go_on_alone(self) -> None:
        await self.finish()
        self._stage.findings["starts"] = (
            f"The server was run once at a time, which is slower: {self._clash}."
        )


def _is_crowded() -> bool:
    """Whether many tasks wait for each core just now, which only Linux tells."""
    with suppress(OSError, IndexError, ValueError):
        runnable = Path("/proc/loadavg").read_text().split()[3].partition("/")[0]
        return int(runnable) > _MOST_TASKS_A_CORE * (os.cpu_count() or 1)
    return False


def _files_here() -> set[tuple[str, int]]:
    """The nearest files below the current folder, each with the time of its writing."""
    return set(islice(_walk(), _MOST_FILES))


def _walk() -> Iterator[tuple[str, int]]:
    # Our own output may have been sent to a file here.
    ours = {os.fstat(each.fileno()).st_ino for each in (sys.stdout, sys.stderr)}
    folders = ["."]
    for folder in folders:
        with suppress(OSError):
            for name in sorted(os.listdir(folder)):
                path = os.path.normpath(os.path.join(folder, name))
                if (
                    _HARMLESS.fullmatch(name)
                    or (about := os.lstat(path)).st_ino in ours
                ):
                    continue
                if stat.S_ISDIR(about.st_mode):
                    folders.append(path)
                yield path, 0 if stat.S_ISDIR(about.st_mode) else about.st_mtime_ns
