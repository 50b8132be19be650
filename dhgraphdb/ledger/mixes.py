"""CoinJoins: several payers share one record, and take out equal amounts so that no output points to its payer."""

from collections import defaultdict
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from dhgraphdb.ledger.columns import NONE, Array, Ledger, Legs
from dhgraphdb.ledger.funding import Funding
from dhgraphdb.ledger.money import positive
from dhgraphdb.model.columns import Amount
from dhgraphdb.model.records import SOURCE, TARGET

FEWEST_PARTIES = 3

_HIDDEN_SHARE = 0.4  # Each payer takes a mixed output and at most one of change, and a coordinator may take a fee.
_DUST_SATOSHIS = 1_000


class Mix(NamedTuple):
    """`parties` nodes each took `denomination`. `hidden` is the share of the outputs that have an equal."""

    record: int
    nodes: list[int]
    parties: int
    denomination: Amount
    hidden: float


class _Listing(NamedTuple):
    node: int
    amount: Amount
    currency: int


def find_mixes(ledger: Ledger, *, min_size: int = FEWEST_PARTIES) -> list[Mix]:
    """The records in which `min_size` nodes or more each take one amount, and as many payers could have funded it.

    One payer who splits coins has too few sources for that, and one who pays out a batch has too little change.
    Equal dust does not count, nor do a few round sums among many payments.
    """
    legs = ledger.legs
    value = positive(legs.amount.value)
    rows = np.flatnonzero(np.isin(legs.record, _candidates(legs, value, min_size)) & ~np.isnan(value))
    rows = rows[np.lexsort((legs.node[rows], legs.record[rows]))]
    sides: dict[int, tuple[list[_Listing], list[_Listing]]] = defaultdict(lambda: ([], []))
    amounts = cast(list[Amount], legs.amount.exact(rows))
    listings = map(_Listing, legs.node[rows].tolist(), amounts, legs.currency[rows].tolist())
    for record, side, listing in zip(legs.record[rows].tolist(), legs.side[rows].tolist(), listings, strict=True):
        sides[record][side].append(listing)
    # Only Bitcoin's inputs and outputs have a position, and only there is the unit known.
    in_satoshis = set(legs.record[rows][legs.position[rows] != NONE].tolist())
    mixes = (_judge(row, *sides[row], min_size, _DUST_SATOSHIS if row in in_satoshis else 0) for row in sides)
    return [mix for mix in mixes if mix]


def _candidates(legs: Legs, value: Array, least: int) -> Array:
    """The records with enough sources, and enough outputs that are equal as floats."""
    with_enough_sources = np.flatnonzero(np.bincount(legs.record[legs.side == SOURCE]) >= least)
    outputs = (legs.side == TARGET) & np.isin(legs.record, with_enough_sources)
    equal = pd.DataFrame({"record": legs.record[outputs], "value": value[outputs]}).value_counts(sort=False)
    return equal[equal >= least].index.get_level_values("record").unique().to_numpy()


def _judge(record: int, inputs: list[_Listing], outputs: list[_Listing], least: int, dust: int) -> Mix | None:
    takers: dict[tuple[Amount, int], set[int]] = defaultdict(set)
    for node, amount, currency in outputs:
        takers[amount, currency].add(node)
    equal = {output: len(nodes) for output, nodes in takers.items() if len(nodes) > 1 and output[0] > dust}
    if (hidden := sum(equal.values()) / len(outputs)) < _HIDDEN_SHARE:
        return None
    for (amount, currency), parties in sorted(equal.items(), key=lambda item: (item[1], item[0]), reverse=True):
        if parties >= least and _funding(inputs, outputs, amount, currency, parties).is_possible():
            return Mix(record, [listing.node for listing in (*inputs, *outputs)], parties, amount, hidden)
    return None


def _funding(inputs: list[_Listing], outputs: list[_Listing], amount: Amount, currency: int, parties: int) -> Funding:
    """The coins of one node have one owner, so they are one stake."""
    stakes: dict[int, float] = defaultdict(float)
    for listing in inputs:
        if listing.currency == currency:
            stakes[listing.node] += float(listing.amount)
    taken = np.sort([float(listing.amount) for listing in outputs if listing.currency == currency])
    first = taken.searchsorted(float(amount))
    return Funding(float(amount), parties, np.sort([*stakes.values()]), np.delete(taken, slice(first, first + parties)))
