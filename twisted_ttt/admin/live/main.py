"""``ttt admin``: see who is there, and send someone away."""

import json
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from ipaddress import IPv6Network, ip_network
from typing import Any, Final, NamedTuple

from twisted_ttt.admin.command import (
    CommandError,
    add_command,
    counted,
    exit_code,
    note,
)
from twisted_ttt.admin.live import commands
from twisted_ttt.admin.live.client import DaemonClient, connect
from twisted_ttt.commandline.running import run_coroutine
from twisted_ttt.net.addresses import LOCAL
from twisted_ttt.store.bans import BanKind
from twisted_ttt.text import printable
from twisted_ttt.timers import monotonic_reactor

#: For a name that looks like a number or an address.
_NAME_PREFIX: Final = "name:"
_NUMBER_PREFIX: Final = "number:"

_UNITS: Final = {"w": 7 * 86400, "d": 86400, "h": 3600, "m": 60, "s": 1}
_PART: Final = re.compile(r"([0-9]{1,12}(?:\.[0-9]+)?)([wdhms])")
_LONGEST_BAN: Final = 100 * 365 * 86400
_WIDEST_CELL: Final = 64
_COLUMNS: Final = (
    *("number", "name", "kind", "protocol"),
    *("address", "table", "age", "refusals"),
)

Row = dict[str, Any]


def main(argv: Sequence[str]) -> int:
    options = parser().parse_args(argv)
    return exit_code(lambda: _run(options))


def parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt admin",
        description="Ask the servers that run in the current folder.",
        allow_abbrev=False,
    )
    parser.set_defaults(pid=None)
    each = parser.add_subparsers(metavar="COMMAND", required=True)
    who = add_command(each, "who", _who, "list connections and UDP games")
    kick = add_command(each, "kick", _kick, "close someone's connections")
    ban = add_command(each, "ban", _ban, "keep out an account, an address or a network")
    unban = add_command(each, "unban", _unban, "lift a ban")
    bans = add_command(each, "bans", _bans, "list the bans")
    kick.add_argument("whom", metavar="NAME|NUMBER", help="as `who` shows it")
    for command in (ban, unban):
        command.add_argument(
            "target", metavar="TARGET", type=parse_target, help="as ann or 10.1.0.0/16"
        )
    ban.add_argument(
        "seconds",
        metavar="DURATION",
        nargs="?",
        type=parse_duration,
        help="as 90s, 10m, 2h or 7d; default: until it is lifted",
    )
    for command in (who, bans):
        command.add_argument("--json", action="store_true", help="print a JSON array")
    for command in (parser, who, kick, ban, unban, bans):
        command.add_argument(
            "--pid", type=int, default=SUPPRESS, help="ask only this server"
        )
    return parser


def _run(options: Namespace) -> None:
    reactor = monotonic_reactor()

    async def work() -> None:
        await options.run(await connect(reactor, options.pid), options)

    run_coroutine(reactor, work)


async def _who(daemons: list[DaemonClient], options: Namespace) -> None:
    clients, walk_outs = await _clients(daemons)
    if options.json:
        print(json.dumps(clients, indent=2))
        return
    if not clients:
        print("Nobody is connected.")
    else:
        columns = ("pid", *_COLUMNS) if len(daemons) > 1 else _COLUMNS
        shown = [each | {"age": format_age(each["age"])} for each in clients]
        rows = [[each[column] for column in columns] for each in shown]
        print(format_table([[column.upper() for column in columns], *rows]))
    # Apart from the list, since a client that loops is seldom connected.
    for origin, count in walk_outs.most_common():
        who = "Clients on this machine" if origin == LOCAL else f"Clients at {origin}"
        print(f"{who} keep walking out of quick matches: {count:,} so far.")


async def _kick(daemons: list[DaemonClient], options: Namespace) -> None:
    clients, _ = await _clients(daemons)
    chosen = _choose(clients, options.whom)
    for daemon in daemons:
        if numbers := [each["number"] for each in chosen if each["pid"] == daemon.pid]:
            await daemon.ask(commands.Kick, numbers=numbers)
    print(f"Closed {counted(len(chosen), 'connection')}.")


async def _ban(daemons: list[DaemonClient], options: Namespace) -> None:
    """Ban on each daemon: those in one folder need not share their accounts."""
    kind, target = options.target
    answers, refusals = [], []
    for daemon in daemons:
        try:
            answers.append(
                await daemon.ask(
                    commands.AddBan, kind=kind, target=target, seconds=options.seconds
                )
            )
        except CommandError as refusal:
            refusals.append((daemon.pid, refusal))
    if not answers:
        raise refusals[0][1]
    print(f"Banned {printable(target)} {format_expiry(answers[0]['expires_at'])}.")
    if refusals:
        raise CommandError("; ".join(f"not on {pid}: {why}" for pid, why in refusals))


async def _unban(daemons: list[DaemonClient], options: Namespace) -> None:
    kind, target = options.target
    answers = [
        await each.ask(commands.LiftBan, kind=kind, target=target) for each in daemons
    ]
    for ban in await _all_bans(daemons):
        if kind == ban["kind"] == BanKind.NETWORK and _overlap(target, ban["target"]):
            note(f"The ban on {ban['target']} still holds.")
    if not any(answer["lifted"] for answer in answers):
        raise CommandError(f"there is no ban on {printable(target)}")
    print(f"Lifted the ban on {printable(target)}.")


async def _bans(daemons: list[DaemonClient], options: Namespace) -> None:
    bans = await _all_bans(daemons)
    if options.json:
        print(json.dumps(bans, indent=2))
    elif not bans:
        print("There are no bans.")
    else:
        rows = [[b["target"], b["kind"], format_expiry(b["expires_at"])] for b in bans]
        print(format_table([["TARGET", "KIND", "LASTS"], *rows]))


async def _clients(daemons: list[DaemonClient]) -> tuple[list[Row], Counter[str]]:
    """The clients of all daemons, and the addresses that keep walking out."""
    clients, walk_outs = [], Counter[str]()
    for daemon in daemons:
        answer = await daemon.ask(commands.Who)
        clients += [client | {"pid": daemon.pid} for client in answer["clients"]]
        walk_outs.update(answer["walk_outs"])
    return clients, walk_outs


async def _all_bans(daemons: list[DaemonClient]) -> list[Row]:
    bans = {
        (ban["kind"], ban["target"]): ban
        for daemon in daemons
        for ban in (await daemon.ask(commands.ListBans))["bans"]
    }
    return list(bans.values())


def _choose(clients: list[Row], whom: str) -> list[Row]:
    name = whom.removeprefix(_NAME_PREFIX)
    number = whom.removeprefix(_NUMBER_PREFIX)
    named = [
        each for each in clients if name in (each["name"], each.get("logged_in_as"))
    ]
    numbered = [each for each in clients if str(each["number"]) == number]
    if named and numbered and named != numbered:
        raise CommandError(
            f"{whom} is a name and a number;"
            f" say {_NAME_PREFIX}{whom} or {_NUMBER_PREFIX}{whom}"
        )
    if len(numbered) > 1:
        pids = " or ".join(str(each["pid"]) for each in numbered)
        raise CommandError(f"several servers have a number {number}; add --pid {pids}")
    if not named and not numbered:
        raise CommandError(f"nobody here has the name or number {printable(whom)}")
    return named or numbered


def _overlap(one: str, other: str) -> bool:
    return ip_network(one).overlaps(ip_network(other, strict=False))


class Target(NamedTuple):
    """Whom a ban is on."""

    kind: BanKind
    text: str


def parse_target(text: str) -> Target:
    """A ban's target. A network gets one spelling, so `unban` finds it by any."""
    # IPv6 addresses are often copied with their brackets, or their interface.
    bare = re.sub(r"^\[(.*)]$|%.*", r"\1", text) if ":" in text else text
    try:
        network = ip_network(bare, strict=False)
    except ValueError:
        if len(text) > 8192 or re.search("[\ud800-\udfff]", text):
            raise ArgumentTypeError("no account has that name") from None
        return Target(BanKind.ACCOUNT, text.removeprefix(_NAME_PREFIX))
    if isinstance(network, IPv6Network) and network.network_address.ipv4_mapped:
        mapped = network.network_address.ipv4_mapped
        network = ip_network((mapped, network.prefixlen - 96))
    single = network.num_addresses == 1
    return Target(BanKind.NETWORK, str(network.network_address if single else network))


def parse_duration(text: str) -> float:
    """Seconds, from ``90``, ``10m`` or ``1h30m``."""
    spelt = f"{text}s" if text.replace(".", "", 1).isdecimal() else text.lower()
    seconds = sum(float(count) * _UNITS[unit] for count, unit in _PART.findall(spelt))
    if _PART.sub("", spelt) or not 0 < seconds <= _LONGEST_BAN:
        raise ArgumentTypeError(f"a duration is like 90s, 10m, 2h or 7d, not {text!a}")
    return seconds


def format_age(seconds: float) -> str:
    """The two largest units, as in ``3m05s``."""
    for large, small in ("dh", "hm", "ms"):
        count, rest = divmod(int(seconds), _UNITS[large])
        if count:
            return f"{count}{large}{rest // _UNITS[small]:02}{small}"
    return f"{int(seconds)}s"


def format_expiry(expires_at: float | None) -> str:
    if expires_at is None:
        return "until it is lifted"
    return f"until {datetime.fromtimestamp(expires_at).astimezone():%Y-%m-%d %X %Z}"


def format_table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _cell(value: object) -> str:
    text = "-" if value is None else printable(str(value))
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 3]}..."
