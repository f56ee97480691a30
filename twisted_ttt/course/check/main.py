"""``ttt check``, from its arguments to its exit status."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from textwrap import indent
from traceback import format_exc
from typing import Final

from twisted_ttt.commandline.output import wants_colour
from twisted_ttt.commandline.running import run_coroutine
from twisted_ttt.course.check.arguments import parse
from twisted_ttt.course.check.checking import Check
from twisted_ttt.course.check.kit.scenario import Scenario
from twisted_ttt.course.check.runner import in_running_order, result_of
from twisted_ttt.course.report.files import ReportFiles
from twisted_ttt.course.report.formats import as_json, as_junit
from twisted_ttt.course.report.gradescope import as_gradescope
from twisted_ttt.course.report.html.folder import Folder
from twisted_ttt.course.report.results import Report, Verdict
from twisted_ttt.course.report.text import Printer, headline
from twisted_ttt.timers import monotonic_reactor

_PAGE: Final = "server"


def main(argv: Sequence[str]) -> int:
    try:
        arguments = parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    files = ReportFiles(
        {
            arguments.json: as_json,
            arguments.junit: as_junit,
            arguments.gradescope: as_gradescope,
        }
    )
    out = sys.stderr if files.use_stdout else sys.stdout
    printer = Printer(out, wants_colour(out), brief_advice=not arguments.only)
    if arguments.list:
        for each in in_running_order(arguments.scenarios):
            print(_listed(each), file=out)
        return 0
    try:
        files.clear()
        folder = arguments.html and Folder(arguments.html, [_PAGE])
        report = _run(arguments, printer)
        if folder:
            folder.add(_PAGE, report)
            folder.write_index()
        files.write(report)
    except OSError as error:
        print(f"Error: cannot write the report: {error}", file=sys.stderr)
        return 2
    return report.exit_status


def _listed(scenario: Scenario) -> str:
    group = f" <{scenario.group}, weight {scenario.weight:g}>" * bool(scenario.group)
    flags = " [--run]" * scenario.needs_files + " [--all]" * scenario.slow
    return headline(result_of(scenario, Verdict.NOT_RUN)) + group + flags


def _run(arguments: Namespace, printer: Printer) -> Report:
    reactor = monotonic_reactor()
    check = Check(reactor, arguments, printer.result)
    report = check.report
    started = reactor.seconds()
    try:
        run_coroutine(reactor, check.run)
    except KeyboardInterrupt:
        report.error = "interrupted"
    except Exception:
        report.error = f"the checker went wrong: {format_exc()!a}"
    report.seconds = reactor.seconds() - started
    if report.results:
        narrowed = bool(arguments.only or arguments.skip)
        printer.summary(report, arguments.slow_left_out, narrowed)
    if report.error:
        print(f"Error: {report.error}", file=sys.stderr)
    if report.server and report.server.output:
        print(indent(report.server.output, "  | "), file=sys.stderr)
    if report.server and report.server.finding:
        print(report.server.finding, file=sys.stderr)
    return report
