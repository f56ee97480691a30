"""Bringing a database to a version of the schema."""

import secrets
from typing import Final

from twisted_ttt.store.engine import Engine, Sql
from twisted_ttt.store.errors import Unusable
from twisted_ttt.store.schema import MIGRATIONS

_VERSIONS: Final = "CREATE TABLE IF NOT EXISTS ttt_schema (version INTEGER NOT NULL)"


def upgrade(sql: Sql, engine: Engine) -> None:
    sql.execute(_VERSIONS)
    if 0 < (version := schema_version(sql)) < len(MIGRATIONS):
        engine.before_upgrade(version)
    migrate(sql, engine.id_column, len(MIGRATIONS))


def migrate(sql: Sql, id_column: str, to_version: int) -> None:
    sql.execute(_VERSIONS)
    for version in range(schema_version(sql), to_version):
        for statement in MIGRATIONS[version]:
            sql.execute(statement.format(id=id_column, random=secrets.token_hex(16)))
        sql.execute("INSERT INTO ttt_schema VALUES (?)", [version + 1])


def schema_version(sql: Sql) -> int:
    version: int = sql.execute("SELECT MAX(version) FROM ttt_schema").fetchone()[0] or 0
    if version > len(MIGRATIONS):
        raise Unusable(f"its schema, version {version}, needs a newer twisted-ttt")
    return version


def identity(sql: Sql) -> str:
    row = sql.execute("SELECT id FROM ttt_identity").fetchone()
    if row is None:
        raise Unusable("its table ttt_identity is empty")
    return str(row[0])
