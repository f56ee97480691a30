"""Scenarios, and the suites that they make up."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from twisted_ttt.check.kit.stage import Stage

Script = Callable[[Stage], Awaitable[object]]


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
