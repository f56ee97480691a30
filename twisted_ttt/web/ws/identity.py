"""Who a client is: a guest, until a password or a token says more."""

from contextlib import suppress
from typing import Final

from twisted_ttt.game.events import Kind, Player
from twisted_ttt.service import accounts
from twisted_ttt.service.game_service import GameService
from twisted_ttt.store.errors import StoreError
from twisted_ttt.web.errors import WebError

PROTOCOL: Final = "web"

_CODES: Final[dict[type[Exception], str]] = {
    accounts.Malformed: "bad_credentials",
    accounts.NameTaken: "name_taken",
    accounts.NoSuchUser: "no_such_user",
    accounts.WrongPassword: "wrong_password",
    accounts.TryLater: "try_later",
}


class Identity:
    """An operation that raises `WebError` has changed nothing."""

    def __init__(self, service: GameService, origin: str) -> None:
        self.player = self._guest = _player(service.guest_name(), Kind.GUEST)
        #: None for a guest, and after a login that could not be stored.
        self.token: str | None = None
        self._accounts = service.accounts
        self._logins = service.logins
        self._origin = origin

    async def enter(self, name: str, password: str, *, new: bool) -> None:
        check = self._accounts.register if new else self._accounts.log_in
        try:
            await check(name, password.encode(), self._origin)
        except accounts.AccountError as error:
            raise WebError(_CODES[type(error)], str(error)) from None
        self.player, self.token = _player(name, Kind.ACCOUNT), None
        with suppress(StoreError):
            self.token = await self._logins.issue(name)

    async def restore(self, token: str) -> None:
        try:
            name = await self._logins.owner(token)
        except StoreError:
            raise _try_later() from None
        if name is None:
            raise WebError("bad_token", "that login has ended")
        self.player, self.token = _player(name, Kind.ACCOUNT), token

    async def log_out(self) -> None:
        if self.token is not None:
            try:
                await self._logins.revoke(self.token)
            except StoreError:
                raise _try_later() from None
        self.player, self.token = self._guest, None


def _player(name: str, kind: Kind) -> Player:
    return Player(name, PROTOCOL, kind, answers_draws=True)


def _try_later() -> WebError:
    return WebError("try_later", "accounts are unavailable; try again later")
