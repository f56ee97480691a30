"""The numbered schema. Add migrations at the end; never edit a released one."""

from typing import Final

#: Migration n takes a database from version n - 1 to version n. The SQL is what
#: every supported database understands; ``{id}`` is an ascending primary key.
MIGRATIONS: Final[tuple[tuple[str, ...], ...]] = (
    (
        """
        CREATE TABLE accounts (
            id {id},
            name TEXT NOT NULL UNIQUE,
            password_hash TEXT NOT NULL,
            extra TEXT NOT NULL
        )
        """,
    ),
)
