"""The scenarios of ``ttt check pairing``."""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.suites.pairing import client, framing, play, refusals

SUITE = Suite([*play.scenarios, *refusals.scenarios, *framing.scenarios], client.probe)
