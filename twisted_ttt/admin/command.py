"""What the host's commands share: errors, notes and progress."""

import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Final

from twisted_ttt.store.errors import StoreError

if TYPE_CHECKING:
    from argparse import _SubParsersAction

DEFAULT_DATABASE: Final = "ttt.sqlite3"


class CommandError(Exception):
    """The message tells the user what to mend."""


def exit_code(command: Callable[[], object]) -> int:
    try:
        command()
    except (CommandError, StoreError) as error:
        note(f"Error: {error}")
        return 1
    return 0


def add_command(
    commands: "_SubParsersAction[ArgumentParser]",
    name: str,
    run: Callable[..., object],
    summary: str,
) -> ArgumentParser:
    command = commands.add_parser(
        name, help=summary, description=summary, allow_abbrev=False
    )
    command.set_defaults(run=run)
    return command


def note(line: str) -> None:
    print(line, file=sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """One line, on a terminal only, that says how many of how many are done."""

    def draw(text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield lambda what, done, total: draw(f"{what}: {done:,} of {total:,}")
    finally:
        draw("")
