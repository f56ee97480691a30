"""Accounts as they are stored, and their home in SQL."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from twisted_ttt.store.database import Database, Sql


@dataclass(frozen=True)
class Account:
    name: str
    password_hash: str = field(repr=False)
    #: Keys that another server kept in its user file. They are only carried along.
    extra: Mapping[str, object] = field(default_factory=dict)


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
        def insert(sql: Sql) -> bool:
            inserted = sql.execute(
                "INSERT INTO accounts (name, password_hash, extra) VALUES (?, ?, ?)"
                " ON CONFLICT (name) DO NOTHING",
                [account.name, account.password_hash, json.dumps(account.extra)],
            )
            return inserted.rowcount == 1

        return await self._database.write(insert)

    def close(self) -> None:
        """The database belongs to whoever passed it in."""
