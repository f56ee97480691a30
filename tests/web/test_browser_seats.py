"""What two friends read in Chromium when one is away, or the server restarts."""

import sys

import pytest
from playwright.sync_api import expect

from tests.support.process import ANY_PORTS
from tests.web.pages import expect_square, expect_status, move, press, sign_in, square

SIDEWAYS = {"viewport": {"width": 667, "height": 375}, "has_touch": True}
REMEMBER_SOCKET = """
    window.WebSocket = class extends WebSocket {
        constructor(...given) { super(...given); window.line = this; }
    }
"""
WITH_A_SHORT_HOLD = """
from twisted.scripts.twistd import run
from twisted_ttt.lobby import seat
seat.HOLD_SECONDS = 1
run()
"""


@pytest.fixture
def daemon(twistd):
    command = [sys.executable, "-c", WITH_A_SHORT_HOLD, "-n", "--pidfile=", "ttt"]
    return twistd(*ANY_PORTS, "--bcrypt-cost=4", "--drain=0", command=command)


def remember_socket(page):
    page.add_init_script(REMEMBER_SOCKET)


def begin(ann, bob):
    """Ann invites Bob, and has taken the centre."""
    ann.get_by_label("Your side").select_option("X")
    press(ann, "Invite")
    expect_status(ann, "Waiting for your friend")
    bob.goto(ann.url)
    press(bob, "Join the game")
    move(ann, 4)
    expect_square(bob, 4, "X")


def resign(page):
    press(page, "Resign")
    press(page, "Really resign?")
    expect_status(page, "You lost")


def right_edge(part):
    box = part.bounding_box()
    return box["x"] + box["width"]


def test_a_player_whom_the_host_sends_away_is_told(visit, piped):
    page = visit()
    press(page, "Perfect")
    move(page, 4)
    assert piped("admin", "kick", "guest1").wait() == 0
    expect(page.get_by_role("alert")).to_have_text(
        "The host has closed your connection."
    )
    assert piped("admin", "ban", "127.0.0.1").wait() == 0
    expect(page.locator("#offline")).to_have_text("The host has banned you.")


def test_whoever_stays_may_wait_or_claim_the_win(visit):
    ann, bob = visit(), visit()
    begin(ann, bob)
    claim = ann.get_by_role("button", name="Claim the win")
    bob.goto("about:blank")
    expect_status(ann, "Claim the win, or go on waiting")
    bob.go_back()
    expect(claim).to_be_hidden()
    move(bob, 0)
    bob.close()
    claim.click()
    expect_status(ann, "You won")


def test_both_read_that_the_game_is_saved_and_then_play_on(visit, twistd, daemon):
    ann, bob = visit(), visit()
    begin(ann, bob)
    daemon.stop()
    for page in (ann, bob):
        expect_status(page, "The server is restarting")
        expect_status(page, "Your game is saved")
        expect(page.locator(".absence")).to_be_hidden()
    twistd(f"--web={daemon.ports['web']}")
    move(bob, 0)
    move(ann, 8)


def test_the_score_a_guests_name_and_a_viewer_outlast_a_look_around(visit):
    ann, bob = visit(), visit(prepare=remember_socket)
    begin(ann, bob)
    name = ann.locator(".seat.O .name").inner_text()
    viewer = visit(ann.url.partition("/#/")[2])
    expect_square(viewer, 4, "X")
    resign(bob)
    bob.get_by_role("link", name="Leaderboard").click()
    press(ann, "Rematch")
    expect(bob.locator("#elsewhere")).to_contain_text("offers a rematch")
    bob.get_by_role("link", name="Back to Private table").click()
    press(bob, "Accept")
    expect(bob.locator(".points")).to_have_text(["0", "1"])
    move(bob, 8)
    expect_square(viewer, 8, "X")

    resign(bob)
    bob.get_by_role("link", name="Back to the lobby").click()
    press(bob, "Leave the table")
    expect_status(ann, "Your opponent has left")
    bob.evaluate("line.close(4321)")
    bob.wait_for_function("() => line.readyState === WebSocket.OPEN")
    press(bob, "Find an opponent")
    expect(bob.locator(".large .seat.X .name")).to_have_text(name)


def test_only_its_players_list_and_replay_a_private_game(visit):
    ann, bob, stranger = visit(), visit(), visit()
    for page, name in ((ann, "ann"), (bob, "bob")):
        sign_in(page, name)
        expect(page.get_by_role("button", name="Log out", exact=True)).to_be_visible()
    begin(ann, bob)
    move(bob, 0)
    resign(bob)
    expect(ann.locator(".seat.X .rating")).to_be_visible()
    ann.get_by_title("Your account").click()
    ann.locator(".game-row").click()
    ann.reload()
    expect(ann.get_by_role("group", name="Replay")).to_be_visible()
    stranger.goto(ann.url)
    expect(stranger.get_by_text("This game is not stored")).to_be_visible()
    stranger.goto("/#/players/ann")
    expect(stranger.get_by_text("private tables are not listed")).to_be_visible()


def test_a_phone_held_sideways_shows_the_whole_game(visit):
    ann, bob = visit(), visit(**SIDEWAYS)
    begin(ann, bob)
    resigning = bob.get_by_role("button", name="Resign")
    for part in (square(bob, 0), square(bob, 8), bob.locator(".clock"), resigning):
        expect(part).to_be_in_viewport(ratio=1)
    assert bob.evaluate("scrollY") == 0
    resign(bob)
    press(bob, "Review the moves")
    last, board = bob.get_by_role("button", name="End"), bob.locator(".replay > .stage")
    expect(last).to_be_in_viewport(ratio=1)
    assert right_edge(last) <= right_edge(board) + 1
