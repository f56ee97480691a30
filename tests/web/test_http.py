"""The web port as a server of HTTP, and its limits."""

import ssl
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.certificates import write_certificate
from tests.web.support import (
    HANDSHAKE,
    PONG,
    TEXT,
    Socket,
    WebWorld,
    frame,
    get,
    read_response,
    request,
)
from twisted_ttt import web
from twisted_ttt.net.limits import Limits, Rate

STATIC = Path(web.__file__).parent / "static"
FAR = "192.0.2.1"


def test_the_page_is_served_under_a_strict_policy(world):
    page = get(world, "/")
    assert (page.status, page.body) == (200, (STATIC / "index.html").read_bytes())
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    policy = page.headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy


@pytest.mark.parametrize("file", sorted(STATIC.iterdir()), ids=lambda file: file.name)
def test_every_static_file_is_served_and_can_be_cached(world, file):
    first = get(world, f"/static/{file.name}")
    assert first.body == file.read_bytes()
    again = get(world, f"/static/{file.name}", {"If-None-Match": first.headers["etag"]})
    assert (again.status, again.body) == (304, b"")


@pytest.mark.parametrize(
    "path",
    [
        "/nope",
        "/static",
        "/static/",
        "/static/../site.py",
        "/static/main.js/x",
        "/%ff",
        "/metrics/x",
        "/metrics/../x",
    ],
)
def test_other_paths_are_not_found(world, path):
    assert get(world, path).error == (404, "not_found")


@pytest.mark.parametrize("path", ["/", "/api/games", "/healthz", "/nope"])
def test_head_is_get_less_the_body(world, log, path):
    peer = world.connect("web")
    peer.send(request(path, "HEAD"))
    head, whole = read_response(peer, body=False), get(world, path)
    assert (head.status, peer.read(), log.lines) == (whole.status, b"", [])
    assert int(head.headers["content-length"]) == len(whole.body) > 0


def test_pipelined_requests_are_answered_in_order(world):
    database = world.pools["database writes"]
    database.held = True
    peer = world.connect("web")
    for byte in request("/api/games") + b"\r\n" + request("/healthz"):
        peer.send(bytes([byte]))
    assert peer.read() == b""
    database.release()
    assert read_response(peer).json["games"] == []
    assert read_response(peer).body == b"ok\n"
    assert not peer.closed


@pytest.mark.parametrize(
    "last",
    [
        b"GET /healthz HTTP/1.0\r\n\r\n",
        request("/healthz", headers={"Connection": "close"}),
    ],
)
def test_a_last_request_closes(world, last):
    peer = world.connect("web")
    peer.send(last + request("/"))
    assert read_response(peer).body == b"ok\n"
    peer.expect_closed()
    world.assert_nothing_left()


BAD = {
    "not HTTP": (b"PLAY|4|ann|\r\n\r\n", 400, "bad_request"),
    "no line end": (b"PLAY|4|ann|", 400, "bad_request"),
    "no version": (b"GET /\n\n", 400, "bad_request"),
    "version": (b"GET / HTTP/7.0\r\n\r\n", 400, "bad_request"),
    "header": (b"GET / HTTP/1.1\r\nno colon\r\nA: b\r\n\r\n", 400, "bad_request"),
    "no path": (request("*"), 400, "bad_request"),
    "method": (request("/api/games", "DELETE"), 405, "bad_method"),
    "prose": (b"GET / HTTP/1.1\r\nmandatory Host\r\n\r\n", 400, "bad_request"),
    "more prose": (b"GET / HTTP/1.1\r\nContent-Length\r\n\r\n", 400, "bad_request"),
    "indented": (b"GET / HTTP/1.1\r\n Host: a\r\n\r\n", 400, "bad_request"),
    "two hosts": (request("/", headers={"host": "a"}), 400, "bad_request"),
    "bad host": (request("/", headers={"Host": "a b/c"}), 400, "bad_request"),
    "bad port": (request("/", headers={"Host": "a:b"}), 400, "bad_request"),
    "scheme": (request("ftp://a/"), 400, "bad_request"),
    "user": (request("http://ann@a/"), 400, "bad_request"),
    "URL without a host": (request("http://:80/"), 400, "bad_request"),
    "fragment": (request("/metrics#x"), 400, "bad_request"),
    "tunnel": (request("a:80", "CONNECT"), 405, "bad_method"),
    "body": (request("/", headers={"Content-Length": "5"}), 413, "has_body"),
    "length": (
        request("/", headers={"Content-Length": "9" * 5000}),
        400,
        "bad_request",
    ),
    "folded": (request("/", headers={"Content-Length": "0\r\n 5"}), 400, "bad_request"),
    "chunks": (request("/", headers={"Transfer-Encoding": "chunked"}), 413, "has_body"),
    "coding": (request("/", headers={"Transfer-Encoding": "gzip"}), 400, "bad_request"),
    "long target": (request("/" + "a" * 17_000), 414, "message_too_long"),
    "long head": (request("/", headers={"A": "a" * 17_000}), 431, "message_too_long"),
    "no upgrade": (request("/ws"), 426, "not_websocket"),
}


@pytest.mark.parametrize(("data", "status", "code"), BAD.values(), ids=list(BAD))
def test_a_bad_request_gets_json_and_a_close(world, log, data, status, code):
    peer = world.connect("web")
    peer.send(data)
    assert read_response(peer).error == (status, code)
    peer.expect_closed()
    assert (world.refusals(), log.lines) == ({code: 1}, [])
    world.assert_nothing_left()


@pytest.mark.parametrize("name", [k for k in BAD if BAD[k][0].startswith(b"GET ")])
def test_a_refused_head_has_no_body(world, name):
    data, status, _ = BAD[name]
    peer = world.connect("web")
    peer.send(data.replace(b"GET", b"HEAD", 1))
    assert read_response(peer, body=False).status == status
    peer.expect_closed()


def test_nor_has_one_that_is_late_or_fails(world, log):
    late, failing = world.connect("web"), world.connect("web")
    late.send(request("/", "HEAD")[:-2])
    world.service.context = replace(world.service.context, lobby=None)
    failing.send(request("/api/tables", "HEAD"))
    world.advance(30)
    for peer, status in ((late, 408), (failing, 500)):
        assert read_response(peer, body=False).status == status
        peer.expect_closed()
    assert len(log.take_errors()) == 1


@pytest.mark.parametrize(
    ("method", "path", "condition", "status"),
    [
        ("GET", "/", {"If-Match": '"old"'}, 412),
        ("GET", "/", {"If-Match": "*"}, 200),
        ("GET", "/", {"If-None-Match": '"old"'}, 200),
        ("GET", "/api/games", {"If-None-Match": "*"}, 304),
        ("GET", "/nope", {"If-None-Match": "*"}, 404),
        ("OPTIONS", "/", {"If-None-Match": "*"}, 200),
    ],
)
def test_conditions(world, method, path, condition, status):
    peer = world.connect("web")
    peer.send(request(path, method, condition) + request("/healthz"))
    assert [read_response(peer).status for _ in range(2)] == [status, 200]


def test_an_offer_of_http_2_is_passed_over(world):
    peer = world.connect("web")
    peer.send(request("/", headers={"Connection": "Upgrade", "Upgrade": "h2c"}) * 2)
    assert [read_response(peer).status for _ in range(2)] == [200, 200]


def test_a_semicolon_separates_the_fields_of_a_query_too(world):
    assert get(world, "/api/games?limit=1;x=2").status == 200


@pytest.mark.parametrize("length", ["0", "00", "0, 0"])
def test_an_empty_body_is_no_body(world, length):
    assert get(world, "/healthz", {"Content-Length": length}).status == 200


def test_a_fault_of_ours_shows_no_traceback(world, log):
    world.service.context = replace(world.service.context, lobby=None)
    response = get(world, "/api/tables")
    assert response.status == 500
    assert response.json == {
        "error": {"code": "internal_error", "message": "the server made an error"}
    }
    assert len(log.take_errors()) == 1


def test_a_trickle_does_not_extend_a_requests_time(world):
    peer = world.connect("web")
    for byte in request("/")[:29]:
        peer.send(bytes([byte]))
        world.advance(1)
    assert not peer.closed
    world.advance(1)
    assert read_response(peer).error == (408, "unfinished_frame")
    peer.expect_closed()


def test_an_idle_connection_is_closed_in_silence(world):
    peer = world.connect("web")
    world.advance(29)
    peer.send(request("/healthz"))
    read_response(peer)
    world.advance(29)
    assert not peer.closed
    world.advance(1)
    peer.expect_closed()
    world.assert_nothing_left()


def test_connections_count_with_those_of_other_ports():
    world = WebWorld(limits=Limits(connections=2, per_address=1))
    world.connect("pairing", FAR)
    assert read_response(world.connect("web", FAR)).error == (429, "address_full")
    world.connect("web")
    assert world.service.network.gate.by_protocol["web"] == 1
    assert read_response(world.connect("web")).error == (503, "server_full")


def test_a_flood_of_requests_is_slowed_and_all_answered():
    world = WebWorld(limits=Limits(messages=Rate(burst=50, per_second=50)))
    peer = world.connect("web")
    peer.send(request("/healthz") * 100)
    early = peer.read().count(b"200 OK")
    assert early < 20
    assert not peer.transport.reading
    world.advance(11)
    assert early + peer.read().count(b"200 OK") == 100


def test_a_client_that_never_reads_is_dropped(world):
    peer = world.connect("web")
    peer.transport.stalled = True
    peer.send(request("/static/view-table.js") * 100)
    world.advance(1)
    assert peer.transport.aborted
    assert world.refusals()["unread_output"] == 1


def test_leaving_before_the_answer_is_no_error(world):
    database = world.pools["database writes"]
    database.held = True
    peer = world.connect("web")
    peer.send(request("/api/games"))
    peer.close()
    database.release()
    assert peer.read() == b""
    world.assert_nothing_left()


def test_health_and_metrics_answer_while_draining(world):
    world.service.drain()
    assert get(world, "/healthz")[::2] == (503, b"draining\n")
    assert get(world, "/metrics").status == 200


def test_the_trace_shows_request_lines_and_no_headers(log):
    get(WebWorld(trace=True), "/a\x1b[2J\nforged", {"Cookie": "hunter2"})
    assert [line.split(" ", 2)[2] for line in log.lines] == [
        "connected",
        r"-> 'GET /a\x1b[2J'",
        "refused: that is not an HTTP/1 request",
        "<- 'HTTP/1.1 400 Bad Request'",
        "disconnected",
    ]


def test_tls(twistd, tmp_path):
    pem = write_certificate(tmp_path)
    peer = twistd(f"--web=ssl:0:interface=127.0.0.1:privateKey={pem}").connect("web")
    context = ssl.create_default_context(cafile=pem)
    peer.socket = context.wrap_socket(peer.socket, server_hostname="localhost")
    peer.send(request("/") + request("/ws", headers=HANDSHAKE))
    assert [read_response(peer).status for _ in range(2)] == [200, 101]
    assert b'"hello"' in peer.read_until(b",")


def test_limits_count_the_peer_behind_a_proxy(twistd):
    daemon = twistd("--web=haproxy:tcp:0:interface=127.0.0.1", "--max-per-address=1")
    statuses = []
    for source in (FAR, "192.0.2.2", FAR):
        peer = daemon.connect("web")
        header = f"PROXY TCP4 {source} 127.0.0.1 1000 80\r\n".encode()
        peer.send(header + request("/healthz"))
        statuses.append(read_response(peer).status)
    assert statuses == [200, 200, 429]


@pytest.mark.parametrize(
    "check",
    [
        b"OPTIONS /healthz HTTP/1.0",
        b"OPTIONS * HTTP/1.1\r\nHost: a",
        b"HEAD /healthz HTTP/1.0",
        b"GET /healthz HTTP/1.1",
        b"GET http://a/healthz?b HTTP/1.1\r\nHost: a",
    ],
)
def test_every_kind_of_health_check_tells_ready_from_draining(world, check):
    def status():
        peer = world.connect("web")
        peer.send(check + b"\r\n\r\n")
        return read_response(peer, body=False).status

    assert status() == 200
    world.service.drain()
    assert status() == 503


def test_pongs_do_not_keep_a_websocket_message_open(world):
    socket = Socket(world)
    socket.peer.send(frame(TEXT, b"{", final=False))
    for _ in range(12):
        assert not socket.peer.closed
        world.advance(10)
        socket.peer.send(frame(PONG) + frame(0, b" ", final=False))
    assert socket.peer.closed
    assert world.refusals() == {"unfinished_frame": 1}
