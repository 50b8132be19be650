"""The compiled search for cycles: from one payment, try the cheapest route first, until none can beat the best cycle.

A hop costs a little, and more the less its amount is like that of the hop before.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.detectors.timed_payments import TimedPayments
from dhgraphdb.kernels import first_from, kernel, step
from dhgraphdb.ledger.money import Floats, Integers

_HOP_COST = 0.05
_UNKNOWN_LIKENESS = 0.5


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


class Routes(NamedTuple):
    """Room for one search. A route is its last payment and the route that it extends. `heap` has the untried ones."""

    last: Integers
    parent: Integers
    hops: Integers
    cost: Floats
    heap: Integers


def build_graph(payments: TimedPayments, rows: Integers) -> Graph:
    """The graph of the payments `rows`, which are in order of source and tick."""
    source, target, tick = payments.source[rows], payments.target[rows], payments.tick[rows]
    nodes, by_ends = np.arange(len(payments.ids) + 1), np.lexsort((tick, source, target))
    money = *payments.paid.at(rows), *payments.received.at(rows)
    incoming = by_ends, source[by_ends] << 31 | tick[by_ends], target[by_ends].searchsorted(nodes)
    return Graph(source, target, payments.record[rows], tick, *money, source.searchsorted(nodes), *incoming)


def make_room(size: int) -> Routes:
    last, parent, hops, heap = np.empty((4, size), np.int64)
    return Routes(last, parent, hops, np.empty(size), heap)


@kernel
def best_cycles(
    graph: Graph, starts: Integers, deadlines: Integers, shortest: int, routes: Routes, cycles: Integers
) -> int:
    """Write each start's payments into its row of `cycles`. Returns how many found none, and ran out of room."""
    given_up = 0
    for number in range(len(starts)):
        origin, deadline = graph.source[starts[number]], deadlines[number]
        routes.last[0], routes.parent[0], routes.hops[0], routes.cost[0], routes.heap[0] = starts[number], -1, 1, 0, 0
        made, untried = 1, 1
        best_cost, best_route, best_return, cut = np.inf, -1, -1, False
        while untried and routes.cost[routes.heap[0]] + _HOP_COST < best_cost:
            route = _pop(routes, untried)
            untried -= 1
            if routes.hops[route] + 1 >= shortest:
                cost, payment = _best_return(graph, routes, route, origin, deadline)
                if cost < best_cost:
                    best_cost, best_route, best_return = cost, route, payment
            if routes.hops[route] + 1 == cycles.shape[1]:
                continue
            node, now = graph.target[routes.last[route]], graph.tick[routes.last[route]]
            start = first_from(graph.tick, graph.out_bounds[node], graph.out_bounds[node + 1], now)
            stop = first_from(graph.tick, start, graph.out_bounds[node + 1], deadline + 1)
            if made + stop - start > len(routes.last):  # A hub is passed over, and leaves the room to other routes.
                cut = True
                continue
            for payment in range(start, stop):
                if graph.target[payment] != origin and _is_new(graph, routes, route, payment):
                    routes.last[made], routes.parent[made], routes.hops[made] = payment, route, routes.hops[route] + 1
                    routes.cost[made] = _cost(graph, routes, route, payment)
                    _push(routes, untried, made)
                    made, untried = made + 1, untried + 1

        if best_route >= 0:
            cycles[number, routes.hops[best_route]] = best_return
        elif cut:
            given_up += 1
        while best_route >= 0:
            cycles[number, routes.hops[best_route] - 1] = routes.last[best_route]
            best_route = routes.parent[best_route]
    return given_up


@step
def _best_return(graph: Graph, routes: Routes, route: int, origin: int, deadline: int) -> tuple[float, int]:
    """The cheapest payment that closes the route, with the cycle's cost. Only a search's room of them are tried."""
    node, now = graph.target[routes.last[route]], graph.tick[routes.last[route]]
    stop = graph.in_bounds[origin + 1]
    start = first_from(graph.in_keys, graph.in_bounds[origin], stop, node << 31 | now)
    best_cost, best_payment = np.inf, -1
    for place in range(start, min(stop, start + len(routes.last))):
        if graph.in_keys[place] > node << 31 | deadline:
            break
        cost = _cost(graph, routes, route, graph.in_rows[place])
        if cost < best_cost and _is_new(graph, routes, route, graph.in_rows[place]):
            best_cost, best_payment = cost, graph.in_rows[place]
    return best_cost, best_payment


@step
def _cost(graph: Graph, routes: Routes, route: int, payment: int) -> float:
    """The cost of the route once the payment extends it."""
    came, left = graph.received[routes.last[route]], graph.paid[payment]
    comparable = came > 0 and left > 0 and graph.received_currency[routes.last[route]] == graph.paid_currency[payment]
    likeness = min(came, left) / max(came, left) if comparable else _UNKNOWN_LIKENESS
    return routes.cost[route] + _HOP_COST + 1 - likeness


@step
def _is_new(graph: Graph, routes: Routes, route: int, payment: int) -> bool:
    """Whether the route has used neither the payment's record nor its target."""
    while route >= 0:
        used = routes.last[route]
        if graph.target[used] == graph.target[payment] or graph.record[used] == graph.record[payment]:
            return False
        route = routes.parent[route]
    return True


@step
def _push(routes: Routes, size: int, route: int) -> None:
    place = size
    while place and routes.cost[routes.heap[(place - 1) // 2]] > routes.cost[route]:
        routes.heap[place] = routes.heap[(place - 1) // 2]
        place = (place - 1) // 2
    routes.heap[place] = route


@step
def _pop(routes: Routes, size: int) -> int:
    cheapest, moved, place = routes.heap[0], routes.heap[size - 1], 0
    while 2 * place + 2 < size:
        child = 2 * place + 1
        if routes.cost[routes.heap[child + 1]] < routes.cost[routes.heap[child]]:
            child += 1
        if routes.cost[routes.heap[child]] >= routes.cost[moved]:
            break
        routes.heap[place], place = routes.heap[child], child
    routes.heap[place] = moved
    return cheapest
