"""The scenarios of ``ttt check pairing``."""

from twisted_ttt.protocols.checking.scenario import Suite
from twisted_ttt.protocols.pairing.checks import client, framing, play, refusals

SUITE = Suite([*play.scenarios, *refusals.scenarios, *framing.scenarios], client.probe)
