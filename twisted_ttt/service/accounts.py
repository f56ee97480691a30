"""Making, checking, changing and removing accounts, within an address's limits."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Final, TypeVar

from twisted.internet.interfaces import IReactorTime

from twisted_ttt import logs
from twisted_ttt.net.limits import Limits
from twisted_ttt.net.rationed_log import RationedLog
from twisted_ttt.net.throttle import AddressThrottle
from twisted_ttt.service import credentials
from twisted_ttt.store import passwords
from twisted_ttt.store.accounts import Account, AccountStore, is_storable
from twisted_ttt.store.errors import StoreError

T = TypeVar("T")

_NO_SUCH_USER: Final = "there is no such user"
_WRONG_PASSWORD: Final = "the password is wrong"


class AccountError(Exception):
    """A request about an account is refused. The message is fit for a user."""


class Malformed(AccountError):
    pass


class NameTaken(AccountError):
    pass


class NoSuchUser(AccountError):
    pass


class WrongPassword(AccountError):
    pass


class TryLater(AccountError):
    """A limit or the host forbids the request for now, or the store failed."""

    def __init__(self, label: str, message: str) -> None:
        super().__init__(message)
        self.label = label


class Accounts:
    """The accounts of one daemon.

    ``origin`` is the address that limits count by; see ``net.addresses``.
    """

    def __init__(
        self,
        store: AccountStore,
        queue: passwords.PasswordQueue,
        clock: IReactorTime,
        limits: Limits,
        bcrypt_cost: int,
        *,
        registration: bool = True,
    ) -> None:
        self.queue = queue
        self.store = store
        #: Whether clients may make accounts.
        self.registration = registration
        self._cost = bcrypt_cost
        self._failures = RationedLog(clock, logs.accounts)
        self._wrong = AddressThrottle(clock, limits.wrong_passwords)
        self._wrong_by_name = AddressThrottle(clock, limits.wrong_passwords_for_a_name)
        self._registrations = AddressThrottle(clock, limits.registrations)

    def is_account(self, name: str) -> bool:
        """Whether a name is an account's, as the store had it a second ago."""
        return name in self.store.names

    async def register(self, name: str, password: bytes, origin: str) -> Account:
        """Make an account, and return once it is on disk.

        Only one that is stored counts against the address's allowance.
        """
        if not credentials.is_new_name(name):
            raise Malformed(credentials.NAME_RULE)
        _must_be_new_password(password)
        with self.store_failures(), ExitStack() as unless_added:

            def spend() -> None:
                self._may_register(origin)
                self._registrations.spend(origin)
                unless_added.callback(self._registrations.refund, origin)

            # Looking first saves a hash; only the store can settle a race.
            if await self.store.find(name) is None:
                self._may_register(origin)
                account = Account(name, await self._hash(password, origin, spend))
                if await self.store.add(account):
                    unless_added.pop_all()
                    logs.accounts.info("Registered {name!a}", name=name)
                    return account
        raise NameTaken("that name is taken")

    async def verify(self, name: str, password: bytes, origin: str) -> Account:
        may_guess = partial(self._may_guess, origin, name)
        may_guess()
        with self.store_failures():
            account = await self.store.find(name) if is_storable(name) else None
        if account is None:
            # This costs no hash, and is how many clients learn that they must register.
            raise NoSuchUser(_NO_SUCH_USER)
        check = partial(passwords.verify_password, password, account.password_hash)
        right = await self._bcrypt(origin, check, may_guess)
        # Guesses side by side must get no more verdicts than guesses in a row.
        may_guess()
        if not right:
            self._wrong.spend(origin)
            self._wrong_by_name.spend(origin, name)
            raise WrongPassword(_WRONG_PASSWORD)
        return account

    async def change_password(
        self, name: str, old: bytes, new: bytes, origin: str
    ) -> Account:
        _must_be_new_password(new)
        account = await self.verify(name, old, origin)
        changed = replace(account, password_hash=await self._hash(new, origin))
        await self._replace(account, changed)
        logs.accounts.info("{name!a} has a new password", name=name)
        return changed

    async def remove(self, name: str, password: bytes, origin: str) -> None:
        await self._replace(await self.verify(name, password, origin), None)
        logs.accounts.info("Removed {name!a}", name=name)

    @contextmanager
    def store_failures(self) -> Iterator[None]:
        """Turn a `StoreError` into `TryLater`, and log its cause."""
        try:
            yield
        except StoreError as error:
            if self._failures.has_room():
                self._failures.error("{error}", error=" ".join(str(error).splitlines()))
            message = "accounts are unavailable; try again later"
            raise TryLater("store_failed", message) from None

    def close(self) -> None:
        self.queue.stop()
        self.store.close()

    def _may_register(self, origin: str) -> None:
        if not self.registration:
            message = "registration is closed; ask the host for an account"
            raise TryLater("registration_closed", message)
        if not self._registrations.allows(origin):
            raise TryLater("registrations", "too many registrations; try again later")

    def _may_guess(self, origin: str, name: str) -> None:
        if not (
            self._wrong.allows(origin) and self._wrong_by_name.allows(origin, name)
        ):
            raise TryLater("failed_logins", "too many failed logins; try again later")

    async def _replace(self, verified: Account, new: Account | None) -> None:
        def edit(by_name: dict[str, Account]) -> None:
            # The host may have been quicker than bcrypt.
            if verified.name not in by_name:
                raise NoSuchUser(_NO_SUCH_USER)
            if by_name[verified.name].password_hash != verified.password_hash:
                raise WrongPassword(_WRONG_PASSWORD)
            if new is None:
                del by_name[verified.name]
            else:
                by_name[verified.name] = new

        with self.store_failures():
            await self.store.edit(edit, [verified.name])

    async def _hash(
        self, password: bytes, origin: str, on_turn: Callable[[], None] = lambda: None
    ) -> str:
        work = partial(passwords.hash_password, password, self._cost)
        return await self._bcrypt(origin, work, on_turn)

    async def _bcrypt(
        self, origin: str, work: Callable[[], T], on_turn: Callable[[], None]
    ) -> T:
        try:
            return await self.queue.run(origin, work, on_turn)
        except (passwords.QueueFull, StoreError):
            message = "the server is busy; try again later"
            raise TryLater("password_queue", message) from None


def _must_be_new_password(password: bytes) -> None:
    if not credentials.is_new_password(password):
        raise Malformed(credentials.PASSWORD_RULE)
