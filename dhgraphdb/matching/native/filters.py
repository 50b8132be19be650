"""Pins, conditions and times, turned into the arrays that a search tests."""

import operator
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.matching.conditions import KINDS, Comparison, Property, Tagged, as_stored, kind_of
from dhgraphdb.matching.index import Index, Numbers, shape_of
from dhgraphdb.matching.native.kernel import EQUAL, GREATER, LESS
from dhgraphdb.matching.native.plan import Filters, Test, Timetable, Variable
from dhgraphdb.matching.request import Request
from dhgraphdb.matching.sources import Source
from dhgraphdb.model.simple import SimpleView

_SIGNS: dict[str, tuple[Callable[[Any, Any], bool], int]] = {
    "<": (operator.lt, LESS),
    "<=": (operator.le, LESS | EQUAL),
    "=": (operator.eq, EQUAL),
    "!=": (operator.ne, LESS | GREATER),
    ">=": (operator.ge, GREATER | EQUAL),
    ">": (operator.gt, GREATER),
}


class Chronology(NamedTuple):
    """Some records, in order of time and then of loading, with their ids and their hyperedges."""

    records: Numbers
    ids: pa.Array
    hyperedge: Numbers

    @classmethod
    def of(cls, source: Source, hyperedges: Numbers) -> "Chronology":
        """The records of some hyperedges. Those with no time come last."""
        hyperedge_of, times = source.contents.hyperedge_of, source.contents.structure.times
        records = np.flatnonzero(np.isin(hyperedge_of, hyperedges, kind="table"))
        ids, loading = source.record_ids(records)
        order = np.lexsort([loading] if times is None else [loading, times[records]])
        return cls(records[order], ids.take(order), hyperedge_of[records[order]])

    def take(self, keep: NDArray[np.bool_]) -> "Chronology":
        return Chronology(self.records[keep], self.ids.filter(keep), self.hyperedge[keep])

    def id_ranks(self) -> Numbers:
        return pc.rank(self.ids, tiebreaker="dense").to_numpy().astype(np.int32)

    def first_id_ranks(self, hyperedges: int) -> Numbers:
        """For each hyperedge, where its first record's id sorts."""
        ranks, (held, firsts) = np.zeros(hyperedges, np.int32), np.unique(self.hyperedge, return_index=True)
        ranks[held] = self.id_ranks()[firsts]
        return ranks


def node_filters(request: Request, source: Source, view: SimpleView) -> Filters:
    """All that holds for any view of the same nodes, such as a sample. A pinned node that it lacks is past its last."""
    rows = {letter: pc.index(view.nodes, node).as_py() for letter, node in request.pins.items()}
    masks, tests = _conditions(request, "node", lambda name: source.node_values(name, view.nodes))
    for tag in request.where:
        if isinstance(tag, Tagged):
            has = pc.is_in(view.nodes, pa.array(tag.nodes, pa.string())).to_numpy(zero_copy_only=False)
            masks[tag.letter] = masks.get(tag.letter, True) & (has != tag.negated)
    every = np.arange(len(view)) << 2
    tests += [Test(("hyperedge", i), every, ("hyperedge", j), every, LESS | EQUAL) for i, j in request.repeats]
    pins = {letter: len(view.nodes) if row < 0 else row for letter, row in rows.items()}
    return Filters(pins, {("node", letter): np.flatnonzero(mask) for letter, mask in masks.items()}, tests)


def prepare(request: Request, source: Source) -> tuple[Index, Filters, Chronology | None]:
    """What to search, and the records that it can meet, if it must know them beforehand."""
    index = source.contents.index
    view, filters = index.view, node_filters(request, source, index.view)
    if filters.allowed or filters.tests:
        index = Index(view)  # The source's own is kept, and would grow with every search.
    if not request.chooses_records and (request.count or not request.repeats):
        return index, filters, None

    shapes = set(map(shape_of, request.pattern.arrows))
    chronology = Chronology.of(source, np.concatenate([index.hyperedges(shape) for shape in shapes]))
    ranks = chronology.first_id_ranks(len(view)) << 2  # Arrows that are written alike go in order of these.
    tests = [t._replace(left_ranks=ranks, right_ranks=ranks) if t.left[0] == "hyperedge" else t for t in filters.tests]
    if not request.chooses_records:
        return index, filters._replace(tests=tests), chronology

    times = source.contents.structure.times
    if request.timed:
        untimed = np.ones(len(chronology.records), bool) if times is None else np.isnan(times[chronology.records])
        chronology = chronology.take(~untimed)
    masks, record_tests = _conditions(request, "record", lambda name: source.record_values(name, chronology.records))
    keep = masks.pop(None, np.ones(len(chronology.records), bool))
    chronology = chronology.take(keep)
    tests += [t._replace(left_ranks=t.left_ranks[keep], right_ranks=t.right_ranks[keep]) for t in record_tests]
    allowed = {place: np.flatnonzero(mask[keep]) for place, mask in masks.items()}
    choices = {"any": chronology.hyperedge} | {place: chronology.hyperedge[rows] for place, rows in allowed.items()}
    every: dict[Variable, Numbers] = {**filters.allowed, **{("record", place): rows for place, rows in allowed.items()}}
    return Index(view, choices), Filters(filters.pins, every, tests, _timetable(request, chronology, times)), chronology


def _timetable(request: Request, chronology: Chronology, every_time: NDArray[Any] | None) -> Timetable:
    same_time = earliest = too_late = np.zeros(len(chronology.records), np.intp)
    if request.timed and every_time is not None:
        times, within = every_time[chronology.records], request.within
        same_time = times.searchsorted(times)
        if within is not None:
            ends = times + (np.timedelta64(within) if isinstance(within, timedelta) else within)
            earliest, too_late = ends.searchsorted(times), times.searchsorted(ends, "right")
    return Timetable(chronology.hyperedge, same_time, earliest, too_late)


def _conditions(
    request: Request, owner: str, read: Callable[[str], Sequence[Any]]
) -> tuple[dict[Any, NDArray[np.bool_]], list[Test]]:
    """The comparisons of nodes or of records: a mask for each letter or arrow that they limit alone, and tests."""
    comparisons = [each for each in request.where if isinstance(each, Comparison) and each.left.owner == owner]
    values = {name: read(name) for name in {side.name for each in comparisons for side in each.properties}}
    masks: dict[Any, NDArray[np.bool_]] = {}
    tests = []
    for each in comparisons:
        (compare, outcomes), left, right = _SIGNS[each.sign], each.left, each.right
        if isinstance(right, Property):
            left_ranks, right_ranks = np.split(_ranks([*values[left.name], *values[right.name]]), 2)
            tests.append(Test((owner, left.of), left_ranks, (owner, right.of), right_ranks, outcomes))
        else:
            kind, rounded, held = kind_of(right), as_stored(right), values[left.name]
            held = [x.lower() if isinstance(x, str) else x for x in held] if each.caseless else held
            # A huge whole number is rounded only to meet one that was.
            passes = [kind_of(x) == kind and compare(x, rounded if isinstance(x, float) else right) for x in held]
            masks[left.of] = masks.get(left.of, True) & np.array(passes, bool)
    return masks, tests


def _ranks(values: Sequence[Any]) -> Numbers:
    """-1 for no value, and otherwise its rank, with its kind in the last two bits.

    >>> _ranks([2.5, None, "x", 1, 1.0]).tolist()
    [4, -1, 11, 0, 0]
    """
    keys = [(KINDS.index(kind), value) if (kind := kind_of(value)) else None for value in values]
    rank = {key: place << 2 | key[0] for place, key in enumerate(sorted({key for key in keys if key}))}
    return np.array([rank[key] if key else -1 for key in keys], np.int32)
