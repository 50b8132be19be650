"""Properties and amounts as Neo4j stores them, and back. docs/cypher.md describes this format."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from operator import index
from typing import Any

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.model.columns import Amount, amount_text, fits_int64, to_amount, total
from dhgraphdb.model.records import Member
from dhgraphdb.store.values import plain
from dhgraphdb.store.written import MARK, without_written

# A user's property of one of these names is stored with one more underscore at its end.
_RESERVED = frozenset(("", "dataset", "amount_text", "parts", "listed", "_seq", "_json", MARK))


def encode_properties(properties: Mapping[str, Any]) -> dict[str, Any]:
    """Values that Neo4j has no type for become JSON text, and `_json` names them.

    >>> encode_properties({"dataset": 1, "tags": {"a": 1}})
    {'dataset_': 1, 'tags': '{"a": 1}', '_json': ['tags']}
    """
    stored: dict[str, Any] = {}
    nested = []
    for name, value in properties.items():
        key = name + "_" if name.rstrip("_") in _RESERVED else name
        if _is_native(value):
            stored[key] = value
        else:
            stored[key] = to_json(value)
            nested.append(key)
    return stored | {"_json": nested} if nested else stored


def decode_properties(stored: Mapping[str, Any], *, without: Sequence[str] = ()) -> dict[str, Any]:
    nested = stored.get("_json", ())
    return {
        key[:-1] if key.rstrip("_") in _RESERVED else key: from_json(value) if key in nested else plain(value)
        for key, value in without_written(stored).items()
        if key not in _RESERVED and key not in without
    }


def overlaid(stored: Mapping[str, Any], loaded: Mapping[str, Any]) -> dict[str, Any]:
    """A node's stored properties, with those of a later load over them.

    >>> overlaid({"a": "[1]", "b": "[2]", "_json": ["a", "b"]}, {"b": 3})
    {'a': '[1]', 'b': 3, '_json': ['a']}
    """
    both = {**stored, **loaded}
    for names in "_json", MARK:
        both[names] = [*(name for name in stored.get(names, ()) if name not in loaded), *loaded.get(names, ())]
        if not both[names]:
            del both[names]
    return both


def encode_amount(amount: Amount | None) -> dict[str, Any]:
    """A number for Cypher to sum, and beside it the text, if the number does not give that back.

    >>> encode_amount(Decimal("2.5")), encode_amount(Decimal("2.50"))
    ({'amount': 2.5}, {'amount': 2.5, 'amount_text': '2.50'})
    """
    if amount is None:
        return {}
    if isinstance(amount, int) and fits_int64(amount):
        return {"amount": amount}
    text = amount_text(amount)
    number = float(text)
    return {"amount": number} if repr(number) == text else {"amount": number, "amount_text": text}


def decode_amount(stored: Mapping[str, Any]) -> Amount | None:
    """The exact amount. After an edit of `amount` in Cypher, the text no longer agrees, and is passed over."""
    number, text = stored.get("amount"), stored.get("amount_text")
    if number is None or type(number) is int:
        return number
    if text is not None and float(text) == number:
        return to_amount(text)
    if not isinstance(number, float) or not math.isfinite(number):
        raise InputError(f"The stored amount {number!r} is not a number. `dhgraphdb check` says where it is.")
    return Decimal(repr(number))


def encode_members(amounts: Sequence[Amount | None], properties: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The one relationship for all the listings of a node on one side of a record."""
    if len(amounts) == 1:
        return encode_amount(amounts[0]) | encode_properties(properties[0])
    names = dict.fromkeys(name for listing in properties for name in listing)
    stored = encode_properties({name: [listing.get(name) for listing in properties] for name in names})
    stored["listed"] = len(amounts)
    if known := [amount for amount in amounts if amount is not None]:
        whole = all(isinstance(amount, int) and fits_int64(amount) for amount in amounts)
        stored["parts"] = list(amounts) if whole else ["" if part is None else amount_text(part) for part in amounts]
        if len({str(listing.get("currency")) for listing in properties}) == 1:
            stored |= encode_amount(total(known))
    return stored


def decode_members(node: str, stored: Mapping[str, Any]) -> list[Member]:
    amount, properties = decode_amount(stored), decode_properties(stored, without=("amount",))
    try:
        listed = len(stored["parts"]) if "parts" in stored else index(stored.get("listed", 1))
        parts = [_part(part) for part in stored.get("parts", [""] * min(listed, limits.MEMBERS))]
    except (TypeError, ValueError, ArithmeticError):
        raise InputError("An arrow's `parts` or `listed` is not numbers. `dhgraphdb check` says where.") from None
    edited = amount is not None and amount != total(part for part in parts if part is not None)
    if listed <= 1 or edited:
        return [Member(node, amount, properties)]
    # A property that was set in Cypher is no list of one value a listing, and holds for them all.
    columns = {
        name: value if isinstance(value, list) and len(value) == listed else [value] * listed
        for name, value in properties.items()
    }
    return [
        Member(node, part, {name: values[place] for name, values in columns.items() if values[place] is not None})
        for place, part in enumerate(parts)
    ]


def _part(stored: int | float | str) -> Amount | None:
    if not isinstance(stored, str):
        return decode_amount({"amount": stored})
    return to_amount(stored) if stored else None


def _is_native(value: Any) -> bool:
    if isinstance(value, list):
        return len(set(map(type, value))) <= 1 and all(not isinstance(v, list) and _is_native(v) for v in value)
    return isinstance(value, str | float | bool | datetime) or (isinstance(value, int) and fits_int64(value))


def to_json(value: Any) -> str:
    """JSON that keeps dates apart from text."""
    return json.dumps(value, default=_tag_date, ensure_ascii=False)


def _tag_date(value: Any) -> Any:
    return {"$datetime": value.isoformat()} if isinstance(value, datetime) else str(value)


def from_json(text: Any) -> Any:
    def untag(value: dict[str, Any]) -> Any:
        return datetime.fromisoformat(value["$datetime"]).astimezone(UTC) if value.keys() == {"$datetime"} else value

    try:
        return json.loads(text, object_hook=untag)
    except (TypeError, ValueError):  # It was overwritten in Cypher, with a plain value.
        return plain(text)
