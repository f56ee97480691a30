"""Scenarios, and the ways in which one can end other than by passing."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from twisted_ttt.check.kit.exchange import Labelled

if TYPE_CHECKING:
    from twisted_ttt.check.kit.stage import Stage

Script = Callable[["Stage"], Awaitable[object]]


@dataclass
class Broken(Exception):
    """The server broke a rule. Any bytes in these texts are already escaped."""

    expected: str
    came: str
    client: Labelled


class Inconclusive(Exception):
    """The rule could not be put to the test, through no fault of the server's."""


class Unreachable(Exception):
    """Nothing listens there, or no longer."""


@dataclass(frozen=True)
class Scenario:
    name: str
    rule: str
    script: Script
    #: A (+) rule: ours, where the protocol is silent.
    advisory: bool
    #: It takes long, fills the server or depends on its settings: only for ``--all``.
    slow: bool


class Scenarios(list[Scenario]):
    """Decorators that collect scripts, each under the name of its function."""

    def required(
        self, rule: str, *, name: str = "", slow: bool = False
    ) -> Callable[[Script], None]:
        return lambda script: self._add(name, rule, script, False, slow)

    def advised(
        self, rule: str, *, name: str = "", slow: bool = False
    ) -> Callable[[Script], None]:
        return lambda script: self._add(name, rule, script, True, slow)

    def _add(
        self, name: str, rule: str, script: Script, advisory: bool, slow: bool
    ) -> None:
        name = name or script.__name__.replace("_", "-")
        self.append(Scenario(name, rule, script, advisory, slow))


@dataclass(frozen=True)
class Suite:
    """What a protocol's ``checks`` module offers as ``SUITE``."""

    scenarios: Sequence[Scenario]
    #: Runs first, and after each failure. It provokes a reply, right or wrong, from
    #: any server that is still working, and leaves nobody waiting for an opponent.
    probe: Script
    datagrams: bool = False
    most_ports: int = 1
