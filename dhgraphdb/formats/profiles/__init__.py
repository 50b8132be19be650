"""Profiles: what an exporter's table means, as a few lines of TOML. The built-in ones lie beside this file."""

import json
import os
import re
import shlex
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.model.reading import BASES

ROLES = (
    *("source", "target", "account", "counterparty", "name", "node", "side", "id", "entry", "reference"),
    *("time", "clock", "zone", "block", "index", "log", "status", "direction", "balance", "fee"),
    *("amount", "currency", "token", "token_id", "symbol", "decimals", "received", "received_currency"),
    *("debit", "debit_currency", "debit_token", "credit", "credit_currency", "credit_token"),
    *("source_number", "target_number", "payer", "holder", "fee_currency", "exchanged", "exchanged_currency"),
    *("delivered", "issuer", "position", "spent_id", "spent_index"),
)
MEANINGS = (
    "done",
    "failed",
    "pending",
    "skip",
    "reversed",
    "out",
    "in",
    "opening",
    "closing",
    "total",
    "source",
    "target",
)
TIME_FORMATS = ("day-first", "month-first", "year-first", "steps", "epoch", "spreadsheet")
MONTHS_IN = "months:"  # a time format too, before the code of a language
ANY = "*"

# What each setting may be: one of some choices, or any value of a type. A list or a table holds texts.
_SETTINGS: dict[str, tuple[Any, ...] | type] = {
    **dict.fromkeys(
        ("exporter", "currency", "fee_currency", "exchanged_currency", "unit", "timezone", "separator"), str
    ),
    **dict.fromkeys(("legs", "numbered", "continued", "pockets", "coins", "lone_currency", "stored"), (True, False)),
    **dict.fromkeys(("whole", "properties"), list),
    **dict.fromkeys(("signs", "separators", "unpack", "basis"), dict),
    "shape": ("records", "memberships", "statement"),
    "time_format": TIME_FORMATS,
    "epoch": (1970, 2000, 2001),
    "decimal": (".", ","),
    "places": tuple(range(19)),
    "negative": ("out", "in", "reversed", "kept"),
    "balance": ("after", "before"),
    "fee": ("added", "included", "sender"),
}
_ITEMS = {"signs": ("+", "-"), "unpack": ("object", "objects", "status", "lines"), "basis": BASES}
_TYPES: dict[type, str] = {str: "text", list: "a list", dict: "a table"}
_LARGEST = 2**20  # bytes


@dataclass(frozen=True)
class Rule:
    """The rows in which each column of `where` has one of its values mean something, or take other `columns`."""

    where: Mapping[str, tuple[str, ...]]
    means: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Profile:
    """A profile, as docs/tables.md describes it. `values` gives, by column, the meaning of each lower-case value.

    It `is_stored` if it is the plan of an earlier load, and so states nothing that the earlier load did not.
    """

    name: str
    header: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    is_stored: bool = False

    def missing(self, names: Sequence[str]) -> list[str]:
        """The columns of its header that a table lacks."""
        return [wanted for wanted in self.header if find(wanted, names) is None]


def find(wanted: str, names: Sequence[str]) -> str | None:
    """The column that a profile means: by name in any case and spacing, or by number. `a|b` is either, `*` anything.

    >>> find("Txhash|Transaction Hash", ["transaction_hash"]), find("Value_IN*", ["To", "Value_IN(ETH)"])
    ('transaction_hash', 'Value_IN(ETH)')
    """
    if wanted in names:
        return wanted
    for choice in wanted.split("|"):
        if re.fullmatch(r"[0-9]{1,5}", choice):
            number = int(choice)
            found = f"column_{number}" if f"column_{number}" in names else "".join(names[number - 1 : number])
        else:
            pattern = _squeezed(choice)
            found = next((name for name in names if pattern and fnmatchcase(_squeezed(name), pattern)), "")
        if found:
            return found
    return None


def parties(wanted: str, names: Sequence[str]) -> list[tuple[str, ...]]:
    """The columns that a role has, or none if one is missing. `a+b` makes one id of two, and `a,b` takes both.

    >>> parties("bank+number,name", ["Name", "Bank", "Number"])
    [('Bank', 'Number'), ('Name',)]
    """
    if wanted in names:
        return [(wanted,)]
    for written in ([wanted], wanted.split(",")):
        found = [tuple(find(part, names) or "" for part in party.split("+")) for party in written]
        if all(map(all, found)):
            return found
    return []


@lru_cache(maxsize=4096)
def _squeezed(name: str) -> str:
    return re.sub(r"[^\w*]|_", "", unicodedata.normalize("NFKC", name[:200]).casefold())


def for_table(
    given: Sequence[Profile], names: Sequence[str], place: str, earlier: Sequence[Profile] = ()
) -> list[Profile]:
    """The profiles that hold for a table, weakest first. One with no header amends an `earlier` or a built-in one."""
    for profile in given:
        if missing := profile.missing(names):
            raise InputError(
                f"{place} lacks the columns {listed(map(repr, missing))} of the profile {profile.name}. It has "
                f"{listed(map(repr, names), 30)}. Leave out --profile, or correct the profile's header."
            )
    if any(profile.header for profile in given):
        return list(given)
    fitting = (p for p in built_in().values() if all(find(wanted, names) for wanted in p.header))
    return [*(earlier or sorted(fitting, key=lambda profile: len(profile.header))[-1:]), *given]


@cache
def built_in() -> dict[str, Profile]:
    paths = sorted(Path(__file__).parent.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: parse(path.read_text("utf-8"), path.stem) for path in paths}


@lru_cache(maxsize=256)
def stored(text: str) -> Profile:
    """The plan of an earlier load."""
    return replace(parse(text, "of the earlier load"), is_stored=True)


def listing() -> pd.DataFrame:
    """The built-in profiles, with the columns `name` and `exporter`."""
    return pd.DataFrame([(p.name, p.settings["exporter"]) for p in built_in().values()], columns=["name", "exporter"])


def text_of(name: str) -> str:
    """A built-in profile as it is written."""
    if name not in built_in():
        raise InputError(f"There is no built-in profile {shown(name)}. There are {listed(built_in(), 50)}.")
    return Path(__file__).with_name(f"{name}.toml").read_text("utf-8")


def load(given: Any) -> Profile:
    """The profile that `--profile` means: a built-in one's name, a file, or lines of TOML."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"--profile takes a name, a file or lines of TOML, not {shown(given)}.")
    if isinstance(given, str) and given in built_in():
        return built_in()[given]
    if not os.path.isfile(given):  # noqa: PTH113  Path.is_file raises for lines of TOML that are too long a name
        if isinstance(given, str) and "=" in given:
            return parse(given, shown(given))
        raise InputError(
            f"There is no profile {shown(os.fspath(given))}, built in or as a file. "
            f"The built-in ones are {listed(built_in(), 50)}."
        )
    try:
        with Path(given).open("rb") as file:
            data = file.read(_LARGEST + 1)
        if len(data) > _LARGEST:
            raise InputError(f"{given} is too large for a profile. Check that it is the file you meant.")
        # PowerShell saves what a command prints as UTF-16.
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"The profile {given} cannot be read: {error}. Save it as UTF-8 text.") from None
    return parse(text, os.fspath(given))


def parse(text: str, name: str) -> Profile:
    """Check a profile's text.

    >>> parse('values.State.failed = ["Declined"]', "mine").values
    {'State': {'declined': 'failed'}}
    """
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The profile {name} is not valid TOML: {error}. Correct it.") from None

    def fault(key: str, problem: str) -> InputError:
        return InputError(f"The profile {name}, key {key!r}: {problem}. Correct it.")

    def table(key: str, value: Any, known: Iterable[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise fault(key, f"{shown(value)} is not a table. Start one with [{key}]")
        for inner in value:
            if known is not None and inner not in known:
                raise fault(f"{key}.{inner}".lstrip("."), f"it is none of {', '.join(known)}")
        return value

    def texts(key: str, value: Any) -> list[str]:
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str | int) for item in items):
            raise fault(key, f"{shown(value)} is neither text nor a list of texts")
        return [str(item) for item in items]

    table("", document, ("header", "columns", "values", "rows", *_SETTINGS))
    header = tuple(texts("header", document.pop("header", [])))
    named = table("columns", document.pop("columns", {}), ROLES)
    columns = {role: "|".join(texts(f"columns.{role}", wanted)) for role, wanted in named.items()}
    values: dict[str, dict[str, str]] = {}
    for column, meanings in table("values", document.pop("values", {})).items():
        told = values[column] = {}
        for meaning, words in table(f"values.{column}", meanings, MEANINGS).items():
            for word in texts(f"values.{column}.{meaning}", words):
                if told.setdefault(value_key(word), meaning) != meaning:
                    raise fault(f"values.{column}", f"{shown(word)} has two meanings")
    rules, written = [], document.pop("rows", [])
    for rule in written if isinstance(written, list) else [written]:
        table("rows", rule, ("where", "means", "columns"))
        where = {name: tuple(texts("rows.where", v)) for name, v in table("rows.where", rule.get("where", {})).items()}
        taken = {
            r: "|".join(texts("rows.columns", v))
            for r, v in table("rows.columns", rule.get("columns", {}), ROLES).items()
        }
        if not where or rule.get("means", "done" if taken else None) not in MEANINGS:
            raise fault("rows", f"a rule needs `where`, and `columns` or one of {', '.join(MEANINGS)} for `means`")
        rules.append(Rule(where, rule.get("means"), taken))
    for key, value in document.items():
        if isinstance(allowed := _SETTINGS[key], tuple):
            if not any(value == c and type(value) is type(c) for c in allowed) and not names_language(key, value):
                raise fault(key, f"{shown(value)} is none of {', '.join(map(json.dumps, allowed))}")
        elif not isinstance(value, allowed) or value == "":
            raise fault(key, f"{shown(value)} is not {_TYPES[allowed]}")
        else:
            _check_items(key, value, fault)
    return Profile(name, header, columns, values, document, tuple(rules))


def _check_items(key: str, value: Any, fault: Callable[[str, str], InputError]) -> None:
    choices = _ITEMS.get(key)
    for item in value.values() if isinstance(value, dict) else value:
        if not isinstance(item, str) or not item or item not in (choices or [item]):
            raise fault(key, f"{shown(item)} is {f'none of {listed(choices)}' if choices else 'not text'}")


def value_key(value: str) -> str:
    return unicodedata.normalize("NFC", value).strip().casefold()


def advice(*keys: str, value: object) -> str:
    """The flag that sets one key, ready for a shell.

    >>> print(advice("values", "Af Bij", "out", value=["Af"]))
    --profile 'values."Af Bij".out = ["Af"]'
    """

    def key_of(key: str) -> str:
        return key if re.fullmatch(r"[A-Za-z_]+", key) else written(key)

    def written(part: object) -> str:
        if isinstance(part, dict):
            return "{" + ", ".join(f"{key_of(key)} = {written(inner)}" for key, inner in part.items()) + "}"
        if isinstance(part, list):
            return f"[{', '.join(map(written, part))}]"
        return json.dumps(part, ensure_ascii=False).replace("\x7f", "\\u007f")

    path = ".".join(map(key_of, keys))
    return f"--profile {shlex.quote(f'{path} = {written(value)}')}"


def names_language(setting: str, value: object) -> bool:
    return setting == "time_format" and str(value).startswith(MONTHS_IN)
