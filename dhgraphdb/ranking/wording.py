"""A reason in plain words for each topic: what one payment shows, its figures, and the payments that bear it out."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.progress import counted
from dhgraphdb.ranking import shapes
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.payment_index import DAY, End, PaymentIndex, Timelines
from dhgraphdb.ranking.signs import burst_chance
from dhgraphdb.ranking.timing import LIKE
from dhgraphdb.wording import money

Said: TypeAlias = tuple[str, Array] | None

_UNITS = (("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1))
_NEAR = 200  # payments of a busy node, either side of one, that a reason looks at


class Subject:
    """One payment, as seen from the `node` that is ranked, or from neither end (None) when its record is.

    `own` is the ranked node, or else the source, and `other` is the node at the other end.
    """

    def __init__(self, features: Features, payment: int, node: int | None) -> None:
        self.features, self.payments, self.arranged = features, features.payments, features.arranged
        self.payment, self.node, self.alone = payment, node, np.array([payment])
        self.source, self.target = int(self.payments.source.node[payment]), int(self.payments.target.node[payment])
        self.own, self.other = (self.target, self.source) if node == self.target else (self.source, self.target)

    def shows(self, sign: str) -> bool:
        return not np.isnan(self.features.signs[sign][self.payment])

    def name(self, node: int) -> str:
        if node < len(self.arranged.nodes):
            return self.arranged.nodes[node].as_py()
        return f"the pool of record {self.arranged.records[self.payments.record[self.payments.sent.of(node)[0]]]}"

    def of(self, node: int, deed: str) -> str:
        """What the node at one end did, as it bears on the ranked row."""
        if node == self.node:
            return deed
        if self.node is None:
            return f"{self.name(node)} {deed}"
        return f"{'paid' if node == self.target else 'was paid by'} {self.name(node)}, which {deed}"

    def money(self, amount: float, currency: int) -> str:
        # Past 15 digits, those of a float are not those of the ledger.
        return f"{money(amount) if amount < 1e15 else f'{amount:.8g}'} {self.arranged.currencies[currency]}".rstrip()

    def during(self, rows: Array) -> str:
        """How long these payments took, rounded up, as words that follow a verb."""
        span, dated = np.ptp(self.arranged.time[self.payments.record[rows]]), self.arranged.clock == "dates"
        if np.isnan(span):
            return ""
        if not span:
            return " on one day" if dated and self.payments.pace[0] >= DAY else " at one time"
        fitting = (unit for unit in _UNITS if span >= 2 * unit[1] or span == unit[1])
        unit, length = next(fitting, _UNITS[-1]) if dated else ("step", 1)
        return f" within {counted(int(np.ceil(span / length)), unit)}"

    def nearby(self, lines: Timelines, node: int, window: float) -> Array:
        times, now = lines.time[lines.bounds[node] : lines.bounds[node + 1]], self.payments.time[self.payment]
        return lines.of(node)[times.searchsorted(now - window) : times.searchsorted(now + window, "right")]

    def nearest(self, lines: Timelines, node: int) -> Array:
        place = lines.of(node).searchsorted(np.int32(self.payment))
        return lines.of(node)[max(place - _NEAR, 0) : place + _NEAR]

    def one_a_record(self, rows: Array) -> Array:
        """The places in `rows` of the first payment of each record."""
        return np.sort(np.unique(self.payments.record[rows], return_index=True)[1])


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
        rows = rows[(np.abs(end.size[rows] - end.size[payment]) < LIKE) & (end.currency[rows] == end.currency[payment])]
        found.append((rows[subject.one_a_record(rows)], verb, end))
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
    got, sent = subject.nearest(payments.received, node), subject.nearest(payments.sent, node)
    if node >= len(subject.arranged.nodes) or not len(got) or not len(sent):  # A pool passes all on, by definition.
        return None
    rows = np.append(payment, got if onward else sent)
    matches = _matches(payments, rows, own, sent if onward else got, other, onward)
    got, sent = (rows, matches) if onward else (matches, rows)
    gaps, pair = payments.time[sent] - payments.time[got], np.array([got[0], sent[0]])
    if not 0 <= gaps[0] <= payments.windows[2]:
        return None
    shares = payments.source.amount[sent] / payments.target.amount[got]
    passed = (payments.source.currency[sent] == payments.target.currency[got]) & (shares >= 0.5) & (shares <= 1.005)
    passed &= payments.timed[sent] & (gaps >= 0)
    if not passed[0]:
        came, went = (
            "a payment" if np.isnan(end.amount[row]) else subject.money(end.amount[row], end.currency[row])
            for end, row in zip((payments.target, payments.source), pair, strict=True)
        )
        return subject.of(node, f"got {came} and sent {went}{subject.during(pair)}"), pair
    alike = np.flatnonzero(passed & (abs(shares - shares[0]) <= 0.05) & (gaps <= max(2 * gaps[0], payments.windows[0])))
    for side in (got, sent):  # Money is passed on once, however many payments it lies near.
        alike = alike[subject.one_a_record(side[alike])]
    pairs = np.column_stack([got, sent])[alike]
    deed = f"passed on {np.median(shares[alike]):.0%} of what it got{subject.during(pairs[gaps[alike].argmax()])}"
    return subject.of(node, deed + f", {len(alike):,} times" * (len(alike) > 1)), pairs.ravel()


def _matches(payments: PaymentIndex, rows: Array, own: End, candidates: Array, other: End, onward: bool) -> Array:
    """For each row, the next (or last) candidate in time, and of those at one time the closest in amount; or any."""
    gaps = (payments.time[candidates] - payments.time[rows, None]) * (1 if onward else -1)
    gaps[gaps < 0] = np.inf
    apart = np.nan_to_num(np.abs(other.size[candidates] - own.size[rows, None]), nan=1e9)
    return candidates[np.where(gaps == gaps.min(axis=1, keepdims=True), apart, np.inf).argmin(axis=1)]


def _cycle(subject: Subject) -> Said:
    rows = shapes.cycle_through(subject.payments, subject.payment, ordered=subject.shows("quick_cycle"))
    return (f"is on a cycle of {len(rows)} payments{subject.during(rows)}", rows) if len(rows) else None


def _scatter_gather(subject: Subject) -> Said:
    payments = subject.payments
    scatter, gather = (shapes.squares_beside(payments, subject.payment, kind) for kind in ("scatter", "gather"))
    beside, far_end = (scatter, payments.target) if len(scatter) >= len(gather) else (gather, payments.source)
    if not len(beside):
        return None
    far = far_end.node[beside[:, 1]]
    ends, counts = np.unique(far, return_counts=True)
    end = ends[counts.argmax()]
    first, last = (subject.source, end) if beside is scatter else (end, subject.target)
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
    payments, name = subject.payments, subject.name(subject.other)
    there, back = (payments.by_pair.of(pairs[subject.payment]) for pairs in payments.pairs[:2])
    paid, got = (there, back) if subject.own == subject.source else (back, there)
    if len(back):
        deed = f"dealt both ways with {name}, {counted(len(paid), 'payment')} out and {len(got):,} in"
    else:
        often = "only once" if len(there) == 1 else f"{len(there):,} times{subject.during(there)}"
        deed = f"{'paid' if len(paid) else 'was paid by'} {name} {often}"
    return subject.of(subject.own, deed), np.append(there, back)


def _close_knit(subject: Subject) -> Said:
    if not subject.shows("close_knit"):
        return None
    payments, ends, (bounds, partner) = subject.payments, (subject.own, subject.other), subject.payments.partners
    mine, theirs = (partner[bounds[node] : bounds[node + 1]] for node in ends)
    common = np.intersect1d(mine, theirs, assume_unique=True)
    rows = [
        lines.of(node)[np.isin(lines.partner[lines.bounds[node] : lines.bounds[node + 1]], common)]
        for node in ends
        for lines in (payments.sent, payments.received)
    ]
    deed = f"shares {len(common):,} of its {len(mine):,} partners with its partner {subject.name(subject.other)}"
    return subject.of(subject.own, deed), np.concatenate([subject.alone, *rows])


def _amount(subject: Subject) -> Said:
    payments, payment = subject.payments, subject.payment
    amount, currency = payments.amount[payment], payments.currency[payment]
    amounts = payments.amounts_by_currency[currency]
    below, above = amounts.searchsorted(amount), len(amounts) - amounts.searchsorted(amount, "right")
    if np.isnan(amount) or 2 * max(below, above) < len(amounts):
        return None
    moved = subject.money(amount, currency)
    moved += " pro rata" * (amount not in (payments.source.amount[payment], payments.target.amount[payment]))
    # Where money was converted, the amount is that of one end only.
    sent, got = (end.currency[payment] == currency for end in (payments.source, payments.target))
    if not sent or (got and subject.node == subject.target):
        deed = subject.of(subject.target, f"got {moved} from {subject.name(subject.source)}")
    else:
        deed = subject.of(subject.source, f"sent {moved} to {subject.name(subject.target)}")
    share = f"{'more' if below >= above else 'less'} than {max(below, above) * 1000 // len(amounts) / 10:g}%"
    return f"{deed}, {share} of payments" + " in that currency" * (len(payments.amounts_by_currency) > 1), subject.alone


def _shape(subject: Subject) -> Said:
    record, figures = subject.payments.record[subject.payment], subject.features.shapes
    sources, targets, equal = (figures[name][record] for name in ("sources", "targets", "equal_targets"))
    if sources + targets <= 2:
        return None
    shape = f"{counted(int(sources), 'source')} and {counted(int(targets), 'target')}"
    shape += f", {equal:,.0f} of which got the same amount" * int(equal > 1)
    return f"has {shape}" if subject.node is None else f"is in a record of {shape}", subject.alone


def _hour(subject: Subject) -> Said:
    time = subject.arranged.time[subject.payments.record[subject.payment]]
    if subject.arranged.clock != "dates" or np.isnan(time) or not time % DAY or subject.payments.pace[0] >= DAY:
        return None
    verb = "was made" if subject.node is None else "paid" if subject.node == subject.source else "was paid"
    return f"{verb} at {time % DAY // 3600:02.0f}:{time % 3600 // 60:02.0f} UTC", subject.alone


def _activity(subject: Subject, *, at_source: bool) -> Said:
    payments, features = subject.payments, subject.features
    node = subject.source if at_source else subject.target
    names = "sent", "sent_partners", "received", "received_partners"
    sent, payees, got, payers = (int(features.totals[name][node]) for name in names)
    deeds = [f"made {counted(sent, 'payment')} to {counted(payees, 'payee')}"] * (sent > 0)
    deeds += [f"got {counted(got, 'payment')} from {counted(payers, 'payer')}"] * (got > 0)
    # Change, or a record with one side, is no payment, but "never" would deny it.
    if not (sent and got) and not features.on_both_sides[node]:
        deeds.append("was never paid" if sent else "never paid")
    rows = np.append(subject.nearest(payments.sent, node), subject.nearest(payments.received, node))
    return subject.of(node, " and ".join(deeds)), rows


def _odd_partner(subject: Subject) -> Said:
    other, unusual = subject.other, subject.features.node_percentiles
    if other >= len(unusual) or unusual[other] < 0.5:
        return None
    return subject.of(other, f"is more unusual than {int(unusual[other] * 1000) / 10:g}% of nodes"), subject.alone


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
