"""``ttt bench``: its flags, its progress bar and its report."""

import argparse
import gc
import json
import os
import sys
import time
from collections.abc import Sequence
from signal import SIGINT, SIGTERM
from typing import Final

from twisted_ttt.clients.bench.load import CannotRun, LoadPlan
from twisted_ttt.clients.bench.measurements import Figures, figures_of
from twisted_ttt.clients.bench.workers import Workers, running
from twisted_ttt.clients.protocols import client_of
from twisted_ttt.commandline.arguments import (
    DEFAULT_HOST,
    add_framing_flag,
    number,
    port,
    refuse_misplaced_framing,
    refuse_port_as_host,
)
from twisted_ttt.commandline.output import ProgressBar
from twisted_ttt.commandline.signals import on_signals
from twisted_ttt.net.listening import raise_file_limit
from twisted_ttt.protocols.description import DatagramListener
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.text import printable

_TICK_SECONDS: Final = 0.1
_SPARE_FILES: Final = 32


def main(argv: Sequence[str]) -> int:
    arguments, plan = parse(argv)
    shares = plan.split(arguments.processes)
    if shares[0].clients + _SPARE_FILES > (files := raise_file_limit()):
        return _cannot_run(f"only {files} files may be open; use fewer --clients")
    # A pause to collect garbage here would be reported as the server's latency.
    gc.set_threshold(10_000, 20, 1000)
    signals: list[int] = []
    try:
        with on_signals(signals.append, SIGINT, SIGTERM), running(shares) as workers:
            figures = _measure(workers, plan.clients, arguments.seconds, signals)
    except CannotRun as error:
        return _cannot_run(str(error))
    if arguments.json:
        run = {"protocol": arguments.protocol, "clients": plan.clients}
        print(json.dumps(run | figures.as_json(), indent=2))
    else:
        print(report(figures, f"{arguments.protocol}, {plan.clients} clients"))
    return 0 if figures.games and not figures.errors else 1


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
            f"bots     {_about_the_bots(figures)}",
            f"errors   {figures.errors:,}",
            *(
                f"  {times:>7,}  {printable(cause)}"
                for cause, times in figures.errors_by_cause.items()
            ),
        ]
    )


def _about_the_bots(figures: Figures) -> str:
    busy = f"{figures.bots_busy:.0%} busy"
    if not figures.bots_were_the_limit:
        return busy
    cure = "Run them on another machine"
    # The server may need a core here too.
    if figures.processes + 1 < (os.cpu_count() or 1):
        cure = "Try more --processes"
    return f"{busy}: they were the limit, not the server. {cure}."


def _measure(
    workers: Workers, clients: int, seconds: float, signals: list[int]
) -> Figures:
    """Wait for the bots, then time them until ``signals`` has one or time is up."""
    with ProgressBar() as bar:
        while not signals and (now := workers.progress()).arrived < clients:
            text = f"{now.arrived:,} clients in, {now.errors:,} errors"
            bar.show(now.arrived / clients, text)
            time.sleep(_TICK_SECONDS)
        if not signals:
            workers.restart()
        began = time.monotonic()
        while not signals and (elapsed := time.monotonic() - began) < seconds:
            now = workers.progress()
            text = f"{elapsed:.0f} s, {now.games:,} games, {now.errors:,} errors"
            bar.show(elapsed / seconds, text)
            time.sleep(max(0, min(_TICK_SECONDS, began + seconds - time.monotonic())))
    return figures_of(workers.finish())


def _cannot_run(cause: str) -> int:
    print(f"Error: {printable(cause)}", file=sys.stderr)
    return 2


def parse(argv: Sequence[str]) -> tuple[argparse.Namespace, LoadPlan]:
    parser = argparse.ArgumentParser(
        prog="ttt bench",
        description="Have many bots play real games on a server, and report its speed."
        " Use it only on a server that is yours to load.",
        epilog="Games that go on for long after the end are dropped, which crashes some"
        " servers. Exits 0 after a clean run, 1 after errors or no games, and 2 if it"
        " could not run.",
    )
    add = parser.add_argument
    add(
        "protocol",
        metavar="PROTOCOL",
        choices=PROTOCOLS,
        type=str.lower,
        help="%(choices)s",
    )
    add(
        "host",
        metavar="HOST",
        nargs="?",
        default=DEFAULT_HOST,
        help=f"the server's name or address (default: {DEFAULT_HOST})",
    )
    add(
        "port",
        metavar="PORT",
        type=port,
        nargs="?",
        help="its port (default: that of `ttt serve`)",
    )
    add(
        "o_port",
        metavar="O_PORT",
        type=port,
        nargs="?",
        help="for polling: O's port, if it has its own",
    )
    add(
        "--clients",
        type=number(int, 1, 1_000_000),
        default=20,
        metavar="N",
        help="bots playing at once (default: 20)",
    )
    add(
        "--seconds",
        type=number(float, 0.1, 3600),
        default=10,
        help="how long to measure, once all are in (default: 10)",
    )
    add(
        "--think",
        type=number(float, 0, 3600),
        default=0,
        metavar="SECONDS",
        help="the wait before each move (default: 0)",
    )
    add(
        "--processes",
        type=number(int, 1, 256),
        default=1,
        metavar="N",
        help="share the bots among so many processes (default: 1)",
    )
    add_framing_flag(parser)
    add("--json", action="store_true", help="report as JSON")
    arguments = parser.parse_intermixed_args(argv)

    protocol = PROTOCOLS[arguments.protocol]
    given = list(filter(None, [arguments.port, arguments.o_port]))
    ports = tuple(given or protocol.default_ports)
    refuse_port_as_host(parser, arguments.host)
    refuse_misplaced_framing(parser, protocol.name, arguments.framing)
    if len(ports) > len(protocol.default_ports):
        parser.error(f"{protocol.name} takes one port")
    against_ai = isinstance(protocol.listeners[0], DatagramListener)
    if arguments.clients % 2 and not against_ai:
        parser.error("--clients must be even, so that every bot has an opponent")
    client_class = client_of(protocol.name)
    if arguments.framing in client_class.framings:
        client_class = client_class.with_framing(arguments.framing)
    return arguments, LoadPlan(
        client_class, arguments.host, ports, arguments.clients, arguments.think
    )
