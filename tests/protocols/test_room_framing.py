"""The room protocol names no terminator, and real clients differ."""

import pytest

from tests.support.players import Room


@pytest.fixture
def bare(world):
    """A client that sends no line ends, in a game against the perfect AI."""
    Room(world, "alice")
    peer = world.connect("room")
    peer.send(b"LOGIN:alice:secret")
    world.advance(0.1)
    assert peer.read() == b"LOGIN:ACKSTATUS:0"
    assert peer.ask(b"JOIN:@perfect:PLAYER") == b"JOIN:ACKSTATUS:0BEGIN:alice:@perfect"
    return peer


def test_crlf_and_blank_lines(world):
    reply = world.connect("room").ask(b"\r\n\nREGISTER:a:b\r\n\r\nLOGIN:a:b\n")
    assert reply == b"REGISTER:ACKSTATUS:0\nLOGIN:ACKSTATUS:0\n"


def test_the_first_bare_bytes_wait_for_100_ms_of_quiet(world):
    peer = world.connect("room")
    for piece in (b"REGIS", b"TER:a", b":b"):
        peer.send(piece)
        world.advance(0.09)
    assert peer.read() == b""
    world.advance(0.02)
    assert peer.read() == b"REGISTER:ACKSTATUS:0"
    assert peer.ask(b"LOGIN:a:b") == b"LOGIN:ACKSTATUS:0"


def test_after_a_line_end_only_line_ends_count(world, bare):
    assert bare.ask(b"ROOMLIST:PLAYER\n") == b"ROOMLIST:ACKSTATUS:0:\n"
    bare.send(b"ROOMLIST:PLAYER")
    world.advance(10)
    assert bare.read() == b""
    assert bare.ask(b"\n") == b"ROOMLIST:ACKSTATUS:0:\n"


def test_the_start_of_a_verb_waits_for_more(world, bare):
    assert bare.ask(b"FORF") == b""
    world.advance(10)
    assert bare.ask(b"EIT") == b"GAMEEND:000000000:2:@perfect"


def test_glued_moves_are_taken_apart(bare):
    assert bare.ask(b"PLACE:0:0PLACE:1:0FOR") == (
        b"BOARDSTATUS:100000000BOARDSTATUS:100020000"
        b"BOARDSTATUS:110020000BOARDSTATUS:112020000"
    )
    assert bare.ask(b"FEITPLACE:0:0") == b"GAMEEND:112020000:2:@perfectNOROOM"


def test_a_password_is_never_taken_apart(bare):
    assert bare.ask(b"REGISTER:bob:myFORFEIT") == b"REGISTER:ACKSTATUS:0"
    assert bare.ask(b"LOGIN:bob:my") == b"LOGIN:ACKSTATUS:2"


def test_a_long_read_is_one_message(bare):
    assert bare.ask(b"CREATE:" + b"n" * 8185) == b"CREATE:ACKSTATUS:1"


@pytest.mark.parametrize("request_", [b"HELLO", b"PLACE:9:9"])
def test_a_client_without_line_ends_gets_no_error(bare, request_):
    assert bare.ask(request_) == b""
    assert bare.ask(b"FORFEIT") == b"GAMEEND:000000000:2:@perfect"


def test_answers_keep_their_order_behind_bcrypt(world):
    peer = world.connect("room")
    world.pools["bcrypt"].held = True
    assert peer.ask(b"REGISTER:a:b\nLOGIN:a:b\nROOMLIST:PLAYER\n") == b""
    world.pools["bcrypt"].release()
    assert peer.read() == (
        b"REGISTER:ACKSTATUS:0\nLOGIN:ACKSTATUS:0\nROOMLIST:ACKSTATUS:0:\n"
    )


@pytest.mark.parametrize("end", [b"\n", b""])
def test_what_came_before_eof_is_answered(world, end):
    peer = world.connect("room")
    world.pools["bcrypt"].held = True
    peer.send(b"REGISTER:a:b" + end)
    peer.half_close()
    assert not peer.closed
    world.pools["bcrypt"].release()
    assert peer.read() == b"REGISTER:ACKSTATUS:0" + end
    assert peer.closed
    world.assert_nothing_left()


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_a_message_is_at_most_8192_bytes(world, end):
    peer = world.connect("room")
    assert peer.ask(b"x" * 8192 + end) == b"BADAUTH\n"
    assert peer.ask(b"x" * 8193 + end) == b"ERROR:the message is too long\n"
    assert peer.closed


def test_an_endless_message_is_cut_off(world):
    peer = world.connect("room")
    assert peer.ask(b"x" * 20_000) == b"ERROR:the message is too long"
    assert peer.closed
    world.assert_nothing_left()
