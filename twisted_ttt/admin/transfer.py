"""``ttt users import`` and ``export``: accounts to and from a user file."""

import json
import re
from argparse import Namespace
from dataclasses import replace
from functools import partial
from os.path import expanduser
from pathlib import Path
from typing import Final, NamedTuple

from twisted_ttt.admin.command import CommandError, counted, note
from twisted_ttt.admin.passwords import hashed
from twisted_ttt.admin.stores import Stores
from twisted_ttt.service import credentials
from twisted_ttt.store.accounts import Account, is_storable
from twisted_ttt.store.passwords import is_hash, verify_password
from twisted_ttt.store.user_file import as_records, edit_accounts, read_accounts
from twisted_ttt.text import printable

#: What is left of a damaged hash gives no password away, so it may be stored.
_MEANT_FOR_BCRYPT: Final = re.compile(r"\$2[abxy]?\$")


class _Merged(NamedTuple):
    added: int
    known: int
    clashes: list[str]


async def import_accounts(stores: Stores, options: Namespace) -> None:
    # Read first, so that a mistyped name leaves no new database behind.
    source = read_accounts(Path(expanduser(options.file)))
    accounts = await stores.accounts(create=True)
    if options.hash_passwords:
        source |= _with_hashes(source, await accounts.all(), options.bcrypt_cost)
    fit = {name: each for name, each in source.items() if _admit(each)}
    merged = await accounts.edit(partial(_merge, fit), fit)
    _report("Imported", merged)
    if len(fit) < len(source):
        raise CommandError(f"{counted(len(source) - len(fit), 'record')} left out")


async def export_accounts(stores: Stores, options: Namespace) -> None:
    source = await (await stores.accounts()).all()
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


def _admit(account: Account) -> bool:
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
