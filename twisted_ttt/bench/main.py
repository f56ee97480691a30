"""The command line, the progress display and the report."""

import argparse
import gc
import json
import signal
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, Final

from twisted.internet.defer import CancelledError, Deferred
from twisted.internet.task import LoopingCall, deferLater
from twisted.python.failure import Failure

from twisted_ttt.bench.load import CannotRun, Load, Plan
from twisted_ttt.bench.measurements import Figures
from twisted_ttt.net.addresses import port_argument
from twisted_ttt.net.listening import raise_file_limit
from twisted_ttt.protocols.description import DatagramListener
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.text import printable
from twisted_ttt.timers import monotonic_reactor

_BAR_WIDTH: Final = 20
_SPARE_FILES: Final = 32


def main(argv: Sequence[str]) -> int:
    arguments, plan = parse(argv)
    if plan.clients + _SPARE_FILES > (files := raise_file_limit()):
        return _cannot_run(f"only {files} files may be open; use fewer --clients")
    # A pause to collect garbage here would be reported as the server's latency.
    gc.set_threshold(10_000, 20, 1000)
    try:
        figures = _run(plan, arguments.seconds)
    except CannotRun as error:
        return _cannot_run(str(error))
    if arguments.json:
        run = {"protocol": arguments.protocol, "clients": plan.clients}
        print(json.dumps(run | asdict(figures), indent=2))
    else:
        print(report(figures, f"{arguments.protocol}, {plan.clients} clients"))
    return 0 if figures.games and not figures.errors else 1


def _run(plan: Plan, seconds: float) -> Figures:
    reactor = monotonic_reactor()
    outcomes: list[Figures | Failure] = []

    def start() -> None:
        running = Deferred.fromCoroutine(_measure(reactor, plan, seconds))
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: reactor.callFromThread(running.cancel))
        running.addBoth(outcomes.append).addCallback(lambda _: reactor.stop())

    reactor.callLater(0, start)
    reactor.run(installSignalHandlers=False)
    if isinstance(outcome := outcomes[0], Failure):
        outcome.raiseException()
    return outcome


def report(figures: Figures, title: str) -> str:
    latency = "no move was answered"
    if figures.moves:
        latency = (
            f"p50 {figures.latency_p50_ms:.2f} ms, p99 {figures.latency_p99_ms:.2f} ms"
            f" over {figures.moves:,} moves"
        )
    return "\n".join(
        [
            f"{title}, {figures.seconds:.1f} s",
            f"games    {figures.games:,} ({figures.games_per_second:,.1f} a second)",
            f"latency  {latency}",
            f"errors   {figures.errors:,}",
            *(
                f"  {times:>7,}  {printable(cause)}"
                for cause, times in figures.errors_by_cause.items()
            ),
        ]
    )


async def _measure(reactor: Any, plan: Plan, seconds: float) -> Figures:
    load = Load(reactor, plan)
    measuring = False

    def show_progress() -> None:
        measurements = load.measurements
        if measuring:
            elapsed = reactor.seconds() - measurements.since
            share, text = (
                elapsed / seconds,
                f"{elapsed:.0f} s, {measurements.games:,} games",
            )
        else:
            share, text = load.arrived / plan.clients, f"{load.arrived:,} clients in"
        bar = ("#" * round(min(share, 1) * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
        _status_line(f"[{bar}] {text}, {measurements.errors.total():,} errors")

    progress = LoopingCall(show_progress)
    progress.start(0.25)
    try:
        await load.start()
        measuring = True
        await deferLater(reactor, seconds)
    except CancelledError:
        # A signal: report what there is.
        pass
    finally:
        progress.stop()
        _status_line("")
        figures = load.measurements.figures(reactor.seconds())
        await load.stop()
    return figures


def _status_line(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)


def _cannot_run(cause: str) -> int:
    print(f"Error: {printable(cause)}", file=sys.stderr)
    return 2


def parse(argv: Sequence[str]) -> tuple[argparse.Namespace, Plan]:
    parser = argparse.ArgumentParser(
        prog="ttt bench",
        description="Have many bots play real games on a server, and report its speed."
        " Use it only on a server that is yours to load.",
        epilog="Games that are running at the end are dropped, which crashes some"
        " servers. Exits 0 after a clean run, 1 after errors or no games, and 2 if it"
        " could not run.",
    )
    parser.add_argument(
        "protocol",
        metavar="PROTOCOL",
        choices=PROTOCOLS,
        type=str.lower,
        help="%(choices)s",
    )
    parser.add_argument("host", metavar="HOST", help="the server's name or address")
    parser.add_argument("port", metavar="PORT", type=port_argument, help="its port")
    parser.add_argument(
        "o_port",
        metavar="O_PORT",
        type=port_argument,
        nargs="?",
        help="for polling: O's port, if it has its own",
    )
    parser.add_argument(
        "--clients",
        type=_within(int, 1, 1_000_000),
        default=20,
        metavar="N",
        help="bots playing at once (default: 20)",
    )
    parser.add_argument(
        "--seconds",
        type=_within(float, 0.1, 3600),
        default=10,
        help="how long to measure, once all are in (default: 10)",
    )
    parser.add_argument(
        "--think",
        type=_within(float, 0, 3600),
        default=0,
        metavar="SECONDS",
        help="the wait before each move (default: 0)",
    )
    parser.add_argument("--json", action="store_true", help="report as JSON")
    arguments = parser.parse_args(argv)

    protocol = PROTOCOLS[arguments.protocol]
    ports = (arguments.port, *filter(None, [arguments.o_port]))
    if len(ports) > sum(each.port is not None for each in protocol.listeners):
        parser.error(f"{protocol.name} takes one port")
    against_ai = isinstance(protocol.listeners[0], DatagramListener)
    if arguments.clients % 2 and not against_ai:
        parser.error("--clients must be even, so that every bot has an opponent")
    kind = protocol.module("client").CLIENT
    return arguments, Plan(
        kind, arguments.host, ports, arguments.clients, arguments.think
    )


def _within(
    kind: Callable[[str], float], least: float, most: float
) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not from {least} to {most}")
        return value

    return number
