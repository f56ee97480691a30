"""Each stream parser gives the same messages wherever its input is cut."""

import struct
from itertools import pairwise, takewhile

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.memory import World
from twisted_ttt.protocols.command.framing import CommandFramer
from twisted_ttt.protocols.pairing.receivers import BarReceiver, Unframed
from twisted_ttt.protocols.polling.framing import PollingFramer
from twisted_ttt.protocols.room.receiver import RoomReceiver

cuts = st.sets(st.integers(1, 200))
often = settings(max_examples=150)


def streams(*parts, junk=None):
    part = st.sampled_from(parts)
    return st.lists(part if junk is None else st.one_of(part, part, junk), max_size=12)


def assert_same_however_cut(parse, data, cuts):
    """Return the messages."""
    edges = [0, *sorted(cut for cut in cuts if cut < len(data)), len(data)]
    whole = parse([data])
    assert parse([data[a:b] for a, b in pairwise(edges)]) == whole
    assert parse([bytes([byte]) for byte in data]) == whole
    return whole


def feeding(parser_class):
    def parse(pieces):
        parser = parser_class()
        return [message for piece in pieces for message in parser.feed(piece)]

    return parse


def receiving(receiver_class, hook):
    def parse(pieces):
        receiver, found = receiver_class(), []
        setattr(receiver, hook, found.append)
        for piece in pieces:
            receiver.dataReceived(piece)
        return found

    return parse


def after_nickname():
    framer = CommandFramer()
    assert [*framer.feed(b"ann\n")] == [b"ann"]
    return framer


FRAMES = (b"PLAY|5|Zo\xc3\xab|", b"MOVE|6|X|2,2|", b"RSGN|0|", b"DRAW|2|S|", b"WAIT|0|")


def parse_bars(pieces):
    found = receiving(BarReceiver, "message_received")(pieces)
    return [each.error.fault if isinstance(each, Unframed) else each for each in found]


@often
@given(streams(*FRAMES, b"\r\n", b" ", b"\0"), cuts)
def test_good_bar_frames(parts, cuts):
    messages = assert_same_however_cut(parse_bars, b"".join(parts), cuts)
    assert messages == [part for part in parts if part in FRAMES]


@often
@given(
    streams(*FRAMES),
    streams(b"PLAY|", b"MOVE|", b"RSGN|", b"|", b"0", b"2", b"6", b"30", b"X", b"2,2"),
    cuts,
)
def test_broken_bar_frames(good, scraps, cuts):
    assert_same_however_cut(parse_bars, b"".join(good + scraps), cuts)


@given(streams(*FRAMES, b"PLAY|9|a|", b""), cuts, st.booleans())
def test_the_stock_receivers(frames, cuts, netstring):
    def parse(pieces):
        peer = World().connect("pairing-netstring" if netstring else "pairing-int32")
        for piece in pieces:
            peer.send(piece)
        return peer.read(), peer.closed

    wrapped = (
        b"%d:%s," % (len(f), f) if netstring else struct.pack("!I", len(f)) + f
        for f in frames
    )
    assert_same_however_cut(parse, b"".join(wrapped), cuts)


@often
@given(
    streams(
        b"LOGIN:a:b",
        b"PLACE:0:0",
        b"FORFEIT",
        b"\n",
        b"\r\n",
        junk=st.binary(max_size=4),
    ),
    cuts,
)
def test_room_lines(parts, cuts):
    assert_same_however_cut(
        receiving(RoomReceiver, "message_received"), b"".join(parts), cuts
    )


ANSWERS = (b"0", b"2R", b"2Q", b"40", b"48", b"4q", b"4x")


@often
@given(streams(*ANSWERS), st.sampled_from([b"", b"\n", b"\r\n"]), cuts)
def test_polling_answers(answers, end, cuts):
    data = b"".join(answer + end for answer in answers)
    assert assert_same_however_cut(feeding(PollingFramer), data, cuts) == answers


@often
@given(streams(*ANSWERS, b"4", b"410", b"4" * 70, junk=st.binary(max_size=4)), cuts)
def test_polling_lines_of_anything(lines, cuts):
    def parse(pieces):
        # The server closes at the first message that is no answer.
        messages = feeding(PollingFramer)(pieces)
        return list(takewhile(lambda m: m in ANSWERS or m[:1] == b"4", messages))

    data = b"".join(line + b"\r\n" for line in [b"0", *lines])
    assert_same_however_cut(parse, data, cuts)


WORDS = (b"MYMOVE!!", b"ACKMESSG", b"QUITNOW!")
MOVES = (b"0:0", b"2:1", b"9:9")


def one_move_at_a_time(parts):
    """A digit straight after a move is ambiguous: 0:1 and then 0 may be 0:10."""
    return not any(a in MOVES and b in MOVES for a, b in pairwise(parts))


@often
@given(streams(*WORDS, *MOVES, b"\r\n").filter(one_move_at_a_time), cuts)
def test_command_words(parts, cuts):
    messages = assert_same_however_cut(feeding(after_nickname), b"".join(parts), cuts)
    assert messages == [part for part in parts if part != b"\r\n"]


JUNK = (b"MYMO", b"ACK", b"x1:y", b"\n", b" ", b"\xff", b":")


@often
@given(streams(*WORDS, *MOVES, *JUNK).filter(one_move_at_a_time), cuts)
def test_command_words_among_junk(parts, cuts):
    def parse(pieces):
        # Only the trace looks further into junk than its first byte.
        messages = feeding(after_nickname)(pieces)
        return [each if each in WORDS + MOVES else each[:1] for each in messages]

    assert_same_however_cut(parse, b"".join(parts), cuts)
