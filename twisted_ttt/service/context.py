"""What a wire protocol is handed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from twisted.internet.interfaces import IAddress

from twisted_ttt.game.lobby import Lobby
from twisted_ttt.net.network import Network
from twisted_ttt.service.accounts import Accounts
from twisted_ttt.service.logins import Logins
from twisted_ttt.service.settings import Settings
from twisted_ttt.service.solo_games import SoloLobby
from twisted_ttt.service.walk_outs import WalkOuts
from twisted_ttt.timers import Timers


@dataclass(frozen=True)
class Context:
    settings: Settings
    timers: Timers
    network: Network
    lobby: Lobby
    accounts: Accounts
    logins: Logins
    walk_outs: WalkOuts
    #: The address of each open listener, by its flag.
    addresses: Mapping[str, IAddress]
    guest_number: Callable[[], int]
    #: The daemon's own tables, for quick games against the AI and restored ones.
    solos: SoloLobby | None = None

    def guest_name(self) -> str:
        """A name for someone whose protocol gives none."""
        return f"guest{self.guest_number()}"
