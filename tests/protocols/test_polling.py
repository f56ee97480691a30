import pytest


def greeted(world, listener, end=b"\r\n"):
    peer = world.connect(listener)
    assert peer.read() == b"0\r\n"
    peer.send(b"0" + end)
    return peer


def ready(world, end=b"\r\n"):
    """Both have been sent 1R, and neither has answered."""
    x = greeted(world, "polling-x", end)
    assert x.read() == b"1W\r\n"
    assert x.ask(b"2R" + end) == b""
    o = greeted(world, "polling-o", end)
    assert x.read() == o.read() == b"1R\r\n"
    return x, o


def begin(world, end=b"\r\n"):
    x, o = ready(world, end)
    assert x.ask(b"2R" + end) == b"3         P0\r\n"
    assert o.ask(b"2R" + end) == b""
    return x, o


@pytest.mark.parametrize("end", [b"\r\n", b"\n", b""])
def test_a_game_with_each_terminator(world, end):
    x, o = begin(world, end)
    for mover, move, other, asked in [
        (x, b"40", o, b"3X        P0\r\n"),
        (o, b"43", x, b"3X  O     P0\r\n"),
        (x, b"41", o, b"3XX O     P0\r\n"),
        (o, b"44", x, b"3XX OO    P0\r\n"),
    ]:
        assert mover.ask(move + end) == b""
        assert other.read() == asked
    assert x.ask(b"42" + end) == o.read() == b"3XXXOO    X0\r\n"
    assert x.closed and o.closed


@pytest.mark.parametrize(
    "move", [b"44", b"49", b"4x", b"4", b"410", b"4-1", b"4" * 700]
)
def test_an_invalid_move_is_asked_for_again_once(world, move):
    x, o = begin(world)
    x.send(b"44\r\n")
    o.read()
    assert o.ask(move + b"\r\n") == b"3    X    P1\r\n"
    o.send(b"40\r\n")
    assert x.read() == b"3O   X    P0\r\n"


def test_410_is_invalid_even_a_byte_at_a_time(world):
    x, _ = begin(world)
    for byte in b"410\r\n":
        x.send(bytes([byte]))
    assert x.read() == b"3         P1\r\n"


def test_a_move_does_not_wait_long_for_a_line_end(world):
    x, o = begin(world)
    x.send(b"41")
    world.advance(0.5)
    assert o.read() == b"3 X       P0\r\n"


@pytest.mark.parametrize("move", [b"4q\n", b"4Q\n"])
def test_forfeiting(world, move):
    x, o = begin(world)
    assert x.ask(move) == b"3         O0\r\n"
    assert o.read() == b"3         O2\r\n"
    assert x.closed and o.closed


@pytest.mark.parametrize("answer", [b"2Q\n", b"2q\n"])
def test_quitting_when_ready_forfeits(world, answer):
    x, o = ready(world)
    assert o.ask(answer) == b"3         X0\r\n"
    assert x.read() == b"3         X2\r\n"


def test_quitting_while_waiting(world):
    x = greeted(world, "polling-x")
    assert x.ask(b"2Q\n") == b"1W\r\n"
    assert x.closed
    world.assert_nothing_left()


def test_running_out_of_time(world):
    x, o = begin(world)
    world.advance(300)
    assert (x.read(), o.read()) == (b"3         O0\r\n", b"3         O2\r\n")


def test_1w_repeats_five_seconds_after_its_answer(world):
    x = greeted(world, "polling-x")
    world.advance(60)
    assert x.ask(b"2R\n") == b"1W\r\n"
    world.advance(4.9)
    assert x.read() == b""
    world.advance(0.2)
    assert x.read() == b"1W\r\n"


def test_one_question_at_a_time(world):
    x, o = greeted(world, "polling-x"), greeted(world, "polling-o")
    assert (x.read(), o.read()) == (b"1W\r\n", b"1R\r\n")
    assert x.ask(b"2R\n") == b"1R\r\n"
    assert x.ask(b"2R\n") == b"3         P0\r\n"
    x.send(b"40\n")
    assert o.read() == b""
    assert o.ask(b"2R\n") == b"3X        P0\r\n"


def test_a_winner_by_forfeit_still_hears_1r_first(world):
    x = greeted(world, "polling-x")
    greeted(world, "polling-o").close()
    assert x.ask(b"2R\n") == b"1W\r\n1R\r\n"
    assert x.ask(b"2R\n") == b"3         X2\r\n"


def test_the_port_fixes_the_seat_and_x_always_sees_1w(world):
    o = greeted(world, "polling-o")
    assert o.ask(b"2R\n") == b"1W\r\n"
    x = greeted(world, "polling-x")
    assert (x.read(), o.read()) == (b"1W\r\n", b"1R\r\n")
    assert x.ask(b"2R\n2R\n") == b"1R\r\n3         P0\r\n"


def test_two_on_one_seats_port_are_not_matched(world):
    peers = [greeted(world, "polling-x") for _ in range(2)]
    assert [peer.ask(b"2R\n") for peer in peers] == [b"1W\r\n", b"1W\r\n"]


def test_on_one_port_only_x_sees_1w(world):
    x, o = greeted(world, "polling"), greeted(world, "polling")
    assert (x.read(), o.read()) == (b"1W\r\n", b"1R\r\n")


@pytest.mark.parametrize("message", [b"0", b"2R", b"40\n", b"1W", b"\xff", b"hello"])
def test_anything_out_of_place_closes_and_is_logged(world, log, message):
    x, o = begin(world)
    assert o.ask(message) == b""
    assert o.closed
    assert x.read() == b"3         X2\r\n"
    assert any("is out of place: nothing was asked" in line for line in log.lines)


def test_the_first_message_must_be_the_echo(world):
    peer = world.connect("polling-x")
    assert peer.ask(b"2R") == b"0\r\n"
    assert peer.closed
