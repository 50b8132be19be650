"""Conditions on a match, such as `amount >= 9000`, `2.amount < 1.amount`, `a.country != b.country` and `a is mixer`."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, Protocol, TypeAlias

from dhgraphdb.errors import InputError, warn
from dhgraphdb.model import identity
from dhgraphdb.model.columns import Amount, fits_int64
from dhgraphdb.model.patterns import Pattern
from dhgraphdb.model.times import to_moment

Kind: TypeAlias = Literal["numbers", "dates", "booleans", "text"]  # Values of different kinds are never compared.
Value: TypeAlias = int | float | datetime | bool | str
Owner: TypeAlias = Literal["node", "record"]

KINDS: tuple[Kind, ...] = ("numbers", "dates", "booleans", "text")

_PROPERTY = r"(?:(?P<of>[a-z]|\d{1,9})\.)?(?:(?P<name>[^\W\d]\w*)|`(?P<quoted>[^`]+)`)"
_COMPARISON = re.compile(rf"{_PROPERTY}\s*(?P<sign><=|>=|!=|<>|==|=|<|>)\s*(?P<rest>[^\s<>=].*)", re.DOTALL)
_TAG = re.compile(r"(?P<letter>[a-z])\s+is\s+(?P<negated>not\s+)?(?P<rest>\S.*)", re.DOTALL)
_QUOTED = re.compile(r"'(?:[^']|'')*'" + r'|"(?:[^"]|"")*"')
_WORD = re.compile(r"[^\s'\"<>=`]+|\d{4}-\d\d-\d\d \d[\d:.+Z-]*")
_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)  # 007 is a code.
_EQUALITIES = ("=", "!=")
_EXAMPLES = "'amount >= 9000', '2.amount < 1.amount', 'a.country != b.country' or 'a is mixer'"


class Vocabulary(Protocol):
    """What the names in a condition are checked against."""

    def known_node(self, node: object) -> str:
        """A node's id as the data spells it, or NotFoundError."""

    def holds(self, owner: Owner, name: str, kind: Kind) -> bool:
        """Whether some node, or some record, has a value of that kind under that name."""

    def tagged(self, label: str) -> Sequence[str]:
        """The nodes that have a tag."""


@dataclass(frozen=True)
class Property:
    """A property of a letter's node, of the record of the arrow at a place (from 0), or of every record (None)."""

    of: str | int | None
    name: str

    @property
    def owner(self) -> Owner:
        return "node" if isinstance(self.of, str) else "record"


@dataclass(frozen=True)
class Comparison:
    """It fails where either side has no value, whatever the sign."""

    left: Property
    sign: str
    right: Property | Value
    caseless: bool = False  # The value is an address or a hash, in lower case, and stands for any case.

    @property
    def properties(self) -> tuple[Property, ...]:
        return (self.left, self.right) if isinstance(self.right, Property) else (self.left,)


@dataclass(frozen=True)
class Tagged:
    letter: str
    nodes: tuple[str, ...]
    negated: bool


Condition: TypeAlias = Comparison | Tagged


def parse_condition(text: str, pattern: Pattern, data: Vocabulary) -> Condition:
    """Read a condition. A value is read as the kind that its property holds.

    Raises InputError where a mistake would otherwise just find nothing, as a misspelt property would.
    """
    if not isinstance(text, str):
        raise InputError(f"A condition is text, such as {_EXAMPLES}, not {type(text).__name__}.")
    try:
        if tag := _TAG.fullmatch(text.strip()):
            letter, label = _letter(tag["letter"], pattern), _unquoted(tag["rest"])
            if not (nodes := data.tagged(label)):
                warn(f"No node has the tag {label!r}. `tags` lists them.")
            return Tagged(letter, tuple(nodes), bool(tag["negated"]))
        if comparison := _COMPARISON.fullmatch(text.strip()):
            return _comparison(comparison, pattern, data)
        raise InputError(f"Write it like {_EXAMPLES}.")
    except InputError as error:
        raise InputError(f"Cannot use the condition {text!r}. {error}") from None


def kind_of(value: Any) -> Kind | None:
    """None for what cannot be compared: no value, NaN, a list or a map."""
    if isinstance(value, bool):
        return "booleans"
    if isinstance(value, int | float):
        return None if isinstance(value, float) and math.isnan(value) else "numbers"
    return "text" if isinstance(value, str) else "dates" if isinstance(value, datetime) and value.tzinfo else None


def as_stored(value: Any) -> Any:
    """Neo4j's numbers are whole ones of 64 bits, and floats."""
    return float(value) if isinstance(value, Amount) and not (isinstance(value, int) and fits_int64(value)) else value


def _comparison(parts: re.Match[str], pattern: Pattern, data: Vocabulary) -> Comparison:
    left, sign = _property(parts, pattern), {"==": "=", "<>": "!="}.get(parts["sign"], parts["sign"])
    other = re.fullmatch(_PROPERTY, parts["rest"])
    if other and other["of"]:
        return Comparison(left, sign, _other(left, sign, other, pattern, data))
    if (left.owner, left.name) == ("node", "id") and sign in _EQUALITIES:
        return Comparison(left, sign, data.known_node(_unquoted(parts["rest"])))
    for kind, value in _readings(parts["rest"], sign):
        if data.holds(left.owner, left.name, kind):
            if isinstance(value, str) and sign in _EQUALITIES and identity.recognised(value)[0]:
                return Comparison(left, sign, value.lower(), caseless=True)
            return Comparison(left, sign, value)
    raise InputError(f"{_contents(left, data)}, so it cannot be compared with {parts['rest']} in this way.")


def _other(left: Property, sign: str, parts: re.Match[str], pattern: Pattern, data: Vocabulary) -> Property:
    """The property on the right of a sign, if it can be compared with the left one."""
    try:
        right = _property(parts, pattern)
    except InputError as error:
        raise InputError(f"{error} If {parts[0]} is text, put it in quotes.") from None
    if left.of is None:
        raise InputError(f"Say whose {left.name} it is, as in 1.{left.name} for the first arrow's record.")
    for kind in KINDS:
        if data.holds(left.owner, left.name, kind) and data.holds(right.owner, right.name, kind):
            if kind == "text" and sign not in _EQUALITIES and (left.owner, left.name) != ("node", "id"):
                warn(f"The {left.owner}s' {left.name!r} is compared as text, in which '10' comes before '9'.")
            return right
    raise InputError(f"{_contents(left, data)}, and {_contents(right, data)}.")


def _property(parts: re.Match[str], pattern: Pattern) -> Property:
    of, name = parts["of"], parts["name"] or parts["quoted"]
    if of is None:
        return Property(None, name)
    if not of.isdigit():
        return Property(_letter(of, pattern), name)
    if not 1 <= int(of) <= len(pattern.arrows):
        raise InputError(f"The pattern's arrows are numbered from 1 to {len(pattern.arrows)}.")
    return Property(int(of) - 1, name)


def _letter(letter: str, pattern: Pattern) -> str:
    if letter not in pattern.letters:
        raise InputError(f"The pattern has no letter {letter!r}. Its letters are {', '.join(pattern.letters)}.")
    return letter


def _unquoted(written: str) -> str:
    if _QUOTED.fullmatch(written):
        return written[1:-1].replace(2 * written[0], written[0])
    if not _WORD.fullmatch(written):
        raise InputError("It must end with one value. Put text with spaces in quotes, and give each condition apart.")
    return written


def _readings(written: str, sign: str) -> Iterator[tuple[Kind, Value]]:
    """What a value could mean, likeliest first. A bare number is never ordered as text, where 10 is before 9."""
    text, is_number = _unquoted(written), bool(_NUMBER.fullmatch(written))
    if is_number and math.isfinite(number := float(text)):
        yield "numbers", int(text) if text.lstrip("+-").isdigit() else number
    with suppress(InputError):
        yield "dates", to_moment(text, "dates")
    if written.lower() in ("true", "false"):
        yield "booleans", written.lower() == "true"
    if not is_number or sign in _EQUALITIES:
        yield "text", text


def _contents(asked: Property, data: Vocabulary) -> str:
    if kinds := [kind for kind in KINDS if data.holds(asked.owner, asked.name, kind)]:
        return f"The {asked.owner}s' {asked.name!r} holds {' and '.join(kinds)}"
    hint = f" For a node's, write a letter before it, as in a.{asked.name}." if asked.of is None else ""
    raise InputError(f"No {asked.owner} has a property {asked.name!r} to compare.{hint}")
