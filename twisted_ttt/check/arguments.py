"""The command line of ``ttt check``."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from fnmatch import fnmatchcase
from importlib import import_module
from typing import Final

from twisted_ttt.check.kit.scenario import Scenario, Suite
from twisted_ttt.check.kit.stage import DEFAULT_TIMEOUT
from twisted_ttt.net.addresses import port_argument
from twisted_ttt.protocols.registry import PROTOCOLS

STDOUT: Final = "-"

_MOST: Final = 86_400


def parse(argv: Sequence[str]) -> Namespace:
    """The flags, with ``suite``, ``scenarios`` and ``slow_left_out`` worked out."""
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    suite: Suite = import_module(f"{__package__}.suites.{arguments.protocol}").SUITE
    if not (arguments.ports or arguments.list):
        parser.error("give the server's HOST and PORT")
    if len(arguments.ports) > suite.most_ports:
        parser.error(f"too many ports for the {arguments.protocol} protocol")
    if arguments.json is not None and arguments.json == arguments.junit:
        parser.error("--json and --junit cannot go to the same place")
    for pattern in (*arguments.only, *arguments.skip):
        if not any(_matches(scenario, [pattern]) for scenario in suite.scenarios):
            parser.error(f"no scenario matches {pattern!a}; --list shows their names")
    wanted = [
        scenario
        for scenario in suite.scenarios
        if _matches(scenario, arguments.only or ["*"])
        and not _matches(scenario, arguments.skip)
    ]
    arguments.suite = suite
    arguments.scenarios = [
        scenario
        for scenario in wanted
        if arguments.all or arguments.list or not scenario.slow
    ]
    arguments.slow_left_out = len(wanted) - len(arguments.scenarios)
    if not arguments.scenarios:
        parser.error("those scenarios need --all" if wanted else "nothing is selected")
    return arguments


def _matches(scenario: Scenario, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(scenario.name, pattern) for pattern in patterns)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt check",
        usage="%(prog)s PROTOCOL HOST PORT [PORT] [options]\n"
        "       %(prog)s PROTOCOL --list",
        description="Test a server against the rules of its protocol. Rules marked (+)"
        " are twisted-ttt's own, where the protocol is silent; breaking one earns"
        " advice.",
        epilog="Exits 0 for a pass, 1 for a failure, and 2 if it could not run.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("protocol", metavar="PROTOCOL", choices=PROTOCOLS, help=", ".join(PROTOCOLS))
    add("host", metavar="HOST", nargs="?", help="the server's name or address")
    add(
        "ports",
        metavar="PORT",
        nargs="*",
        type=port_argument,
        help="its port; for polling, the port for both seats, or X's and then O's",
    )
    add("--strict", action="store_true", help="fail on (+) rules too")
    add(
        "--all",
        action="store_true",
        help="add those that are slow, fill the server or depend on its settings",
    )
    add("--list", action="store_true", help="show the scenarios, and run none")
    for flag, verb in (("--only", "run just"), ("--skip", "leave out")):
        add(
            flag,
            metavar="NAMES",
            type=_patterns,
            action="extend",
            default=[],
            help=f"{verb} these scenarios, for example 'draw,win-*'",
        )
    for flag, kind in (("--json", "JSON"), ("--junit", "JUnit XML")):
        add(
            flag,
            metavar="FILE",
            nargs="?",
            const=STDOUT,
            help=f"write the results as {kind} to FILE, or else to standard output",
        )
    add(
        "--timeout",
        metavar="SECONDS",
        type=_positive,
        default=DEFAULT_TIMEOUT,
        help="how long a reply may take (default: %(default)g)",
    )
    add(
        "--turn-timeout",
        metavar="SECONDS",
        type=_positive,
        help="the server's turn clock, for the scenario that lets it run out",
    )
    add(
        "--gap",
        metavar="MS",
        type=_positive,
        help="the milliseconds that the server leaves between two messages",
    )
    return parser


def _patterns(text: str) -> list[str]:
    return [pattern.strip() for pattern in text.split(",")]


def _positive(text: str) -> float:
    try:
        if 0 < float(text) <= _MOST:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"takes a number above 0, up to {_MOST}; not {text!a}")
