"""What a user can say about the input, where it does not speak for itself."""

import codecs
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats import profiles

_CHOICES = {
    "decimal": (".", ","),
    "time_format": profiles.TIME_FORMATS,
    "reversible": ("both", "forward"),
    "header": (True, False),
    "keep_failed": (True, False),
    "strict": (True, False),
}
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Options:
    """The options of `read`, as docs/formats.md describes them. None leaves the choice to the reader."""

    source: str | Sequence[str] | None = None
    target: str | Sequence[str] | None = None
    id: str | None = None
    time: str | None = None
    amount: str | None = None
    currency: str | None = None
    side: str | None = None
    node: str | None = None
    group_by: str | Sequence[str] | None = None
    nodes: Any = None
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    separator: str | None = None
    decimal: str | None = None
    time_format: str | None = None
    reversible: str = "both"
    profile: tuple[profiles.Profile, ...] = ()
    keep_failed: bool = False
    account: str | None = None
    strict: bool = False
    save_profile: Any = None
    balances: Any = None
    plans: Sequence[str] = ()  # of earlier loads, oldest first

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Options":
        """Check a caller's keywords."""
        known = [field.name for field in fields(cls)]
        given = {name: value for name, value in given.items() if value is not None}
        for name, value in given.items():
            if name not in known:
                raise InputError(f"There is no option {name!r}. The options for reading are {', '.join(known[:-1])}.")
            if name in _CHOICES and value not in _CHOICES[name] and not profiles.names_language(name, value):
                raise InputError(f"{flag(name)} is one of {', '.join(map(repr, _CHOICES[name]))}, not {value!r}.")
        for name in {"delimiter", "separator"} & given.keys():
            mark = given[name] = _SPELLED.get(str(given[name]), str(given[name]))
            if (name, mark) != ("separator", "none") and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
                raise InputError(f"{flag(name)} is one character, such as ';', or 'tab' or 'space', not {mark!r}.")
        if "encoding" in given:
            try:
                "".encode(codecs.lookup(given["encoding"]).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"{given['encoding']!r} is not an encoding. Try utf-8, cp1252 or cp1251.") from None
        if "profile" in given:
            several = given["profile"] if isinstance(given["profile"], list | tuple) else [given["profile"]]
            given["profile"] = tuple(map(profiles.load, several))
        if "account" in given:
            given["account"] = str(given["account"]).strip()
            if not given["account"]:
                raise InputError("--account is empty. Give the id of the account whose statement this is.")
        return cls(**given)

    def for_tables(self) -> list[str]:
        """The flags given that name columns."""
        roles = ("source", "target", "id", "time", "amount", "currency", "side", "node", "group_by")
        return [flag(role) for role in roles if getattr(self, role) is not None] + ["--profile"][: len(self.profile)]


def flag(option: str) -> str:
    """An option as the command line spells it."""
    return "--" + option.replace("_", "-")


def flag_with(option: str, value: str) -> str:
    """A flag and its value, ready for a shell."""
    return f"{flag(option)} {shlex.quote(value)}"
