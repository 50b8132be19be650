"""A reason in plain words for each topic: what one payment shows, its figures, and the payments that bear it out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from dhgraphdb.progress import counted
from dhgraphdb.ranking import shapes
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.ledger import Array
from dhgraphdb.ranking.payments import DAY, End, Payments, Timelines
from dhgraphdb.ranking.signs import burst_chance
from dhgraphdb.ranking.timing import LIKE

Said: TypeAlias = tuple[str, Array] | None

_UNITS = (("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1))
_NEAR = 200  # payments of a busy node, either side of one, that a reason looks at


@dataclass(frozen=True)
class Subject:
    """One payment, as seen from the `node` that is ranked, or from neither end (None) when its record is."""

    features: Features
    payment: int
    node: int | None

    @property
    def payments(self) -> Payments:
        return self.features.payments

    @property
    def source(self) -> int:
        return int(self.payments.source.node[self.payment])

    @property
    def target(self) -> int:
        return int(self.payments.target.node[self.payment])

    @property
    def sides(self) -> tuple[int, int]:
        """The ranked node, or else the source; and the node at the other end."""
        return (self.target, self.source) if self.node == self.target else (self.source, self.target)

    def shows(self, sign: str) -> bool:
        return not np.isnan(self.features.signs[sign][self.payment])

    def name(self, node: int) -> str:
        nodes = self.payments.ledger.nodes
        return nodes[node].as_py() if node < len(nodes) else "a record with many parties"

    def of(self, node: int, deed: str) -> str:
        """What the node at one end did, as it bears on the ranked row."""
        if node == self.node:
            return deed
        if self.node is None:
            return f"{self.name(node)} {deed}"
        return f"{'paid' if node == self.target else 'was paid by'} {self.name(node)}, which {deed}"

    def money(self, amount: float, currency: int) -> str:
        digits = (
            f"{amount:,.2f}".removesuffix(".00")
            if amount >= 1
            else np.format_float_positional(amount, 4, False, False, "-")
        )
        return f"{digits} {self.payments.ledger.currencies[currency]}".rstrip()

    def during(self, rows: Array) -> str:
        times = self.payments.ledger.time[self.payments.record[rows]]
        return self.within(float(np.ptp(times)))

    def within(self, span: float) -> str:
        """A length of time, rounded up, as words that follow a verb."""
        if np.isnan(span):
            return ""
        dated = self.payments.ledger.clock == "dates"
        if not span:
            return " on one day" if dated and self.payments.pace[0] >= DAY else " at one time"
        unit, length = (
            next((unit for unit in _UNITS if span >= 2 * unit[1] or span == unit[1]), _UNITS[-1])
            if dated
            else ("step", 1)
        )
        return f" within {counted(int(np.ceil(span / length)), unit)}"

    def nearby(self, lines: Timelines, node: int, window: float) -> Array:
        start, stop = lines.bounds[node : node + 2]
        times, now = lines.time[start:stop], self.payments.time[self.payment]
        return lines.of(node)[times.searchsorted(now - window) : times.searchsorted(now + window, "right")]


def _fan(subject: Subject, *, inward: bool) -> Said:
    if not subject.shows("fan_in" if inward else "fan_out"):
        return None
    payments = subject.payments
    lines, node = (payments.received_once, subject.target) if inward else (payments.sent_once, subject.source)
    bursts = {window: subject.nearby(lines, node, window) for window in payments.windows}
    total = len(lines.of(node))
    rows = bursts[min(bursts, key=lambda window: burst_chance(payments, len(bursts[window]), total, window))]
    deed = f"was paid by {len(rows):,} one-off payers" if inward else f"paid {len(rows):,} one-off payees"
    return subject.of(node, f"{deed}{subject.during(rows)}, of {total:,} in all"), rows


def _like_amounts(subject: Subject) -> Said:
    payments, payment, found = subject.payments, subject.payment, []
    for verb, lines, end in (("got", payments.received, payments.target), ("sent", payments.sent, payments.source)):
        rows = subject.nearby(lines, end.node[payment], payments.windows[2])
        alike = (np.abs(end.size[rows] - end.size[payment]) < LIKE) & (end.currency[rows] == end.currency[payment])
        rows = rows[alike]
        found.append((rows[np.unique(payments.record[rows], return_index=True)[1]], verb, end))
    rows, verb, end = max(found, key=lambda item: len(item[0]))
    if len(rows) < 2:
        return None
    low, high = (subject.money(pick(end.amount[rows]), end.currency[payment]) for pick in (np.min, np.max))
    amounts = low if low == high else f"{low} to {high}"
    return subject.of(end.node[payment], f"{verb} {len(rows):,} payments of {amounts}{subject.during(rows)}"), rows


def _passing(subject: Subject, *, onward: bool) -> Said:
    payments, payment = subject.payments, subject.payment
    own, other = (payments.target, payments.source) if onward else (payments.source, payments.target)
    node = own.node[payment]
    same, opposite = (payments.received, payments.sent) if onward else (payments.sent, payments.received)
    rows = same.of(node)
    place = rows.searchsorted(payment)
    rows = rows[max(place - _NEAR, 0) : place + _NEAR]
    matches = _matches(payments, rows, own, opposite.of(node), other, onward)
    rows, matches = rows[matches >= 0], matches[matches >= 0]
    got, sent = (rows, matches) if onward else (matches, rows)
    gaps = payments.time[sent] - payments.time[got]
    this = rows.searchsorted(payment)
    if payment not in rows or gaps[this] > payments.windows[2]:
        return None
    comparable = payments.source.currency[sent] == payments.target.currency[got]
    shares = np.where(comparable, payments.source.amount[sent] / payments.target.amount[got], np.nan)
    pair = np.array([got[this], sent[this]])
    if not 0.5 <= shares[this] <= 1.005:
        came, went = (
            "a payment" if np.isnan(end.amount[row]) else subject.money(end.amount[row], end.currency[row])
            for end, row in zip((payments.target, payments.source), pair, strict=True)
        )
        return subject.of(node, f"got {came} and sent {went}{subject.during(pair)}"), pair
    alike = np.flatnonzero((np.abs(shares - shares[this]) <= 0.05) & (gaps <= max(2 * gaps[this], payments.windows[0])))
    for side in (got, sent):  # Money is passed on once, however many payments it lies near.
        alike = alike[np.unique(payments.record[side[alike]], return_index=True)[1]]
    longest = alike[gaps[alike].argmax()]
    soon = subject.during(np.array([got[longest], sent[longest]]))
    deed = f"passed on {np.median(shares[alike]):.0%} of what it got{soon}"
    return subject.of(node, deed + (f", {len(alike):,} times" if len(alike) > 1 else "")), np.append(
        got[alike], sent[alike]
    )


def _matches(payments: Payments, rows: Array, own: End, candidates: Array, other: End, onward: bool) -> Array:
    """For each row, the next (or last) candidate in time, and of those at one time the closest in amount; or -1."""
    place = candidates.searchsorted(rows[len(rows) // 2])
    candidates = candidates[max(place - _NEAR, 0) : place + _NEAR]
    if not len(candidates):
        return np.full(len(rows), -1)
    gaps = (payments.time[candidates] - payments.time[rows, None]) * (1 if onward else -1)
    gaps[gaps < 0] = np.inf
    apart = np.nan_to_num(np.abs(other.size[candidates] - own.size[rows, None]))
    least = gaps.min(axis=1, keepdims=True)
    return np.where(np.isinf(least[:, 0]), -1, candidates[np.where(gaps == least, apart, np.inf).argmin(axis=1)])


def _cycle(subject: Subject) -> Said:
    if not subject.shows("quick_cycle") and not subject.shows("short_cycle"):
        return None
    rows = shapes.cycle_through(subject.payments, subject.payment, ordered=subject.shows("quick_cycle"))
    return f"is on a cycle of {len(rows)} payments{subject.during(rows)}", rows


def _scatter_gather(subject: Subject) -> Said:
    payments = subject.payments
    kind, beside = max(
        ((kind, shapes.squares_beside(payments, subject.payment, kind)) for kind in ("scatter", "gather")),
        key=lambda found: len(found[1]),
    )
    if not len(beside):
        return None
    far = (payments.target if kind == "scatter" else payments.source).node[beside[:, 1]]
    ends, counts = np.unique(far, return_counts=True)
    end = ends[counts.argmax()]
    first, last = (subject.source, end) if kind == "scatter" else (end, subject.target)
    rows = np.append(subject.payment, beside[far == end])
    paths = f"{counts.max() + 1} paths from {subject.name(first)} that meet again at {subject.name(last)}"
    return f"is on one of {paths}{subject.during(rows)}", rows


def _shared_payees(subject: Subject) -> Said:
    beside = shapes.squares_beside(subject.payments, subject.payment, "shared")
    if not len(beside):
        return None
    rows = np.append(subject.payment, beside)
    others = counted(len(np.unique(subject.payments.source.node[beside[:, 1]])), "other payer")
    return subject.of(subject.source, f"shared {len(beside) + 1} payees with {others}{subject.during(rows)}"), rows


def _pair(subject: Subject) -> Said:
    payments, (own, other) = subject.payments, subject.sides
    there, back = (payments.by_pair.of(pairs[subject.payment]) for pairs in payments.pairs[:2])
    paid, got = (there, back) if own == subject.source else (back, there)
    name = subject.name(other)
    if len(back):
        deed = f"dealt both ways with {name}, {counted(len(paid), 'payment')} out and {len(got):,} in"
    else:
        deed = f"{'paid' if len(paid) else 'was paid by'} {name} " + (
            "only once" if len(there) == 1 else f"{len(there):,} times{subject.during(there)}"
        )
    return subject.of(own, deed), np.append(there, back)


def _close_knit(subject: Subject) -> Said:
    if not subject.shows("close_knit"):
        return None
    payments, (own, other), (bounds, partner) = subject.payments, subject.sides, subject.payments.partners
    mine, theirs = (partner[bounds[node] : bounds[node + 1]] for node in (own, other))
    common = np.intersect1d(mine, theirs, assume_unique=True)
    rows = [
        lines.of(node)[np.isin(lines.partner[lines.bounds[node] : lines.bounds[node + 1]], common)]
        for node in (own, other)
        for lines in (payments.sent, payments.received)
    ]
    deed = f"shares {len(common):,} of its {len(mine):,} partners with its partner {subject.name(other)}"
    return subject.of(own, deed), np.concatenate([[subject.payment], *rows])


def _amount(subject: Subject) -> Said:
    payments, payment = subject.payments, subject.payment
    amount, currency = payments.amount[payment], payments.currency[payment]
    if np.isnan(amount):
        return None
    amounts = payments.amounts_by_currency[currency]
    below, above = amounts.searchsorted(amount), len(amounts) - amounts.searchsorted(amount, "right")
    share = (
        f"{'more' if below >= above else 'less'} than {max(below, above) * 1000 // len(amounts) / 10:g}% of payments"
    )
    moved, source, target = subject.money(amount, currency), subject.name(subject.source), subject.name(subject.target)
    if amount not in (payments.source.amount[payment], payments.target.amount[payment]):
        moved += " pro rata"
    deeds = {subject.source: f"sent {moved} to {target}", subject.target: f"got {moved} from {source}"}
    deed = f"{source} sent {moved} to {target}" if subject.node is None else deeds[subject.node]
    unit = " in that currency" if len(payments.ledger.currencies) > 1 else ""
    return f"{deed}, {share}{unit}", np.array([payment])


def _shape(subject: Subject) -> Said:
    record = subject.payments.record[subject.payment]
    sources, targets, equal = (
        subject.features.shapes[name][record] for name in ("sources", "targets", "equal_targets")
    )
    if sources + targets <= 2:
        return None
    shape = f"{counted(int(sources), 'source')} and {counted(int(targets), 'target')}"
    shape += f", {equal:,.0f} of them paid the same amount" if equal > 1 else ""
    return f"has {shape}" if subject.node is None else f"is in a record of {shape}", np.array([subject.payment])


def _hour(subject: Subject) -> Said:
    payments = subject.payments
    time = payments.ledger.time[payments.record[subject.payment]]
    if payments.ledger.clock != "dates" or np.isnan(time) or payments.pace[0] >= DAY:
        return None
    verb = "was made" if subject.node is None else "paid" if subject.node == subject.source else "was paid"
    return f"{verb} at {time % DAY // 3600:02.0f}:{time % 3600 // 60:02.0f} UTC", np.array([subject.payment])


def _activity(subject: Subject, *, at_source: bool) -> Said:
    node = subject.source if at_source else subject.target
    sent, payees, got, payers = (
        int(subject.features.totals[name][node]) for name in ("sent", "sent_partners", "received", "received_partners")
    )
    out = f"made {counted(sent, 'payment')} to {counted(payees, 'payee')}" if sent else "never paid"
    into = f"got {counted(got, 'payment')} from {counted(payers, 'payer')}" if got else "was never paid"
    return subject.of(node, f"{out} and {into}"), np.array([subject.payment])


def _odd_partner(subject: Subject) -> Said:
    other, unusual = subject.sides[1], subject.features.node_percentiles
    if other >= len(unusual) or unusual[other] < 0.5:
        return None
    return subject.of(other, f"is more unusual than {int(unusual[other] * 1000) / 10:g}% of nodes"), np.array(
        [subject.payment]
    )


WORDINGS: dict[str, Callable[[Subject], Said]] = {
    "fan_in": partial(_fan, inward=True),
    "fan_out": partial(_fan, inward=False),
    "like_amounts": _like_amounts,
    "passed_on": partial(_passing, onward=True),
    "just_received": partial(_passing, onward=False),
    "cycle": _cycle,
    "scatter_gather": _scatter_gather,
    "shared_payees": _shared_payees,
    "pair": _pair,
    "close_knit": _close_knit,
    "amount": _amount,
    "shape": _shape,
    "hour": _hour,
    "source": partial(_activity, at_source=True),
    "target": partial(_activity, at_source=False),
    "odd_partner": _odd_partner,
}
