"""``ttt users add``: one account, or one for each row of a roster."""

import csv
import io
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from os.path import expanduser
from pathlib import Path

from twisted_ttt.admin.command import CommandError, counted, note
from twisted_ttt.admin.passwords import ask_for_password, hashed, random_password
from twisted_ttt.admin.roster import Roster, read_roster
from twisted_ttt.admin.stores import Stores
from twisted_ttt.service.credentials import NAME_RULE, is_new_name
from twisted_ttt.store.accounts import Account
from twisted_ttt.text import as_cell


async def add_accounts(stores: Stores, options: Namespace) -> None:
    if options.roster is not None:
        await _add_roster(stores, options)
    elif options.column is not None or options.output is not None:
        raise CommandError("--column and --output go with --roster")
    else:
        await _add_one(stores, options.name, options.bcrypt_cost)


async def _add_one(stores: Stores, name: str, cost: int) -> None:
    if not is_new_name(name):
        raise CommandError(NAME_RULE)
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
        with _handed_out(_as_csv(roster, passwords), output):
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
def _handed_out(data: bytes, path: str | None) -> Iterator[None]:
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
                    os.fsync(file)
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
