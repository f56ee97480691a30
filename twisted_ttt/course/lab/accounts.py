"""A lab's accounts, which live in memory and go when it closes."""

import hmac
import secrets
from collections.abc import Callable
from typing import Final

from twisted_ttt.game.events import Login
from twisted_ttt.service import credentials
from twisted_ttt.service.accounts import (
    Malformed,
    NameTaken,
    NoSuchUser,
    WrongPassword,
)
from twisted_ttt.service.logins import Watcher

#: For a client that can only log in.
READY_NAME: Final = "student"
READY_PASSWORD: Final = "lab"
HOW_TO_LOG_IN: Final = (
    f"register, or use {READY_NAME} with the password {READY_PASSWORD}"
)
MAX_ACCOUNTS: Final = 100


class ScratchAccounts:
    """A lab's `Accounts` and `Logins`, with no store, no thread and no bcrypt.

    People do type their real passwords, so only a keyed digest is kept.
    """

    def __init__(self, refuses_name: Callable[[], bool]) -> None:
        self._refuses_name = refuses_name
        self._key = secrets.token_bytes(16)
        self.clear()

    def clear(self) -> None:
        self._digests = {READY_NAME: self._digest(READY_PASSWORD.encode())}

    def is_account(self, name: str) -> bool:
        return name in self._digests

    async def register(self, name: str, password: bytes, origin: str) -> None:
        if not credentials.is_new_name(name):
            raise Malformed(credentials.NAME_RULE)
        if not credentials.is_new_password(password):
            raise Malformed(credentials.PASSWORD_RULE)
        if self._refuses_name() or name in self._digests:
            raise NameTaken("that name is taken")
        if len(self._digests) >= MAX_ACCOUNTS:
            del self._digests[next(it for it in self._digests if it != READY_NAME)]
        self._digests[name] = self._digest(password)

    async def log_in(self, name: str, password: bytes, origin: str) -> Login:
        if name not in self._digests:
            raise NoSuchUser("there is no such user")
        if not hmac.compare_digest(self._digests[name], self._digest(password)):
            raise WrongPassword("the password is wrong")
        return Login(name)

    def watch(self, login: Login, watcher: Watcher) -> None:
        """Do nothing, since no login ends in a lab."""

    unwatch = watch

    def _digest(self, password: bytes) -> bytes:
        return hmac.digest(self._key, password, "sha256")
