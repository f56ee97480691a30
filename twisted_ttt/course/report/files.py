"""The files that a report is written to, and the flags that ask for them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping
from itertools import combinations
from pathlib import Path
from typing import Final

from twisted_ttt.course.report.results import Report

#: The path that stands for standard output.
STDOUT: Final = "-"


class ReportFiles:
    """A run's report files, by path and format. A path of None was not asked for."""

    def __init__(self, formats: Mapping[str | None, Callable[[Report], str]]) -> None:
        self._formats = {p: render for p, render in formats.items() if p is not None}
        self.use_stdout = STDOUT in self._formats

    def clear(self) -> None:
        """Empty them first: a bad path then costs no run, and no old report stays."""
        for path in self._formats.keys() - {STDOUT}:
            Path(path).write_text("")

    def write(self, report: Report) -> None:
        for path, render in self._formats.items():
            if path == STDOUT:
                print(render(report))
            else:
                Path(path).write_text(render(report) + "\n", encoding="utf-8")


def add_report_flags(parser: ArgumentParser) -> None:
    for flag, name in (("--json", "JSON"), ("--junit", "JUnit XML")):
        parser.add_argument(
            flag,
            metavar="FILE",
            nargs="?",
            const=STDOUT,
            help=f"write the results as {name} to FILE, or else to standard output",
        )


def refuse_shared_paths(parser: ArgumentParser, arguments: Namespace) -> None:
    """Exit with a usage error if one report would overwrite another."""
    paths = {
        flag: vars(arguments).get(flag) for flag in ("json", "junit", "gradescope")
    }
    for one, other in combinations(paths, 2):
        if paths[one] is not None and paths[one] == paths[other]:
            parser.error(f"--{one} and --{other} cannot go to the same place")
