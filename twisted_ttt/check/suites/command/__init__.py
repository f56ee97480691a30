"""The scenarios of ``ttt check command``."""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.suites.command import client, introductions, play

SUITE = Suite([*introductions.scenarios, *play.scenarios], client.probe)
