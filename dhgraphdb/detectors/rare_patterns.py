"""Motifs as leads: groups of three or four nodes that hold a pattern which the null model finds surprising."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice, pairwise
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.errors import InputError
from dhgraphdb.ledger.columns import Ledger
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.model.simple import SimpleView, simplify
from dhgraphdb.model.structure import Side, Structure
from dhgraphdb.null.sampling import Sampling

Group: TypeAlias = tuple[int, ...]  # nodes of the view, ascending

ORDERS = (3, 4)
SURPRISING_Z = 3
FOURTH_NODES = 50  # tried for each three nodes
_FEWEST_SAMPLES = 2


def motif(search: Search) -> Iterator[Alert]:
    """Occurrences, with `min_size` hyperedges or more, of the patterns whose z-score is 3 or more.

    The main sign is the share of the pattern's occurrences that chance does not explain. A group that keeps to itself
    supports it, since a busy node is in many odd patterns.

    A motif has a hyperedge of three or four nodes, so plain transfers have none. Each three nodes are tried with at
    most 50 fourth nodes, and never with one that is tied to just one of them.
    """
    if search.sampling.samples < _FEWEST_SAMPLES:
        raise InputError(f"The motif detector needs the null model. Ask for {_FEWEST_SAMPLES} samples or more.")
    search.facts.update(samples=search.sampling.samples, seed=search.sampling.seed)
    view, hyperedge_of = simplify(_structure(search.ledger), loops=search.loops, max_size=None)
    if not np.isin(view.sizes, ORDERS).any():
        search.report(len(view), "Hyperedges not judged, since a motif needs one of three or four nodes and none is")
        return
    surprising = _surprising(view, search.sampling)
    degrees = np.bincount(view.members).tolist()
    sides = _small_hyperedges(view)
    by_group: dict[Group, list[int]] = defaultdict(list)
    for hyperedge, (sources, targets) in enumerate(sides):
        by_group[tuple(sorted(sources + targets))].append(hyperedge)
    records_of: dict[int, list[int]] = defaultdict(list)
    for record, hyperedge in enumerate(hyperedge_of.tolist()):
        records_of[hyperedge].append(record)
    row_of = {node: row for row, node in enumerate(search.ids)}
    ids = view.nodes.to_pylist()

    for group, pattern in _patterns(_close_groups(search, by_group), by_group, sides):
        if not (row := surprising.get(pattern)):
            continue
        parts = [part for size in (2, 3, 4) for part in combinations(group, size) if part in by_group]
        inside = [hyperedge for part in parts for hyperedge in by_group[part]]
        if len(inside) < search.min_size:
            continue
        closed = sum(len(by_group[part]) / degrees[node] for part in parts for node in part) / len(group)
        count, chance = row["count"], row["null_mean"]
        yield Alert(
            score(len(inside), 1 - chance / count, closed),
            [row_of[ids[node]] for node in group],
            [record for hyperedge in inside for record in records_of[hyperedge]],
            f"{', '.join(ids[node] for node in group[:-1])} and {ids[group[-1]]} share {len(inside)} hyperedges,"
            f" in a pattern ({pattern}) with a count of {count:,} against {chance:,.2f} by chance",
        )


def _structure(ledger: Ledger) -> Structure:
    legs = ledger.legs
    sources, targets = (Side.of(legs.record[legs.side == s], legs.node[legs.side == s]) for s in (SOURCE, TARGET))
    return Structure(ledger.nodes, len(ledger.records), sources, targets)


def _surprising(view: SimpleView, sampling: Sampling) -> dict[str, dict[Any, Any]]:
    """The rows of the motif tables with a high z, by pattern. Both orders share one set of samples."""
    from dhgraphdb.measures.motifs.table import MotifStudy
    from dhgraphdb.null.ensemble import measure_samples, observed_subject

    observed = observed_subject(view, sampling)
    studies = [MotifStudy(observed, order) for order in ORDERS]
    parameters = measure_samples(view, sampling, [study.probe for study in studies])
    rows = (row for study in studies for row in study.table(parameters).to_dict("records"))
    return {row["pattern"]: row for row in rows if row["z"] >= SURPRISING_Z}


def _small_hyperedges(view: SimpleView) -> list[tuple[Group, Group]]:
    """The sides of the hyperedges that fit in a motif, which are the first of the view."""
    bounds = view.bounds[: 2 * np.count_nonzero(view.sizes <= max(ORDERS)) + 1].tolist()
    members = view.members[: bounds[-1]].tolist()
    sides = [tuple(members[start:stop]) for start, stop in pairwise(bounds)]
    return list(zip(sides[::2], sides[1::2], strict=True))


def _close_groups(search: Search, by_group: dict[Group, list[int]]) -> set[Group]:
    """The nodes of each hyperedge of size 3 or 4, and each such three with a fourth that is tied to two of them.

    A fourth node that is tied to one alone is any customer of that node, and says nothing about the group.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    for group in by_group:
        if len(group) <= 3:
            for node in group:
                neighbours[node].update(group)
    groups = {group for group in by_group if len(group) > 2}
    crowded = 0
    for three in [group for group in groups if len(group) == 3]:
        a, b, c = (neighbours[node] for node in three)
        fourths = ((a & b) | (a & c) | (b & c)).difference(three)
        crowded += len(fourths) > FOURTH_NODES
        groups.update(tuple(sorted((*three, node))) for node in islice(sorted(fourths), FOURTH_NODES))
    search.report(crowded, f"Groups of three for which only {FOURTH_NODES} fourth nodes were tried")
    return groups


def _patterns(
    groups: set[Group], by_group: dict[Group, list[int]], sides: list[tuple[Group, Group]]
) -> Iterator[tuple[Group, str]]:
    """Each group with the canonical name of the hyperedges inside it, by way of the census's labelled masks."""
    from dhgraphdb.measures.motifs.census.masks import FIELD_START, WORDS, canonical_keys, names_of

    fields = {
        group: sum(1 << sum(1 << group.index(node) for node in sides[hyperedge][0]) - 1 for hyperedge in hyperedges)
        for group, hyperedges in by_group.items()
    }
    for order in ORDERS:
        chosen = [group for group in groups if len(group) == order]
        masks = np.zeros((len(chosen), WORDS), np.int64)
        for size in range(2, order + 1):
            for labels in combinations(range(order), size):
                part, start = itemgetter(*labels), FIELD_START[sum(1 << label for label in labels)]
                masks[:, 0] |= np.array([fields.get(part(group), 0) for group in chosen], np.int64) << start
        yield from zip(chosen, names_of(canonical_keys(masks, order), order), strict=True)
