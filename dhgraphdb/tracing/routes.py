"""The routes that a replay under poison found to its goal."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dhgraphdb.ledger.columns import Array
from dhgraphdb.tracing import cells
from dhgraphdb.tracing.amounts import are_wide, typed
from dhgraphdb.tracing.journal import Journal
from dhgraphdb.tracing.outcome import Outcome


def routes_of(outcome: Outcome) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """A row for each record of each route to the goal, and the changes of currency on them that no record shows."""
    journal, plan, replayed = outcome.journal, outcome.run.plan, outcome.run.replayed
    receipts = replayed.receipts[replayed.receipts["link"] > 0][: plan.arrivals]
    ways = [_way(replayed.links, link) for link in receipts["link"].tolist()]
    links = replayed.links[[link for way in ways for link in way]]
    holder, records = journal.entries.holder[links["entry"]], journal.record_of(links["entry"])
    moved = journal.leg_amounts.take(journal.entries.leg[links["entry"]])
    columns = {
        "route": np.array([route for route, way in enumerate(ways, 1) for _ in way], np.int64),
        "step": np.array([step for way in ways for step in range(1, len(way) + 1)], np.int64),
        "source": cells.nodes(journal, journal.entries.holder[links["sender"]]),
        "target": cells.nodes(journal, holder),
        "time": cells.times(journal, records),
        "amount": typed(moved.exact(np.arange(len(links))), wide=are_wide(moved)),
        "record": cells.record_ids(journal, records),
        "currency": cells.currencies(journal, holder),
    }
    changes = []
    for way in ways:
        for before, link in pairwise(replayed.links[way]):
            got, paid_in = int(journal.entries.holder[before["entry"]]), _tainted_inputs(outcome, link["sender"])
            if got not in paid_in and journal.holders.currency[[got, *paid_in]].all():
                changes.append((got, paid_in[0], int(link["sender"])))
    return cells.table(columns), currency_changes(journal, list(dict.fromkeys(changes)))


def currency_changes(journal: Journal, changes: Sequence[tuple[int, int, int]]) -> list[dict[str, Any]]:
    """In words, each holder that sold, the one that bought, and the entry that needed it."""
    ledger, (node, currency) = journal.ledger, journal.holders
    return [
        {
            "node": ledger.nodes[node[sold]].as_py(),
            "from": ledger.currencies[currency[sold]] or None,
            "to": ledger.currencies[currency[bought]] or None,
            "record": ledger.records[journal.record_of(np.array(entry)).item()].as_py(),
        }
        for sold, bought, entry in changes
    ]


def _way(links: Array, last: int) -> list[int]:
    way = []
    while last:
        way.append(last)
        last = int(links["previous"][last])
    return way[::-1]


def _tainted_inputs(outcome: Outcome, entry: int) -> list[int]:
    """The holders through which an entry's node put taint into its record."""
    journal = outcome.journal
    inputs, _ = journal.around(entry)
    is_own = (journal.node_of(inputs) == journal.node_of(np.array(entry))) & (outcome.run.replayed.taint[inputs] != 0)
    return list(journal.entries.holder[inputs[is_own]].tolist())
