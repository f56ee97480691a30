"""Grading one submission, from archive to grade. Each step is a limited program."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from threading import Event, Lock
from typing import Final

from twisted_ttt.course.grade.outcome import Grade, GradeStatus, status_of
from twisted_ttt.course.grade.project import Project, files_in, listed, programs_in
from twisted_ttt.course.grade.submissions import Submission
from twisted_ttt.course.grade.unpacking import UnpackingOrder
from twisted_ttt.course.program import (
    MIB,
    Program,
    ProgramLimit,
    ProgramLimits,
    ProgramState,
)
from twisted_ttt.course.report.formats import from_json
from twisted_ttt.course.report.results import Report
from twisted_ttt.course.report.wording import first_cause_line

#: For the checker to end its server and write what it has.
_GRACE_SECONDS: Final = 10
#: Goes before a submission's commands, so that a log without end cannot fill the disk.
FILE_LIMIT: Final = f"ulimit -f {256 * MIB // 512}; "


@dataclass(frozen=True)
class GradingPlan:
    """What is done to a submission, and within which limits."""

    #: Empty if there is nothing to build.
    build: str
    run: str
    #: Where the project is, if the rubric says.
    folder: str | None
    #: All of the arguments for ``ttt check``.
    check: Sequence[str]
    has_fixed_port: bool
    #: The report of a submission that has passed nothing, as the rubric shapes it.
    blank: Report
    seconds: float
    memory_megabytes: float
    size_megabytes: float

    @property
    def limits(self) -> ProgramLimits:
        return ProgramLimits(self.seconds, int(self.memory_megabytes * MIB))

    def failed(self, error: str, program: ProgramState | None = None) -> Report:
        """The report of a submission that came to no check."""
        return replace(self.blank, error=error, server=program)


class Stopped(Exception):
    """The grader was stopped before this submission had its grade."""


class Grader:
    """Unpacks, builds and checks submissions, from many threads at once."""

    def __init__(self) -> None:
        self._stopping = Event()
        # The checker would wait for a port too, but against the time limit.
        self._turn = Lock()

    @cached_property
    def has_private_networks(self) -> bool:
        """Whether checks can have networks of their own. If not, they share ports."""
        with Program(_python("checker", "private")) as trial:
            return trial.wait().status == 0

    def stop(self) -> None:
        """Make every `grade` end its programs and raise `Stopped`."""
        self._stopping.set()

    def grade(self, submission: Submission, plan: GradingPlan) -> Grade:
        notes: list[str] = []
        try:
            with _scratch_folder() as scratch:
                status, report = self._grade(submission, plan, scratch, notes)
        except Stopped:
            raise
        except Exception as error:
            # Whatever one submission brings about, the others get their rows.
            status = GradeStatus.OUR_ERROR
            report = plan.failed(f"cannot grade: {error}")
        report = replace(
            report,
            groups=plan.blank.groups,
            adjustment=plan.blank.adjustment,
            notes=plan.blank.notes + notes,
        )
        return Grade(submission, status, report)

    def _grade(
        self, submission: Submission, plan: GradingPlan, scratch: Path, notes: list[str]
    ) -> tuple[GradeStatus, Report]:
        env = {"TMPDIR": str(scratch / "tmp")}
        (scratch / "tmp").mkdir()

        order = UnpackingOrder(
            str(submission.path),
            submission.picks,
            plan.size_megabytes,
            plan.build,
            plan.run,
            plan.folder,
        )
        (file := scratch / "unpacking.json").write_text(json.dumps(order))
        state = self._run(_python("unpacking", file), plan.limits, scratch, env)
        if state.status != 0:
            reason = state.output if state.status else f"unpacking {state.summary}"
            return GradeStatus.NOT_UNPACKED, plan.failed(f"cannot unpack it: {reason}")
        project = Project(*json.loads(file.read_text()))
        notes += project.notes
        folder = Path(project.path)

        shipped = programs_in(folder)
        unbuilt = self._build(plan, folder, env) if plan.build else None
        if unbuilt and unbuilt.server and unbuilt.server.limit:
            return GradeStatus.NOT_BUILT, unbuilt
        made = listed(sorted(programs_in(folder) - shipped))
        missing = _missing_program(plan.run, folder)
        status, report = self._check(plan, folder, scratch / "report.json", env)

        if status is GradeStatus.NEVER_LISTENED and plan.build:
            if missing:
                others = f"only {made}" if made else "nor any other program"
                report.error = f"the build made no {missing}, {others}"
            # A server that was built, and then crashed, has its own words to show.
            if unbuilt and (missing or not made):
                if made:
                    notes.append(f"Past its errors, {report.error}.")
                return GradeStatus.NOT_BUILT, unbuilt
        if unbuilt:
            notes.append(f"The server was checked, though {first_cause_line(unbuilt)}")
        return status, report

    def _build(
        self, plan: GradingPlan, folder: Path, env: Mapping[str, str]
    ) -> Report | None:
        """The report of the build's failure, if it fails."""
        state = self._run(FILE_LIMIT + plan.build, plan.limits, folder, env)
        if state.status == 0 and not state.limit:
            return None
        if not state.limit:
            # make stops at a broken client, perhaps before it comes to the server.
            past_errors = {**env, "MAKEFLAGS": "-i -k"}
            self._run(FILE_LIMIT + plan.build, plan.limits, folder, past_errors)
        return plan.failed(f"the build {state.summary}", state)

    def _check(
        self, plan: GradingPlan, folder: Path, file: Path, env: Mapping[str, str]
    ) -> tuple[GradeStatus, Report]:
        private = plan.has_fixed_port and self.has_private_networks
        network = "private" if private else "shared"
        command = _python("checker", network, *plan.check, f"--json={file}")
        limits = ProgramLimits(plan.seconds, output=None, grace=_GRACE_SECONDS)
        with self._turn if plan.has_fixed_port and not private else nullcontext():
            state = self._run(command, limits, folder, env)
        try:
            report = from_json(file.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            report = plan.failed(f"the checker {state.summary}", state)
            status = GradeStatus.OUR_ERROR
        else:
            status = status_of(report)
        if state.limit is ProgramLimit.TIME:
            report.error = f"the check was stopped after {plan.seconds:g} s"
            status = GradeStatus.OUT_OF_TIME
        return status, report

    def _run(
        self,
        command: str | Sequence[str],
        limits: ProgramLimits,
        folder: Path,
        env: Mapping[str, str],
    ) -> ProgramState:
        if not self._stopping.is_set():
            with Program(command, limits, cwd=folder, env=env) as program:
                while not self._stopping.is_set():
                    if not (state := program.wait(0.1)).running:
                        return state
        raise Stopped


def _python(module: str, *arguments: object) -> list[str]:
    # Without -P, a student's select.py would stand in for Python's own.
    return [sys.executable, "-P", "-m", f"{__package__}.{module}", *map(str, arguments)]


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    folder = mkdtemp(prefix="ttt-")
    try:
        yield Path(folder).resolve()
    finally:
        # Python's own removal recurses, and a build can nest folders without end.
        for command in (["chmod", "-R", "u+rwx"], ["rm", "-rf"]):
            subprocess.run(
                [*command, folder], stderr=subprocess.DEVNULL, start_new_session=True
            )


def _missing_program(run: str, folder: Path) -> str | None:
    """The first ``./name`` in the command, if no folder has such a file."""
    named = re.search(r"(?<!\S)\./[\w./-]+", run)
    names = {each.name for each in files_in(folder)}
    return named[0] if named and Path(named[0]).name not in names else None
