"""Who got taint, by which records, and where it rests."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from dhgraphdb.ledger.columns import NONE, Array
from dhgraphdb.tracing import cells, state
from dhgraphdb.tracing.outcome import CUTS, Outcome, in_turns
from dhgraphdb.tracing.precise import differences, sums
from dhgraphdb.tracing.sources import Source

_ROLES = {
    state.SENT: "sent",
    state.BOUGHT: "bought",
    state.SOLD: "sold",
    state.FEES: "fees",
    state.RETURNED: "returned",
}


def reached(outcome: Outcome) -> pd.DataFrame:
    """A row for each node and currency that got taint, in the order in which they first did."""
    journal, receipts = outcome.journal, _receipts(outcome)
    row, holders = pd.factorize(journal.entries.holder[receipts["entry"]])
    first = receipts[np.diff(np.maximum.accumulate(row), prepend=NONE) > 0]
    records = journal.record_of(first["entry"])
    columns = {
        "node": cells.nodes(journal, holders),
        "hops": first["hops"],
        "time": cells.times(journal, records),
        "amount": cells.amounts(outcome, sums(row, receipts["amount"], len(holders)), holders),
        "record": cells.record_ids(journal, records),
        "currency": cells.currencies(journal, holders),
    }
    return cells.table(columns)


def held(outcome: Outcome, rows: slice = slice(None)) -> pd.DataFrame:
    """A row for each place where taint rests."""
    journal, (holder, cut, amount, _) = outcome.journal, (column[rows] for column in outcome.rests)
    columns = {
        "node": cells.nodes(journal, holder),
        "amount": cells.amounts(outcome, amount, holder),
        "currency": cells.currencies(journal, holder),
        "cut": cells.texts(pa.array(CUTS, pa.string()).take(cut)),
        "evidence": cells.texts(pa.array(outcome.evidence()[rows], pa.string())),
    }
    return cells.table(columns)


def held_by_each_rule(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each node and currency, with all that rests there under each rule, cut or not."""
    places: dict[tuple[str, str | None], int] = {}
    found: dict[str, pd.Series] = {}
    for outcome in outcomes:  # Each may have read another part of a dataset, so only ids are shared.
        journal, (row, holders) = outcome.journal, pd.factorize(outcome.rests.holder)
        currencies = (journal.ledger.currencies[code] or None for code in journal.holders.currency[holders])
        keys = zip(cells.nodes(journal, holders).tolist(), currencies, strict=True)
        totals = cells.amounts(outcome, sums(row, outcome.rests.amount, len(holders)), holders)
        found[outcome.run.rule] = totals.set_axis([places.setdefault(key, len(places)) for key in keys])
    nodes, names = (pa.array([key[part] for key in places], pa.string()) for part in (0, 1))
    by_rule = {rule: totals.reindex(range(len(places)), fill_value=0) for rule, totals in found.items()}
    table = cells.table({"node": cells.texts(nodes), "currency": cells.texts(names), **by_rule})
    largest = table[list(by_rule)].to_numpy(float).max(axis=1, initial=0)
    currency = pd.factorize(np.array([name or "" for _, name in places], object))[0]
    return table.take(in_turns(largest, table["node"].rank().to_numpy(), currency)).reset_index(drop=True)


def flows(outcome: Outcome, source: Source) -> pd.DataFrame:
    """A row for each arrival of taint. `sources` put taint into the record, or where taint starts in it, paid it."""
    journal, receipts = outcome.journal, _receipts(outcome)
    entry, holder = receipts["entry"], journal.entries.holder[receipts["entry"]]
    records, steps = journal.record_of(entry), journal.step_of(entry).tolist()
    senders = _senders(outcome, np.unique(steps).astype(int))
    nodes = cells.nodes(journal, holder)
    others = ([name for name in senders[step] if name != node] for step, node in zip(steps, nodes, strict=True))
    columns = {
        "record": cells.record_ids(journal, records),
        "time": cells.times(journal, records),
        "sources": pd.Series([found or senders[step] for found, step in zip(others, steps, strict=True)], dtype=object),
        "node": nodes,
        "paid": cells.amounts(outcome, receipts["paid"], holder),
        "amount": cells.amounts(outcome, receipts["amount"], holder),
        "currency": cells.currencies(journal, holder),
        "hops": receipts["hops"],
    }
    return cells.table(columns | cells.places(source, journal, records))


def moves(outcome: Outcome) -> pd.DataFrame:
    """All that taint did, as `step, role, node, currency, amount`, for a chart whose widths must add up.

    In each step and currency, sent + paid + bought = received + returned + fees + sold. What a node has received, less
    what it has paid, rests there.
    """
    journal, run = outcome.journal, outcome.run
    fates, sent, returned = run.events(*_ROLES), run.events(state.SENT), run.events(state.RETURNED)
    is_draw = journal.booked.pays != run.plan.backward
    tainted, taint = np.flatnonzero(run.replayed.taint != 0), run.replayed.taint.copy()
    sent = sent[is_draw[sent["entry"]]]
    taint[sent["entry"]] = differences(taint[sent["entry"]], sent["amount"])
    taint[returned["entry"]] = 0
    left_behind = run.events(state.HELD, state.IN_GAP, state.UNNAMED, state.NO_RATE, state.TOO_SMALL)
    entry = np.concatenate([tainted, left_behind["entry"], fates["entry"]])
    parts = np.concatenate([taint[tainted], left_behind["amount"], fates["amount"]]).real
    roles = ["paid" if draws else "received" for draws in is_draw[tainted].tolist()]
    roles += ["received"] * len(left_behind) + [_ROLES[fate] for fate in fates["fate"].tolist()]
    step, holder = journal.step_of(entry), journal.entries.holder[entry]
    starts_in_output = (np.array(roles, object) == "sent") & ~is_draw[entry]
    payer = journal.entries.holder[np.where(starts_in_output, journal.steps.bounds[step], entry)]
    columns = {
        "step": -step if run.plan.backward else step,
        "role": roles,
        "node": cells.nodes(journal, payer),
        "currency": cells.currencies(journal, holder),
        "amount": parts / 10.0 ** journal.decimals[journal.holders.currency[holder]],
    }
    return pd.DataFrame(columns)[parts != 0].sort_values("step", kind="stable", ignore_index=True)


def _receipts(outcome: Outcome) -> Array:
    """In the order of the replay, and within a record by id."""
    journal, receipts = outcome.journal, outcome.run.replayed.receipts
    group = journal.entries.group[receipts["entry"]].astype(np.int64) * (-1 if outcome.run.plan.backward else 1)
    return receipts[np.argsort(group << 32 | journal.rank[journal.node_of(receipts["entry"])], kind="stable")]


def _senders(outcome: Outcome, steps: Array) -> dict[int, list[str]]:
    journal, run = outcome.journal, outcome.run
    is_wanted = np.zeros(len(journal.steps.kind), bool)
    is_wanted[steps] = True
    draws = np.flatnonzero(
        np.repeat(is_wanted, np.diff(journal.steps.bounds)) & (journal.booked.pays != run.plan.backward)
    )
    step = journal.step_of(draws)
    is_sender = (run.replayed.taint[draws] != 0) | (run.given.is_seeded[step] & (not run.plan.backward))
    senders: dict[int, dict[str, None]] = {number: {} for number in steps.tolist()}
    names = journal.ledger.nodes.take(journal.node_of(draws[is_sender])).to_pylist()
    for number, name in zip(step[is_sender].tolist(), names, strict=True):
        senders[number][name] = None
    return {number: list(names) for number, names in senders.items()}
