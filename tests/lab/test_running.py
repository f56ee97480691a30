"""Clients that the lab starts, and that play by themselves."""

from contextlib import nullcontext
from random import Random
from types import SimpleNamespace

from tests.lab.support import Bench
from twisted_ttt.check.program import ProgramState
from twisted_ttt.client.bot import Bot
from twisted_ttt.client.interface import Entry
from twisted_ttt.game.ai import Level
from twisted_ttt.lab.course import TRIES, Course
from twisted_ttt.protocols.pairing.client import PairingClient

RUNNING = ProgramState(running=True)


def run(protocol, exercise, start, state=RUNNING):
    bench, starts = Bench(protocol), []

    def start_client():
        starts.append(start(bench))
        return nullcontext(SimpleNamespace(running=state.running, state=state))

    bench.course = Course(
        bench.lab, bench.prompts, bench.report, start_client=start_client
    )
    bench.start(exercise)
    bench.finish()
    return bench.result(exercise), len(starts)


def bot(level):
    random = Random(1)

    def start(bench):
        client = Bot(PairingClient, bench.clock, level, random).client
        bench.connect(client).enter(Entry("ann"))

    return start


def test_the_lab_steers_a_client_that_takes_no_advice():
    for goal in ("win", "lose", "draw"):
        assert run("pairing", goal, bot(Level.RANDOM))[0].verdict == "pass"


def test_a_client_that_cannot_lose_is_not_judged_on_losing():
    result, starts = run("pairing", "lose", bot(Level.PERFECT))
    assert (result.verdict, starts) == ("skip", TRIES)


def test_a_death_by_a_signal_fails_and_shows_the_output():
    state = ProgramState(False, signal="SIGSEGV", output="last words")
    result, _ = run("pairing", "win", bot(Level.RANDOM), state)
    assert result.evidence.came == "the client was killed by SIGSEGV"
    assert result.remark.endswith("| last words")


def test_a_client_that_never_connects():
    result, _ = run("pairing", "win", lambda bench: None)
    assert result.evidence.came == "none; the client was still running"


def test_a_client_that_asks_for_ever_is_given_up():
    def start(bench):
        client = bench.connect()
        for second in range(1, 100):
            bench.clock.callLater(second, client.send, b"ROOMLIST:PLAYER\n")

    result, _ = run("room", "play-x", start)
    assert (result.verdict, round(result.seconds)) == ("skip", 60)
