"""Registering and logging in, for every protocol that has accounts."""

import re
from collections.abc import Callable
from typing import Final, TypeVar

from twisted.internet.interfaces import IReactorTime
from twisted.logger import Logger

from twisted_ttt.net.limits import Limits
from twisted_ttt.net.rationed_log import RationedLog
from twisted_ttt.net.throttle import AddressThrottle
from twisted_ttt.store import passwords
from twisted_ttt.store.accounts import Account, AccountStore, is_storable
from twisted_ttt.store.errors import StoreError

T = TypeVar("T")

#: Printable ASCII, less the room protocol's two separators.
NEW_NAME: Final = re.compile(r"(?:(?![,:])[ -~]){1,64}")


class AccountError(Exception):
    """The answer is no. The message says why, in words fit for a user."""


class Malformed(AccountError):
    pass


class NameTaken(AccountError):
    pass


class NoSuchUser(AccountError):
    pass


class WrongPassword(AccountError):
    pass


class TryLater(AccountError):
    """No verdict: a limit was reached, or the store failed."""

    def __init__(self, label: str, message: str) -> None:
        super().__init__(message)
        self.label = label


class Accounts:
    """``origin`` is the address that limits count by; see ``net.addresses``."""

    _log = Logger()

    def __init__(
        self,
        store: AccountStore,
        queue: passwords.PasswordQueue,
        clock: IReactorTime,
        limits: Limits,
        bcrypt_cost: int,
    ) -> None:
        self.queue = queue
        self._store = store
        self._cost = bcrypt_cost
        self._failures = RationedLog(clock, self._log)
        self._wrong = AddressThrottle(clock, limits.wrong_passwords)
        self._wrong_by_name = AddressThrottle(clock, limits.wrong_passwords_for_a_name)
        self._registrations = AddressThrottle(clock, limits.registrations)

    async def register(self, name: str, password: bytes, origin: str) -> None:
        """Return only once the account is on disk."""
        if not NEW_NAME.fullmatch(name):
            raise Malformed("a name is 1-64 printable ASCII characters without , or :")
        if not passwords.is_valid_password(password):
            raise Malformed("a password is 1-72 bytes without NUL")
        if not self._registrations.allows(origin):
            raise TryLater("registrations", "too many registrations; try again later")
        self._registrations.spend(origin)
        try:
            # Looking first saves a hash; only the store can settle a race.
            if await self._store.find(name) is None:
                password_hash = await self._bcrypt(
                    origin, lambda: passwords.hash_password(password, self._cost)
                )
                if await self._store.add(Account(name, password_hash)):
                    self._log.info("Registered {name!a}", name=name)
                    return
        except StoreError as error:
            raise self._store_failed(error) from None
        raise NameTaken("that name is taken")

    async def log_in(self, name: str, password: bytes, origin: str) -> None:
        if not (
            self._wrong.allows(origin) and self._wrong_by_name.allows(origin, name)
        ):
            raise TryLater("failed_logins", "too many failed logins; try again later")
        try:
            account = await self._store.find(name) if is_storable(name) else None
        except StoreError as error:
            raise self._store_failed(error) from None
        if account is None:
            # This costs no hash, and is how many clients learn that they must register.
            raise NoSuchUser("there is no such user")
        if not await self._bcrypt(
            origin, lambda: passwords.verify_password(password, account.password_hash)
        ):
            self._wrong.spend(origin)
            self._wrong_by_name.spend(origin, name)
            raise WrongPassword("the password is wrong")

    def close(self) -> None:
        self.queue.stop()
        self._store.close()

    async def _bcrypt(self, origin: str, work: Callable[[], T]) -> T:
        try:
            return await self.queue.run(origin, work)
        except (passwords.QueueFull, StoreError):
            message = "the server is busy; try again later"
            raise TryLater("password_queue", message) from None

    def _store_failed(self, error: StoreError) -> TryLater:
        if self._failures.has_room():
            self._failures.error("{error}", error=" ".join(str(error).splitlines()))
        return TryLater("store_failed", "accounts are unavailable; try again later")
