"""``ttt db``: backing up, restoring and moving a database."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from signal import SIGHUP, SIGQUIT, SIGTERM
from typing import Final

from twisted_ttt.admin.command import CommandError, add_command, counted, exit_code
from twisted_ttt.commandline.output import ProgressBar
from twisted_ttt.commandline.signals import not_ignored, on_signals
from twisted_ttt.store.copying.whole import copy_database
from twisted_ttt.store.database import engine_for
from twisted_ttt.store.sqlite import Sqlite
from twisted_ttt.text import printable

#: For one step of a copy, which may count a large table or wait 15 s for a lock.
PATIENCE_SECONDS: Final = 20


def main(argv: Sequence[str]) -> int:
    options = _parser().parse_args(argv)
    # As an exception, a signal lets a copy take its draft away.
    signals = not_ignored(SIGTERM, SIGHUP, SIGQUIT)
    with on_signals(lambda number: sys.exit(128 + number), *signals):
        return exit_code(lambda: options.run(options))


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt db",
        description="Back up, restore or move a database.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    copy = add_command(
        commands, "copy", _copy, "copy a whole database, also while a server uses it"
    )
    copy.add_argument("source", metavar="FROM", help="a path or a URL")
    copy.add_argument("target", metavar="TO", help="one that no server has open")
    copy.add_argument("--replace", action="store_true", help="even if TO has data")
    return parser


def _copy(options: Namespace) -> None:
    source = engine_for(options.source, Path(), "FROM", PATIENCE_SECONDS)
    target = engine_for(options.target, Path(), "TO", PATIENCE_SECONDS)
    pipe_or_folder = options.target == "-" or options.target.endswith("/")
    if pipe_or_folder and isinstance(target, Sqlite):
        raise CommandError(f"TO must name a file, not {printable(options.target)}")
    with ProgressBar() as bar:
        rows = copy_database(
            source,
            target,
            replace=options.replace,
            progress=lambda table, *counts: bar.count(f"Copying {table}", *counts),
        )
    accounts, games, ratings = (
        counted(rows.get(table, 0), noun)
        for table, noun in [
            ("accounts", "account"),
            ("games", "game"),
            ("records", "rating"),
        ]
    )
    print(f"Copied {accounts}, {games} and {ratings} to {printable(target.location)}.")
