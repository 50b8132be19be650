"""What became of all the taint, and in what unit, as JSON values.

In each currency, sent + bought = sold + fees + returned + held + cut.
"""

from typing import Any

import numpy as np
import pandas as pd

from dhgraphdb.ledger.columns import NONE
from dhgraphdb.tracing import state
from dhgraphdb.tracing.amounts import number
from dhgraphdb.tracing.journal import Journal
from dhgraphdb.tracing.options import LISTED
from dhgraphdb.tracing.outcome import CUTS, Outcome
from dhgraphdb.tracing.precise import Precise, sums

_FATES = (
    "sent",
    "bought",
    "sold",
    "fees",
    "returned",
    "held",
    "cut",
)  # the first five as `state` counts them from SENT
_USUAL_DECIMALS = 2
_COIN_DECIMALS = {"BTC": 8, "BCH": 8, "LTC": 8}


def account(outcome: Outcome) -> dict[str, Any]:
    """The largest `rests`, each currency's `totals`, and their `cuts` by reason."""
    journal, rests, events = outcome.journal, outcome.rests, outcome.run.replayed.events
    events = events[events["fate"] < state.HELD]
    resting_in = journal.holders.currency[rests.holder]
    row, currencies = pd.factorize(np.concatenate([journal.currency_of(events["entry"]), resting_in]))
    fate = np.concatenate([events["fate"] - state.SENT, _FATES.index("held") + (rests.cut > 0)])
    amounts = np.concatenate([events["amount"], rests.amount])
    totals = sums(row * len(_FATES) + fate, amounts, len(currencies) * len(_FATES)).reshape(-1, len(_FATES))
    cuts = sums(row[len(events) :] * len(CUTS) + rests.cut, rests.amount, len(currencies) * len(CUTS))
    names = [name or None for name in journal.ledger.currencies]

    def figure(parts: Precise, currency: int) -> int | float | str:
        if not parts:
            return 0
        amount = number(parts, int(journal.decimals[currency]))
        return amount if isinstance(amount, int) else format(amount, "f") if outcome.wide else float(amount)

    nodes = journal.ledger.nodes.take(journal.holders.node[rests.holder[:LISTED]]).to_pylist()
    return {
        "rests": [
            {"node": node, "amount": figure(amount, code), "currency": names[code], "cut": CUTS[cut]}
            for node, amount, code, cut in zip(nodes, rests.amount, resting_in, rests.cut, strict=False)
        ],
        "totals": [
            {"currency": names[code]} | {fate: figure(amount, code) for fate, amount in zip(_FATES, own, strict=True)}
            for code, own in zip(currencies.tolist(), totals.tolist(), strict=True)
        ],
        "cuts": [
            {"currency": names[code], "cut": cut, "amount": figure(amount, code)}
            for code, own in zip(currencies.tolist(), cuts.reshape(-1, len(CUTS)).tolist(), strict=True)
            for cut, amount in zip(CUTS, own, strict=True)
            if cut and amount
        ],
    }


def units(outcome: Outcome) -> list[dict[str, Any]]:
    """For each currency of the taint, or of a watched node: the words for its `unit`, and its `decimals`."""
    journal, replayed = outcome.journal, outcome.run.replayed
    entries = np.concatenate([replayed.events["entry"], replayed.receipts["entry"]])
    met = journal.currency_of(entries)
    watched = journal.holders.currency[journal.holders.node == journal.node_named(outcome.run.plan.watched)]
    codes = pd.unique(np.concatenate([met, watched]))
    legs = journal.entries.leg[entries[met == 0]]
    legs = legs[legs != NONE]
    # Only Bitcoin's inputs and outputs have an index, and its readers count in satoshis.
    in_satoshis = bool((journal.ledger.legs.position[legs] != NONE).any()) and not journal.decimals[0]
    return [_unit(journal, code, in_satoshis=in_satoshis) for code in codes.tolist()]


def _unit(journal: Journal, code: int, *, in_satoshis: bool) -> dict[str, Any]:
    name, loaded = journal.ledger.currencies[code], int(journal.decimals[code])
    if not name and in_satoshis:
        return {"currency": None, "unit": "satoshis", "decimals": 0}
    decimals = _own_decimals(name)
    return {
        "currency": name or None,
        "unit": name or "(in the data's own unit)",
        "decimals": max(loaded, _USUAL_DECIMALS) if decimals is None else decimals,
    }


def _own_decimals(currency: str) -> int | None:
    """Those of a currency that has an ISO 4217 code, or of a coin."""
    if currency in _COIN_DECIMALS or len(currency) != 3:
        return _COIN_DECIMALS.get(currency)
    from babel.numbers import get_currency_precision, is_currency

    return get_currency_precision(currency) if is_currency(currency) else None
