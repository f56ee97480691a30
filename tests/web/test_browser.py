"""The page in Chromium, against a real daemon."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.players import Pairing, Room
from tests.support.process import eventually
from tests.support.scenarios import X_WINS, Game
from tests.web.support import Socket, get

MARKUP = "<img src=x onerror=alert(1)>"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def square(page, number):
    return page.locator(".squares button").nth(number)


def expect_square(page, number, mark):
    name = f"Row {number // 3 + 1}, column {number % 3 + 1}: {mark}"
    expect(square(page, number)).to_have_accessible_name(re.compile(f"^{name}"))


def expect_status(page, text):
    # Names within it are fenced by two invisible characters.
    words = "[\u2069 ]+".join(map(re.escape, text.split()))
    expect(page.locator(".status")).to_contain_text(re.compile(words))


def sign_in(page, name, password="secret", how="Register"):
    page.get_by_role("banner").get_by_role("button", name=how).click()
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")


def meet_pairing_client(page, daemon, name="pat"):
    """The page is X."""
    press(page, "Find an opponent")
    expect_status(page, "Waiting for an opponent")
    client = Pairing(daemon, name)
    client.enter()
    client.begin("O")
    expect_status(page, "Your move")
    return client


def exchange(page, client, mine, theirs=None):
    square(page, mine).click()
    client.saw_move("X", mine, last=False, won=False)
    if theirs is not None:
        client.move(theirs)
        client.saw_move("O", theirs, last=False, won=False)
        expect_square(page, theirs, "O")


def wait_until_stored(daemon, game_id):
    eventually(lambda: get(daemon, f"/api/games/{game_id}").status == 200)


def test_playing_a_raw_pairing_client(visit, daemon):
    page = visit()
    client = meet_pairing_client(page, daemon)
    expect(page.locator(".seat.O")).to_have_text("pat pairing guest")
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"^[45]:\d\d$"))
    exchange(page, client, 0, 3)
    exchange(page, client, 1, 4)
    exchange(page, client, 2)
    client.hear_result("line", "X")
    expect_status(page, "You won")
    expect(page.locator(".winning-line")).to_have_count(1)
    expect_square(page, 1, "X, in the winning line")
    press(page, "Review the moves")
    expect(page.locator(".flag")).to_have_text(["threw away a draw"])
    press(page, "Play again")
    expect_status(page, "Waiting for an opponent")
    press(page, "Stop waiting")
    expect(page.get_by_text("Nobody is playing just now")).to_be_visible()


def test_draws_with_a_pairing_client(visit, daemon):
    page = visit()
    client = meet_pairing_client(page, daemon)
    press(page, "Offer a draw")
    client.hear(b"DRAW|2|S|")
    client.say(b"DRAW|2|R|")
    expect_status(page, "The draw was declined")
    exchange(page, client, 4)
    client.say(b"DRAW|2|S|")
    expect_status(page, "pat offers a draw")
    press(page, "Accept the draw")
    client.hear_result("draw", None)
    expect_status(page, "Both players agreed")


def test_watching_a_udp_game(visit, daemon):
    page, udp = visit(), daemon.connect_udp()

    def ask(request):
        udp.send(request)
        reply = udp.recv(99).decode()
        return reply[0], reply[2:]

    status, board = ask(b"s")
    card = page.locator(".table-card")
    expect(card).to_contain_text(re.compile(r"guest\d+ udp guest.*Random AI"))
    status, board = ask(b"%d" % board.index("u"))
    expect(card.locator(".board circle")).to_have_count(2)
    card.click()
    while status == "p":
        expect_square(page, board.index("X"), "X")
        expect(square(page, board.index("u"))).to_be_disabled()
        status, board = ask(b"%d" % board.index("u"))
    for number, cell in enumerate(board):
        expect_square(page, number, cell.replace("u", "empty"))
    expect_status(page, {"w": "won", "l": "Random AI won", "c": "A draw"}[status])


def test_reloading_in_mid_game(visit, daemon):
    page = visit()
    client = meet_pairing_client(page, daemon)
    exchange(page, client, 0, 3)
    page.reload()
    expect_status(page, "Your move")
    expect_square(page, 3, "O")
    exchange(page, client, 1, 4)
    page.get_by_role("link", name="Leaderboard").click()
    page.reload()
    page.get_by_role("link", name="Back to Table #1").click()
    exchange(page, client, 2)
    client.hear_result("line", "X")


def test_a_dropped_connection_mends_itself(visit, daemon):
    remember = """
        window.WebSocket = class extends WebSocket {
            constructor(...given) { super(...given); window.line = this; }
        }
    """
    page = visit(prepare=lambda page: page.add_init_script(remember))
    client = meet_pairing_client(page, daemon)
    exchange(page, client, 0)
    page.evaluate("line.close(4321)")
    client.move(3)
    client.saw_move("O", 3, last=False, won=False)
    expect_square(page, 3, "O")
    exchange(page, client, 1, 4)


def test_a_stopped_server_is_reported(visit, daemon):
    page = visit()
    press(page, "Medium")
    expect_status(page, "Your move")
    daemon.stop()
    expect_status(page, "The server stopped the game")
    expect(page.get_by_text("The connection is lost")).to_be_visible()


def test_replaying_a_stored_game(visit, daemon):
    Game(Pairing(daemon, "xena"), Pairing(daemon, "otto")).play(X_WINS, ends="line")
    wait_until_stored(daemon, 1)
    page = visit("games")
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


def test_two_friends_share_a_link_play_for_ratings_and_play_again(visit):
    ann, bob = visit(permissions=["clipboard-read", "clipboard-write"]), visit()
    for page, name in ((ann, "ann"), (bob, "bob")):
        sign_in(page, name)
        expect(page.get_by_role("button", name="Log out")).to_be_visible()
    ann.get_by_label("Room name").fill("our den")
    press(ann, "Create")
    press(ann, "Copy link")
    expect(ann.get_by_text("Copied.")).to_be_visible()
    bob.goto(ann.evaluate("navigator.clipboard.readText()"))
    press(bob, "Take the free seat")
    press(ann, "Resign")
    press(ann, "Really resign?")
    expect_status(bob, "You won")
    expect(bob.locator(".rating")).to_have_text(["1184 \N{MINUS SIGN}16", "1216 +16"])
    press(bob, "Play again")
    expect_status(bob, "Waiting for an opponent")
    press(ann, "Play again")
    expect_status(bob, "Your move")
    ann.get_by_role("link", name="Leaderboard").click()
    expect(ann.locator("tbody tr")).to_have_text(["1bob1216100", "2ann1184001"])


def test_a_whole_game_by_keyboard(visit):
    page = visit()
    perfect = page.get_by_role("button", name="Perfect")
    expect(page.get_by_text("Nobody is playing just now")).to_be_visible()
    for _ in range(11):
        page.keyboard.press("Tab")
    expect(perfect).to_be_focused()
    page.keyboard.press("Enter")
    expect(square(page, 4)).to_be_focused()
    for key in ("ArrowUp", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect_status(page, "Perfect AI took row 2, column 2")
    page.keyboard.press("2")
    expect_status(page, "Perfect AI took row 1, column 3")
    page.keyboard.press("9")
    expect_status(page, "You lost")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect_status(page, "Your move")
    expect(page.locator(".seat.O")).to_contain_text("you")


def test_a_big_lobby_shows_one_page_at_a_time(visit, daemon):
    for _ in range(30):
        Socket(daemon).say("play_ai", level="random")
    page = visit()
    expect(page.get_by_text("30 tables")).to_be_visible()
    expect(page.locator(".table-card")).to_have_count(24)
    press(page, "Next")
    expect(page.locator(".table-card")).to_have_count(6)


def test_older_games_come_a_page_at_a_time(visit, daemon):
    socket = Socket(daemon)
    for _ in range(25):
        socket.say("play_ai", level="random")
        socket.say("resign")
    wait_until_stored(daemon, 25)
    page = visit("games")
    expect(page.locator(".game-row")).to_have_count(20)
    press(page, "Show older games")
    expect(page.locator(".game-row")).to_have_count(25)
    expect(page.get_by_text("Show older games")).to_be_hidden()


def test_the_guide_gives_the_real_ports(visit, daemon):
    page = visit("connect")
    for flag in ("room", "pairing", "polling-o", "command", "udp"):
        command = f"ttt {flag.partition('-')[0]} 127.0.0.1 {daemon.ports[flag]}"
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


@pytest.mark.parametrize("width", [320, 800])
def test_long_names_make_no_view_wider_than_the_screen(visit, daemon, width):
    names = ["W" * 64, "M" * 64]
    Game(*(Room(daemon, name) for name in names)).play(X_WINS, ends="line")
    Game(*(Room(daemon, name) for name in names))
    wait_until_stored(daemon, 1)
    page = visit(viewport={"width": width, "height": 640})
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
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
