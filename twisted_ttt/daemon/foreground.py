"""The plugin's service in the foreground: ``ttt serve``, and ``ttts`` for one port."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Final

from twisted.logger import (
    FileLogObserver,
    FilteringLogObserver,
    LogEvent,
    LogLevel,
    LogLevelFilterPredicate,
    formatEventAsClassicLogText,
    formatTime,
    globalLogBeginner,
)

from twisted_ttt.daemon.assembly import assemble
from twisted_ttt.daemon.flags import help_text
from twisted_ttt.daemon.lifecycle import start_up_errors
from twisted_ttt.daemon.options import Options
from twisted_ttt.net.addresses import port_number
from twisted_ttt.timers import monotonic_reactor

_USAGE: Final = """\
usage: ttts PORT [options]           serves the pairing protocol
       ttts CONFIG.json [options]    serves the room protocol"""
_HELP: Final = f"""{_USAGE}

CONFIG.json holds {{"port": 8002, "userDatabase": "~/users.json"}}.
The options are those of `ttt serve --help`. For example, --interface 0.0.0.0
lets other machines connect, --web 7080 adds the page, and --trace logs every
message."""
#: The first line is what users of room protocol servers expect.
_NO_ARGUMENT: Final = f"Error: Expecting 1 argument: <server config path>.\n{_USAGE}"
#: No database file is left behind.
_DEFAULTS: Final = ("--database=:memory:", "--keep-games=1000", "--log-moves")


def main(argv: Sequence[str]) -> int:
    """Run ``ttt serve``."""
    if "--help" in argv or "-h" in argv:
        print(f"usage: ttt serve [options]\n\n{help_text()}", end="")
        return 0
    options = Options()
    options.parseOptions(list(argv))
    _serve(options)
    return 0


def one_protocol(argv: Sequence[str]) -> int:
    """Run ``ttts``."""
    if "--help" in argv or "-h" in argv:
        print(_HELP)
        return 0
    options = Options()
    if "--version" in argv:
        options.opt_version()
    options.needs_flags = True
    options.parseOptions(flags_for(argv))
    _serve(options)
    return 0


def flags_for(argv: Sequence[str]) -> list[str]:
    """The same request as flags of ``twistd ttt``. A later flag overrides."""
    first, *rest = argv or ["-"]
    if first.startswith("-") or (rest and not rest[0].startswith("-")):
        raise SystemExit(_NO_ARGUMENT)
    if not first.isdecimal():
        return [f"--config={first}", *_DEFAULTS, *rest]
    if port_number(first) is None:
        raise SystemExit("Error: port number out of range")
    return [f"--pairing={first}", *_DEFAULTS, *rest]


def _serve(options: Options) -> None:
    reactor = monotonic_reactor()
    with start_up_errors():
        daemon = assemble(reactor, options, Path.cwd())
        daemon.check_can_start()
    _log_to_stdout()
    daemon.privilegedStartService()
    daemon.startService()
    reactor.addSystemEventTrigger("before", "shutdown", daemon.stopService)
    reactor.run()


def _log_to_stdout() -> None:
    """Log for a person who watches: short lines, and only warnings from Twisted."""

    def as_text(event: LogEvent) -> str | None:
        short = {**event, "log_system": event["log_level"].name}
        return formatEventAsClassicLogText(short, partial(formatTime, timeFormat="%X"))

    levels = LogLevelFilterPredicate(LogLevel.warn)
    levels.setLogLevelForNamespace("twisted_ttt", LogLevel.info)
    observer = FilteringLogObserver(FileLogObserver(sys.stdout, as_text), [levels])
    globalLogBeginner.beginLoggingTo([observer], redirectStandardIO=False)
