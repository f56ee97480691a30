"""``ttt users``: accounts in a database or in a user file, also while a daemon runs."""

import csv
import io
import json
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os.path import expanduser
from pathlib import Path
from typing import Final, NamedTuple

from twisted.internet.defer import Deferred
from twisted.python.failure import Failure

from twisted_ttt.admin.command import (
    CommandError,
    add_command,
    counted,
    exit_code,
    note,
)
from twisted_ttt.admin.passwords import ask_for_password, hashed, random_password
from twisted_ttt.admin.roster import Roster, read_roster
from twisted_ttt.admin.stores import Stores, add_store_flags
from twisted_ttt.commandline.arguments import number
from twisted_ttt.service import credentials
from twisted_ttt.service.credentials import NAME_RULE, is_new_name
from twisted_ttt.service.settings import Settings
from twisted_ttt.store.accounts import Account, is_storable
from twisted_ttt.store.files import sync
from twisted_ttt.store.passwords import is_hash, verify_password
from twisted_ttt.store.user_file import as_records, edit_accounts, read_accounts
from twisted_ttt.text import as_cell, printable

#: What is left of a damaged hash gives no password away, so it may be stored.
_MEANT_FOR_BCRYPT: Final = re.compile(r"\$2[abxy]?\$")


def main(argv: Sequence[str]) -> int:
    options = _parser().parse_args(argv)
    return exit_code(lambda: _run(options))


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ttt users",
        description="Manage accounts. A running server sees each change at once.",
        allow_abbrev=False,
    )
    parser.set_defaults(database=None, user_file=None, config=None)
    add_store_flags(parser)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, run, argument, summary in (
        ("list", _list, None, "print each account's name"),
        ("add", _add, None, "make an account, or one for each row of a roster"),
        ("import", _import, "file", "add the accounts of a user file"),
        ("export", _export, "file", "add them to a user file; - prints them"),
        ("passwd", _passwd, "name", "set a password, typed or from standard input"),
        ("remove", _remove, "name", "delete an account"),
    ):
        command = add_command(commands, name, run, summary)
        if argument is not None:
            command.add_argument(argument, metavar=argument.upper())
        _add_own_flags(command, name)
        add_store_flags(command)
    return parser


def _add_own_flags(command: ArgumentParser, name: str) -> None:
    if name == "add":
        who = command.add_mutually_exclusive_group(required=True)
        who.add_argument("name", metavar="NAME", nargs="?")
        who.add_argument("--roster", metavar="FILE.csv", help="a class list")
        command.add_argument(
            "--column", metavar="HEADING|N", help="where the roster has the names"
        )
        command.add_argument(
            "--output",
            metavar="FILE.csv",
            help="a new file for the passwords; default: standard output",
        )
    if name == "import":
        command.add_argument(
            "--hash-passwords",
            action="store_true",
            help="take a password that is no bcrypt hash for a clear one",
        )
    if name in ("add", "import", "passwd"):
        command.add_argument(
            "--bcrypt-cost",
            metavar="4-31",
            type=number(int, 4, 31),
            default=Settings().bcrypt_cost,
            help="default: %(default)s",
        )


def _run(options: Namespace) -> None:
    outcomes: list[Failure | None] = []
    with Stores(options) as stores:
        # Nothing in it waits, so no reactor is needed.
        Deferred.fromCoroutine(options.run(stores, options)).addBoth(outcomes.append)
    if (failure := outcomes[0]) is not None:
        failure.raiseException()


async def _list(stores: Stores, options: Namespace) -> None:
    for name in await (await stores.accounts(to_read=True)).all():
        print(printable(name))


async def _passwd(stores: Stores, options: Namespace) -> None:
    accounts, name = await stores.accounts(), options.name
    _find(await accounts.all(), name)
    (password_hash,) = hashed([ask_for_password()], options.bcrypt_cost)

    def change(by_name: dict[str, Account]) -> None:
        by_name[name] = replace(_find(by_name, name), password_hash=password_hash)

    await accounts.edit(change, [name])
    print(f"Changed the password of {printable(name)}.")


async def _remove(stores: Stores, options: Namespace) -> None:
    accounts, name = await stores.accounts(with_ratings=True), options.name
    await accounts.edit(lambda by_name: by_name.pop(_find(by_name, name).name), [name])
    print(f"Removed {printable(name)}.")


def _find(accounts: dict[str, Account], name: str) -> Account:
    if name not in accounts:
        raise CommandError(f"User {printable(name)} not found")
    return accounts[name]


async def _add(stores: Stores, options: Namespace) -> None:
    if options.roster is not None:
        await _add_roster(stores, options)
    elif options.column is not None or options.output is not None:
        raise CommandError("--column and --output go with --roster")
    else:
        await _add_one(stores, options.name, options.bcrypt_cost)


async def _add_one(stores: Stores, name: str, cost: int) -> None:
    if not is_new_name(name):
        raise CommandError(NAME_RULE)
    if name.lower().endswith(".csv") and os.path.isfile(name):
        raise CommandError(f"{name} is a file; for a class list, give --roster {name}")
    given = ask_for_password("Password, or nothing for a random one: ")
    password = given or random_password().encode()
    account = Account(name, hashed([password], cost)[0])
    accounts = await stores.accounts(create=True, with_ratings=True)
    if not await accounts.add(account):
        raise CommandError(f"{name} is taken; `ttt users passwd` sets a password")
    print(f"Added {name}." if given else f"Added {name}. Password: {password.decode()}")


async def _add_roster(stores: Stores, options: Namespace) -> None:
    roster = read_roster(Path(expanduser(options.roster)), options.column)
    for line in roster.notes:
        note(line)
    output = None if options.output in (None, "-") else expanduser(options.output)
    if output is not None and os.path.lexists(output):
        raise CommandError(f"{output} exists, and may hold passwords; choose another")
    accounts = await stores.accounts(create=True, with_ratings=True)
    taken = await accounts.hashes(roster.people)
    if kept := [name for name in roster.people if name in taken]:
        note(f"Left as they are, since they exist: {', '.join(kept)}")
    passwords = {name: random_password() for name in roster.people if name not in taken}
    if passwords:
        hashes = hashed(
            [each.encode() for each in passwords.values()], options.bcrypt_cost
        )
        # The list comes first: accounts whose passwords nobody has are no use.
        with _password_list(_as_csv(roster, passwords), output):
            if not await accounts.add(*map(Account, passwords, hashes)):
                raise CommandError("one of the names was just taken; nothing was added")
    where = f" Their passwords are in {output}." if output and passwords else ""
    note(f"Added {counted(len(passwords), 'account')}.{where}")


def _as_csv(roster: Roster, passwords: dict[str, str]) -> bytes:
    rows = [["username", "password", *roster.headings]]
    rows += [[name, each, *roster.people[name]] for name, each in passwords.items()]
    csv.writer(text := io.StringIO()).writerows(map(as_cell, row) for row in rows)
    # Excel takes UTF-8 for a code page unless it has the mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


@contextmanager
def _password_list(data: bytes, path: str | None) -> Iterator[None]:
    """Write the list, and take a file back if the block fails."""
    created = False
    try:
        try:
            if path is None:
                sys.stdout.buffer.write(data)
                sys.stdout.buffer.flush()
            else:
                with open(path, "xb", opener=_privately) as file:
                    created = True
                    file.write(data)
                    file.flush()
                    sync(file.fileno())
        except OSError as error:
            cause = f"{path or 'the list'} cannot be written: {error.strerror}"
            raise CommandError(f"{cause}; nothing was added") from None
        yield
    except BaseException:
        if path is not None and created:
            os.unlink(path)
        raise


def _privately(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


class _Merged(NamedTuple):
    added: int
    known: int
    clashes: list[str]


async def _import(stores: Stores, options: Namespace) -> None:
    # Read first, so that a mistyped name leaves no new database behind.
    source = read_accounts(Path(expanduser(options.file)))
    accounts = await stores.accounts(create=True)
    if options.hash_passwords:
        source |= _with_hashes(source, await accounts.all(), options.bcrypt_cost)
    usable = {name: each for name, each in source.items() if _may_import(each)}
    merged = await accounts.edit(partial(_merge, usable), usable)
    _report("Imported", merged)
    if len(usable) < len(source):
        raise CommandError(f"{counted(len(source) - len(usable), 'record')} left out")


async def _export(stores: Stores, options: Namespace) -> None:
    source = await (await stores.accounts(to_read=True)).all()
    if options.file == "-":
        print(json.dumps(as_records(source.values()), indent=2))
        return
    path, merge = Path(expanduser(options.file)), partial(_merge, source)
    _report("Exported", edit_accounts(path, merge, create=True))


def _with_hashes(
    source: dict[str, Account], existing: dict[str, Account], cost: int
) -> dict[str, Account]:
    """The accounts that have a clear password, each with a hash in its place."""
    clear = {
        name: each.password_hash.encode()
        for name, each in source.items()
        if _is_clear(each) and _could_be_set(each.password_hash)
    }
    # A second import must find these the same, and a new hash never is.
    hashes = {
        name: existing[name].password_hash
        for name in clear.keys() & existing.keys()
        if verify_password(clear[name], existing[name].password_hash)
    }
    rest = [name for name in clear if name not in hashes]
    hashes.update(zip(rest, hashed([clear[name] for name in rest], cost), strict=True))
    return {name: replace(source[name], password_hash=hashes[name]) for name in clear}


def _is_clear(account: Account) -> bool:
    return not _MEANT_FOR_BCRYPT.match(account.password_hash)


def _could_be_set(password: str) -> bool:
    return is_storable(password) and credentials.is_new_password(password.encode())


def _may_import(account: Account) -> bool:
    """Say what is wrong with a record, and whether it may be stored even so."""
    name, password = account.name, account.password_hash
    if not is_storable(name + password):
        reason = "it has a NUL or half of a character"
    elif _is_clear(account):
        remedy = (
            "if it is a clear one, add --hash-passwords"
            if _could_be_set(password)
            else credentials.PASSWORD_RULE
        )
        reason = f"its password is not a bcrypt hash; {remedy}"
    else:
        if warning := _warning(account):
            note(f"Warning: '{printable(name)}' {warning}.")
        return True
    note(f"Left out '{printable(name)}', which could never log in: {reason}.")
    return False


def _warning(account: Account) -> str | None:
    if not is_hash(account.password_hash):
        return "has a damaged hash, and cannot log in until `ttt users passwd`"
    if ":" in account.name or "\n" in account.name:
        return "cannot log in on the room port, which cannot carry that name"
    if account.name != account.name.strip() or not account.name.strip(". "):
        return "is blank, padded or only dots, which no new name may be"
    return None


def _merge(source: dict[str, Account], target: dict[str, Account]) -> _Merged:
    shared = [name for name in source if name in target]
    clashes = [name for name in shared if source[name] != target[name]]
    target.update({name: each for name, each in source.items() if name not in target})
    return _Merged(len(source) - len(shared), len(shared) - len(clashes), clashes)


def _report(verb: str, merged: _Merged) -> None:
    already = f"; {merged.known} already there" if merged.known else ""
    print(f"{verb} {counted(merged.added, 'account')}{already}.")
    if merged.clashes:
        names = ", ".join(map(printable, merged.clashes))
        raise CommandError(f"left out, as a different account has the name: {names}")
