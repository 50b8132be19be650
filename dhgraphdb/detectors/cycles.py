"""Cycles: money passes through several nodes, in time order, and returns to where it started."""

import math
from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, mean, score
from dhgraphdb.detectors.clusters import components
from dhgraphdb.detectors.timed_payments import TimedPayments, timed_payments
from dhgraphdb.detectors.timelines import Timelines
from dhgraphdb.errors import InputError
from dhgraphdb.ledger.money import Integers
from dhgraphdb.progress import progress

LONGEST = 12
ROUTES = 2_000  # routes tried from one payment
_STARTS_AT_ONCE = 5_000


def cycle(search: Search) -> Iterator[Alert]:
    """For each payment, the cycle of `min_size` to 12 hops that it starts and that best keeps its amount.

    Nodes and records differ along a cycle, times never fall, and the last is within the window of the first. Busy
    nodes close many cycles by chance, but with unrelated amounts. So the main sign is that each hop passes on about
    what it got; haste and large sums support it. At most 2,000 routes are tried from a payment, likeliest first.
    """
    if search.min_size > LONGEST:
        raise InputError(f"Cycles are followed for up to {LONGEST} hops, so min_size cannot be {search.min_size}.")
    return _alerts(search)


def _alerts(search: Search) -> Iterator[Alert]:
    payments = timed_payments(search)
    seen: set[frozenset[int]] = set()
    for route in find_cycles(search, payments):
        if (key := frozenset(route.tolist())) in seen:
            continue
        seen.add(key)
        likeness = mean(payments.received.at(route[:-1]).likeness(payments.paid.at(route[1:])))
        yield Alert(
            score(len(route), likeness**2, payments.weight(route), payments.haste(route)),
            payments.source[route].tolist(),
            payments.record[route].tolist(),
            f"money left {payments.ids[payments.source[route[0]]]} and came back after {len(route)} hops"
            + payments.during(route)
            + ("" if math.isnan(likeness) else f", with amounts {likeness:.0%} alike from hop to hop"),
        )


def find_cycles(search: Search, payments: TimedPayments) -> Iterator[Integers]:
    """The payments of each cycle, in order."""
    from dhgraphdb.detectors.cycle_search import best_cycles, build_graph, make_room

    # Only a payment whose target can reach its source at all, whatever the times, is on a cycle.
    component = components(payments.source, payments.target, len(payments.ids), "strong")
    rows = np.flatnonzero(component[payments.source] == component[payments.target])
    rows = rows[Timelines(payments.source[rows], payments.tick[rows]).rows]
    graph, room = build_graph(payments, rows), make_room(ROUTES)
    # A search need go no further than the last payment that returns to its origin within the window.
    incoming = Timelines(graph.target, graph.tick)
    first_return, after_returns = incoming.between(graph.source, graph.tick, payments.latest[graph.tick])
    starts = np.flatnonzero(after_returns > first_return)
    deadlines = graph.tick[incoming.rows[after_returns[starts] - 1]]
    given_up = 0
    with progress("Searching for cycles", len(starts)) as advance:
        for first in range(0, len(starts), _STARTS_AT_ONCE):
            part = np.s_[first : first + _STARTS_AT_ONCE]
            cycles = np.full((len(starts[part]), LONGEST), -1)
            given_up += best_cycles(graph, starts[part], deadlines[part], search.min_size, room, cycles)
            yield from (rows[hops[hops >= 0]] for hops in cycles[cycles[:, 0] >= 0])
            advance(len(cycles))
    search.report(given_up, f"Payments with no cycle among the {ROUTES:,} likeliest routes, and more routes untried")
