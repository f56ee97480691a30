"""The ``ttt`` and ``ttts`` commands. Each part is imported only when it is run."""

import gc
import sys
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from errno import ENOSPC
from importlib import import_module
from io import TextIOWrapper
from types import ModuleType
from typing import Final, NamedTuple

from twisted_ttt import __version__
from twisted_ttt.commandline.output import discard_output


class Tool(NamedTuple):
    """A subcommand of ``ttt``. Its module has ``main(argv) -> int``."""

    module: str
    summary: str


TOOLS: Final = {
    "serve": Tool("twisted_ttt.daemon.foreground", "run the server, and its web page"),
    "check": Tool("twisted_ttt.course.check.main", "test a server against its rules"),
    "grade": Tool("twisted_ttt.course.grade.main", "build and check a class's servers"),
    "lab": Tool("twisted_ttt.course.lab.main", "test a client, on a private server"),
    "bench": Tool(
        "twisted_ttt.clients.bench.main", "load a server with bots, and time it"
    ),
    "users": Tool("twisted_ttt.admin.users", "add, list, move and change accounts"),
    "admin": Tool("twisted_ttt.admin.live.main", "list, kick and ban players"),
    "db": Tool("twisted_ttt.admin.db", "back up, restore or move a database"),
}

_HELP: Final = """\
usage: ttt PROTOCOL [HOST [PORT]] [--bot LEVEL]   ("ttt HOST PORT" is pairing)
       ttt TOOL ...                               ("ttt help NAME" has more)

For a first game, run "ttt serve" and open http://127.0.0.1:7080/ in a browser.
Or leave it running, and play the AI with "ttt udp".

Protocols:
{protocols}
Tools:
{tools}

"ttts PORT" serves one protocol, and "twistd ttt" runs the server as a daemon."""


def ttt() -> int:
    """The entry point of the clients and the tools."""
    return _as_a_command(_ttt)


def ttts() -> int:
    """The entry point of a server for one protocol, in the foreground."""
    return _as_a_command(_ttts)


def _ttts(argv: Sequence[str]) -> int:
    # Endpoint descriptions and URLs, which alone can ask for TLS, have a colon.
    if not any(":" in argument for argument in argv):
        _leave_out_tls()
    code: int = _load("twisted_ttt.daemon.foreground").one_protocol(argv)
    return code


def _ttt(argv: Sequence[str]) -> int:
    word, *rest = argv or ["--help"]
    if word == "help" and rest:
        word, rest = rest[0], ["--help"]
    if word in TOOLS:
        code: int = _load(TOOLS[word].module).main(rest)
        return code
    if word == "--version":
        print(f"twisted-ttt {__version__}")
        return 0

    play: Callable[..., int] = _load("twisted_ttt.clients.terminal.main").play
    from twisted_ttt.protocols.registry import PROTOCOLS

    if word in PROTOCOLS:
        return play(PROTOCOLS[word], rest)
    if word in ("--help", "-h", "help"):
        protocols = (f"  {name:9}{each.summary}" for name, each in PROTOCOLS.items())
        tools = (f"  {name:9}{each.summary}" for name, each in TOOLS.items())
        print(_HELP.format(protocols="\n".join(protocols), tools="\n".join(tools)))
        return 0
    if rest and (rest[0].isdecimal() or word.startswith("-")):
        return play(PROTOCOLS["pairing"], argv)
    close = get_close_matches(word.lower(), [*PROTOCOLS, *TOOLS], n=1)
    hint = f"Did you mean {close[0]}?" if close else "ttt --help lists them."
    print(f"Error: {word!a} is not a protocol or a tool. {hint}", file=sys.stderr)
    return 2


def _load(module: str) -> ModuleType:
    """Import with the collector off: imports make many objects and no garbage."""
    gc.disable()
    try:
        return import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _leave_out_tls() -> None:
    """Keep the reactor from importing OpenSSL, which is a third of its start."""
    sys.modules.setdefault("OpenSSL", None)  # type: ignore[arg-type]


def _as_a_command(main: Callable[[Sequence[str]], int]) -> int:
    if isinstance(sys.stdout, TextIOWrapper):
        # A player's name may hold anything, whatever our locale.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = main(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        discard_output(sys.stdout)
        return 141
    except OSError as error:
        if error.errno != ENOSPC:
            raise
        discard_output(sys.stdout)
        print(f"Error: {error.strerror}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return code
