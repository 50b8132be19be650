"""The compiled search for cycles: from one payment, try the cheapest route first, until none can beat the best cycle.

A hop costs a little, and more the less its amount is like that of the hop before.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from dhgraphdb.investigate.detectors.money import Floats, Integers

HOP_COST = 0.05
UNKNOWN_LIKENESS = 0.5


class Graph(NamedTuple):
    """Payments in order of source and tick. Those from node n are the rows `out_bounds[n]` to `out_bounds[n + 1]`.

    `in_rows` lists them by target, source and tick; `in_keys` has the last two as `source << 31 | tick`, and
    `in_bounds` says where each target's part of that list starts.
    """

    source: Integers
    target: Integers
    record: Integers
    tick: Integers
    paid: Floats
    paid_currency: Integers
    received: Floats
    received_currency: Integers
    out_bounds: Integers
    in_rows: Integers
    in_keys: Integers
    in_bounds: Integers


@njit(cache=True, nogil=True)
def best_cycles(
    graph: Graph, starts: Integers, deadlines: Integers, shortest: int, longest: int, budget: int
) -> tuple[Integers, int]:
    """A row of payments for each start, padded with -1, and the number of starts that were given up."""
    cycles = np.full((len(starts), longest), -1)
    given_up = 0
    # A route is its last payment, the route that it extends, and its number of hops.
    last, parent, hops = np.empty(budget, np.int64), np.empty(budget, np.int64), np.empty(budget, np.int64)
    for number in range(len(starts)):
        origin, deadline = graph.source[starts[number]], deadlines[number]
        home_start, home_stop = graph.in_bounds[origin], graph.in_bounds[origin + 1]
        last[0], parent[0], hops[0] = starts[number], -1, 1
        routes, queue = 1, [(0.0, 0)]
        best_cost, best_route, best_return, cut = np.inf, -1, -1, False
        while queue and queue[0][0] + HOP_COST < best_cost:
            cost, route = heapq.heappop(queue)
            before = last[route]
            node, now = graph.target[before], graph.tick[before]

            if hops[route] + 1 >= shortest:
                place = _first_at_least(graph.in_keys, home_start, home_stop, node << 31 | now)
                for home in range(place, min(home_stop, place + budget)):
                    if graph.in_keys[home] > node << 31 | deadline:
                        break
                    payment = graph.in_rows[home]
                    closed = cost + _cost(graph, before, payment)
                    if closed < best_cost and _is_new(graph, last, parent, route, payment):
                        best_cost, best_route, best_return = closed, route, payment

            if hops[route] + 1 == longest:
                continue
            start = _first_at_least(graph.tick, graph.out_bounds[node], graph.out_bounds[node + 1], now)
            stop = _first_at_least(graph.tick, start, graph.out_bounds[node + 1], deadline + 1)
            if routes + stop - start > budget:  # A hub is passed over, and leaves the budget to other routes.
                cut = True
                continue
            for payment in range(start, stop):
                if graph.target[payment] != origin and _is_new(graph, last, parent, route, payment):
                    last[routes], parent[routes], hops[routes] = payment, route, hops[route] + 1
                    heapq.heappush(queue, (cost + _cost(graph, before, payment), routes))
                    routes += 1

        if best_route < 0:
            given_up += cut
            continue
        cycles[number, hops[best_route]] = best_return
        while best_route >= 0:
            cycles[number, hops[best_route] - 1] = last[best_route]
            best_route = parent[best_route]
    return cycles, given_up


@njit(cache=True, nogil=True, inline="always")
def _cost(graph: Graph, before: int, after: int) -> float:
    came, left = graph.received[before], graph.paid[after]
    if came > 0 and left > 0 and graph.received_currency[before] == graph.paid_currency[after]:
        return HOP_COST + 1 - min(came, left) / max(came, left)
    return HOP_COST + 1 - UNKNOWN_LIKENESS


@njit(cache=True, nogil=True, inline="always")
def _is_new(graph: Graph, last: Integers, parent: Integers, route: int, payment: int) -> bool:
    """Whether the route has used neither the payment's record nor its target."""
    while route >= 0:
        if graph.target[last[route]] == graph.target[payment] or graph.record[last[route]] == graph.record[payment]:
            break
        route = parent[route]
    return route < 0


@njit(cache=True, nogil=True)
def _first_at_least(values: Integers, start: int, stop: int, wanted: int) -> int:
    while start < stop:
        middle = (start + stop) // 2
        if values[middle] < wanted:
            start = middle + 1
        else:
            stop = middle
    return start
