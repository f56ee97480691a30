"""Validators and flags that several commands have.

A validator is an argparse ``type``: it converts a flag's text, or raises
`ArgumentTypeError` with words that can follow the flag's name.
"""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, _ActionsContainer
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Final, TypeVar

from twisted_ttt.net.addresses import port_number
from twisted_ttt.protocols.pairing import FRAMINGS

N = TypeVar("N", int, float)

DEFAULT_HOST: Final = "localhost"


def number(
    convert: type[N],
    least: float = -math.inf,
    most: float = math.inf,
    *,
    above: bool = False,
) -> Callable[[str], N]:
    """A validator of an int or a float in a range. ``above`` excludes ``least``."""
    wanted = "a whole number" if convert is int else "a number"
    if above:
        wanted += f" above {least} and up to {most}"
    elif most < math.inf:
        wanted += f" from {least} to {most}"
    elif least > -math.inf:
        wanted += f" of at least {least}"

    def validate(text: str) -> N:
        with suppress(ValueError):
            value = convert(text)
            if least <= value <= most and not (above and value == least):
                return value
        raise ArgumentTypeError(f"takes {wanted}, not {text!a}")

    return validate


#: For a time or a size. As seconds, the most is a day.
positive: Final = number(float, 0, 86_400, above=True)


def port(text: str, least: int = 1) -> int:
    """A validator of a port. To a listener, 0 means any free one."""
    value = port_number(text)
    if value is None or value < least:
        raise ArgumentTypeError(
            f"a port is a number from {least} to 65535, not {text!a}"
        )
    return value


def comma_separated(text: str) -> list[str]:
    return [each.strip() for each in text.split(",")]


def add_framing_flag(parser: _ActionsContainer, default: str | None = None) -> None:
    parser.add_argument(
        "--framing",
        choices=FRAMINGS,
        type=str.lower,
        default=default,
        help="how each pairing message is framed (default: bar)",
    )


def refuse_port_as_host(parser: ArgumentParser, host: str) -> None:
    """Exit with a usage error if the host is a port, or has one after a colon."""
    if host.isdecimal():
        parser.error(f"the host comes first, as in: {DEFAULT_HOST} {host}")
    if joined := re.fullmatch(r"([\w.-]+):([0-9]+)", host):
        parser.error(f"put a space before the port, as in: {joined[1]} {joined[2]}")


def refuse_unquoted_command(parser: ArgumentParser, argv: Sequence[str]) -> None:
    """Exit with a usage error if the shell has split the command of ``--run``."""
    if any(word in ("{port}", "{port2}", "{config}") for word in argv):
        parser.error("quote the whole command, as in: --run './program {port}'")


def refuse_misplaced_framing(
    parser: ArgumentParser, protocol: str, framing: str | None
) -> None:
    """Exit with a usage error if a protocol that has one framing is given another."""
    if protocol != "pairing" and framing not in (None, "bar"):
        parser.error("only the pairing protocol has --framing")
