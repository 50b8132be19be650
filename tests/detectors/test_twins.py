"""The detectors against their definitions, written out plainly, on small dense ledgers with loops, repeats and ties."""

import re
from itertools import permutations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhgraphdb.detectors.alerts import Search
from dhgraphdb.detectors.cycles import find_cycles
from dhgraphdb.detectors.timed_payments import timed_payments
from dhgraphdb.detectors.timelines import Timelines
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.model.patterns import canonical_name
from dhgraphdb.model.simple import simple_view
from dhgraphdb.null.sampling import Sampling
from tests.detectors.ledgers import find_alerts, payments, random_ledgers

NODES = "abcdef"


def fan_out(paid, within, least):
    for centre, _, start, _ in paid:
        window = [p for p in paid if p[0] == centre and start <= p[2] <= start + within]
        if len({p[1] for p in window}) >= least:
            yield from window


def fan_in(paid, within, least):
    return fan_out([(target, source, *rest) for source, target, *rest in paid], within, least)


def episodes(windows):
    """The unions of the sets that overlap."""
    graph = nx.Graph()
    for window in windows:
        nx.add_path(graph, window)
    return nx.connected_components(graph)


def gather_scatter(paid, within, least):
    for hub in NODES:
        own, windows = [p for p in paid if hub in p[:2]], []
        for turn in {p[2] for p in own if p[0] == hub}:
            gathered = [p for p in own if p[1] == hub and turn - within <= p[2] <= turn]
            scattered = [p for p in own if p[0] == hub and turn <= p[2] <= turn + within]
            sizes = len({p[0] for p in gathered}), len({p[1] for p in scattered})
            if min(sizes) >= 2 and max(sizes) >= least:
                windows.append(gathered + scattered)
        for episode in episodes(windows):
            yield from (p for p in own if min(q[2] for q in episode) <= p[2] <= max(q[2] for q in episode))


def scatter_gather(paid, within, least):
    for origin, end in permutations(NODES, 2):
        routes = [
            (there, min(onward))
            for there in paid
            if there[0] == origin
            and (onward := [p[2] for p in paid if p[:2] == (there[1], end) and 0 <= p[2] - there[2] <= within])
        ]
        windows = [[route for route in routes if 0 <= route[0][2] - there[2] <= within] for there, _ in routes]
        for episode in episodes(window for window in windows if len({there[1] for there, _ in window}) >= least):
            first, last = min(there[2] for there, _ in episode), max(arrival for _, arrival in episode)
            near = [p for p in paid if min(first, last - within) <= p[2] <= max(last, first + within)]
            yield from (p for q, r in product(near, near) if q[:2] + r[1:2] == (origin, r[0], end) for p in (q, r))


def round_trip(paid, within, _):
    return [p for p in paid if any(q[:2] == (p[1], p[0]) and abs(q[2] - p[2]) <= within for q in paid)]


@pytest.mark.parametrize("twin", [fan_in, fan_out, gather_scatter, scatter_gather, round_trip])
@settings(max_examples=40)
@given(records=random_ledgers, within=st.integers(0, 8), least=st.integers(2, 3))
def test_alerts_hold_just_the_records_that_the_definition_names(twin, records, within, least):
    kind = twin.__name__.replace("_", "-")
    alerts = find_alerts(records, kind, within=within, min_size=2 if twin is round_trip else least)
    assert {record for own in alerts.records for record in own} == {
        p[3] for p in twin(payments(records), within, least)
    }


def all_cycles(paid, path, within):
    for payment in paid:
        _, target, time, record = payment
        if payment[0] == path[-1][1] and path[-1][2] <= time <= path[0][2] + within:
            if record in {p[3] for p in path} or target in {p[1] for p in path}:
                continue
            yield from [(*path, payment)] if target == path[0][0] else all_cycles(paid, (*path, payment), within)


@settings(max_examples=80)
@given(records=random_ledgers, within=st.integers(0, 8), least=st.integers(2, 4))
def test_each_payment_that_starts_a_cycle_gives_its_shortest(records, within, least):
    search = Search(ledger_of(records), "target", within, least, Sampling())
    read = timed_payments(search)
    ends = zip(read.source, read.target, read.tick, read.record, strict=True)
    named = [(read.ids[a], read.ids[b], read.moments[tick], f"r{record}") for a, b, tick, record in ends]
    found = {named[hops[0]]: tuple(named[hop] for hop in hops) for hops in find_cycles(search, read)}
    paid = payments(records)
    for start in paid:
        cycles = [cycle for cycle in all_cycles(paid, (start,), within) if len(cycle) >= least]
        if start in found:
            assert found[start] in cycles
        if not search.limits:
            assert len(found.get(start, ())) == min(map(len, cycles), default=0)


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), max_size=30), st.integers(0, 3))
def test_distinct_counts_equal_sets(rows, width):
    owner, tick, value = np.array(rows, np.int64).reshape(-1, 3).T
    lines = Timelines(owner, tick)
    queries = np.array(list(product(range(5), range(5))))
    start, stop = lines.between(queries[:, 0], queries[:, 1], queries[:, 1] + width)
    expected = [len({v for o, t, v in rows if o == who and first <= t <= first + width}) for who, first in queries]
    assert lines.distinct(value, start, stop).tolist() == expected


@pytest.mark.filterwarnings("ignore::dhgraphdb.errors.ResultWarning")  # Chains this small and dense do not mix.
@settings(max_examples=15)
@given(random_ledgers)
def test_a_motif_alert_names_the_pattern_that_its_group_has(records):
    hyperedges = simple_view(records.structure()).pairs()
    for alert in find_alerts(records, "motif", samples=2, seed=1, workers=1).itertuples():
        group = set(re.findall(r"\b[a-f]\b", alert.reason.partition(" share ")[0]))
        inside = [(sources, targets) for sources, targets in hyperedges if group >= {*sources, *targets}]
        assert f"share {len(inside)} hyperedges, in a pattern ({canonical_name(inside)})" in alert.reason
