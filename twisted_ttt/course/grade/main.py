"""``ttt grade``, from its arguments to its exit status."""

import os
import resource
import sys
import time
from collections import Counter
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing
from signal import SIGHUP, SIGINT, SIGTERM
from typing import Final

from twisted_ttt.commandline.output import ProgressBar, print_or_discard
from twisted_ttt.commandline.signals import not_ignored, on_signals
from twisted_ttt.course.grade.arguments import GradingRun, parse
from twisted_ttt.course.grade.grader import Grader
from twisted_ttt.course.grade.outcome import Grade, GradeStatus
from twisted_ttt.course.report.gradescope import as_gradescope
from twisted_ttt.course.report.html.folder import Folder
from twisted_ttt.text import printable

_LONGEST_LINE: Final = 160
#: The files that one job may have open, and those that we need besides.
_FILES_OF_A_JOB: Final = 10
_OWN_FILES: Final = 20
_TURNS: Final = (
    "This system gives no private networks, so the checks take turns at the port."
)


def main(argv: Sequence[str]) -> int:
    try:
        run = parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    arguments, began = run.arguments, time.monotonic()
    for warning in run.warnings:
        _say(printable(warning))
    # Signals are only noted, so that no exception breaks into the writing of a file.
    signals: list[int] = []
    try:
        with on_signals(signals.append, SIGINT, SIGTERM, *not_ignored(SIGHUP)):
            grades = _grade_all(run, signals)
            _tell_totals(run, grades, time.monotonic() - began)
            if run.gradebook and not signals:
                for line in run.gradebook.write(arguments.filled_in, run.csv_file.rows):
                    _say(printable(line))
    except OSError as error:
        print(f"Error: cannot write the results: {error}", file=sys.stderr)
        return 2
    if signals:
        print("Interrupted. The finished rows are kept.", file=sys.stderr)
        return 128 + signals[0]
    return 1 if any(each.status is GradeStatus.OUR_ERROR for each in grades) else 0


def _grade_all(run: GradingRun, signals: list[int]) -> list[Grade]:
    """Grade them all, writing each row at once, so that a kill loses none."""
    arguments, csv_file = run.arguments, run.csv_file
    names = [submission.name for submission, _ in run.plans]
    width = max(len(printable(name)) for name in names)
    csv_file.expect(names)
    folder = arguments.html and Folder(arguments.html, names, keep=arguments.protocol)
    if arguments.gradescope:
        arguments.gradescope.write_text("")
    grades: list[Grade] = []
    with closing(csv_file), closing(_grades(run, signals)) as finished:
        for grade in finished:
            name, report = grade.submission.name, grade.report
            grades.append(grade)
            earlier = csv_file.add(grade)
            if folder:
                folder.add(name, report, grade.first_cause)
            if arguments.gradescope:
                arguments.gradescope.write_text(as_gradescope(report) + "\n")
            _tell_grade(grade, earlier, width)
    if folder:
        folder.write_index()
        if (lacking := len(csv_file.rows) - folder.row_count) > 0:
            _say(f"The grid lacks {lacking} of the earlier rows; grade those again.")
    return grades


def _tell_grade(grade: Grade, earlier: dict[str, str], width: int) -> None:
    """Print a submission's score, its notes, and the score that it had before."""
    name, report = printable(grade.submission.name), grade.report
    notes = list(report.notes)
    if earlier:
        notes.append(f"It had {earlier['score']} of {earlier['out_of']} before.")
    line = f"{name:{width}} {report.score:5g}  {grade.first_cause}"
    for each in (line, *(" " * (width + 8) + note for note in notes)):
        _say(printable(each).rstrip()[: width + _LONGEST_LINE])


def _tell_totals(run: GradingRun, grades: list[Grade], seconds: float) -> None:
    statuses = Counter(grade.status for grade in grades)
    counts = ", ".join(
        f"{statuses[each]} {each}" for each in GradeStatus if statuses[each]
    )
    _say(f"\n{len(grades)} of {len(run.plans)} in {seconds:.0f} s: {counts or '-'}.")
    csv, html = str(run.arguments.csv), run.arguments.html
    if csv != os.devnull:
        kept = len(run.csv_file.rows) - len(grades)
        beside = f", with {kept} from before" if kept else ""
        _say(f"The marks are in {printable(csv)}{beside}.")
    if len(totals := {row["out_of"] for row in run.csv_file.rows} - {""}) > 1:
        _say(
            f"Warning: the rows are out of {printable(' and '.join(sorted(totals)))}."
            " Grade all with the same --rubric, --only and --skip."
        )
    if html and grades:
        _say(f"The grid is {printable(str(html / 'index.html'))}.")


def _grades(run: GradingRun, signals: list[int]) -> Generator[Grade, None, None]:
    """Each grade as it is ready, until all are or a signal comes."""
    grader, total, began = Grader(), len(run.plans), time.monotonic()
    jobs = run.arguments.jobs
    if (most_files := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) > 0:
        jobs = max(1, min(jobs, (most_files - _OWN_FILES) // _FILES_OF_A_JOB))
    fixed_ports = sum(plan.has_fixed_port for _, plan in run.plans)
    if min(jobs, fixed_ports) > 1 and not grader.has_private_networks:
        _say(_TURNS)
    with ProgressBar() as bar, ThreadPoolExecutor(jobs) as pool:
        pending = {pool.submit(grader.grade, *each) for each in run.plans}
        try:
            while pending and not signals:
                done = total - len(pending)
                left = _time_left(time.monotonic() - began, done, total)
                bar.show(done / total, f"{done} of {total}{left}")
                finished, pending = wait(pending, 0.2, FIRST_COMPLETED)
                for future in finished:
                    bar.clear()
                    yield future.result()
        finally:
            grader.stop()
            pool.shutdown(cancel_futures=True)


def _time_left(seconds: float, done: int, total: int) -> str:
    if not done:
        return ""
    left = seconds * (total - done) / done
    return (
        f", about {left / 60:.0f} min left"
        if left > 90
        else f", about {left:.0f} s left"
    )


def _say(line: str) -> None:
    # A terminal that has hung up fails with EIO, and under nohup we go on.
    print_or_discard(line, sys.stdout, on=OSError)
