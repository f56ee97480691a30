"""Servers that keep the rules must pass, however they read them."""

import re
from types import SimpleNamespace

import pytest
from twisted.internet.task import deferLater

from tests.course.check.support import (
    FRAMINGS,
    TARGETS,
    DatagramWire,
    Quirk,
    Server,
    hears,
    named,
    not_passed,
    replacing,
    says,
    suite_for,
)
from twisted_ttt.course.report.results import Verdict
from twisted_ttt.game.ai import Level


@pytest.mark.parametrize("target", TARGETS)
def test_our_service_passes_everything_and_is_left_ready_for_another_run(target):
    server = Server(target)
    for slow in (True, False):
        results = server.check(strict=True, slow=slow, told=True)
        skipped = {"o-connects-first"} if target == "polling" else set()
        assert not_passed(results).keys() == named(results, Verdict.SKIP) == skipped
        server.world.advance(16)
        server.world.assert_nothing_left()


@pytest.mark.parametrize("target", FRAMINGS)
def test_our_service_passes_inside_either_envelope(target):
    assert not_passed(Server(target).check(strict=True)).keys() == {"padding-skipped"}


@pytest.mark.parametrize("target", FRAMINGS)
def test_bare_frames_are_told_from_envelopes(target):
    quirk = says(rb"^(\d+:|\0...)", b"")
    came = Server(target, quirk).check("begn")["begn"].evidence.came
    assert came.endswith(f"which is not framed as {FRAMINGS[target]}")


@pytest.mark.parametrize(
    ("target", "quirk", "findings"),
    [
        ("room", hears(b"\n", b"?"), ["replies end in nothing.", "so none was sent."]),
        (
            "room",
            says(b"(LOGIN.*)\n", rb"\1"),
            ["; nothing after LOGIN.", "end in LF or nothing."],
        ),
        ("room", Quirk(), ["replies end in LF.", "requests that end in LF."]),
        ("polling", says(b"\r", b""), ["messages end in LF.", "that end in CRLF."]),
    ],
)
def test_line_ends_are_reported(target, quirk, findings):
    server = Server(target, quirk)
    server.check("draw")
    for found, end in zip(server.report.findings, findings, strict=True):
        assert found.endswith(end)


@pytest.mark.parametrize("target", TARGETS)
def test_a_usual_run_fits_in_twelve_seconds_of_gaps_and_hashes(target):
    server = Server(target)
    clock, done_at = server.clock, 0

    def hash_on_one_core(work):
        nonlocal done_at
        done_at = max(done_at, clock.seconds()) + 0.25
        return deferLater(clock, done_at - clock.seconds(), work)

    server.world.pools["bcrypt"].run = hash_on_one_core
    # Scenarios that hang up earn the server's delay, which is no time of the checker's.
    server.world.service.walk_outs.turn_for = lambda origin: None
    assert named(server.check(strict=True), Verdict.FAIL) == set()
    assert clock.seconds() < 12


@pytest.mark.parametrize("target", TARGETS)
def test_each_scenario_stands_alone(target):
    for scenario in suite_for(target).scenarios:
        if not (
            scenario.needs_files or scenario.name in ("rooms-full", "o-connects-first")
        ):
            results = Server(target).check(scenario.name, strict=True, told=True)
            assert named(results, Verdict.PASS) == {scenario.name}, results


@pytest.mark.parametrize("target", TARGETS)
def test_the_turn_clock_is_skipped_unless_it_is_given(target):
    result = Server(target).check("turn-clock", strict=True)["turn-clock"]
    assert result.verdict is Verdict.SKIP
    assert "--turn-timeout" in result.remark


@pytest.mark.parametrize("target", ["room", "pairing"])
def test_spacing_is_skipped_unless_a_gap_is_given(target):
    result = Server(target, gap=0).check("spacing", strict=True)["spacing"]
    assert result.verdict is Verdict.SKIP


def free_text(frame, wire):
    """Other words in each reason that the protocol leaves open."""
    found = re.fullmatch(rb"(OVER|INVL)\|\d+\|([WLD]\||!|)(.*)\|", frame)
    if not found or found[3] == b"name already in use":
        return frame
    body = found[2] + "d\N{LATIN SMALL LETTER E WITH ACUTE}sol, 100%|".encode()
    return b"%s|%d|%s" % (found[1], len(body), body)


class SecondIsX(Server):
    """Holds back each first player's name until the second has given one."""

    def __init__(self, target, name):
        held = []

        def overtake(data, wire):
            if not re.fullmatch(name, data) or hasattr(wire, "named"):
                return data
            wire.named = True
            if held:
                self.clock.callLater(0.06, *held.pop())
                return data
            held.append((wire.arrive, data))
            return None

        super().__init__(target, Quirk(hears=overtake))


def only_whole_lines(data, wire):
    lines, end, wire.partial = (getattr(wire, "partial", b"") + data).rpartition(b"\n")
    return lines + end or None


def always_alarmed(frame, wire):
    found = re.fullmatch(rb"INVL\|\d+\|!?(.*)", frame)
    return b"INVL|%d|!%s" % (len(found[1]) + 1, found[1]) if found else frame


def closes_after_invl(frame, wire):
    if frame.startswith(b"INVL"):
        wire.later(wire.later, wire.transport.lose)
    return frame


def begins_before_ack(data, wire):
    if wire.history.endswith(b":PLAYER\n") and data.startswith(b"JOIN:ACKSTATUS:0"):
        wire.ack = data
        return None
    return data + vars(wire).pop("ack", b"")


def careless_of_newlines(*slip):
    return Quirk(says=replacing(b"\n", b""), hears=replacing(*slip))


OTHER_READINGS = {
    "room: replies without a terminator": ("room", says(b"\n", b"")),
    "room: replies with CRLF": ("room", says(b"\n?$(?<!\n)", b"\r\n")),
    "room: needs a newline": ("room", Quirk(hears=only_whole_lines)),
    "room: takes a newline for text": ("room", hears(b"\n", b"?")),
    "room: replies a byte at a time": ("room", Quirk(bytewise=True)),
    "room: a byte at a time, unterminated": (
        "room",
        Quirk(says=replacing(b"\n", b""), bytewise=True),
    ),
    "room: takes a newline for text after a lone verb": (
        "room",
        careless_of_newlines(b"^(LOGIN|REGISTER|CREATE)\n", b""),
    ),
    "room: counts a newline into a room's name": (
        "room",
        careless_of_newlines(b"^(CREATE:.{20})\n", rb"\1a\n"),
    ),
    "room: no colon before an empty list": (
        "room",
        says(b"(LIST.*0):(\n?)$", rb"\1\2"),
    ),
    "pairing: takes any name in a whole frame": (
        "pairing",
        hears(rb"^PLAY\|(256\|j+|8\|Joe\|Ann|1\|)\|", b"PLAY|4|Joe|"),
    ),
    "pairing: only ASCII names, refused with !": (
        "pairing",
        hears(b"^PL(.*\xab)", rb"XX\1"),
    ),
    "pairing: other reasons": ("pairing", Quirk(says=free_text)),
    "pairing: a newline after each frame": ("pairing", says(rb"\|$", b"|\n")),
    "pairing: replies a byte at a time": ("pairing", Quirk(bytewise=True)),
    "polling: LF": ("polling", says(b"\r", b"")),
    "polling: no terminator": ("polling", says(b"\r\n", b"")),
    "polling: needs a line end": ("polling", Quirk(hears=only_whole_lines)),
    "polling: takes no CR": ("polling", hears(b"\r", b"?")),
    "polling: takes no terminator": ("polling-two-ports", hears(b"[\r\n]", b"?")),
    "polling: any status at a forfeit": ("polling", says(b"[XO]2", b"P2")),
    "polling: replies a byte at a time": ("polling", Quirk(bytewise=True)),
    "command: replies a byte at a time": ("command", Quirk(bytewise=True)),
    "room: a board after INPROGRESS": (
        "room",
        says(b"(INPROGRESS.*)", rb"\1BOARDSTATUS:000010000\n"),
    ),
    "room: BEGIN before the reply to JOIN": ("room", Quirk(says=begins_before_ack)),
    "room: a board before the result": (
        "room",
        says(rb"(GAMEEND:(\d+):[01].*)", rb"BOARDSTATUS:\2\n\1"),
    ),
    "pairing: MOVD without a position": (
        "pairing",
        says(rb"MOVD\|16\|(.)\|...\|", rb"MOVD|12|\1|"),
    ),
    "pairing: the column first": (
        "pairing",
        says(rb"(MOVD.{10})(.)(.)(.)(.)(.)(.)(.)(.)", rb"\1\2\5\8\3\6\9\4\7"),
    ),
    "pairing: ! on every INVL": ("pairing", Quirk(says=always_alarmed)),
    "pairing: a close after every INVL": ("pairing", Quirk(says=closes_after_invl)),
    "pairing: no NAME": ("pairing", hears(b"NAME", b"NAMX")),
    "pairing: never closes": ("pairing", Quirk(closes=False)),
    "polling: never closes": ("polling", Quirk(closes=False)),
    "command: a greeting of nine letters": ("command", says(b"SETUPINF", b"SETUPINFO")),
    "udp: small letters": ("udp", Quirk(says=lambda data, _: data.lower())),
    "udp: no white space": ("udp", hears(rb".*\s.*", b"")),
}


@pytest.mark.parametrize(
    ("target", "quirk"), OTHER_READINGS.values(), ids=OTHER_READINGS
)
def test_another_valid_reading_passes(target, quirk):
    server = Server(target, quirk)
    results = server.check()
    assert named(results, Verdict.FAIL, Verdict.ERROR) == set()
    assert server.report.score == server.report.out_of


@pytest.mark.parametrize(
    ("target", "name"),
    [("pairing", rb"PLAY.*"), ("command", rb"[a-z]+"), ("polling", rb"0\s*")],
)
def test_either_player_may_be_x(target, name):
    wins = [s for s in suite_for(target).scenarios if s.name.startswith("win-")]
    results = SecondIsX(target, name).check(scenarios=wins)
    assert len(named(results, Verdict.PASS)) == 9, not_passed(results)


def test_a_server_that_acknowledges_first_and_acts_later_passes():
    def create_late(data, wire):
        if data.startswith(b"CREATE"):
            wire.later(wire.client.data_received, b"CREATE:ACKSTATUS:0\n")
            wire.server.clock.callLater(0.05, wire.arrive, data)
            return None
        return data

    quirk = Quirk(hears=create_late, says=replacing(b"CREATE.*", b""))
    result = Server("room", quirk).check("join")["join"]
    assert (result.verdict, result.remark[:25]) == ("pass", "It passed at a second try")
    assert result.remark.endswith(r"; what came: 'JOIN:ACKSTATUS:1'")


@pytest.mark.parametrize("seed", range(2, 6))
def test_every_udp_ending_is_provoked_whatever_the_random_ai_does(seed):
    assert not_passed(Server("udp", seed=seed).check(strict=True)) == {}


@pytest.mark.parametrize("level", [Level.MEDIUM, Level.PERFECT])
def test_what_a_strong_ai_prevents_is_skipped_and_not_failed(level):
    results = Server("udp", ai=level).check(strict=True)
    skipped = named(results, Verdict.SKIP)
    assert not_passed(results).keys() == skipped
    assert {"client-loses", "draw"}.isdisjoint(skipped)
    if level is Level.PERFECT:
        assert results["client-wins"].remark == (
            "the AI did not let that happen in 60 games"
        )


def test_a_source_port_that_the_server_remembers_is_no_failure():
    server = Server("udp")
    stranger = DatagramWire(server, SimpleNamespace(data_received=len), 2)
    stranger.write(b"0")
    # The first look at the server takes port 1, so the scenario gets port 2.
    assert not_passed(server.check("server-first")) == {}


@pytest.mark.parametrize(
    ("target", "ghost"),
    [("pairing", b"PLAY|6|ghost|"), ("command", b"ghost"), ("polling", b"0\r\n2R\r\n")],
)
def test_a_player_left_waiting_before_the_run_spoils_nothing(target, ghost):
    server = Server(target)
    server.world.connect(target).send(ghost)
    server.world.advance(1)
    assert not_passed(server.check("win-top-row", "draw")) == {}
