"""``ttt PROTOCOL``: from the command line to a running conversation."""

import asyncio
import os
from argparse import ArgumentParser
from collections.abc import Sequence
from signal import SIGINT, SIGTERM

from twisted.internet import asyncioreactor

from twisted_ttt.clients.base import GameClient
from twisted_ttt.clients.protocols import client_of
from twisted_ttt.clients.terminal.bots import Autoplay
from twisted_ttt.clients.terminal.console import Console, Pipes
from twisted_ttt.clients.terminal.options import PlayOptions
from twisted_ttt.clients.terminal.quick_match import QuickMatch
from twisted_ttt.clients.terminal.rooms import Rooms
from twisted_ttt.clients.terminal.screen import Screen
from twisted_ttt.commandline.arguments import (
    DEFAULT_HOST,
    add_framing_flag,
    port,
    refuse_port_as_host,
)
from twisted_ttt.commandline.running import run_coroutine
from twisted_ttt.game.ai import Level
from twisted_ttt.protocols.description import WireProtocol
from twisted_ttt.timers import monotonic_reactor


def play(protocol: WireProtocol, argv: Sequence[str]) -> int:
    """Run a protocol's terminal client, and return its exit code."""
    options = parse(protocol, argv)
    # prompt_toolkit runs on asyncio, so the reactor does too.
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    asyncioreactor.install(loop)
    reactor = monotonic_reactor()

    conversation_class = (
        Autoplay
        if options.bot
        else Rooms
        if options.client_class.has_accounts
        else QuickMatch
    )
    conversation = conversation_class(reactor, _console(loop), options)
    for signal in (SIGINT, SIGTERM):
        loop.add_signal_handler(signal, conversation.interrupt, signal)
    return run_coroutine(reactor, conversation.run, handle_signals=False)


def parse(protocol: WireProtocol, argv: Sequence[str]) -> PlayOptions:
    client_class: type[GameClient] = client_of(protocol.name)
    parser = _parser(protocol, client_class)
    given = vars(parser.parse_intermixed_args(argv))
    if given.get("room") is not None and given["bot"] is None:
        parser.error("--room goes with --bot; a person types join")
    if client_class.has_accounts and given["name"] is not None and given["bot"] is None:
        parser.error("--name goes with --bot; a person types login")
    refuse_port_as_host(parser, given["host"])
    if framing := given.pop("framing", None):
        client_class = client_class.with_framing(framing)
    level = given.pop("bot")
    return PlayOptions(protocol, client_class, bot=level and Level(level), **given)


def _parser(protocol: WireProtocol, client_class: type[GameClient]) -> ArgumentParser:
    parser = ArgumentParser(
        prog=f"ttt {protocol.name}",
        description=f"Play on the {protocol.name} protocol: {protocol.summary}.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    # Not %(default)s: parse_intermixed_args hides the defaults from --help.
    for name, convert, default in (
        ("host", str, DEFAULT_HOST),
        ("port", port, protocol.default_ports[0]),
    ):
        add(
            name,
            metavar=name.upper(),
            nargs="?",
            type=convert,
            default=default,
            help=f"default: {default}",
        )
    add(
        "--bot",
        metavar="LEVEL",
        type=str.lower,
        choices=[level.value for level in Level],
        help="let the AI play this side: %(choices)s",
    )
    if client_class.has_accounts:
        add("--name", help="the bot's account; it asks for the password")
        add(
            "--room",
            help="the room that the bot joins or creates; on a twisted-ttt server,"
            " @random-first, @medium-first and @perfect-first hold its AI",
        )
    elif client_class.takes_name:
        add("--name", help="your name, which is otherwise asked for")
    if client_class.chooses_who_starts:
        add("-c", dest="moves_first", action="store_true", help="move first")
    if client_class.framings:
        add_framing_flag(parser)
    if client_class.has_tls:
        add("--tls", action="store_true", help="use TLS, and verify the certificate")
    return parser


def _console(loop: asyncio.AbstractEventLoop) -> Console:
    if os.isatty(0) and os.isatty(1) and os.environ.get("TERM") != "dumb":
        return Screen(loop)
    return Pipes(loop)
