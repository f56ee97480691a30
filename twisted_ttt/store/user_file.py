"""Accounts in the JSON file that room protocol servers share."""

import fcntl
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar, cast

from twisted_ttt.store.accounts import Account, Edit
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.json_files import read_json, write_json
from twisted_ttt.store.thread_pool import ThreadPool

T = TypeVar("T")


def read_accounts(path: Path | str) -> dict[str, Account]:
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
            fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            os.close(folder)
    except OSError as error:
        raise StoreError(f"{path} cannot be written: {error.strerror}.") from None


class UserFile:
    """An `AccountStore` that stays right when other programs edit its file."""

    def __init__(self, path: Path, pool: ThreadPool) -> None:
        self._path = path
        self._pool = pool
        self._accounts: dict[str, Account] = {}
        self._version: tuple[int, int, int] | None = None

    def keep_private(self) -> None:
        """Other servers leave their hashes for everyone to read."""
        with suppress(OSError):
            self._path.chmod(self._path.stat().st_mode & 0o700)

    async def find(self, name: str) -> Account | None:
        return await self._pool.run(lambda: self._current().get(name))

    async def add(self, account: Account) -> bool:
        def append(accounts: dict[str, Account]) -> bool:
            return accounts.setdefault(account.name, account) is account

        return await self._pool.run(lambda: edit_accounts(self._path, append))

    def close(self) -> None:
        self._pool.stop()

    def _current(self) -> dict[str, Account]:
        try:
            status = self._path.stat()
            version = (status.st_ino, status.st_size, status.st_mtime_ns)
        except OSError:
            version = None
        if version is None or version != self._version:
            self._accounts, self._version = read_accounts(self._path), version
        return self._accounts
