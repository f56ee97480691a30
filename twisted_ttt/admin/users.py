"""``ttt users``: accounts in a database or in a user file, also while a daemon runs."""

import json
import sys
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from getpass import getpass
from os.path import exists, expanduser
from pathlib import Path
from typing import Final, TypeVar

from twisted.internet.defer import Deferred, maybeDeferred
from twisted.python.failure import Failure

from twisted_ttt.service.settings import Settings
from twisted_ttt.store.accounts import Account, Edit, SqlAccounts
from twisted_ttt.store.config_file import load_config
from twisted_ttt.store.database import Database
from twisted_ttt.store.engines import engine_for
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.passwords import hash_password, is_valid_password
from twisted_ttt.store.sqlite import Sqlite
from twisted_ttt.store.user_file import as_records, edit_accounts, read_accounts
from twisted_ttt.text import printable

T = TypeVar("T")

_DEFAULT_DATABASE: Final = "ttt.sqlite3"


class _ThisThread:
    """A `Worker` for a program that has nothing else to do meanwhile."""

    def run(self, work: Callable[[], T]) -> Deferred[T]:
        return maybeDeferred(work)

    def stop(self) -> None:
        pass


class _Accounts:
    """As in the daemon, a user file, if there is one, holds the accounts."""

    def __init__(self, user_file: Path | None, sql: SqlAccounts | None) -> None:
        self._user_file = user_file
        self._sql = sql

    async def all(self) -> dict[str, Account]:
        if self._user_file is not None:
            return read_accounts(self._user_file)
        assert self._sql is not None
        return await self._sql.all()

    async def edit(self, edit: Edit[T], *, create: bool = False) -> T:
        if self._user_file is not None:
            return edit_accounts(self._user_file, edit, create=create)
        assert self._sql is not None
        return await self._sql.edit(edit)

    async def forget_record(self, name: str) -> None:
        if self._sql is not None:
            await self._sql.forget_record(name)


def main(argv: Sequence[str]) -> int:
    options = _parser().parse_args(argv)
    outcomes: list[Failure | None] = []
    # Nothing in it waits, so no reactor is needed.
    Deferred.fromCoroutine(_run(options)).addBoth(outcomes.append)
    if (failure := outcomes[0]) is None:
        return 0
    if not failure.check(StoreError):
        failure.raiseException()
    print(f"Error: {failure.value}", file=sys.stderr)
    return 1


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt users",
        description="Manage accounts. A running daemon sees each change at once.",
        allow_abbrev=False,
    )
    parser.set_defaults(database=None, user_file=None, config=None)
    _add_places(parser)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, run, argument, summary in (
        ("list", _list, None, "print each account's name"),
        ("import", _import, "FILE", "add the accounts of a user file"),
        ("export", _export, "FILE", "add the accounts to a user file; - prints them"),
        ("passwd", _passwd, "NAME", "set a password, typed or from standard input"),
        ("remove", _remove, "NAME", "delete an account"),
    ):
        command = commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        command.set_defaults(run=run, argument=None)
        if argument is not None:
            command.add_argument("argument", metavar=argument)
        _add_places(command)
    return parser


def _add_places(parser: ArgumentParser) -> None:
    """These may stand before the command or after it."""
    parser.argument_default = SUPPRESS
    parser.add_argument(
        "--database", metavar="PATH|URL", help=f"default: {_DEFAULT_DATABASE}"
    )
    files = parser.add_mutually_exclusive_group()
    files.add_argument("--user-file", metavar="FILE", help="use a JSON user file")
    files.add_argument("--config", metavar="FILE", help="use the one that FILE names")


async def _run(options: Namespace) -> None:
    user_file = sql = None
    if options.config is not None:
        user_file = load_config(options.config).user_file
    elif options.user_file is not None:
        user_file = Path(expanduser(options.user_file))
    # Read first, so that a mistyped name leaves no new database behind.
    source = _read(options.argument) if options.run is _import else None
    with ExitStack() as opened:
        if options.database is not None or user_file is None:
            engine = engine_for(options.database or _DEFAULT_DATABASE, Path())
            may_create = source is not None or not isinstance(engine, Sqlite)
            if not may_create and not exists(engine.location):
                raise StoreError(f"{engine.location} doesn't exist.")
            database = Database(engine, lambda name, threads: _ThisThread())
            opened.callback(database.close)
            database.open()
            sql = SqlAccounts(database)
        argument = options.argument if source is None else source
        await options.run(_Accounts(user_file, sql), argument)


def _read(file: str) -> dict[str, Account]:
    return read_accounts(Path(expanduser(file)))


async def _list(accounts: _Accounts, _: None) -> None:
    for name in await accounts.all():
        print(printable(name))


async def _import(accounts: _Accounts, source: dict[str, Account]) -> None:
    _report("Imported", *await accounts.edit(partial(_merge, source), create=True))


async def _export(accounts: _Accounts, file: str) -> None:
    source = await accounts.all()
    if file == "-":
        print(json.dumps(as_records(source.values()), indent=2))
        return
    merge = partial(_merge, source)
    _report("Exported", *edit_accounts(Path(expanduser(file)), merge, create=True))


async def _passwd(accounts: _Accounts, name: str) -> None:
    _find(await accounts.all(), name)
    password_hash = hash_password(_new_password(), Settings().bcrypt_cost)

    def change(by_name: dict[str, Account]) -> None:
        by_name[name] = replace(_find(by_name, name), password_hash=password_hash)

    await accounts.edit(change)
    print(f"Changed the password of {printable(name)}.")


async def _remove(accounts: _Accounts, name: str) -> None:
    await accounts.edit(lambda by_name: by_name.pop(_find(by_name, name).name))
    # Whoever takes the name next must not inherit its rating.
    await accounts.forget_record(name)
    print(f"Removed {printable(name)}.")


def _find(accounts: dict[str, Account], name: str) -> Account:
    if name not in accounts:
        raise StoreError(f"User {printable(name)} not found")
    return accounts[name]


def _merge(
    source: dict[str, Account], target: dict[str, Account]
) -> tuple[int, int, list[str]]:
    """How many were added, how many were there already, and the names that clash."""
    shared = [name for name in source if name in target]
    clashes = [name for name in shared if source[name] != target[name]]
    target.update({name: each for name, each in source.items() if name not in target})
    return len(source) - len(shared), len(shared) - len(clashes), clashes


def _report(verb: str, added: int, known: int, clashes: list[str]) -> None:
    already = f"; {known} already there" if known else ""
    print(f"{verb} {added} account{'s' * (added != 1)}{already}.")
    if clashes:
        names = ", ".join(map(printable, clashes))
        raise StoreError(f"left out, as a different account has the name: {names}")


def _new_password() -> bytes:
    if sys.stdin.isatty():
        try:
            typed = getpass("New password: ")
            if getpass("Once more: ") != typed:
                raise StoreError("the two passwords differ")
        except EOFError:
            raise StoreError("no password was given") from None
        password = typed.encode(errors="surrogateescape")
    else:
        password = sys.stdin.buffer.readline().rstrip(b"\r\n")
    # The room protocol could never send a colon.
    if not is_valid_password(password) or b":" in password:
        raise StoreError("a password is 1-72 bytes, without a colon or NUL")
    return password
