"""Each fault fails the scenarios that are about it, as one cause, and no others."""

import re

import pytest

from tests.course.check.support import (
    Quirk,
    Server,
    hears,
    named,
    not_passed,
    says,
    suite_for,
)
from twisted_ttt.course.check.suites.room import rooms
from twisted_ttt.course.report.results import Verdict


def marked(target):
    return [
        s
        for s in suite_for(target).scenarios
        if s.group and not (s.slow or s.needs_files)
    ]


def reads_whole_messages(shortest):
    """A server that takes each read for a message, and drops those too short."""
    return Quirk(hears=lambda data, wire: data if len(data) >= shortest else None)


def reads_only_the_first(pattern):
    return hears(b"^(%s).+" % pattern, rb"\1")


def moves_again_on_repeats(data, wire):
    if wire.history.endswith(data + wire.history[-11:]) and data.isdigit():
        return b"%d" % (wire.history[-9:].find(b"u") % 9)
    return data


def answers_twice(data, wire):
    if not data.startswith(b"p"):
        wire.later(wire.client.data_received, data)
    return data


def over_is_two_short(data, wire):
    return re.sub(rb"^OVER\|(\d+)", lambda n: b"OVER|%d" % (int(n[1]) - 2), data)


def loses_overlapping_registrations(data, wire):
    waiting = (
        re.fullmatch(b"REGISTER:.*\n", each.history) for each in wire.server.wires
    )
    if data.startswith(b"REGISTER") and any(waiting):
        return data.replace(b":check", b":lost")
    return data


def counts_characters(data, wire):
    """It wants one more character than there is, so a right length is refused."""
    if found := re.fullmatch(rb"PLAY\|(\d+)\|(.*\xab.*)", data):
        right = int(found[1]) == len(found[2].decode())
        return b"PLAY|%d|%s" % (len(found[2]), found[2]) if right else b"HELO|0|"
    return data


FAULTS = {
    "room": {
        "login-wrong-password password-checked": says(
            b"LOGIN:ACKSTATUS:2", b"LOGIN:ACKSTATUS:0"
        ),
        "register-taken": says(b"REGISTER:ACKSTATUS:1", b"REGISTER:ACKSTATUS:0"),
        "login-unknown": says(b"LOGIN:ACKSTATUS:1", b"LOGIN:ACKSTATUS:10"),
        "badauth": says(b"BADAUTH", b"NOROOM"),
        "register-and-login": says(b"LOGIN:ACKSTATUS:0", b"LOGIN:ACKSTATUS:5"),
        "register-race": Quirk(hears=loses_overlapping_registrations),
        "create": says(b"CREATE:ACKSTATUS:0", b"CREATE:OK"),
        "join": says(b"BEGIN", b"START"),
        "place": says(b"BOARDSTATUS:0", b"BOARDSTATUS:9"),
        "viewer-joins-late": says(b"INPROGRESS:(.*):(.*)\n", rb"INPROGRESS:\2:\1\n"),
        "create-bad-name": hears(b"(CREATE:[a-z]{20})[a-z]", rb"\1"),
        "join-full": says(b"JOIN:ACKSTATUS:2", b"JOIN:ACKSTATUS:1"),
        "roomlist": hears(b"ROOMLIST:PLAYER\n", b"ROOMLIST:VIEWER\n"),
        "noroom": says(b"NOROOM", b"BADAUTH"),
        "draw": says(rb"(GAMEEND:\d+:1)", rb"\1:nobody"),
        "win-on-ninth-move": says(b"(GAMEEND:[12]{9}):0:[a-z]+", rb"\1:1"),
        "play-again": says(
            b"BOARDSTATUS:000010000", b"BOARDSTATUS:111210000", after=b"GAMEEND:111220"
        ),
        "win-bottom-row": says(rb"GAMEEND:(\d{6}111):0:[a-z]+", rb"BOARDSTATUS:\1"),
        "disconnect disconnect-out-of-turn": Quirk(notices_disconnects=False),
    },
    "pairing": {
        "begn": says(rb"(BEGN\|\d+\|.\|).", rb"\1?"),
        "wait": says(rb"WAIT\|0\|", b""),
        "movd": says(rb"(MOVD.{10})\.", rb"\1-"),
        "resign": says(rb"\|L\|", b"|D|", after=b"RSGN"),
        "reply-format": Quirk(says=over_is_two_short),
        "wrong-time-reason broken-frame-reason": says(rb"\|!", b"|?"),
        "last-move": says(rb"MOVD.*\|XXXOO....\|", b""),
        "name-in-use-reason": says(rb"20\|name already in use", b"11|name taken"),
        "win-on-ninth-move": says(rb"\|[WL]\|", b"|D|", after=rb"\|[XO]{9}\|"),
        "win-rising-diagonal": says(b"OVER.*", b"", after=rb"\|..O.O.O..\|"),
        "draw-rejected": says(rb"DRAW\|2\|R\|", b""),
        "split-play split-move": reads_whole_messages(2),
        "glued-frames": reads_only_the_first(rb"MOVE\|6\|.\|...\|"),
        "frame-length-too-long": hears(rb"PLAY\|7\|Joe\|.*", b"PLAY|7|Joe"),
        "utf8-name": says(b"\xc3\xab", b"??"),
        "move-wrong-role": hears(
            rb"MOVE\|6\|X\|1,1", b"MOVE|6|O|1,1", after=rb"BEGN\|\d+\|O"
        ),
    },
    "polling": {
        "draw": says(b"D0", b"P0"),
        "win-on-ninth-move": says(b"(3[XO]{9})X0", rb"\1D0"),
        "win-left-column": says(b"(3O..O..O..)O0", rb"\1P0"),
        "move-taken move-off-board": says(b"P1", b"P0"),
        "forfeit": says(b"([XO])2", rb"\g<1>0"),
        "quit": hears(b"2Q", b"2R"),
    },
    "command": {
        "move-acknowledged": says(b"ACKMESSG", b""),
        "move-off-board": hears(b"3:0", b"2:0"),
        "win-middle-row": says(b"2:1:O:O", b"2:1:O: "),
        "quit-out-of-turn": hears(b"QUITNOW!", b"", after=rb"SETUPINF[a-z]+O.*MYMOVE"),
        "close-after-result close-after-quit": Quirk(closes=False),
        "disconnect disconnect-out-of-turn": Quirk(notices_disconnects=False),
    },
}

#: An AI makes the same fault show in the games of other scenarios too.
UDP_FAULTS = {
    "server-first": hears(b"s", b"0"),
    "client-first": hears(b"^2$", b"6"),
    "client-wins": says(b"^w", b"l"),
    "client-loses": says(b"^l", b"p"),
    "draw draw-by-server": says(b"^c", b"p"),
    "win-on-ninth-move": says(b"^w(_[XO]{9})", rb"c\1"),
    "loss-on-ninth-move": says(b"^l(_[XO]{9})", rb"c\1"),
    "win-rising-diagonal": says(rb"^[wl](_..([XO]).\2.\2..)", rb"p\1"),
}

ADVICE = [
    ("room", "badauth-malformed", says(b"BADAUTH", b"NOROOM", after=b"JOIN:a\n")),
    ("room", "inprogress-alone", says(b"(INPROG.*)", rb"\1BOARDSTATUS:000010000\n")),
    ("pairing", "name-code", hears(b"NAME", b"NAMX")),
    ("pairing", "movd-position", says(rb"MOVD\|16\|(.)\|...\|", rb"MOVD|12|\1|")),
    ("pairing", "frame-ends-early", hears(rb"PLAY\|9\|Joe\|", b"PLAY|9|Joe")),
    ("pairing", "broken-frame-closes", Quirk(closes=False)),
    ("pairing", "resign-out-of-turn", hears(b"RSGN.*", b"", after=rb"BEGN\|\d+\|O")),
    ("polling", "move-two-digits", hears(b"410", b"41")),
    ("polling", "close-after-result", Quirk(closes=False)),
    ("polling", "split-move", reads_whole_messages(2)),
    ("command", "split-words", reads_whole_messages(2)),
    ("command", "glued-words", hears(b"(MYMOVE!!0:0)QUITNOW!", rb"\1")),
    ("room", "mode-any-case", hears(b":viewer", b":nobody")),
    ("room", "glued-lines", hears(b"(LOGIN[^\n]*\n).+", rb"\1")),
    ("room", "place-illegal", says(b"ERROR.*", b"")),
    ("pairing", "no-padding-sent", says(rb"\|$", b"|\n")),
    ("pairing", "disconnect-while-waiting", Quirk(notices_disconnects=False)),
    ("polling", "sends-crlf", says(b"\r", b"")),
    ("polling", "forfeit-status", says(b"[XO]2", b"D2")),
    ("command", "draw", says(b"QUITNOW!", b"YOULOSE!", after=b"(:[XO]: .*){4}")),
    ("udp", "repeat-move", Quirk(hears=moves_again_on_repeats)),
    ("udp", "one-reply", Quirk(says=answers_twice)),
    ("udp", "junk", hears(b"^x$", b"s")),
]


@pytest.mark.parametrize(
    ("target", "catchers"),
    [(target, catchers) for target, faults in FAULTS.items() for catchers in faults],
)
def test_a_fault_fails_its_own_scenarios_alone(target, catchers):
    server = Server(target, FAULTS[target][catchers])
    results = server.check(scenarios=marked(target))
    assert named(results, Verdict.FAIL) == set(catchers.split())
    assert named(results, Verdict.ERROR) == set()
    (cause,) = server.report.causes
    assert cause.section
    assert {results[name].cause for name in not_passed(results)} == {cause.scenario}
    assert not_passed(results).keys() <= {cause.scenario, *cause.touched}


@pytest.mark.parametrize("catcher", UDP_FAULTS)
def test_a_udp_fault_is_one_cause_whatever_the_ai_does(catcher):
    server = Server("udp", UDP_FAULTS[catcher])
    assert named(server.check(scenarios=marked("udp")), Verdict.FAIL) == set(
        catcher.split()
    )
    assert len(server.report.causes) == 1


@pytest.mark.parametrize(("target", "catcher", "quirk"), ADVICE)
def test_a_rule_of_ours_fails_only_when_strict(target, catcher, quirk):
    for strict, verdict in ((False, Verdict.ADVICE), (True, Verdict.FAIL)):
        results = Server(target, quirk).check(catcher, strict=strict)
        assert results[catcher].verdict is verdict


@pytest.mark.parametrize(("most", "status"), [(7, "0"), (9, "3")])
def test_the_number_of_rooms_is_checked_exactly(most, status, monkeypatch):
    # That our own 256 pass is shown elsewhere.
    monkeypatch.setattr(rooms, "_MOST_ROOMS", 8)
    result = Server("room", max_rooms=most).check("rooms-full")["rooms-full"]
    assert result.verdict is Verdict.FAIL
    assert result.evidence.expected == f"'CREATE:ACKSTATUS:{status}'"


@pytest.mark.parametrize("target", ["room", "pairing", "polling", "command", "udp"])
def test_a_turn_clock_that_never_runs_out_is_caught(target):
    results = Server(target, turn_timeout=0).check("turn-clock", told=True)
    assert results["turn-clock"].verdict is Verdict.ADVICE


def test_a_draw_announced_after_a_ninth_move_win_is_caught():
    quirk = says(b"(OVER.*)", rb"\1OVER|7|D|full|", after=rb"\|[XO]{9}\|")
    result = Server("pairing", quirk).check("win-on-ninth-move")["win-on-ninth-move"]
    assert result.evidence.came == "a second: 'OVER|7|D|full|'"


@pytest.mark.parametrize("target", ["room", "pairing"])
def test_messages_that_leave_together_are_caught(target):
    results = Server(target, gap=0).check("spacing", told=True)
    assert results["spacing"].verdict is Verdict.ADVICE


def test_a_failure_names_the_rule_and_shows_the_exchange():
    quirk = says(rb"(MOVD\|16\|X\|1,3\|)..X......", rb"\1.X.......")
    result = Server("pairing", quirk).check("movd")["movd"]
    assert result.rule.startswith("MOVD goes to both")
    evidence = result.evidence
    assert ("X", "sent", "'MOVE|6|X|1,3|'") in [
        (step.client, step.action, step.text) for step in evidence.exchange
    ]
    assert (evidence.client, evidence.expected, evidence.came) == (
        "X",
        "'MOVD|16|X|1,3|..X......|' (both players are told of a move)",
        "'MOVD|16|X|1,3|.X.......|'",
    )


def test_a_wrong_length_is_told_with_the_numbers_and_hides_no_other_bug():
    def two_bugs(data, wire):
        if data.startswith(b"OVER") and re.search(rb"\|[XO]{9}\|", wire.history):
            return over_is_two_short(data, wire) + b"OVER|5|D|full|"
        return over_is_two_short(data, wire)

    server = Server("pairing", Quirk(says=two_bugs))
    results = server.check(scenarios=marked("pairing"))
    assert not_passed(results).keys() == {"reply-format", "win-on-ninth-move"}
    length, _ = server.report.causes
    said, right = re.search(
        r"says (\d+), but should be (\d+)$", length.summary
    ).groups()
    assert int(right) == int(said) + 2
    assert {"win-top-row", "resign", "draw"} <= set(length.touched)


def test_a_failed_set_up_is_charged_to_its_own_rule_even_if_that_was_not_chosen():
    results = Server("room", FAULTS["room"]["create"]).check("disconnect")
    assert {name: each.verdict for name, each in results.items()} == {
        "create": Verdict.FAIL,
        "disconnect": Verdict.NOT_RUN,
    }


def test_a_scenario_chosen_alone_reads_past_what_it_would_in_a_whole_run():
    results = Server("pairing", FAULTS["pairing"]["begn"]).check("draw")
    assert (results["begn"].verdict, results["draw"].verdict) == ("fail", "pass")


def test_a_skipped_rule_is_not_charged():
    server = Server("pairing", Quirk(says=over_is_two_short))
    assert not_passed(server.check("draw", skip=["reply-format"])) == {}


def test_a_length_in_characters_is_told_from_a_refused_name():
    server = Server("pairing", Quirk(hears=counts_characters))
    result = server.check("utf8-name")["utf8-name"]
    assert result.verdict is Verdict.FAIL
    assert "its length in characters" in result.evidence.expected


@pytest.mark.parametrize(
    ("target", "name", "message"),
    [("pairing", "draw-offered", b"DRAW"), ("room", "register-race", b"ACKSTATUS:0")],
)
def test_one_reply_that_does_not_come_in_time_costs_nothing(target, name, message):
    missed = []

    def miss_one(data, wire):
        if missed or message not in data or wire.client.label not in ("X", "first"):
            return data
        return missed.append(data)

    result = Server(target, Quirk(says=miss_one)).check(name)[name]
    assert result.verdict is Verdict.PASS
    assert "; what came: nothing for" in result.remark


def test_a_race_that_is_lost_only_once_is_not_forgiven():
    lost = []

    def loses_one(data, wire):
        if lost or loses_overlapping_registrations(data, wire) == data:
            return data
        lost.append(data)
        return data.replace(b":check", b":lost")

    results = Server("room", Quirk(hears=loses_one)).check("register-race")
    assert named(results, Verdict.FAIL) == {"register-race"}
