"""Who a client is: a guest, until a password or a token says more."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Final, TypeVar

from twisted_ttt.game.events import Kind
from twisted_ttt.service import accounts
from twisted_ttt.service.game_service import GameService
from twisted_ttt.service.logins import ClientLogin, LoginEnd
from twisted_ttt.store import games
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.sql import Sql
from twisted_ttt.web import to_json
from twisted_ttt.web.api import DEFAULT_LIMIT
from twisted_ttt.web.errors import WebError, not_found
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

    ``login_ended`` is told the account's name, and why its login ended.
    """

    def __init__(
        self,
        service: GameService,
        origin: str,
        send: Callable[..., None],
        login_ended: Callable[[str, LoginEnd], None],
    ) -> None:
        self._given_name = self._guest_name = service.context.guest_name()
        self.login: ClientLogin | None = None
        self._logins = service.logins
        self._database = service.database
        self._origin = origin
        self._send = send
        self._login_ended = login_ended
        self._logging_out = self._closed = False

    @property
    def name(self) -> str:
        return self._guest_name if self.login is None else self.login.name

    @property
    def kind(self) -> Kind:
        return Kind.GUEST if self.login is None else Kind.ACCOUNT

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
        if self.login is None:
            self._send("logged_out", name=self.name)
            return
        self._logging_out = True
        try:
            await self._end(self._logins.log_out(self.login), LoginEnd.LOGGED_OUT)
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

    async def do_list_games(self, before: int | None) -> None:
        name, limit = await self._checked_name(), DEFAULT_LIMIT
        found = await self._read(
            partial(
                games.newest,
                limit=limit + 1,
                before=before,
                account=name,
                unlisted=True,
            )
        )
        self._send("games", **to_json.games(found, limit))

    async def do_get_game(self, id: int) -> None:
        name = await self._checked_name()
        if (
            stored := await self._read(partial(games.find, game_id=id, viewer=name))
        ) is None:
            raise not_found("no such game is stored")
        self._send("game", game=to_json.game(stored, with_mistakes=True))

    async def _read(self, work: Callable[[Sql], T]) -> T:
        try:
            return await self._database.read(work)
        except StoreError:
            raise WebError("try_later", "history is unavailable") from None

    async def _checked_name(self) -> str:
        """The account's name, after a check that its login has not just ended."""
        await self._logins.check_now(self._required().name)
        return self._required().name

    def _required(self) -> ClientLogin:
        if self.login is None:
            raise WebError("not_logged_in", "log in first")
        return self.login

    async def _enter(self, entering: Awaitable[ClientLogin]) -> None:
        login = await _answer_of(entering)
        await self._logins.remember(login)
        self._logged_in(login)

    async def _end(self, ending: Awaitable[None], why: LoginEnd) -> None:
        await _answer_of(ending)
        # Unless its watcher has heard already.
        if self.login is not None:
            self._logins.end(self.login, why)

    def _logged_in(self, login: ClientLogin) -> None:
        if not self._closed:
            self._become(login)
            self._send("logged_in", name=login.name, token=login.token)

    def _logged_out(self, why: LoginEnd) -> None:
        account = self.name
        self._become(None)
        if self._logging_out:
            self._send("logged_out", name=self.name)
            self._login_ended(account, why)
        else:
            self._login_ended(account, why)
            self._send("logged_out", name=self.name, code=why.label, message=why.value)

    def _become(self, login: ClientLogin | None) -> None:
        if self.login is not None:
            self._logins.unwatch(self.login, self._logged_out)
        self.login = login
        if login is not None:
            self._logins.watch(login, self._logged_out)


async def _answer_of(operation: Awaitable[T]) -> T:
    try:
        return await operation
    except accounts.AccountError as error:
        raise WebError(_CODES.get(type(error), "try_later"), str(error)) from None
