"""Reading the flags of ``twistd ttt``."""

import math
import sys
from argparse import ArgumentTypeError
from collections.abc import Sequence
from getopt import GetoptError
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Any, ClassVar, Final

from twisted.python import usage

from twisted_ttt import __version__
from twisted_ttt.cluster.address import RedisAddress, parse_address
from twisted_ttt.commandline.arguments import N, number
from twisted_ttt.daemon.flags import FLAGS, help_text
from twisted_ttt.daemon.listeners import LISTENERS
from twisted_ttt.game.ai import Level
from twisted_ttt.lobby.house_rules import HouseRules
from twisted_ttt.net.addresses import port_number
from twisted_ttt.net.limits import Limits
from twisted_ttt.protocols.description import DatagramListener, Listener
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.service.settings import Settings
from twisted_ttt.store.config_file import RoomConfig, load_config
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.urls import masked

_YEAR: Final = 365 * 24 * 3600


class Options(usage.Options):
    """The daemon's flags. Parsing checks them, and fills in the attributes below."""

    synopsis = "[options]"
    optParameters: ClassVar[list[list[Any]]] = [
        [flag.name, None, flag.default, flag.help] for flag in FLAGS if flag.value
    ]
    optFlags: ClassVar[list[list[Any]]] = [
        [flag.name, None, flag.help] for flag in FLAGS if not flag.value
    ]

    settings: Settings
    config: RoomConfig | None
    redis: RedisAddress | None
    #: A port number or an endpoint description for each listener to open.
    listeners: dict[str, int | str]
    #: Whether a listener opens only if it has a flag. ``--only`` overrules this.
    needs_flags = False

    def getUsage(self, width: int | None = None) -> str:
        return "\n" + help_text()

    def opt_version(self) -> None:
        print(f"twisted-ttt {__version__}", flush=True)
        super().opt_version()

    def parseOptions(self, options: Sequence[str] | None = None) -> None:
        # twistd would bury a UsageError under two screens of help.
        try:
            super().parseOptions(options)
        except (usage.UsageError, StoreError) as error:
            unknown = isinstance(error.__context__, GetoptError)
            hint = "; --help lists the flags" if unknown else ""
            raise SystemExit(f"Error: {masked(str(error))}{hint}") from None

    def parseArgs(self, *unexpected: str) -> None:
        if unexpected:
            word = unexpected[0]
            hint = f"; a port needs its flag, as in --web {word}" * word.isdecimal()
            raise usage.UsageError(f"unexpected argument {word!a}{hint}")

    def postOptions(self) -> None:
        self.settings = self._settings()
        self.redis = self._redis()
        self.config = None if self["config"] is None else load_config(self["config"])
        self.listeners = self._listeners()

    def _settings(self) -> Settings:
        seeded = self["ai-seed"] is not None
        ai_waits = self["ai-after"] not in (None, "off")
        rules = HouseRules(
            turn_timeout=self._number("turn-timeout", float, 0, _YEAR),
            max_rooms=self._number("max-rooms", int, 0),
            ai=Level(self._choice("ai", list(Level))),
            ai_seed=self._number("ai-seed", int, -math.inf) if seeded else None,
            ai_after=self._number("ai-after", float, 0, _YEAR) if ai_waits else None,
        )
        limits = Limits(
            connections=self._number("max-connections", int, 1),
            per_address=self._number("max-per-address", int, 1),
        )
        last_move = self._choice("pairing-last-move", ["both", "mover"])
        return Settings(
            rules,
            limits,
            gap_seconds=self._number("gap", float, 0, 5000) / 1000,
            bcrypt_cost=self._number("bcrypt-cost", int, 4, 31),
            registration=not self["no-registration"],
            drain_seconds=self._number("drain", float, 0, _YEAR),
            keep_games=self._number("keep-games", int, 0),
            last_move_to_mover_only=last_move == "mover",
            trusted_proxies=self._networks("trusted-proxy"),
            lab_interface=self["interface"],
            lab_ports=self._port_range("lab-ports"),
            log_moves=bool(self["log-moves"]),
            trace=bool(self["trace"]),
        )

    def _redis(self) -> RedisAddress | None:
        if self["redis"] is None:
            return None
        if self["config"] is not None:
            raise usage.UsageError(
                "nodes cannot share the user file of --config;"
                " with --redis, keep the accounts in --database"
            )
        return parse_address(self["redis"])

    def _listeners(self) -> dict[str, int | str]:
        endpoints = {flag: self._endpoint(each) for flag, each in LISTENERS.items()}
        given = [flag for flag in endpoints if self[flag] is not None]
        if self["only"] is not None:
            wanted = self._only(endpoints)
        elif self.needs_flags:
            wanted = given + ["room"] * (self.config is not None)
        else:
            wanted = list(endpoints)
        chosen = {
            flag: endpoint
            for flag, endpoint in endpoints.items()
            if flag in wanted and endpoint is not None
        }
        if not chosen:
            raise usage.UsageError("every listener is off")
        for flag in given:
            if flag not in wanted and endpoints[flag] is not None:
                warning = f"Warning: --{flag} is ignored, since --only leaves it out."
                print(warning, file=sys.stderr)
        return chosen

    def _only(self, endpoints: dict[str, int | str | None]) -> list[str]:
        wanted = []
        for name in self["only"].lower().replace(",", " ").split():
            if name not in endpoints:
                raise usage.UsageError(
                    f"--only takes names from {', '.join(endpoints)}; not {name!a}"
                )
            flags = [name]
            if endpoints[name] is None and name in PROTOCOLS:
                # Without a port for --polling, "polling" means its usual two.
                flags = [listener.flag for listener in PROTOCOLS[name].listeners]
            if all(endpoints[flag] is None for flag in flags):
                raise usage.UsageError(f"--only {name} needs a port: add --{name} PORT")
            wanted += flags
        return wanted

    def _endpoint(self, listener: Listener) -> int | str | None:
        value: str | None = self[listener.flag]
        if value is None:
            configured = self.config if listener.flag == "room" else None
            return listener.port if configured is None else configured.port
        if value.lower() == "off":
            return None
        if (port := port_number(value)) is not None:
            return port
        takes = "a port from 0 to 65535"
        if not isinstance(listener, DatagramListener):
            if ":" in value:
                return value
            takes += ", an endpoint description"
        raise usage.UsageError(f"--{listener.flag} takes {takes} or off, not {value!a}")

    def _networks(self, flag: str) -> tuple[IPv4Network | IPv6Network, ...]:
        try:
            words = (self[flag] or "").replace(",", " ").split()
            return tuple(ip_network(word, strict=False) for word in words)
        except ValueError:
            raise usage.UsageError(
                f"--{flag} takes addresses or networks, as in 127.0.0.1,10.0.0.0/8;"
                f" not {self[flag]!a}"
            ) from None

    def _port_range(self, flag: str) -> range | None:
        if self[flag] is None:
            return None
        first, _, last = map(port_number, self[flag].partition("-"))
        if not (first and last and first <= last):
            raise usage.UsageError(
                f"--{flag} takes FIRST-LAST, as in 7100-7299; not {self[flag]!a}"
            )
        return range(first, last + 1)

    def _choice(self, flag: str, choices: Sequence[str]) -> str:
        value: str = self[flag].lower()
        if value not in choices:
            raise usage.UsageError(
                f"--{flag} takes one of {', '.join(choices)}; not {self[flag]!a}"
            )
        return value

    def _number(
        self, flag: str, convert: type[N], least: float, most: float = math.inf
    ) -> N:
        try:
            return number(convert, least, most)(self[flag])
        except ArgumentTypeError as error:
            raise usage.UsageError(f"--{flag} {error}") from None
