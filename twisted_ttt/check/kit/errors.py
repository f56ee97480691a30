"""The ways in which a scenario can end other than by passing."""

from dataclasses import dataclass

from twisted_ttt.check.kit.exchange import Labelled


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
