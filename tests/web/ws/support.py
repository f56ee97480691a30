"""Clients that use the extras, as the page does."""

from tests.web.support import PONG, Socket, frame, play

COMPANY = {
    "type": "company",
    "opponent": "here",
    "seconds_left": None,
    "extras": True,
    "rematch_offered_by": None,
    "rematch_declined": False,
    "score": {"x": 0, "o": 0},
    "clock_stands": False,
}


def friend(server, account=None, *host):
    socket = Socket(server, *host)
    socket.say("use_extras")
    if account is not None:
        socket.login = socket.register(account)
    return socket


def sit_at_invite(x, o, **terms):
    """Seat both at an invite, and return its name. Each keeps its ``token``."""
    x.say("invite", mark="X", **terms)
    seated = x.hear("seated")
    x.token, name = seated["token"], seated["table"]["name"]
    o.say("accept_invite", table=name)
    o.token = o.hear("seated")["token"]
    return name


def invite(x, o, **terms):
    """Begin a game at an invite, and return its name."""
    name = sit_at_invite(x, o, **terms)
    for each in (x, o):
        assert each.hear("began", "company") == COMPANY
    return name


def win(x, o):
    """X wins. Returns what O then hears of the company."""
    play(x, o, [0, 3, 1, 4, 2])
    x.hear("ended", "company")
    return o.hear("ended", "company")


def stay(world, seconds, *sockets):
    """Pass time while these answer the server's pings."""
    for _ in range(seconds):
        world.advance(1)
        for socket in sockets:
            socket.peer.send(frame(PONG))


def come_back(server, gone):
    """A new connection in that seat, and its ``resumed``."""
    socket = friend(server)
    socket.token = gone.token
    socket.say("resume", token=gone.token)
    return socket, socket.hear("resumed")
