"""One node's account, entry by entry, with the tainted part of each: what an accountant checks a trace by."""

from collections import defaultdict
from fractions import Fraction

import numpy as np
import pandas as pd

from dhgraphdb.ledger.columns import NONE, Array
from dhgraphdb.tracing import cells, state
from dhgraphdb.tracing.amounts import fraction, precise
from dhgraphdb.tracing.journal import Journal
from dhgraphdb.tracing.outcome import Outcome
from dhgraphdb.tracing.precise import NOISE, Precises, differences
from dhgraphdb.tracing.sources import Source


def schedule_of(outcome: Outcome, source: Source) -> pd.DataFrame:
    """A row for each of a node's entries from its first taint on. What goes out is negative."""
    journal, run = outcome.journal, outcome.run
    node = journal.node_named(run.plan.watched)
    booked, own = journal.booked, np.flatnonzero((journal.holders.node == node)[journal.entries.holder])
    sign = np.where(booked.pays[own], -1, 1)
    change = np.where(booked.is_short[own], -booked.before[own], sign * booked.amount[own])
    balance = _running(journal.entries.holder[own], change)

    taint = run.replayed.taint[own]
    is_start = node != NONE and run.given.stop[node] == state.RETURNED  # It holds no taint, and all that it sends is.
    repaid, overdrafts = np.zeros(len(journal.entries.pot), complex), run.events(state.UNCOVERED)
    repaid[overdrafts["entry"]] = overdrafts["amount"]
    holding = _running(journal.entries.holder[own], differences(sign * taint, repaid[own]) * (not is_start))

    is_entry = (journal.entries.leg[own] != NONE) | (booked.amount[own] != 0)
    shown = np.logical_or.accumulate(taint != 0) & is_entry & run.given.in_window[journal.step_of(own)]
    entry, holder = own[shown], journal.entries.holder[own[shown]]
    records = np.where(journal.entries.leg[entry] == NONE, NONE, journal.record_of(entry))
    figures = {"paid": sign * booked.amount[own], "amount": sign * taint, "balance": balance, "held": holding}
    columns = {
        "record": cells.record_ids(journal, records),
        "time": cells.entry_times(journal, entry),
        "parties": pd.Series([_parties(journal, one) for one in entry.tolist()], dtype=object),
        **{name: cells.amounts(outcome, values[shown] + 0.0, holder) for name, values in figures.items()},
        "currency": cells.currencies(journal, holder),
    }
    return cells.table(columns | cells.places(source, journal, records))


def _parties(journal: Journal, entry: int) -> list[str]:
    """The other nodes on the far side of an entry's record."""
    paying, receiving = journal.around(entry)
    nodes, own = journal.node_of(receiving if entry in paying else paying), journal.node_of(np.array(entry))
    return list(dict.fromkeys(journal.ledger.nodes.take(nodes[nodes != own]).to_pylist()))


def _running(holder: Array, changes: Precises) -> Precises:
    """Each holder's running total, which is NaN from its first unknown change on."""
    totals: dict[int, Fraction] = defaultdict(Fraction)
    largest: dict[int, float] = defaultdict(float)
    found = np.full(len(holder), complex(np.nan))
    for row, (who, change) in enumerate(zip(holder.tolist(), changes.tolist(), strict=True)):
        largest[who] = float(np.maximum(largest[who], abs(change.real)))
        if np.isfinite(largest[who]):
            totals[who] += fraction(change)
            found[row] = precise(totals[who]) if abs(totals[who]) > NOISE * largest[who] else 0
    return found
