"""The command line of ``ttt grade``."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Final, NamedTuple, NoReturn

from twisted_ttt.commandline.arguments import (
    add_framing_flag,
    number,
    positive,
    refuse_unquoted_command,
)
from twisted_ttt.course.check import arguments as check_arguments
from twisted_ttt.course.check import runner, suites
from twisted_ttt.course.check.launcher import OUR_TTTS, starts_our_ttts
from twisted_ttt.course.grade.archives import ARCHIVE_SUFFIX
from twisted_ttt.course.grade.csv_file import CsvFile
from twisted_ttt.course.grade.gradebook import Gradebook
from twisted_ttt.course.grade.grader import FILE_LIMIT, GradingPlan
from twisted_ttt.course.grade.rubric import Rubric, SpecialCase, read_rubric
from twisted_ttt.course.grade.submissions import (
    Submission,
    submissions_at,
)
from twisted_ttt.course.report.results import Report
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.text import printable

#: The flags of ``ttt check`` that are passed on to it, and which it judges.
_PASSED_ON: Final = {
    "port": ("PORT", "the port of servers that take no other; twice for polling's two"),
    "only": ("NAMES", "run just these scenarios or groups"),
    "skip": ("NAMES", "leave them out"),
    "timeout": ("SECONDS", "how long a reply may take"),
    "start-timeout": ("SECONDS", "how long a server may take to listen"),
}


class GradingRun(NamedTuple):
    """All that the command line asks for."""

    arguments: Namespace
    #: Each submission, with the rubric's exceptions worked into its plan.
    plans: list[tuple[Submission, GradingPlan]]
    csv_file: CsvFile
    gradebook: Gradebook | None
    warnings: list[str]


def parse(argv: Sequence[str]) -> GradingRun:
    parser = _parser()
    refuse_unquoted_command(parser, argv)
    arguments = parser.parse_intermixed_args(argv)
    try:
        return _grading_run(arguments)
    except ValueError as error:
        parser.error(printable(str(error)))


def _grading_run(arguments: Namespace) -> GradingRun:
    _settle_files(arguments)
    rubric = _rubric(arguments)
    common = _plan(arguments, rubric, SpecialCase())
    csv_file = CsvFile(arguments.csv, common.blank)
    earlier = [row["submission"] for row in csv_file.rows]
    submissions, left_out = submissions_at(arguments.paths, earlier)
    warnings = [f"Left out {name}, which is named for no student." for name in left_out]

    warnings += rubric.notes
    plans = {each.name: common for each in submissions}
    for name, case in rubric.cases.items():
        meant = [each.name for each in submissions if each.is_called(name)]
        try:
            if len(meant) > 1 or any(plans[each] is not common for each in meant):
                raise ValueError(
                    "a submission needs one table, and a table one submission"
                )
            plans |= dict.fromkeys(meant, _plan(arguments, rubric, case))
        except ValueError as error:
            raise ValueError(f"{arguments.rubric}: under {name!a}, {error}") from None
        if not (meant or any(name in row.values() for row in csv_file.rows)):
            warnings.append(f"The rubric names {name}, which matches no submission.")

    chosen = _chosen(submissions, arguments.student)
    if arguments.gradescope and len(chosen) > 1:
        raise ValueError("--gradescope takes one submission")
    book = arguments.gradebook and Gradebook(
        arguments.gradebook, arguments.gradebook_column
    )
    each_plan = [(each, plans[each.name]) for each in chosen]
    return GradingRun(arguments, each_plan, csv_file, book, warnings)


def _plan(arguments: Namespace, rubric: Rubric, case: SpecialCase) -> GradingPlan:
    arguments = copy(arguments)
    arguments.run = case.run or arguments.run
    if starts_our_ttts(arguments.run):
        raise ValueError(OUR_TTTS)
    if case.port is not None:
        arguments.port = [case.port]
    check = _for_the_checker(arguments)
    checking = check_arguments.parse(check, refuse=_refuse)
    blank = Report(arguments.protocol, "127.0.0.1", [], strict=False)
    runner.plan(blank, checking.suite, checking.scenarios)
    blank.groups = [
        replace(
            group,
            points=rubric.points.get(group.name, group.points),
            weights={**group.weights, **rubric.weights},
        )
        for group in blank.groups
    ]
    for group in blank.groups:
        if group.points and group.scenarios and not group.weight_of(*group.scenarios):
            raise ValueError(
                f"no scenario of {group.name} has weight; give it 0 points"
            )
    blank.adjustment, blank.notes = case.adjustment, case.notes
    return GradingPlan(
        build=arguments.build if case.build is None else case.build,
        run=arguments.run,
        folder=case.folder,
        check=check,
        has_fixed_port=bool(checking.port),
        blank=blank,
        seconds=arguments.time_limit,
        memory_megabytes=arguments.memory,
        size_megabytes=arguments.max_size,
    )


def _refuse(message: str) -> NoReturn:
    raise ValueError(message)


def _for_the_checker(arguments: Namespace) -> list[str]:
    given = {flag: getattr(arguments, flag.replace("-", "_")) for flag in _PASSED_ON}
    given["framing"] = [arguments.framing] if arguments.framing else []
    if not (given["only"] or arguments.advice):
        given["only"] = [group.name for group in suites.load(arguments.protocol).groups]
    return [
        arguments.protocol,
        f"--run={FILE_LIMIT}{arguments.run}",
        f"--memory={arguments.memory}",
        "--starts=1",
        *["--all"] * arguments.all,
        *(f"--{flag}={value}" for flag, values in given.items() for value in values),
    ]


def _rubric(arguments: Namespace) -> Rubric:
    if not arguments.rubric:
        return Rubric({}, {}, {}, [])
    suite = suites.load(arguments.protocol)
    groups = [group.name for group in suite.groups]
    scenarios = [each.name for each in suite.scenarios if each.group]
    try:
        return read_rubric(arguments.rubric, groups, scenarios)
    except ValueError as error:
        raise ValueError(f"{arguments.rubric}: {error}") from None


def _settle_files(arguments: Namespace) -> None:
    """Name the files that we write, and see that none is taken for a submission."""
    if arguments.csv is None and (arguments.gradebook or not arguments.gradescope):
        raise ValueError("give --csv a file for the marks")
    csv = arguments.csv = arguments.csv or Path(os.devnull)
    # With its name forgotten, --csv would take the first archive of a *.zip.
    if ARCHIVE_SUFFIX.search(csv.name):
        raise ValueError(f"--csv would overwrite {csv}")
    if str(csv) == "-" or not csv.name:
        raise ValueError("--csv takes a file")
    arguments.filled_in = csv.with_name(f"{csv.stem}-import.csv")
    if missing := [path for path in arguments.paths if not os.path.exists(path)]:
        raise ValueError(f"there is no file or folder {str(missing[0])!a}")
    # A * also matches what the last run read and wrote.
    flags = "csv", "filled_in", "html", "gradescope", "rubric", "gradebook"
    ours = [path.resolve() for flag in flags if (path := getattr(arguments, flag))]
    if twice := [path for path in ours if ours.count(path) > 1]:
        raise ValueError(
            f"{twice[0]} would be overwritten; give each file its own name"
        )
    arguments.paths = [path for path in arguments.paths if path.resolve() not in ours]
    if not arguments.paths:
        raise ValueError("name at least one SUBMISSION")


def _chosen(submissions: list[Submission], names: list[str]) -> list[Submission]:
    for name in names:
        if not any(each.is_called(name) for each in submissions):
            raise ValueError(f"no submission or student is called {name!a}")
    return [s for s in submissions if not names or any(map(s.is_called, names))]


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt grade",
        usage="%(prog)s PROTOCOL SUBMISSION... [--build COMMAND] --run COMMAND"
        " --csv FILE [options]",
        description="Unpack, build and check each submission in a scratch folder, and"
        " write a row of marks for each. This is no sandbox: their code runs as you.",
        epilog="Exits 0 when every submission has its row, 1 if the checker went wrong"
        " on one, and 2 if it could not run.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("protocol", metavar="PROTOCOL", choices=PROTOCOLS, help=", ".join(PROTOCOLS))
    add(
        "paths",
        metavar="SUBMISSION",
        nargs="+",
        type=Path,
        help="a folder, tar or zip; or a class's from Canvas, Moodle or Blackboard",
    )
    add(
        "--build", metavar="COMMAND", default="", help="a shell command that builds one"
    )
    add(
        "--run",
        metavar="COMMAND",
        required=True,
        help="a shell command that starts its server, with {port}, {port2} or {config}"
        " as for ttt check",
    )
    for flag, metavar, meaning in (
        ("--csv", "FILE", "where the marks go; its other rows are kept"),
        ("--html", "FOLDER", "write a grid, and a page for each"),
        ("--rubric", "FILE", "TOML with points, weights and exceptions"),
        ("--gradebook", "FILE", "Canvas's or Moodle's export, to fill in a copy of"),
        ("--gradescope", "FILE", "write one submission's results.json"),
    ):
        add(flag, metavar=metavar, type=Path, help=meaning)
    add("--gradebook-column", metavar="HEADING", help="where the marks go in it")
    add(
        "--student",
        metavar="NAME",
        action="append",
        default=[],
        help="grade only this one, by name or id; it can be repeated",
    )
    add(
        "--advice", action="store_true", help="run the (+) scenarios too, for no points"
    )
    add(
        "--jobs",
        metavar="N",
        type=number(int, 1, 256),
        # A check spends most of its time waiting for replies.
        default=3 * _cores(),
        help="submissions at once (default: three for each core)",
    )

    add = parser.add_argument_group("limits for each submission").add_argument
    for flag, unit, default, meaning in (
        ("--time-limit", "SECONDS", 300, "for its build, and again for its check"),
        ("--memory", "MiB", 1024, "for its build or its server"),
        ("--max-size", "MiB", 200, "of its files, unpacked"),
    ):
        meaning += " (default: %(default)s)"
        add(flag, metavar=unit, type=positive, default=default, help=meaning)

    passed_on = parser.add_argument_group("as for ttt check")
    add = passed_on.add_argument
    for flag, (metavar, meaning) in _PASSED_ON.items():
        add(f"--{flag}", metavar=metavar, action="append", default=[], help=meaning)
    add_framing_flag(passed_on)
    add("--all", action="store_true", help="add the slow scenarios")
    return parser


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
