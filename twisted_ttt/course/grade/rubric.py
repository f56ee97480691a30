"""``--rubric``: a TOML file of points, weights, and exceptions for one submission."""

import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Final, NamedTuple

from twisted_ttt.text import decode_saved

_MOST_POINTS: Final = 10_000
_MOST_BYTES: Final = 1024 * 1024
_TABLES: Final = ("scenarios", "submissions")


class SpecialCase(NamedTuple):
    """A rubric's exceptions for one submission. None leaves a flag as it is."""

    build: str | None = None
    run: str | None = None
    port: int | None = None
    folder: str | None = None
    adjustment: float = 0
    reason: str = ""

    @property
    def notes(self) -> list[str]:
        """The exceptions as sentences, for the student's page."""
        notes = [f"Built with: {self.build}."] if self.build else []
        if self.run:
            notes.append(f"Run with: {self.run}.")
        if self.reason:
            lead = f"Adjusted by {self.adjustment:+g}: " if self.adjustment else ""
            notes.append(f"{lead}{self.reason.rstrip('.')}.")
        return notes


class Rubric(NamedTuple):
    """What a rubric changes, by the names of groups, scenarios and submissions."""

    points: dict[str, float]
    weights: dict[str, float]
    cases: dict[str, SpecialCase]
    #: What was assumed.
    notes: list[str]


def read_rubric(path: Path, groups: list[str], scenarios: list[str]) -> Rubric:
    """Read a rubric, or raise a `ValueError` that says what to mend."""
    example = f"a line looks like: {groups[0]} = 50"
    try:
        with path.open("rb") as file:
            text, notes = decode_saved(file.read(_MOST_BYTES), "rubric")
        # Lines that are pasted from a web page bring no-break spaces.
        points = tomllib.loads("\n".join(text.replace("\xa0", " ").splitlines()))
    except OSError as error:
        raise ValueError(f"cannot read it: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{error}; {example}") from None
    if not points:
        raise ValueError(f"it is empty; {example}")
    weights, cases = (_table(name, points.pop(name, {})) for name in _TABLES)
    for name, value in points.items():
        _require_among(name, groups, "group", also=_TABLES)
        _require_points(name, value, 0)
    for name, value in weights.items():
        if name in groups and name not in scenarios:
            raise ValueError(f"{name} is a group; move its line above every [table]")
        _require_among(name, scenarios, "scenario with points")
        _require_number(name, value, 0)
    cases = {name: _case(name, found) for name, found in cases.items()}
    return Rubric(points, weights, cases, notes)


def _case(name: str, found: object) -> SpecialCase:
    table = _table(f'submissions."{name}"', found)
    try:
        for key, value in table.items():
            if isinstance(value, dict):
                raise ValueError(f'a name with a dot needs quotes: "{name}.{key}"')
            _require_among(key, SpecialCase._fields, "setting of a submission")
            if key == "adjustment":
                _require_points(key, value, -_MOST_POINTS)
            elif key != "port" and not isinstance(value, str):
                raise ValueError(f"{key} needs text in quotes, not {value!a}")
        if table.get("adjustment") and not table.get("reason", "").strip():
            raise ValueError("an adjustment needs a reason, for the student's page")
    except ValueError as error:
        raise ValueError(f"under {name!a}, {error}") from None
    return SpecialCase(**table)


def _table(name: str, value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{name} needs to be a table, which starts with [{name}]")
    return value


def _require_among(
    name: str, names: Collection[str], kind: str, also: Collection[str] = ()
) -> None:
    if name not in names:
        close = get_close_matches(name.lower(), [*names, *also], n=1)
        hint = f"did you mean {close[0]}?" if close else f"they are {', '.join(names)}"
        raise ValueError(f"{name!a} is not a {kind}; {hint}")


def _require_number(name: str, value: Any, least: int) -> None:
    if type(value) not in (int, float) or not least <= value <= _MOST_POINTS:
        rule = f"a number from {least} to {_MOST_POINTS}, without quotes"
        raise ValueError(f"{name} needs {rule}, not {value!a}")


def _require_points(name: str, value: Any, least: int) -> None:
    _require_number(name, value, least)
    if round(value, 1) != value:
        raise ValueError(f"{name} has {value}, but marks have one decimal place")
