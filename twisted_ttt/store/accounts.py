"""Accounts as they are stored, and their home in SQL."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Final, Protocol, TypeVar

from twisted_ttt.store.database import Database, Sql
from twisted_ttt.store.errors import StoreError

T = TypeVar("T")

#: No database takes NUL, or the surrogates that stand for bytes of bad UTF-8.
UNSTORABLE: Final = re.compile("[\0\ud800-\udfff]")


@dataclass(frozen=True)
class Account:
    name: str
    password_hash: str = field(repr=False)
    #: Keys that another server kept in its user file. They are only carried along.
    extra: Mapping[str, object] = field(default_factory=dict)


#: Changes, in place, all accounts by name. If it raises, nothing is saved.
Edit = Callable[[dict[str, Account]], T]


class AccountStore(Protocol):
    """Every operation may raise `StoreError`."""

    async def find(self, name: str) -> Account | None: ...

    async def add(self, account: Account) -> bool:
        """True once the account is on disk; False if its name is taken."""

    def close(self) -> None: ...


class SqlAccounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def find(self, name: str) -> Account | None:
        def select(sql: Sql) -> Account | None:
            row = sql.execute(
                "SELECT password_hash, extra FROM accounts WHERE name = ?", [name]
            ).fetchone()
            return None if row is None else Account(name, row[0], json.loads(row[1]))

        return await self._database.read(select)

    async def add(self, account: Account) -> bool:
        return await self._database.write(lambda sql: _insert(sql, account))

    async def all(self) -> dict[str, Account]:
        """In the order that they were added."""
        return await self._database.read(_select_all)

    async def edit(self, edit: Edit[T]) -> T:
        def apply(sql: Sql) -> T:
            before = _select_all(sql)
            result = edit(after := dict(before))
            for name in before.keys() - after.keys():
                sql.execute("DELETE FROM accounts WHERE name = ?", [name])
            for name, account in after.items():
                if name not in before:
                    _insert(sql, account)
                elif account is not before[name]:
                    sql.execute(
                        "UPDATE accounts SET password_hash = ?, extra = ?"
                        " WHERE name = ?",
                        [account.password_hash, json.dumps(account.extra), name],
                    )
            return result

        return await self._database.write(apply)

    async def forget_record(self, name: str) -> None:
        await self._database.write(
            lambda sql: (
                sql.execute("DELETE FROM records WHERE name = ?", [name]).rowcount
            )
        )

    def close(self) -> None:
        """The database belongs to whoever passed it in."""


def is_storable(text: str) -> bool:
    return not UNSTORABLE.search(text)


def _select_all(sql: Sql) -> dict[str, Account]:
    rows = sql.execute("SELECT name, password_hash, extra FROM accounts ORDER BY id")
    return {
        name: Account(name, password_hash, json.loads(extra))
        for name, password_hash, extra in rows.fetchall()
    }


def _insert(sql: Sql, account: Account) -> bool:
    if not is_storable(account.name + account.password_hash):
        raise StoreError(f"no database can hold the account {account.name!a}.")
    inserted = sql.execute(
        "INSERT INTO accounts (name, password_hash, extra) VALUES (?, ?, ?)"
        " ON CONFLICT (name) DO NOTHING",
        [account.name, account.password_hash, json.dumps(account.extra)],
    )
    return inserted.rowcount == 1
