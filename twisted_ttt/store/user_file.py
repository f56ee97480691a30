"""Accounts in the JSON file that room protocol servers share."""

import fcntl
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from twisted_ttt.store.accounts import Account
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.json_files import read_json, write_json
from twisted_ttt.store.worker import Worker


def read_accounts(path: Path) -> dict[str, Account]:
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
            case _:
                fault = 'needs a "username" and a "password", both strings'
        raise StoreError(
            f"{path} contains invalid user record formats.\nRecord {number} {fault}."
        )
    return accounts


def write_accounts(path: Path, accounts: Iterable[Account]) -> None:
    write_json(
        path,
        [
            {"username": account.name, "password": account.password_hash}
            | dict(account.extra)
            for account in accounts
        ],
    )


class UserFile:
    """An `AccountStore` that stays right when other programs edit its file."""

    def __init__(self, path: Path, worker: Worker) -> None:
        self._path = path
        self._worker = worker
        self._accounts: dict[str, Account] = {}
        self._version: tuple[int, int, int] | None = None

    async def find(self, name: str) -> Account | None:
        return await self._worker.run(lambda: self._current().get(name))

    async def add(self, account: Account) -> bool:
        def append() -> bool:
            with self._locked():
                accounts = read_accounts(self._path)
                if account.name in accounts:
                    return False
                write_accounts(self._path, [*accounts.values(), account])
                return True

        return await self._worker.run(append)

    def close(self) -> None:
        self._worker.stop()

    def _current(self) -> dict[str, Account]:
        try:
            status = self._path.stat()
            version = (status.st_ino, status.st_size, status.st_mtime_ns)
        except OSError:
            version = None
        if version is None or version != self._version:
            self._accounts, self._version = read_accounts(self._path), version
        return self._accounts

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Lock the folder, since each write replaces the file itself."""
        try:
            folder = os.open(self._path.resolve().parent, os.O_RDONLY)
            try:
                fcntl.flock(folder, fcntl.LOCK_EX)
                yield
            finally:
                os.close(folder)
        except OSError as error:
            message = f"{self._path} cannot be locked: {error.strerror}."
            raise StoreError(message) from None
