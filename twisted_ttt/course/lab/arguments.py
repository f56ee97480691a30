"""The command line of ``ttt lab``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial

from twisted_ttt.commandline.arguments import (
    add_framing_flag,
    comma_separated,
    port,
    positive,
    refuse_misplaced_framing,
    refuse_unquoted_command,
)
from twisted_ttt.course.lab.exercises import exercises_for
from twisted_ttt.course.lab.profiles import profile_of
from twisted_ttt.course.lab.trial import PATIENCE_SECONDS
from twisted_ttt.course.report.files import add_report_flags, refuse_shared_paths
from twisted_ttt.protocols.registry import PROTOCOLS


def parse(argv: Sequence[str]) -> Namespace:
    """The flags, with ``profile`` and ``exercises`` worked out."""
    parser = _parser()
    refuse_unquoted_command(parser, argv)
    arguments = parser.parse_args(argv)
    refuse_misplaced_framing(parser, arguments.protocol, arguments.framing)
    arguments.profile = profile_of(
        arguments.protocol, arguments.framing, arguments.port
    )
    if arguments.free:
        for flag in ("only", "run", "json", "junit", "strict"):
            if getattr(arguments, flag):
                parser.error(f"--free has no exercises, and so no --{flag}")
    refuse_shared_paths(parser, arguments)
    if (
        arguments.run is not None
        and "{port}" not in arguments.run
        and not arguments.port
    ):
        parser.error("put {port} in the command of --run, or give its port with --port")
    exercises = exercises_for(arguments.protocol)
    for pattern in arguments.only:
        if not any(fnmatchcase(each.name, pattern) for each in exercises):
            parser.error(f"no exercise matches {pattern!a}; --list shows their names")
    arguments.exercises = [
        each
        for each in exercises
        if any(fnmatchcase(each.name, pattern) for pattern in arguments.only or ["*"])
    ]
    return arguments


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt lab",
        usage="%(prog)s PROTOCOL [options]",
        description="Test a client. The lab is a private server on this machine, which"
        " plays the opponent, shows every message, and says what went wrong.",
        epilog="Exits 0 for a pass, 1 for a failure, and 2 if it could not run.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("protocol", metavar="PROTOCOL", choices=PROTOCOLS, help=", ".join(PROTOCOLS))
    add(
        "--port",
        metavar="N",
        type=partial(port, least=0),
        default=0,
        help="the port to listen on (default: any free one)",
    )
    add_framing_flag(parser, default="bar")
    add("--list", action="store_true", help="show the exercises, and run none")
    add(
        "--only",
        metavar="NAMES",
        type=comma_separated,
        action="extend",
        default=[],
        help="run just these exercises, for example 'glued,play-*'",
    )
    add(
        "--run",
        metavar="COMMAND",
        help="start this client, which plays by itself, for each game;"
        " {port} stands for the port",
    )
    add(
        "--free",
        action="store_true",
        help="no exercises: play against the AI, or your own second client",
    )
    add("--strict", action="store_true", help="fail on (+) exercises too")
    add(
        "--timeout",
        metavar="SECONDS",
        type=positive,
        default=PATIENCE_SECONDS,
        help="how long the client may take to speak or to read (default: %(default)g)",
    )
    add_report_flags(parser)
    return parser
