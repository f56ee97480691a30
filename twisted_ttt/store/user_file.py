"""Accounts in the JSON file that room protocol servers share."""

import fcntl
import os
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Final, TypeVar, cast

from twisted.internet.interfaces import IReactorTime
from twisted.internet.task import Clock

from twisted_ttt.store import removals
from twisted_ttt.store.accounts import Account, Edit, is_storable
from twisted_ttt.store.database import Database
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.files import read_json, write_json
from twisted_ttt.store.sql import Sql
from twisted_ttt.store.threads import (
    LOCK_WAIT_SECONDS,
    StoreRequest,
    ThreadPool,
    Watchdog,
    keep_trying,
)

T = TypeVar("T")

_REWRITE_SECONDS: Final = 0.2


def read_accounts(path: Path | str) -> dict[str, Account]:
    """The accounts of a user file by name. A bad file raises `StoreError`."""
    records = read_json(path, if_blank=[])
    if not isinstance(records, list):
        raise StoreError(f"{path} is not a JSON array.")
    accounts: dict[str, Account] = {}
    for number, record in enumerate(records, 1):
        match record:
            case {"username": str(name), "password": str(password_hash), **extra}:
                account = Account(name, password_hash, cast("dict[str, object]", extra))
                if accounts.setdefault(name, account) == account:
                    continue
                fault = f"is a second, different record for {name!r}"
            case {"username": str(name)}:
                fault = f'({name!r}) needs a "password" that is a string'
            case {}:
                fault = 'needs a "username" that is a string'
            case _:
                fault = "is not an object"
        raise StoreError(
            f"{path} contains invalid user record formats.\nRecord {number} {fault}."
        )
    return accounts


def as_records(accounts: Iterable[Account]) -> list[dict[str, object]]:
    return [
        {"username": account.name, "password": account.password_hash, **account.extra}
        for account in accounts
    ]


def edit_accounts(path: Path, edit: Edit[T], *, create: bool = False) -> T:
    """Read, edit and replace the file, taking turns with other processes."""
    with _locked(path):
        missing = create and not os.path.exists(path)
        before = {} if missing else read_accounts(path)
        result = edit(after := dict(before))
        if missing or after != before:
            write_json(path, as_records(after.values()))
        return result


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Lock the folder, since each write replaces the file itself."""
    try:
        folder = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
        try:
            if not keep_trying(partial(_try_lock, folder), LOCK_WAIT_SECONDS):
                raise StoreError(f"{path} cannot be written: its folder is locked.")
            yield
        finally:
            os.close(folder)
    except OSError as error:
        raise StoreError(f"{path} cannot be written: {error.strerror}.") from None


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class UserFile:
    """An `AccountStore` that stays right when other programs edit its file.

    ``database`` has the accounts' ratings and tokens. ``clock`` is for deadlines.
    """

    def __init__(
        self,
        path: Path,
        pool: ThreadPool,
        database: Database | None = None,
        clock: IReactorTime | None = None,
    ) -> None:
        self._watchdog = Watchdog(f"user file {path}", pool, clock or Clock())
        #: Each that was seen in the file, until it has gone and is forgotten.
        self.names: set[str] = set()
        self.failures = self._watchdog.failures
        self._path = path
        self._database = database
        self._accounts: dict[str, Account] = {}
        self._version: tuple[int, int, int] | None = None
        self._blank = False
        self._last_seen = self._accounts

    def keep_private(self) -> None:
        """Let only its owner read the file. Other servers leave it open to all."""
        with suppress(OSError):
            self._path.chmod(self._path.stat().st_mode & 0o700)

    async def find(self, name: str) -> Account | None:
        return (await self.all()).get(name)

    async def hashes(self, names: Collection[str]) -> dict[str, str]:
        accounts = await self.all()
        return {n: accounts[n].password_hash for n in names if n in accounts}

    async def all(self) -> dict[str, Account]:
        accounts = await self._watchdog.run(lambda _: self._current())
        if accounts is not self._last_seen:
            self._last_seen = accounts
            self.names.update(accounts)
        return accounts

    async def add(self, *accounts: Account) -> bool:
        new = {account.name: account for account in accounts}

        def append(by_name: dict[str, Account]) -> bool:
            if free := by_name.keys().isdisjoint(new):
                by_name.update(new)
            return free

        await self._forget(await self._left_behind(new))
        if added := await self.edit(append, new):
            self.names.update(new)
        return added

    async def edit(self, edit: Edit[T], names: Collection[str]) -> T:
        def apply(
            request: StoreRequest, by_name: dict[str, Account]
        ) -> tuple[T, set[str]]:
            before = set(by_name)
            result = edit(by_name)
            request.raise_if_given_up()
            return result, before - by_name.keys()

        result, removed = await self._watchdog.run(
            lambda request: edit_accounts(self._path, partial(apply, request))
        )
        await self._forget(removed)
        return result

    async def refresh(self) -> None:
        known = set(self.names)
        accounts = await self.all()
        # A write that met a full disk leaves no bytes, and must cost no ratings.
        if not self._blank:
            await self._forget(known - accounts.keys())

    def close(self) -> None:
        self._watchdog.stop()

    async def _left_behind(self, names: Collection[str]) -> set[str]:
        """Those of the names whose accounts were taken out of the file by hand."""
        if self._database is None:
            return set()
        used = await self._database.read(partial(removals.with_a_record, names=names))
        used |= self.names.intersection(names)
        return used - (await self.all()).keys()

    async def _forget(self, names: set[str]) -> None:
        def forget(sql: Sql) -> None:
            for name in filter(is_storable, names):
                removals.forget(sql, name)

        if names and self._database is not None:
            await self._database.write(forget)
        self.names -= names

    def _current(self) -> dict[str, Account]:
        version = self._stat()
        if version is None or version != self._version:
            accounts = read_accounts(self._path)
            if self._accounts and not accounts:
                # Other programs empty the file before they write it again.
                time.sleep(_REWRITE_SECONDS)
                version, accounts = self._stat(), read_accounts(self._path)
            self._accounts, self._version = accounts, version
            self._blank = version is None or not version[1]
        return self._accounts

    def _stat(self) -> tuple[int, int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns
