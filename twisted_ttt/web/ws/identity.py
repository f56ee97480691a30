"""Who a client is: a guest, until a password or a token says more."""

from collections.abc import Awaitable, Callable
from typing import Final, TypeVar

from twisted_ttt.game.events import Kind
from twisted_ttt.service import accounts
from twisted_ttt.service.game_service import GameService
from twisted_ttt.service.logins import Login, LoginEnd
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.ws import nicknames

T = TypeVar("T")

PROTOCOL: Final = "web"

_CODES: Final[dict[type[Exception], str]] = {
    accounts.Malformed: "bad_credentials",
    accounts.NameTaken: "name_taken",
    accounts.NoSuchUser: "no_such_user",
    accounts.WrongPassword: "wrong_password",
}


class Identity:
    """Answers the requests about accounts. One that raises has changed nothing.

    ``dismissed`` hears that a login has ended, unless by this client's ``log_out``.
    """

    def __init__(
        self,
        service: GameService,
        origin: str,
        send: Callable[..., None],
        dismissed: Callable[[LoginEnd], None],
    ) -> None:
        self._given_name = self._guest_name = service.guest_name()
        self._login: Login | None = None
        self._logins = service.logins
        self._origin = origin
        self._send = send
        self._dismissed = dismissed
        self._logging_out = self._closed = False

    @property
    def account(self) -> str | None:
        return None if self._login is None else self._login.name

    @property
    def name(self) -> str:
        return self._guest_name if self._login is None else self._login.name

    @property
    def kind(self) -> Kind:
        return Kind.GUEST if self._login is None else Kind.ACCOUNT

    def close(self) -> None:
        self._closed = True
        self._become(None)

    def do_set_nickname(self, name: str | None) -> None:
        self._guest_name = self._given_name if name is None else nicknames.tidied(name)
        self._send("nickname", name=self._guest_name)

    async def do_register(self, name: str, password: str) -> None:
        await self._enter(self._logins.register(name, password.encode(), self._origin))

    async def do_log_in(self, name: str, password: str) -> None:
        await self._enter(self._logins.log_in(name, password.encode(), self._origin))

    async def do_restore_login(self, token: str) -> None:
        login = await _answer_of(self._logins.restore(token))
        if login is None:
            raise WebError("bad_token", "that login has ended")
        self._logged_in(login)

    async def do_log_out(self) -> None:
        if self._login is None:
            self._send("logged_out", name=self.name)
            return
        self._logging_out = True
        try:
            await self._end(self._logins.log_out(self._login), LoginEnd.LOGGED_OUT)
        finally:
            self._logging_out = False

    async def do_log_out_everywhere(self) -> None:
        ending = self._logins.log_out_everywhere(self._required())
        await self._end(ending, LoginEnd.LOGGED_OUT)

    async def do_delete_account(self, password: str) -> None:
        login, origin = self._required(), self._origin
        ending = self._logins.delete_account(login, password.encode(), origin)
        await self._end(ending, LoginEnd.REMOVED)

    async def do_change_password(self, password: str, new_password: str) -> None:
        login, old, new = self._required(), password.encode(), new_password.encode()
        await _answer_of(self._logins.change_password(login, old, new, self._origin))
        self._send("password_changed", token=login.token)

    def _required(self) -> Login:
        if self._login is None:
            raise WebError("not_logged_in", "log in first")
        return self._login

    async def _enter(self, entering: Awaitable[Login]) -> None:
        login = await _answer_of(entering)
        await self._logins.remember(login)
        self._logged_in(login)

    async def _end(self, ending: Awaitable[None], why: LoginEnd) -> None:
        await _answer_of(ending)
        # Unless its watcher has heard already.
        if self._login is not None:
            self._logged_out(why)

    def _logged_in(self, login: Login) -> None:
        if not self._closed:
            self._become(login)
            self._send("logged_in", name=login.name, token=login.token)

    def _logged_out(self, why: LoginEnd) -> None:
        self._become(None)
        if self._logging_out:
            self._send("logged_out", name=self.name)
        else:
            self._dismissed(why)
            self._send("logged_out", name=self.name, code=why.label, message=why.value)

    def _become(self, login: Login | None) -> None:
        if self._login is not None:
            self._logins.unwatch(self._login, self._logged_out)
        self._login = login
        if login is not None:
            self._logins.watch(login, self._logged_out)


async def _answer_of(operation: Awaitable[T]) -> T:
    try:
        return await operation
    except accounts.AccountError as error:
        raise WebError(_CODES.get(type(error), "try_later"), str(error)) from None
