"""Accounts, lists and replays in Chromium, against a real daemon."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.certificates import write_certificate
from tests.support.players import Pairing, Room
from tests.support.scenarios import X_WINS, Game
from tests.web.pages import (
    expect_status,
    press,
    sign_in,
    wait_until_stored,
)
from tests.web.support import Socket

MARKUP = "<img src=x onerror=alert(1)>"


def test_replaying_a_stored_game(visit, daemon):
    Game(Pairing(daemon, "xena"), Pairing(daemon, "otto")).play(X_WINS, ends="line")
    wait_until_stored(daemon, 1)
    page = visit("tables/%231")
    expect(page.get_by_role("group", name="Replay")).to_contain_text("otto")
    page.get_by_role("link", name="Games").click()
    page.get_by_role("link", name="xena").click()
    expect_status(page, "xena won")
    board = page.locator(".stage .board")
    press(page, "Start")
    expect(board.locator(".mark")).to_have_count(0)
    press(page, "Forward")
    expect_status(page, "xena took row 1, column 1")
    page.keyboard.press("ArrowRight")
    expect_status(page, "otto threw away a draw")
    expect_status(page, "Better was row 2, column 2")
    expect(board).to_have_accessible_name(
        "Board: X empty empty; O empty empty; empty empty empty"
    )
    expect(board.locator(".tile").nth(3)).to_have_class("tile mistake")
    expect(board.locator(".tile").nth(4)).to_have_class("tile better")
    page.keyboard.press("End")
    expect(board.locator(".winning-line")).to_have_count(1)


def test_a_name_made_of_markup_stays_text(visit, daemon):
    page, onlooker = visit(), visit()
    sign_in(page, "</a><script>alert(2)</script>")
    expect(page.get_by_role("button", name="Log out")).to_be_visible()
    stranger = Room(daemon, MARKUP)
    stranger.wait_for_opponent()

    def expect_text_only(page):
        expect(page.locator("main").get_by_text(MARKUP).first).to_be_visible()
        expect(page.locator("main img, body script")).to_have_count(0)

    expect_text_only(page)
    page.locator(".table-card").click()
    press(page, "Take the free seat")
    expect_status(page, f"{MARKUP} to move")
    expect_text_only(page)
    expect_text_only(onlooker)
    stranger.begin("X")
    stranger.move(4)
    stranger.saw_move("X", 4, last=False, won=False)
    expect_status(page, "Your move")
    page.keyboard.press("1")
    stranger.saw_move("O", 0, last=False, won=False)
    stranger.forfeit()
    expect_status(page, f"{MARKUP} resigned")
    wait_until_stored(daemon, 1)
    for view in ("games", "games/1", "leaderboard"):
        page.goto(f"/#/{view}")
        expect_text_only(page)
    page.get_by_role("link", name=MARKUP).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".game-row")).to_contain_text("Lost")
    expect_text_only(page)


def test_a_login_survives_a_reload_with_no_password_kept(visit, daemon):
    Room(daemon, "ann")
    page = visit()
    sign_in(page, "ann", "wrong", "Log in")
    expect(page.get_by_role("dialog")).to_contain_text("The password is wrong.")
    press(page, "Cancel")
    sign_in(page, "ann", "secret", "Log in")
    expect(page.get_by_role("button", name="Log out")).to_be_visible()
    page.reload()
    expect(page.get_by_role("banner").get_by_role("link", name="ann")).to_be_visible()
    kept = page.evaluate("JSON.stringify([localStorage, sessionStorage])")
    assert "ttt-login" in kept
    assert "secret" not in kept
    press(page, "Log out")
    page.reload()
    expect(page.get_by_role("button", name="Register")).to_be_visible()


def test_the_login_form_leads_to_registering_with_the_name_kept(visit):
    page = visit()
    sign_in(page, "ann", how="Log in")
    expect(page.get_by_role("dialog")).to_contain_text("There is no such user.")
    press(page, "I need an account")
    expect(page.get_by_role("dialog", name="Register")).to_contain_text("Up to 72")
    expect(page.get_by_role("dialog").get_by_label("Name")).to_have_value("ann")
    page.get_by_role("textbox", name="Password").fill("secret")
    page.keyboard.press("Enter")
    expect(page.get_by_role("banner").get_by_role("link", name="ann")).to_be_focused()


def test_tables_and_older_games_come_a_page_at_a_time(visit, daemon):
    socket = Socket(daemon)
    for _ in range(25):
        socket.say("play_ai", level="random")
        socket.say("resign")
    for _ in range(30):
        Socket(daemon).say("play_ai", level="random")
    page = visit()
    expect(page.get_by_text("30 tables")).to_be_visible()
    expect(page.locator(".table-card")).to_have_count(24)
    press(page, "Next")
    expect(page.locator(".table-card")).to_have_count(6)

    wait_until_stored(daemon, 25)
    page.get_by_role("link", name="Games").click()
    expect(page.locator(".game-row")).to_have_count(20)
    press(page, "Show older games")
    expect(page.locator(".game-row")).to_have_count(25)
    expect(page.get_by_text("Show older games")).to_be_hidden()


def test_the_guide_gives_the_real_ports(visit, daemon):
    page = visit("connect")
    for flag in ("room", "pairing", "polling-o", "command", "udp"):
        command = f"ttt {flag.partition('-')[0]} 127.0.0.1 {daemon.ports[flag]}"
        expect(page.get_by_text(command, exact=True)).to_be_visible()


class TestWithTls:
    @pytest.fixture
    def daemon(self, twistd, tmp_path):
        pem = write_certificate(tmp_path)
        return twistd(f"--room=ssl:0:interface=127.0.0.1:privateKey={pem}")

    def test_the_guide_gives_commands_that_speak_it(self, visit, daemon):
        page, ports = visit("connect"), daemon.ports
        for command in (
            f"ttt room 127.0.0.1 {ports['room']} --tls",
            f"openssl s_client -quiet -connect 127.0.0.1:{ports['room']}",
            f"ttt pairing 127.0.0.1 {ports['pairing']}",
        ):
            expect(page.get_by_text(command, exact=True)).to_be_visible()


def test_dead_links_say_what_is_wrong(visit):
    page = visit()
    for path, words in {
        "tables/gone": "This table has closed",
        "games/9": "This game is not stored",
        "players/nobody": "No record yet",
        "%E0": "There is no such page",
    }.items():
        page.goto(f"/#/{path}")
        expect(page.get_by_role("heading", name=words)).to_be_visible()


def test_no_view_is_wider_than_the_screen_or_asks_another_address(visit, daemon):
    names = ["W" * 64, "M" * 64]
    Game(*(Room(daemon, name) for name in names)).play(X_WINS, ends="line")
    Game(*(Room(daemon, name) for name in names))
    wait_until_stored(daemon, 1)
    asked = set()
    page = visit(prepare=lambda page: page.on("request", asked.add))
    sign_in(page, names[0], how="Log in")
    expect(page.get_by_role("button", name="Log out")).to_be_visible()
    for path, content in {
        "": ".table-card",
        "tables/den": ".squares",
        "games": ".game-row",
        "games/1": ".moves",
        "leaderboard": ".ranking",
        f"players/{names[0]}": ".game-row",
        "connect": ".snippet",
    }.items():
        page.goto(f"/#/{path}")
        expect(page.locator(content).first).to_be_visible()
        for width in (320, 800):
            page.set_viewport_size({"width": width, "height": 640})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, path
    assert {urlsplit(each.url).netloc for each in asked} == {urlsplit(page.url).netloc}
