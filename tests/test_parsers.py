"""Every parser of ours, given valid input with damage done to it.

Any bytes get an answer or a close, in bounded work. The ``log`` fixture fails a test
that logs an error.
"""

import json
import re
from contextlib import suppress
from functools import cache, partial
from ipaddress import ip_network

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from twisted.internet.protocol import Factory
from twisted.internet.testing import MemoryReactorClock

from tests.admin.test_roster import EXPORTS, PLAIN
from tests.clients import test_udp
from tests.clients.support import Scripted
from tests.net.test_endpoints_proxied import V2, V2_ADDRESSES, Case
from tests.support import players
from tests.support.memory import MemoryPeer, World
from tests.support.mutation import bounded_work, mutated, one_mutated
from tests.support.scenarios import SCENARIOS, Game
from tests.web.support import (
    CLOSE,
    HANDSHAKE,
    PING,
    TEXT,
    Socket,
    WebWorld,
    frame,
    request,
    seat,
)
from twisted_ttt.admin.command import CommandError
from twisted_ttt.admin.roster import read_roster
from twisted_ttt.clients.base import SeatRequest
from twisted_ttt.cluster.address import parse_address
from twisted_ttt.course.check.suites.pairing import frames as checker_frames
from twisted_ttt.course.grade.rubric import read_rubric
from twisted_ttt.net.endpoints.listening import EndpointService
from twisted_ttt.net.listening import CannotListen
from twisted_ttt.service.credentials import is_new_name
from twisted_ttt.store.config_file import load_config
from twisted_ttt.store.database import engine_for
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.user_file import read_accounts
from twisted_ttt.web.ws.requests import FIELDS

often = settings(max_examples=300)

#: Longer than any limit on a client's silence.
LONG_SECONDS = 4000
KINDS = [
    players.Room,
    players.Pairing,
    players.Netstring,
    players.Int32,
    players.Polling,
    players.Command,
]


@cache
def recorded(kind):
    """A whole game: who sent each message, the messages, and what X was told."""
    sent, send = [], MemoryPeer.send

    def record(peer, data):
        sent.append((peer, data))
        send(peer, data)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MemoryPeer, "send", record)
        world = World()
        x, o = kind(world, "ann"), kind(world, "bob")
        SCENARIOS["X wins"](Game(x, o))
    senders = [int(peer is o.peer) for peer, _ in sent]
    return senders, [d for _, d in sent], [d for _, d in x.peer.transport.writes]


def send_damaged(peer, data):
    """Gives a check, for later, that an answer or a close has followed."""
    before = len(peer.transport.writes)
    with bounded_work(data):
        peer.send(data)
    return lambda: peer.closed or len(peer.transport.writes) > before


def leave(world, *peers):
    for peer in peers:
        peer.close()
    world.advance(LONG_SECONDS)
    world.assert_nothing_left()


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_a_stream_protocols_receiver(kind, data):
    senders, messages, _ = recorded(kind)
    messages, damaged = data.draw(one_mutated(messages))
    world = World(trace=True)
    peers = [world.connect(kind.listener) for _ in "XO"]
    for index, (sender, message) in enumerate(zip(senders, messages, strict=True)):
        if index == damaged:
            was_answered = send_damaged(peers[sender], message)
        else:
            peers[sender].send(message)
    world.advance(LONG_SECONDS)
    assert was_answered()
    leave(world, *peers)


@often
@given(st.lists(mutated(b"s", b"4", b"8\r\n"), max_size=3))
def test_udp_requests(datagrams):
    world = World(trace=True)
    for datagram in datagrams:
        with bounded_work(datagram):
            reply = world.ask_udp(datagram)
        # The protocol has no close, and drops what is no request.
        is_request = re.fullmatch(rb"[s0-8]", datagram.strip())
        assert reply is None or (is_request and re.fullmatch(rb"._[XOu]{9}", reply))
    leave(world)


REQUESTS = [
    request(
        "/ws?origin=http://a", headers=HANDSHAKE | {"Origin": "http://ttt.test:7080"}
    ),
    request("/api/games?limit=5&player=a&before=9", headers={"Content-Length": "0"}),
    request("/api/games/1", headers={"X-Forwarded-For": "[::1]:80, 192.0.2.1"}),
    request("http://[::1]:80/static/main.js", "HEAD", {"If-None-Match": 'W/"a"'}),
    request("*", "OPTIONS"),
    b"GET /healthz HTTP/1.1\r\n\r\n",
]


@settings(max_examples=600)
@given(mutated(*REQUESTS), st.booleans())
def test_http_requests(data, proxied):
    world = WebWorld(trace=True, trusted_proxies=(ip_network("127.0.0.1"),) * proxied)
    peer = world.connect("web")
    send_damaged(peer, data)
    world.advance(30)
    if data.strip(b"\r\n"):
        assert re.match(rb"HTTP/1\.1 [1-4]\d\d ", peer.read())
    world.advance(LONG_SECONDS)
    assert peer.closed
    leave(world)


FRAMES = [
    frame(TEXT, b'{"type":"ping"}'.ljust(130)),
    frame(TEXT, b'{"type":', final=False) + frame(PING, b"a") + frame(0, b'"ping"}'),
    frame(CLOSE, b"\3\xe8bye"),
]


@often
@given(mutated(*FRAMES))
def test_websocket_frames(data):
    world = WebWorld(trace=True)
    peer = Socket(world).peer
    send_damaged(peer, data)
    world.advance(LONG_SECONDS)
    assert peer.closed
    leave(world)


VALUES = {
    "page": 0,
    "square": 4,
    "seconds": 30,
    "accept": True,
    "take_over": True,
    "level": "random",
    "mark": "X",
    "phrase": "hello",
}
DOCUMENTS = [
    json.dumps({"type": kind} | {n: VALUES.get(n, "word") for n in fields}).encode()
    for kind, fields in FIELDS.items()
]


@settings(max_examples=600)
@given(mutated(*DOCUMENTS), st.booleans())
def test_websocket_requests(document, seated):
    world = WebWorld(trace=True)
    sockets = [Socket(world), Socket(world)]
    if seated:
        seat(*sockets)
    peer, data = sockets[0].peer, frame(TEXT, document[:5000])
    send_damaged(peer, data + frame(TEXT, b'{"type":"ping"}'))
    assert b'"pong"' in peer.read() or peer.closed
    leave(world, *(each.peer for each in sockets))


@often
@given(
    mutated(
        b"PROXY TCP4 192.0.2.1 127.0.0.1 258 80\r\n",
        b"PROXY TCP6 ::7 ::1 258 80\r\n",
        V2 + b"\x21\x11\x00\x0c" + V2_ADDRESSES,
    )
)
def test_proxy_headers(data):
    case = Case()
    with bounded_work(data):
        case.feed(data, step=7)
    case.clock.advance(5)
    assert case.transport.disconnecting == (case.server is None)
    if case.server is not None:
        assert 0 <= case.server.peer.port <= 65535
        assert data.endswith(case.server.data)


ROOM_REPLIES = [
    *(b"LOGIN:ACKSTATUS:0\n", b"ROOMLIST:ACKSTATUS:0:den,a b\n", b"JOIN:ACKSTATUS:0\n"),
    *(b"BEGIN:ann:bob\n", b"BOARDSTATUS:100000000\n", b"BOARDSTATUS:100200000\n"),
    *(b"INPROGRESS:ann:bob\n", b"ERROR:no\n", b"GAMEEND:111220000:0:ann\n"),
]


def play_on(client):
    if client.may_move:
        client.move(client.board.free[0])


@pytest.mark.parametrize("kind", KINDS)
@often
@given(st.data())
def test_a_stream_client(kind, data):
    told = ROOM_REPLIES if kind is players.Room else recorded(kind)[2]
    messages, _ = data.draw(one_mutated(told))
    peer = Scripted(*kind.listener.split("-"))
    peer.client.enter(SeatRequest("ann", "secret"))
    with bounded_work(b"".join(messages)):
        for message in messages:
            peer.hear(message)
            peer.clock.advance(1)
            play_on(peer.client)
    peer.disconnect()
    assert peer.client.closed
    assert peer.clock.getDelayedCalls() == []


@often
@given(one_mutated([b"p_uuuuOuuuu", b"p_XuOuOuuuu", b"l_XXOuOuOuu"]))
def test_the_udp_client(dialogue):
    peer = test_udp.Scripted()
    for datagram in dialogue[0]:
        with bounded_work(datagram):
            peer.hear(datagram)
        play_on(peer.client)
    peer.clock.pump([1] * 11)
    assert peer.client.closed or peer.client.may_move


@often
@given(
    mutated(b"MOVD|16|X|2,2|....X....|", b"7:WAIT|0|,", b"\0\0\0\7WAIT|0|"),
    st.sampled_from(["bar", "netstring", "int32"]),
)
def test_the_checkers_frames(data, framing):
    with bounded_work(data):
        with suppress(ValueError):
            checker_frames.unwrap(framing, data)
        if opening := checker_frames.OPENING.search(data):
            rest = data[opening.start() :]
            assert rest.startswith(checker_frames.parse(rest, final=True).raw)


def as_argument(data):
    return data.replace(b"\0", b"").decode(errors="surrogateescape")


@often
@given(
    mutated(
        b"tcp:7080:interface=127.0.0.1:backlog=5",
        rb"haproxy:tcp6:7080:interface=\:\:1",
        b"unix:address=web.sock:mode=660",
        b"ssl:443:privateKey=key.pem:certKey=chain.pem",
        b"systemd:domain=INET:name=web",
    )
)
def test_endpoint_descriptions(data):
    # It is only read: nothing is bound. Twisted's search for plugins is most of it.
    try:
        with bounded_work(data, base=500_000):
            EndpointService(MemoryReactorClock(), "web", as_argument(data), Factory())
    except CannotListen as error:
        assert str(error).startswith("--web cannot listen on ")


@often
@given(mutated(b"postgresql://a:b@[::1]:5/c?sslmode=disable", b"sqlite:///~/a"))
def test_database_locations(folder, data):
    with bounded_work(data), suppress(StoreError):
        assert engine_for(as_argument(data), folder).location


@often
@given(mutated(b"rediss://ann:pw@[::1]:6380/2", b"redis://localhost"))
def test_redis_addresses(data):
    with bounded_work(data), suppress(StoreError):
        assert parse_address(as_argument(data)).host


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("parsers")).joinpath("users.json").touch()
    return folder


def read_file(reader, refusal, folder, data):
    """What a reader makes of these bytes, or None if it refuses them in words."""
    (path := folder / "file").write_bytes(data)
    try:
        with bounded_work(data):
            return reader(path)
    except refusal as error:
        assert type(error) is refusal
        assert str(error)
        return None


ROSTERS = [each.encode() for each in (PLAIN, "sep=;\nann;1\n", *EXPORTS.values())]


@often
@given(mutated(*ROSTERS, PLAIN.encode("utf-16")), st.sampled_from([None, "2", "login"]))
@example(b"Sur" + b"|" * 5000 + b"name", None)
@example(b"Sur" + b"|a" * 2500 + b"|name", None)
def test_rosters(folder, data, column):
    roster = read_file(partial(read_roster, column=column), CommandError, folder, data)
    assert roster is None or (roster.people and all(map(is_new_name, roster.people)))


@often
@given(mutated(b'{"port": 8002, "userDatabase": "users.json"}', b'{"port": "8002"}'))
def test_config_files(folder, data):
    config = read_file(load_config, StoreError, folder, data)
    assert config is None or 1024 <= config.port <= 65535


USERS = '[{"username": "ann", "password": "$2b$04$a", "more": [1.5, {"a": null}]}]'


@often
@given(mutated(USERS.encode(), USERS.encode("utf-16")))
def test_user_files(folder, data):
    accounts = read_file(read_accounts, StoreError, folder, data) or {}
    assert all(isinstance(each.password_hash, str) for each in accounts.values())


RUBRIC = b"""# Points
play = 50
framing = 2.5
[scenarios]
wins = 2
[submissions.ann]
port = 8002
adjustment = -1
reason = "late"
"""


@often
@given(mutated(RUBRIC, b"play = [[1]]\n"))
@example(b"play = " + b"[" * 5000)
@example(b"play = " + b"9" * 5000)
def test_rubrics(folder, data):
    reader = partial(read_rubric, groups=["play", "framing"], scenarios=["wins"])
    rubric = read_file(reader, ValueError, folder, data)
    assert rubric is None or all(0 <= n <= 10_000 for n in rubric.points.values())
