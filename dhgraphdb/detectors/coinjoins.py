"""CoinJoins: several payers share one record, and take out equal amounts so that no output points to its payer."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.detectors.money import Floats, Integers, read_money
from dhgraphdb.model.columns import Amount, amount_text, from_amount_column, total
from dhgraphdb.model.records import SOURCE, TARGET, Records

FEWEST_PARTIES = 3

_HIDDEN_SHARE = 0.4  # Each payer takes a mixed output and at most one of change, and a coordinator may take a fee.
_LEAST_STAKE = Fraction(99, 100)  # Some coordinators top up a payer who is just short of the amount.
_DUST_SATOSHIS = 1_000
_DUST_RATIO = 100  # An output this many times smaller than every stake is not what its payer came for.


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


def coinjoin(search: Search) -> Iterator[Alert]:
    """The mixes with `min_size` parties or more. The main sign is how many of the outputs have an equal.

    A mix needs as many different sources as equal outputs, with enough money and change to be that many payers. At
    least 40% of its outputs have an equal. Dust does not count: outputs under a hundredth of the smallest payer's
    stake or, in Bitcoin data, of up to 1,000 satoshis.
    """
    members = search.records.members
    if members.num_rows and ("amount" not in members.column_names or members["amount"].null_count == members.num_rows):
        search.report(len(search.records), "Records not judged because their members have no amounts")
    for mix in find_mixes(search.records, min_size=search.min_size):
        finding = (
            f"{mix.parties:,} accounts each took {amount_text(mix.denomination)} from one record that as many payers"
            f" could have funded, and {mix.hidden:.0%} of its outputs have an equal"
        )
        yield Alert(score(mix.parties, mix.hidden), mix.nodes, [mix.record], finding)


def find_mixes(records: Records, *, min_size: int = FEWEST_PARTIES) -> list[Mix]:
    """The records in which `min_size` nodes or more each take one amount, and as many sources could have paid it.

    One payer who splits coins has too few sources for that. Equal dust does not count, nor do a few round sums in a
    batch of payments.
    """
    members = records.members
    record, side, node = (members[name].to_numpy() for name in ("record", "side", "node"))
    money = read_money(records)[1]
    rows = np.flatnonzero(np.isin(record, _candidates(record, side, money.value, min_size)) & ~np.isnan(money.value))
    if not len(rows):
        return []
    sides: dict[int, tuple[list[_Listing], list[_Listing]]] = defaultdict(lambda: ([], []))
    amounts = cast(list[Amount], from_amount_column(members["amount"].take(rows)))
    listings = map(_Listing, node[rows].tolist(), amounts, money.currency[rows].tolist())
    for row, which, listing in zip(record[rows].tolist(), side[rows].tolist(), listings, strict=True):
        sides[row][which].append(listing)
    # Only Bitcoin's inputs and outputs have an index, and only there is the unit known.
    satoshis = set(record[members["index"].is_valid().to_numpy()].tolist()) if "index" in members.column_names else ()
    mixes = (_judge(row, *sides[row], min_size, _DUST_SATOSHIS if row in satoshis else 0) for row in sides)
    return [mix for mix in mixes if mix]


def _candidates(record: Integers, side: Integers, value: Floats, least: int) -> Integers:
    """The records with enough sources, and enough outputs that are equal as floats."""
    outputs = (side == TARGET) & np.isin(record, np.flatnonzero(np.bincount(record[side == SOURCE]) >= least))
    equal = pd.DataFrame({"record": record[outputs], "value": value[outputs]}).value_counts(sort=False)
    return equal[equal >= least].index.get_level_values("record").unique().to_numpy()


def _judge(record: int, inputs: list[_Listing], outputs: list[_Listing], least: int, dust: int) -> Mix | None:
    takers: dict[tuple[Amount, int], set[int]] = defaultdict(set)
    for node, amount, currency in outputs:
        takers[amount, currency].add(node)
    coins: dict[tuple[int, int], list[Amount]] = defaultdict(list)
    for node, amount, currency in inputs:
        coins[node, currency].append(amount)
    equal = {output: len(nodes) for output, nodes in takers.items() if len(nodes) > 1 and output[0] > dust}
    if (hidden := sum(equal.values()) / len(outputs)) < _HIDDEN_SHARE:
        return None
    for (amount, currency), parties in sorted(equal.items(), key=lambda item: (item[1], item[0]), reverse=True):
        stakes = sorted((total(parts) for (_, code), parts in coins.items() if code == currency), reverse=True)
        if parties >= least and _could_fund(stakes, amount, parties, len(outputs) - parties):
            return Mix(record, [listing.node for listing in (*inputs, *outputs)], parties, amount, hidden)
    return None


def _could_fund(stakes: list[Amount], amount: Amount, parties: int, other_outputs: int) -> bool:
    """Whether `stakes`, largest first, could belong to `parties` payers who each came for `amount`.

    A payer may pool small coins, but those do not add up to the amount exactly, so that payer needs change.
    """
    if len(stakes) < parties or stakes[parties - 1] > _DUST_RATIO * amount:
        return False
    enough = _LEAST_STAKE * Fraction(amount)
    small = [stake for stake in stakes if stake < enough]
    return len(stakes) - len(small) + min(Fraction(total(small)) // enough, other_outputs) >= parties
