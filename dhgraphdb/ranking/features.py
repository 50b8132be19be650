"""The tables of features: of payments, of nodes and of records."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dhgraphdb.ledger.columns import Array, Ledger
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.model.structure import Loops, Side
from dhgraphdb.ranking.arrangement import arrange
from dhgraphdb.ranking.payment_index import DAY, index_payments
from dhgraphdb.ranking.signs import find_signs, strength
from dhgraphdb.ranking.threads import in_blocks, on_threads
from dhgraphdb.ranking.timing import around
from dhgraphdb.ranking.totals import largest, mean, node_totals, record_shapes

_ELSEWHERE = 0.25  # what a sign counts for outside a row's oddest payment


class Features:
    """What is known of a ledger without labels. `of` is "nodes" or "records" throughout."""

    def __init__(self, ledger: Ledger, loops: Loops = "target") -> None:
        self.arranged, payments = arrange(ledger, loops)
        self.payments = index_payments(self.arranged, payments)

    @cached_property
    def shapes(self) -> dict[str, Array]:
        return record_shapes(self.payments)

    @cached_property
    def signs(self) -> dict[str, Array]:
        return find_signs(self.payments)

    @cached_property
    def totals(self) -> dict[str, Array]:
        return node_totals(self.payments)

    @cached_property
    def strengths(self) -> dict[str, Array]:
        return dict(zip(self.signs, on_threads(lambda item: strength(*item), self.signs.items()), strict=True))

    @cached_property
    def oddness(self) -> Array:
        """How unusual each payment is: the strengths of its signs, added up."""
        return np.asarray(sum(self.strengths.values()))

    @cached_property
    def node_percentiles(self) -> Array:
        """For each node, the share of nodes that are less unusual."""
        unusual = self.unusual("nodes")
        return np.sort(unusual).searchsorted(unusual) / len(unusual)

    @cached_property
    def joint(self) -> Array:
        """Whether each record has several sources that are likely one owner, which those of a mix are not."""
        return (self.shapes["sources"] > 1) & (self.arranged.mixed == 0)

    @cached_property
    def on_both_sides(self) -> Array:
        """Whether each node is a source in some record and a target in some, if only of change."""
        parties = self.arranged.parties
        return np.bincount(Side.of(parties.node, parties.side).record) == 2

    def most(self, of: str, values: Array) -> Array:
        """The largest of some values over each row's payments, or NaN."""
        payments, count = self.payments, len(self.arranged.ids(of))
        if of == "records":
            return largest(payments.record, values, count)
        ends = (largest(end.node, values, payments.owners) for end in (payments.source, payments.target))
        return np.fmax(*ends)[:count]

    def unusual(self, of: str) -> Array:
        """How unusual each row is: its oddest payment, and a little for the signs in its other ones.

        Among many payments one is odd by chance, so a row loses by the logarithm of their number.
        """
        together = np.nan_to_num(self.most(of, self.oddness))
        apart = sum(np.nan_to_num(self.most(of, column)) for column in self.strengths.values())
        if of == "records":
            payments = np.bincount(self.payments.record, minlength=len(together))
        else:
            payments = (np.diff(self.payments.sent.bounds) + np.diff(self.payments.received.bounds))[: len(together)]
        total = together + _ELSEWHERE * (apart - together)
        return np.logaddexp(0, total - np.log(np.maximum(payments, 1))).astype(np.float32) * (total > 0)

    def of_payments(self, rows: Array) -> dict[str, Array]:
        """The features of some payments. There are too many to hold for all at once."""
        payments = self.payments
        amount, record, (pair, reverse, of_pair) = payments.amount[rows], payments.record[rows], payments.pairs
        cents = np.round(amount * 100)
        hour = self.arranged.time[record] % DAY / 3600 if self.arranged.clock == "dates" else np.full(len(rows), np.nan)
        table = {
            "amount": np.minimum(amount, np.finfo(np.float32).max),
            "amount_zeros": np.where(cents > 0, sum(cents % 10.0**digits == 0 for digits in range(1, 9)), np.nan),
            "hour": hour,
            "pair_payments": of_pair[pair[rows]],
            "reverse_payments": of_pair[reverse[rows]],
            "unusual": self.oddness[rows],
        }
        table |= {name: column[rows] for name, column in self.signs.items()}
        table |= {name: column[record] for name, column in self.shapes.items()}
        for name, end, own in (("source", payments.source, "sent"), ("target", payments.target, "received")):
            node = end.node[rows]
            table |= {f"{name}_{total}": column[node] for total, column in self.totals.items()}
            table[f"{name}_size_excess"] = end.size[rows] - self.totals[f"{own}_size"][node]
            for lines in ("sent", "received", "sent_once", "received_once"):
                near = around(payments, getattr(payments, lines), end, rows)
                table |= {f"{name}_{lines}_{figure}": column for figure, column in near.items()}
        for name, owner in (("pair", pair), ("reverse", reverse)):
            near = around(payments, payments.by_pair, payments.source._replace(node=owner, size=payments.size), rows)
            table |= {f"{name}_{figure}": column for figure, column in near.items()}
        if len(payments) and not payments.timed[-1]:  # There is no gap to or from a payment with no time.
            # Such a payment is put so late that half the way to it is more than any true gap.
            longest = np.where(payments.timed[rows], payments.time[-1] - payments.time[rows], 0) / 2
            table |= {name: np.where(gap < longest, gap, np.nan) for name, gap in table.items() if "gap" in name}
        return {name: column.astype(np.float32, copy=False) for name, column in table.items()}

    def of_records(self) -> dict[str, Array]:
        """Each feature's largest value among the record's payments. A plain transfer has just one."""

        def block(records: Array) -> dict[str, Array]:
            first = records[0] if len(records) else 0
            rows = np.arange(*np.searchsorted(self.payments.record, [first, first + len(records)]))
            place = self.payments.record[rows] - first
            return {name: largest(place, column, len(records)) for name, column in self.of_payments(rows).items()}

        return in_blocks(block, len(self.arranged.records)) | self.shapes | {"unusual": self.unusual("records")}

    def of_nodes(self) -> dict[str, Array]:
        count = len(self.arranged.nodes)
        return {name: column[:count].astype(np.float32, copy=False) for name, column in self._node_columns()}

    def _node_columns(self) -> Iterator[tuple[str, Array]]:
        payments, parties, count = self.payments, self.arranged.parties, self.payments.owners
        unusual = payments.with_pools(self.unusual("nodes"), np.nan)
        yield "unusual", unusual
        yield from self.totals.items()
        for name, sign in self.signs.items():
            yield name, self.most("nodes", sign)
        ends = np.concatenate([payments.source.node, payments.target.node])
        for name in ("close_knit", "short_cycle"):
            yield f"{name}_mean", mean(ends, np.tile(np.nan_to_num(self.signs[name]), 2), count)
        source, target = payments.source, payments.target
        for name, own, other in (("payees", source, target), ("payers", target, source)):
            for figure, column in (("unusual", unusual), ("partners", self.totals["partners"])):
                yield f"{name}_{figure}_mean", mean(own.node, column[other.node], count)
                yield f"{name}_{figure}_max", largest(own.node, column[other.node], count)
        for name, side in (("as_source", SOURCE), ("as_target", TARGET)):
            node, record = parties.node[parties.side == side], parties.record[parties.side == side]
            for shape in ("sources", "targets", "loops", "repeats", "reversals", "nested", "answered"):
                yield f"{name}_{shape}", mean(node, self.shapes[shape][record], count)
