"""The scenarios of ``ttt check command``."""

from twisted_ttt.protocols.checking.scenario import Suite
from twisted_ttt.protocols.command.checks import client, introductions, play

SUITE = Suite([*introductions.scenarios, *play.scenarios], client.probe)
