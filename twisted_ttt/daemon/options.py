"""The flags of ``twistd ttt``."""

import math
from collections.abc import Callable, Sequence
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Any, ClassVar, Final, TypeVar

from twisted.python import usage

from twisted_ttt import web
from twisted_ttt.cluster.address import RedisAddress, parse_address
from twisted_ttt.game.ai import Level
from twisted_ttt.game.local_lobby import HouseRules
from twisted_ttt.net.addresses import port_number
from twisted_ttt.net.limits import Limits
from twisted_ttt.protocols.description import DatagramListener, Listener
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.service.settings import Settings
from twisted_ttt.store.config_file import RoomConfig, load_config
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.urls import masked

N = TypeVar("N", int, float)

LISTENERS: Final[dict[str, Listener]] = {
    listener.flag: listener
    for listener in (
        *(each for protocol in PROTOCOLS.values() for each in protocol.listeners),
        web.LISTENER,
    )
}

_DEFAULTS: Final = Settings()
_YEAR: Final = 365 * 24 * 3600


def _listener_help(listener: Listener) -> str:
    return f"{listener.summary}. [default: {listener.port or 'off'}]"


class Options(usage.Options):
    synopsis = "[options]"
    longdesc = (
        "Serve tic-tac-toe on five wire protocols and in the browser, with everyone"
        " at the same tables. Each listener flag takes a port number (0 picks a free"
        " one), a Twisted endpoint description such as"
        " ssl:7443:privateKey=server.pem (not for UDP), or off."
    )

    optParameters: ClassVar[list[list[Any]]] = [
        *([flag, None, None, _listener_help(each)] for flag, each in LISTENERS.items()),
        ["only", None, None, "Open just these listeners, for example room,udp."],
        [
            "interface",
            None,
            "127.0.0.1",
            "The address that port numbers bind; 0.0.0.0 opens them to the network."
            " The room protocol sends passwords in clear.",
        ],
        [
            "trusted-proxy",
            None,
            None,
            "Addresses or networks, with commas between, whose X-Forwarded-For and"
            " X-Forwarded-Host the web port believes.",
        ],
        [
            "database",
            None,
            "ttt.sqlite3",
            "The path of a SQLite file, or a postgresql:// URL.",
        ],
        [
            "redis",
            None,
            None,
            "A redis:// or rediss:// URL. Daemons with the same --redis and --database"
            " act as one service. [default: off]",
        ],
        [
            "config",
            None,
            None,
            "A JSON file with the room protocol's port and userDatabase. That user"
            " file then holds the accounts.",
        ],
        [
            "ai",
            None,
            _DEFAULTS.rules.ai.value,
            "The AI's level for UDP and --ai-after: random, medium or perfect.",
        ],
        ["ai-seed", None, None, "A whole number that makes the AI's moves repeatable."],
        [
            "ai-after",
            None,
            None,
            "Seconds after which the AI takes the empty seat of a quick match."
            " [default: off]",
        ],
        [
            "gap",
            None,
            round(_DEFAULTS.gap_seconds * 1000),
            "Milliseconds between two messages to a room or pairing client, since many"
            " take one read for one message; 0 turns it off.",
        ],
        [
            "turn-timeout",
            None,
            _DEFAULTS.rules.turn_timeout,
            "Seconds for a move or an answer; 0 turns the clock off.",
        ],
        [
            "pairing-last-move",
            None,
            "both",
            "Who gets the MOVD that ends a game: both, or mover for clients that"
            " prompt on every MOVD.",
        ],
        ["max-rooms", None, _DEFAULTS.rules.max_rooms, "The most named rooms at once."],
        [
            "max-connections",
            None,
            _DEFAULTS.limits.connections,
            "The most connections at once, and the most UDP games.",
        ],
        [
            "max-per-address",
            None,
            _DEFAULTS.limits.per_address,
            "The same for each address. Loopback is exempt.",
        ],
        [
            "keep-games",
            None,
            _DEFAULTS.keep_games,
            "How many finished games the database keeps; 0 keeps none."
            " Ratings outlast them.",
        ],
        ["bcrypt-cost", None, _DEFAULTS.bcrypt_cost, "The cost of new hashes, 4-31."],
        [
            "drain",
            None,
            _DEFAULTS.drain_seconds,
            "Seconds that running games get to finish when the server is stopped.",
        ],
    ]
    optFlags: ClassVar[list[list[Any]]] = [
        ["no-registration", None, "Refuse sign-ups; `ttt users add` makes accounts."],
        ["log-moves", None, "Log every connection and move, not only results."],
        [
            "trace",
            None,
            "Log every message in and out, with passwords masked, and explain"
            " every refusal.",
        ],
    ]

    settings: Settings
    config: RoomConfig | None
    redis: RedisAddress | None
    #: A port number or an endpoint description for each listener to open.
    listeners: dict[str, int | str]

    def parseOptions(self, options: Sequence[str] | None = None) -> None:
        # twistd would bury a UsageError under two screens of help.
        try:
            super().parseOptions(options)
        except (usage.UsageError, StoreError) as error:
            raise SystemExit(f"Error: {masked(str(error))}") from None

    def parseArgs(self, *unexpected: str) -> None:
        if unexpected:
            raise usage.UsageError(f"unexpected argument {unexpected[0]!a}")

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
        places = {flag: self._place(each) for flag, each in LISTENERS.items()}
        wanted = list(places) if self["only"] is None else self._only(places)
        chosen = {
            flag: place
            for flag, place in places.items()
            if flag in wanted and place is not None
        }
        if not chosen:
            raise usage.UsageError("every listener is off")
        return chosen

    def _only(self, places: dict[str, int | str | None]) -> list[str]:
        wanted = []
        for name in self["only"].lower().replace(",", " ").split():
            if name not in places:
                raise usage.UsageError(
                    f"--only takes names from {', '.join(places)}; not {name!a}"
                )
            flags = [name]
            if places[name] is None and name in PROTOCOLS:
                # Without a port for --polling, "polling" means its usual two.
                flags = [listener.flag for listener in PROTOCOLS[name].listeners]
            if all(places[flag] is None for flag in flags):
                raise usage.UsageError(f"--only {name} needs a port: add --{name} PORT")
            wanted += flags
        return wanted

    def _place(self, listener: Listener) -> int | str | None:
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

    def _choice(self, flag: str, choices: Sequence[str]) -> str:
        value: str = self[flag].lower()
        if value not in choices:
            raise usage.UsageError(
                f"--{flag} takes one of {', '.join(choices)}; not {self[flag]!a}"
            )
        return value

    def _number(
        self, flag: str, kind: Callable[[Any], N], least: float, most: float = math.inf
    ) -> N:
        try:
            value = kind(self[flag])
        except ValueError:
            pass
        else:
            if least <= value <= most:
                return value
        takes = "a whole number" if kind is int else "a number"
        if most < math.inf:
            takes += f" from {least} to {most}"
        elif least > -math.inf:
            takes += f" of at least {least}"
        raise usage.UsageError(f"--{flag} takes {takes}, not {self[flag]!a}")
