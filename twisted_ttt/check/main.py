"""``ttt check``, from its arguments to its exit status."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from traceback import format_exc
from typing import Any

from twisted.internet.defer import Deferred

from twisted_ttt.check.arguments import STDOUT, parse
from twisted_ttt.check.dialing import Dialer, addresses_of
from twisted_ttt.check.formats import as_json, as_junit
from twisted_ttt.check.kit.errors import Unreachable
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.results import Report, Result
from twisted_ttt.check.runner import Runner, in_running_order
from twisted_ttt.check.text import Printer
from twisted_ttt.timers import monotonic_reactor


def main(argv: Sequence[str]) -> int:
    try:
        arguments = parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    out = sys.stderr if STDOUT in (arguments.json, arguments.junit) else sys.stdout
    printer = Printer(out, colour=out.isatty() and not os.environ.get("NO_COLOR"))
    if arguments.list:
        printer.listing(in_running_order(arguments.scenarios))
        return 0
    formats = {arguments.json: as_json, arguments.junit: as_junit}
    formats.pop(None, None)
    try:
        # Now, so that a bad path costs no run and an old report cannot pass for new.
        for path in formats.keys() - {STDOUT}:
            Path(path).write_text("")
        report = _run(arguments, printer)
        for path, render in formats.items():
            if path == STDOUT:
                print(render(report))
            else:
                Path(path).write_text(render(report) + "\n", encoding="utf-8")
    except OSError as error:
        print(f"Error: cannot write the report: {error}", file=sys.stderr)
        return 2
    return report.exit_status


def _run(arguments: Namespace, printer: Printer) -> Report:
    reactor = monotonic_reactor()
    report = Report(
        arguments.protocol, arguments.host, arguments.ports, arguments.strict
    )

    stopping: list[bool] = []

    def tell(result: Result) -> None:
        # Ctrl-C cuts our connections, and that is not the server's doing.
        if not stopping:
            report.results.append(result)
            printer.result(result)

    async def check() -> None:
        problem = None
        try:
            await _check(reactor, arguments, tell)
        except Unreachable as error:
            problem = f"cannot check {arguments.host!a}: {error}"
        except Exception:
            problem = f"the checker went wrong: {format_exc()!a}"
        if not stopping:
            report.error = problem
            reactor.stop()

    # This stands if a signal stops the reactor first.
    report.error = "interrupted"
    started = reactor.seconds()
    reactor.addSystemEventTrigger("before", "shutdown", stopping.append, True)
    reactor.callWhenRunning(lambda: Deferred.fromCoroutine(check()))
    reactor.run()
    report.seconds = reactor.seconds() - started
    if report.results:
        printer.summary(report, arguments.slow_left_out)
    if report.error:
        print(f"Error: {report.error}", file=sys.stderr)
    return report


async def _check(
    reactor: Any, arguments: Namespace, tell: Callable[[Result], None]
) -> None:
    """Check the first of the host's addresses at which there is a server."""
    suite = arguments.suite
    errors = []
    for address in addresses_of(arguments.host):
        dialer = Dialer(reactor, address, arguments.timeout)
        stage = Stage(
            reactor,
            dialer.datagrams if suite.datagrams else dialer.stream,
            arguments.ports,
            arguments.timeout,
            arguments.turn_timeout,
            arguments.gap and arguments.gap / 1000,
        )
        runner = Runner(suite, stage, arguments.strict, tell)
        try:
            return await runner.run(arguments.scenarios)
        except Unreachable as error:
            errors.append(error)
    raise errors[0]
