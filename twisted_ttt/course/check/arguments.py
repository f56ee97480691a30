"""The command line of ``ttt check``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Final, NoReturn

from twisted_ttt.commandline.arguments import (
    DEFAULT_HOST,
    add_framing_flag,
    comma_separated,
    number,
    port,
    positive,
    refuse_misplaced_framing,
    refuse_port_as_host,
    refuse_unquoted_command,
)
from twisted_ttt.course.check import suites
from twisted_ttt.course.check.kit.scenario import Scenario, Suite
from twisted_ttt.course.check.kit.stage import DEFAULT_TIMEOUT
from twisted_ttt.course.check.launcher import DEFAULT_START_TIMEOUT, RunCommand
from twisted_ttt.course.program import MIB
from twisted_ttt.course.report.files import add_report_flags, refuse_shared_paths
from twisted_ttt.protocols.registry import PROTOCOLS

#: A start is nearly always waiting, so this does not depend on the cores.
_DEFAULT_STARTS: Final = 16


def parse(
    argv: Sequence[str], refuse: Callable[[str], NoReturn] | None = None
) -> Namespace:
    """The flags, with the suite, the command and the scenarios worked out.

    A tool that passes flags on to us can ``refuse`` bad ones in its own name.
    """
    parser = _parser()
    if refuse is not None:
        parser.error = refuse  # type: ignore[method-assign, assignment]
    refuse_unquoted_command(parser, argv)
    arguments = parser.parse_intermixed_args(argv)
    arguments.suite = suites.load(arguments.protocol)
    refuse_shared_paths(parser, arguments)
    refuse_misplaced_framing(parser, arguments.protocol, arguments.framing)
    if arguments.run is None:
        arguments.host = arguments.host or DEFAULT_HOST
        refuse_port_as_host(parser, arguments.host)
    try:
        arguments.command = _command(arguments, arguments.suite)
        _select(arguments, arguments.suite)
    except ValueError as error:
        parser.error(str(error))
    return arguments


def _command(arguments: Namespace, suite: Suite) -> RunCommand | None:
    fixed = arguments.port
    if len(arguments.ports or fixed) > suite.most_ports:
        raise ValueError(f"too many ports for the {arguments.protocol} protocol")
    if arguments.run is None:
        if fixed or arguments.memory or arguments.start_timeout:
            raise ValueError("--port, --memory and --start-timeout go with --run")
        arguments.ports = arguments.ports or PROTOCOLS[arguments.protocol].default_ports
        return None
    if arguments.host is not None:
        raise ValueError("--run takes no HOST and PORT; quote its command as one word")
    command = RunCommand(
        arguments.run,
        fixed,
        arguments.memory and int(arguments.memory * MIB),
        arguments.start_timeout or DEFAULT_START_TIMEOUT,
    )
    named = command.placeholders
    if "config" in named and suite.users is None:
        raise ValueError("only the room protocol has {config}")
    if "port2" in named and suite.most_ports < 2:
        raise ValueError("only the polling protocol has {port2}")
    if len(set(fixed)) < len(fixed) or ("port2" in named and len(fixed) == 1):
        raise ValueError("the two seats need two different ports")
    if not (fixed or named & {"port", "config"}):
        raise ValueError(
            "put {port} in the command, or name its fixed port with --port"
        )
    return command


def _select(arguments: Namespace, suite: Suite) -> None:
    for pattern in (*arguments.only, *arguments.skip):
        if not any(_matches(scenario, [pattern]) for scenario in suite.scenarios):
            raise ValueError(
                f"no scenario matches {pattern!a}; --list shows their names"
            )
    arguments.excused = {s.name for s in suite.scenarios if _matches(s, arguments.skip)}
    wanted = [
        scenario
        for scenario in suite.scenarios
        if _matches(scenario, arguments.only or ["*"])
        and scenario.name not in arguments.excused
    ]
    if not wanted:
        raise ValueError("nothing is selected")
    command = arguments.command
    if not (arguments.list or (command and "config" in command.placeholders)):
        wanted = [scenario for scenario in wanted if not scenario.needs_files]
    if not wanted:
        raise ValueError("those scenarios need --run with {config}")
    arguments.scenarios = [
        scenario
        for scenario in wanted
        if arguments.all or arguments.list or not scenario.slow
    ]
    arguments.slow_left_out = len(wanted) - len(arguments.scenarios)
    if not arguments.scenarios:
        raise ValueError("those scenarios need --all")


def _matches(scenario: Scenario, patterns: Sequence[str]) -> bool:
    return any(
        fnmatchcase(scenario.name, pattern) or pattern == (scenario.group or None)
        for pattern in patterns
    )


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt check",
        usage="%(prog)s PROTOCOL --run COMMAND [options]\n"
        "       %(prog)s PROTOCOL [HOST [PORT [PORT]]] [options]\n"
        "       %(prog)s PROTOCOL --list",
        description="Test a server against its protocol's assignment. Rules marked (+)"
        " are twisted-ttt's own, where the assignment is silent; breaking one earns"
        " advice.",
        epilog="Exits 0 for a pass, 1 for a failure, and 2 if it could not run.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("protocol", metavar="PROTOCOL", choices=PROTOCOLS, help=", ".join(PROTOCOLS))
    add("host", metavar="HOST", nargs="?", help=f"the server (default: {DEFAULT_HOST})")
    add(
        "ports",
        metavar="PORT",
        nargs="*",
        type=port,
        default=[],
        help="its port (default: that of `ttt serve`); for polling, the port for both"
        " seats, or X's and then O's",
    )
    add("--strict", action="store_true", help="fail on (+) rules and missing tiers too")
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
            type=comma_separated,
            action="extend",
            default=[],
            help=f"{verb} these scenarios or groups, for example 'draw,win-*'",
        )
    add_report_flags(parser)
    add("--gradescope", metavar="FILE", help="write them as Gradescope's results.json")
    add("--html", metavar="FOLDER", type=Path, help="write them as web pages")
    add(
        "--timeout",
        metavar="SECONDS",
        type=positive,
        default=DEFAULT_TIMEOUT,
        help="how long a reply may take (default: %(default)g)",
    )
    add(
        "--turn-timeout",
        metavar="SECONDS",
        type=positive,
        help="the server's turn clock, for the scenario that lets it run out",
    )
    add(
        "--gap",
        metavar="MS",
        type=positive,
        help="the milliseconds that the server leaves between two messages",
    )
    add_framing_flag(parser, default="bar")
    _add_run_flags(parser)
    return parser


def _add_run_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("starting the server").add_argument
    add(
        "--run",
        metavar="COMMAND",
        help="a shell command that starts it; {port} is its port, {port2} O's port in"
        " polling, and {config} a scratch room config",
    )
    add(
        "--port",
        type=port,
        action="append",
        default=[],
        help="the port of a server that takes no other; twice for polling's two",
    )
    add(
        "--start-timeout",
        metavar="SECONDS",
        type=positive,
        help=f"how long it may take to listen (default: {DEFAULT_START_TIMEOUT:g})",
    )
    add(
        "--starts",
        metavar="N",
        type=number(int, 1, 256),
        default=_DEFAULT_STARTS,
        help="how many copies of it may run at once (default: %(default)s)",
    )
    add("--memory", metavar="MiB", type=positive, help="end it if it uses more")
