"""Tokens that stand for a login, so that a browser need not keep a password."""

import hashlib
import secrets
from typing import Final

from twisted.internet.interfaces import IReactorTime

from twisted_ttt.store.accounts import AccountStore
from twisted_ttt.store.database import Database, Sql
from twisted_ttt.timers import wall_time

LIFETIME_SECONDS: Final = 30 * 24 * 3600
MAX_PER_ACCOUNT: Final = 20


class Logins:
    """A token ends with its account's password, wherever that is kept.

    Only hashes are stored. Every operation may raise `StoreError`.
    """

    def __init__(
        self, database: Database, accounts: AccountStore, clock: IReactorTime
    ) -> None:
        self._accounts = accounts
        self._database = database
        self._clock = clock

    async def issue(self, name: str) -> str:
        token, now = secrets.token_urlsafe(32), wall_time(self._clock)
        password_mark = await self._password_mark(name)

        def insert(sql: Sql) -> None:
            sql.execute("DELETE FROM logins WHERE expires_at <= ?", [now])
            sql.execute(
                "DELETE FROM logins WHERE name = ? AND token_hash NOT IN"
                " (SELECT token_hash FROM logins WHERE name = ?"
                " ORDER BY expires_at DESC LIMIT ?)",
                [name, name, MAX_PER_ACCOUNT - 1],
            )
            sql.execute(
                "INSERT INTO logins (token_hash, name, password_mark, expires_at)"
                " VALUES (?, ?, ?, ?)",
                [_hash(token), name, password_mark or "", now + LIFETIME_SECONDS],
            )

        await self._database.write(insert)
        return token

    async def owner(self, token: str) -> str | None:
        values = [_hash(token), wall_time(self._clock)]
        row = await self._database.read(
            lambda sql: sql.execute(
                "SELECT name, password_mark FROM logins"
                " WHERE token_hash = ? AND expires_at > ?",
                values,
            ).fetchone()
        )
        if row is None or row[1] != await self._password_mark(row[0]):
            return None
        return str(row[0])

    async def revoke(self, token: str) -> None:
        def delete(sql: Sql) -> None:
            sql.execute("DELETE FROM logins WHERE token_hash = ?", [_hash(token)])

        await self._database.write(delete)

    async def _password_mark(self, name: str) -> str | None:
        account = await self._accounts.find(name)
        return None if account is None else _hash(account.password_hash)


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
