"""Each node's own figures (flows, balance, timing, partners, hyperedges), and each record's shape."""

import numpy as np
from pandas.util import hash_array

from dhgraphdb.ledger.columns import Array
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.model.structure import Side
from dhgraphdb.ranking.arrangement import hash_sums
from dhgraphdb.ranking.payment_index import PaymentIndex


def largest(groups: Array, values: Array, count: int) -> Array:
    """The largest value of each group, or NaN."""
    result = np.full(count, np.nan, values.dtype)
    np.fmax.at(result, groups, values)
    return result


def mean(groups: Array, values: Array, count: int) -> Array:
    """The mean of each group's known values, or NaN."""
    known = ~np.isnan(values)
    return ratio(np.bincount(groups, np.where(known, values, 0), count), np.bincount(groups, known, count))


def ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.full(len(part), np.nan, np.float32), where=whole != 0)


def node_totals(payments: PaymentIndex) -> dict[str, Array]:
    """A column for each figure, with a row for each node and pool. Money is in median payments of its currency."""
    count, (pair, reverse, of_pair) = payments.owners, payments.pairs
    timed = payments.arranged.time[payments.record]
    money = np.nan_to_num(np.exp(np.minimum(payments.size, 60)))  # More would overflow single precision.
    table: dict[str, Array] = {}
    times = {}
    for name, end in (("sent", payments.source), ("received", payments.target)):
        node = end.node
        middle = mean(node, end.size, count)
        times[name] = first, last = -largest(node, -timed, count), largest(node, timed, count)
        table |= {
            name: np.bincount(node, minlength=count),
            f"{name}_once": np.bincount(node, payments.one_off, count),
            f"{name}_partners": np.bincount(node, 1 / of_pair[pair], count).round(),
            f"{name}_money": np.bincount(node, money, count),
            f"{name}_size": middle,
            f"{name}_size_spread": np.sqrt(mean(node, (end.size - middle[node]) ** 2, count)),
            f"{name}_size_max": largest(node, end.size, count),
            f"{name}_span": last - first,
        }
    ends = np.concatenate([payments.source.node, payments.target.node])
    currencies = Side.of(ends, np.concatenate([payments.source.currency, payments.target.currency]))
    partners = np.diff(payments.partners[0])
    mutual = np.bincount(payments.source.node, (of_pair[reverse] > 0) / of_pair[pair], count).round()
    sent, received = table["sent_money"], table["received_money"]
    table |= {
        "balance": ratio(received - sent, received + sent),
        "partner_balance": table["received_partners"] - table["sent_partners"],
        "first_delay": times["sent"][0] - times["received"][0],
        "last_delay": times["sent"][1] - times["received"][1],
        "currencies": np.bincount(currencies.record, minlength=count),
        "partners": partners,
        "mutual_partners": mutual,
        "reciprocity": ratio(mutual, partners),
        "overlap": ratio(table["sent"] + table["received"], partners),
    }
    return {name: column.astype(np.float32) for name, column in table.items()}


def record_shapes(payments: PaymentIndex) -> dict[str, Array]:
    """The sizes of each record's sides, how often that hyperedge and its reverse occur, its loops and equal amounts.

    Two figures sum up the motifs around it. Of its pairs of a source and a target, `nested` is the share that also
    have a plain transfer of their own, and `answered` the share that some record reverses.
    """
    parties, count = payments.arranged.parties, len(payments.arranged.records)
    sources, targets = parties.side_sizes(count)
    record, node = parties.record, parties.node + 1  # The hash of 0 is 0, which would leave a node out of the sums.
    payers, payees = (hash_sums(record[parties.side == s], node[parties.side == s], count) for s in (SOURCE, TARGET))
    distinct, hyperedge, repeats = np.unique(hash_array(payers) + payees, return_inverse=True, return_counts=True)
    reverse = hash_array(payees) + payers
    place = np.minimum(np.searchsorted(distinct, reverse), len(distinct) - 1)

    paid = (parties.side == TARGET) & ~np.isnan(parties.amount)
    outputs = hash_array(record[paid]) + hash_array(parties.amount[paid]) + parties.currency[paid].astype(np.uint64)
    _, alike, equal = np.unique(outputs, return_inverse=True, return_counts=True)
    pair, reverse_pair, of_pair = payments.pairs
    plain = (sources + targets == 2)[payments.record]
    table = {
        "sources": sources,
        "targets": targets,
        "loops": sources + targets - np.bincount(Side.of(record, node).record, minlength=count),
        "repeats": repeats[hyperedge],
        "reversals": np.where((distinct[place] == reverse) & (payers != payees), repeats[place], 0),
        "nested": mean(payments.record, np.bincount(pair, plain)[pair] > plain, count),
        "answered": mean(payments.record, of_pair[reverse_pair] > 0, count),
        "equal_targets": largest(record[paid], equal[alike].astype(np.float32), count),
    }
    return {name: column.astype(np.float32) for name, column in table.items()}
