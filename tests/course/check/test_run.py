"""``ttt check --run``, on small servers of our own."""

import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.course.check.commands import (
    BRISK,
    PATIENT,
    check,
    finish,
    outcome,
    start_check,
)
from tests.support.process import BIN
from twisted_ttt.course.check import ports
from twisted_ttt.course.report.formats import from_json
from twisted_ttt.course.report.results import Verdict

HERE = Path(__file__).parent
TIERED = f"{sys.executable} -S {HERE / 'tiered_server.py'} {{port}}"
HASHING = "bcrypt.hashpw(password.encode(), bcrypt.gensalt(4)).decode()"


def start(server, *flags, protocol="pairing"):
    return start_check(
        protocol, "--run", server, "--start-timeout=60", "--json", *flags
    )


def changed(source, folder, old="", new=""):
    """A copy of one of our small servers, with one change."""
    text = (HERE / source).read_text()
    assert old in text
    (folder / source).write_text(text.replace(old, new))
    return f"{sys.executable} {folder / source}"


def room_server(folder, *change):
    return changed("room_server.py", folder, *change) + " {config}"


def report_of(run):
    status, out, text = finish(run)
    report = from_json(out)
    assert status == report.exit_status
    return report, text


def test_a_correct_server_of_each_tier_gets_its_points_and_no_failure():
    groups = "--only=one-game,concurrent,interruption"
    runs = {tier: start(f"{TIERED} {tier}", groups, BRISK) for tier in (70, 100, 120)}
    in_the_way = {
        70: "In the way of concurrent (100): several-games.",
        100: "In the way of interruption (120): resign-out-of-turn.",
        120: "Tier reached: interruption (120).",
    }
    for tier, run in runs.items():
        report, text = report_of(run)
        assert (report.score, report.tier.points, report.exit_status) == (tier, tier, 0)
        assert in_the_way[tier] in text


def test_a_crash_comes_with_its_signal_and_output_and_the_rest_is_judged():
    only = "--only=draw-offered,draw-accepted,move-taken"
    report, text = report_of(start(f"{TIERED} 100 crash-on-draw", only, PATIENT))
    crash, blocked, later = report.results
    assert (crash.verdict, crash.server.signal) == (Verdict.FAIL, "SIGSEGV")
    assert (blocked.cause, later.verdict) == ("draw-offered", Verdict.PASS)
    assert "The server was killed by SIGSEGV." in text
    assert "| a draw is offered" in text


def test_a_server_that_hangs_is_started_afresh():
    only = "--only=draw-offered,move-taken"
    report, _ = report_of(start(f"{TIERED} 100 hang-on-draw", only, BRISK))
    assert [each.verdict for each in report.results] == [Verdict.FAIL, Verdict.PASS]


def test_checks_take_turns_on_a_fixed_port_whose_server_exits_after_each_game():
    with ports.claim_any(datagrams=False) as token:
        port = token.getsockname()[1]
    flags = [f"--port={port}", "--only=win-*-diagonal", PATIENT]
    for run in [start(f"{TIERED} 70 one-life", *flags) for _ in range(2)]:
        report, _ = report_of(run)
        assert (report.counts[Verdict.PASS], report.exit_status) == (2, 0)
        assert report.causes[0].summary.endswith("it exited with status 0")


def test_a_fixed_port_that_another_program_has_is_not_checked():
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        status, _, err = check("pairing", "--run=:", f"--port={port}", "--timeout=0.1")
    assert (status, err) == (2, f"Error: another program is listening on port {port}\n")


@pytest.mark.parametrize(
    ("server", "seconds", "error"),
    [
        ("echo no {port}; exit 3", 60, "exited with status 3 before it listened"),
        ("echo no {port}", 60, "; it must stay in the foreground"),
        ("yes no {port}", 60, "went over its output limit before it listened"),
        ("sleep 600 # {port}", 0.1, "within 0.1 s; if its port is fixed"),
    ],
)
def test_a_server_that_never_listens_scores_nothing(server, seconds, error):
    report, text = report_of(start(server, f"--start-timeout={seconds}"))
    assert (report.exit_status, report.score, report.out_of) == (2, 0, 120)
    assert error in report.error
    assert ("  | no " in text) == ("no" in server)


def test_checking_our_own_ttts_by_mistake_is_warned_of(monkeypatch):
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    report, text = report_of(start("ttts {port}", "--only=begn"))
    assert report.named(Verdict.PASS) == {"begn"}
    assert "did you mean ./ttts?" in text


def test_sigterm_ends_the_server_and_keeps_the_results_so_far():
    run = start(f"{TIERED} 70", PATIENT)
    assert run.stderr.readline().startswith(b"pass")
    run.send_signal(signal.SIGTERM)
    report, text = report_of(run)
    assert (report.error, report.exit_status) == ("interrupted", 2)
    assert "The run did not finish" in text
    assert 0 < report.score <= 70
    assert ports.listener(report.ports[0], datagrams=False) is None


@pytest.mark.parametrize(
    ("how", "verdicts"),
    [
        (
            "hashed",
            {
                "password-hashed": ("pass", None),
                "config-missing": ("pass", None),
                "config-not-json": ("advice", "a traceback"),
                "users-missing": ("advice", "it was still running"),
            },
        ),
        (
            "plain",
            {"password-hashed": ("fail", "a user file with the password itself")},
        ),
    ],
    ids=["hashed", "plain"],
)
def test_a_room_servers_files_are_looked_at(how, verdicts, tmp_path):
    server = room_server(tmp_path, *([HASHING, "password"] if how == "plain" else []))
    only = f"--only={','.join(verdicts)}"
    _, out, _ = outcome(start(server, only, PATIENT, protocol="room"))
    assert {
        each.name: (each.verdict, each.evidence and each.evidence.came)
        for each in from_json(out).results
    } == verdicts


@pytest.mark.parametrize(
    ("old", "new", "failed"),
    [
        ("", "", set()),
        ("if user_file.exists()", "if False", {"users-loaded"}),
        ("json.dumps(users)", "json.dumps(users[-1:])", {"users-kept"}),
    ],
)
def test_accounts_must_outlast_a_registration_and_a_restart(tmp_path, old, new, failed):
    server = room_server(tmp_path, old, new)
    report, _ = report_of(start(server, "--only=accounts", PATIENT, protocol="room"))
    assert report.named(Verdict.FAIL, Verdict.NOT_RUN) == failed


def test_several_starts_give_the_report_of_one():
    server = f"{TIERED} 100 short-over two-results crash-on-draw"
    only = "--only=one-game,concurrent,interruption"
    runs = [start(server, only, BRISK, f"--starts={most}") for most in (1, 8)]
    one, several = (
        (
            [(each.name, each.verdict, each.cause) for each in report.results],
            report.score,
            report.findings,
        )
        for report, _ in map(report_of, runs)
    )
    assert several == one


def test_starts_overlap_unless_one_is_asked_for(tmp_path):
    lock = tmp_path / "lock"
    server = f"exec 9>{lock}; flock -n 9 || echo >> {lock}.met; exec {TIERED} 70"
    for most, overlapped in ((1, False), (2, True)):
        report_of(start(server, "--only=win-*", PATIENT, f"--starts={most}"))
        assert lock.with_suffix(".met").exists() == overlapped


@pytest.mark.parametrize(
    ("before", "why"),
    [
        ("exec 9>../lock; flock -n 9 || exit 1", "another start of it failed"),
        ("echo $$ > pid", "'pid' was written while it ran"),
    ],
)
def test_a_server_that_cannot_run_twice_is_run_once(tmp_path, before, why):
    (folder := tmp_path / "project").mkdir()
    run = subprocess.run(
        [
            BIN / "ttt",
            "check",
            "pairing",
            "--only=win-*",
            "--json",
            PATIENT,
            f"--run={before}; exec {TIERED} 70",
        ],
        cwd=folder,
        capture_output=True,
    )
    report = from_json(run.stdout.decode())
    assert report.counts == {Verdict.PASS: 9}
    assert report.findings == [
        f"The server was run once at a time, which is slower: {why}."
    ]


def test_few_files_make_for_fewer_starts_and_no_false_verdict(tmp_path):
    check = [BIN / "ttt", "check", "room", "--run", room_server(tmp_path), PATIENT]
    run = subprocess.run(
        [
            "sh",
            "-c",
            'ulimit -n 256; exec "$@"',
            "sh",
            *check,
            "--all",
            "--only=rooms,games",
            "--starts=64",
            "--json",
        ],
        capture_output=True,
    )
    report = from_json(run.stdout.decode())
    assert (report.error, report.score, report.findings[2:]) == (None, 75, [])
    assert "ulimit -n" in report.result("rooms-full").remark


@pytest.mark.parametrize("datagrams", [False, True])
def test_a_listener_is_seen_without_a_connection(datagrams):
    with socket.socket(
        type=socket.SOCK_DGRAM if datagrams else socket.SOCK_STREAM
    ) as own:
        own.bind(("127.0.0.1", 0))
        port = own.getsockname()[1]
        if not datagrams:
            assert ports.listener(port, datagrams=False) is None
            own.listen()
        assert ports.listener(port, datagrams=datagrams) == "127.0.0.1"
        own.setblocking(False)
        with pytest.raises(BlockingIOError):
            own.recv(1) if datagrams else own.accept()
