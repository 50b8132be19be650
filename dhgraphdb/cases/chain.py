"""The hashes that chain a case's entries, and what they tell of edits from another Neo4j client.

An entry's `hash` covers all its other properties. Among them is `previous`: the hash of the entry before, or for the
first, of the case's own properties. The case keeps the last hash as `head`, so the end cannot be cut off unseen.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from dhgraphdb.store.values import canonical

Properties: TypeAlias = Mapping[str, Any]


class Fault(NamedTuple):
    """`place` is the index of the entry that cannot be trusted, where there is one."""

    problem: str
    detail: str
    place: int | None = None


def start(case: Properties) -> str:
    """What the first entry is chained to."""
    return _hash(case, without=("head", "length"))


def link(entries: Sequence[Properties], previous: str) -> list[dict[str, Any]]:
    """The entries, each with its `previous` and its `hash`."""
    linked = []
    for entry in entries:
        content = {**entry, "previous": previous}
        previous = _hash(content, without=("hash",))
        linked.append(content | {"hash": previous})
    return linked


def is_chained(case: Properties, entries: Sequence[Properties]) -> bool:
    """False for a case that a release without hashes stored, until something is added to it."""
    return bool(case.keys() & {"head", "length", "unchained"}) or any("hash" in entry for entry in entries)


def faults(case: Properties, entries: Sequence[Properties]) -> Iterator[Fault]:
    """All that is wrong with a case, whose entries are in order of number.

    >>> entries = link([{"number": 1, "value": "a"}, {"number": 2, "value": "b"}], start({}))
    >>> case = {"head": entries[-1]["hash"], "length": 2}
    >>> [fault.detail for fault in faults(case, [entries[0] | {"value": "x"}])]
    ['entry 1 was changed after it was written', 'entry 2 is missing']
    """
    chained = is_chained(case, entries)
    hashes = {0: start(case)}
    edited = set()
    for place, entry in enumerate(entries):
        number = entry.get("number")
        if type(number) is not int or number < 1 or (chained and "hash" not in entry):
            yield Fault("added entry", f"the entry on line {place + 1} is no part of the chain", place)
        elif chained and entry["hash"] != _hash(entry, without=("hash",)):
            edited.add(number)
            yield Fault("edited entry", f"entry {number} was changed after it was written", place)
        elif number in hashes:
            yield Fault("added entry", f"there is a second entry {number}", place)
        else:
            if chained and number - 1 in hashes and entry.get("previous") != hashes[number - 1]:
                earlier = f"entry {number - 1}" if number > 1 else "the case's own properties"
                yield Fault("broken chain", f"entry {number} does not follow from {earlier}")
            hashes[number] = entry.get("hash", "")

    length = case["length"] if type(case.get("length")) is int else max(hashes)
    numbers = sorted({n for n in (*hashes, *edited) if n <= length} | {0, length + 1})
    for before, after in pairwise(numbers):
        if after - before > 1:
            which = f"entry {before + 1} is" if after - before == 2 else f"entries {before + 1} to {after - 1} are"
            yield Fault("missing entry", f"{which} missing")
    if chained and (max(hashes) > length or (length in hashes and case.get("head") != hashes[length])):
        yield Fault("broken chain", "the entries do not end where the case says that they do")


def _hash(properties: Properties, *, without: tuple[str, ...]) -> str:
    kept = {name: value for name, value in properties.items() if name not in without and value is not None}
    return hashlib.sha256(canonical(kept).encode()).hexdigest()
