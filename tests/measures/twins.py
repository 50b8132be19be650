"""The definitions in plain, slow Python, and small dense hypergraphs to hold the kernels equal to them."""

import random
from collections import Counter
from functools import cache
from itertools import combinations

from hypothesis import strategies as st

from dhgraphdb.model.patterns import canonical_name
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.simple import simple_view


def dense_pairs(nodes=7, most=25, side=3):
    """Records as (sources, targets), with loops, repeats and empty sides."""
    members = st.frozensets(st.sampled_from("abcdefghijkl"[:nodes]), max_size=side)
    return st.lists(st.tuples(members, members), max_size=most)


def random_pairs(seed, *, nodes, records, sizes=(1, 1, 1, 2, 2, 3)):
    draw, ids = random.Random(seed), [f"n{number}" for number in range(nodes)]
    return [tuple(frozenset(draw.sample(ids, draw.choice(sizes))) for _ in range(2)) for _ in range(records)]


def records_of(pairs, times=None):
    times = times or [None] * len(pairs)
    return Records.from_rows(
        Record(*([Member(node) for node in sorted(side)] for side in pair), time=time)
        for pair, time in zip(pairs, times, strict=True)
    )


def view_of(pairs, **options):
    return simple_view(records_of(pairs).structure(), **options)


def hyperedges_of(view):
    return {(frozenset(sources), frozenset(targets)) for sources, targets in view.pairs()}


def without_loops(pair, loops="target"):
    sources, targets = map(frozenset, pair)
    return (sources - targets, targets) if loops == "source" else (sources, targets - sources)


def simple(pairs, *, loops="target", max_size=None):
    dropped = {without_loops(pair, loops) for pair in pairs}
    return {(s, t) for s, t in dropped if s and t and (max_size is None or len(s) + len(t) <= max_size)}


def overlap(hyperedges):
    values = {}
    for which, name in enumerate(("source", "target")):
        for node in {node for hyperedge in hyperedges for node in hyperedge[which]}:
            sides = [hyperedge[which] for hyperedge in hyperedges if node in hyperedge[which]]
            values[node, name] = sum(map(len, sides)) / (len(sides) * len(frozenset().union(*sides)))
    return values


def reciprocity(records, within=0):
    """Of (sources, targets, time) records, by size: how many, and how many are exact, strong and weak."""
    counts = {}
    for sources, targets, time in records:
        replies = [(s, t) for s, t, then in records if time <= then <= time + within]
        answered = [any(s & targets and source in t for s, t in replies) for source in sources]
        row = 1, (targets, sources) in replies, all(answered), any(answered)
        size = len(sources) + len(targets)
        counts[size] = tuple(map(sum, zip(counts.get(size, (0, 0, 0, 0)), row, strict=True)))
    return counts


def counts_by_size(table):
    """A reciprocity table in the form that `reciprocity` gives."""
    return {
        size: (rows["hyperedges"].iloc[0], *rows["reciprocated"]) for size, rows in table.groupby("size", dropna=True)
    }


def census(hyperedges, order, *, holding=None):
    counts = Counter()
    for chosen in combinations(sorted({node for s, t in hyperedges for node in s | t}), order):
        inside = frozenset((s, t) for s, t in hyperedges if s | t <= set(chosen))
        reached = {chosen[0]}
        for _ in chosen:
            reached = reached.union(*(s | t for s, t in inside if (s | t) & reached))
        if len(reached) == order and any(len(s | t) >= 3 for s, t in inside) and holding in (None, *chosen):
            counts[_name(inside)] += 1
    return dict(counts)


_name = cache(canonical_name)
