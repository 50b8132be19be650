"""Why a row ranks where it does: what each feature added to its score, by topic, and the best three in words."""

import re
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.progress import counted
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.wording import WORDINGS, Said, Subject

if TYPE_CHECKING:
    from dhgraphdb.ranking.learning import Learned

Reasons: TypeAlias = dict[str, list[str]]  # strongest first, each with the records that show it, in order of time

MOST_REASONS = 3
MOST_RECORDS = 20  # for one reason
_SLIGHT = 0.05  # A topic that adds less than this share of what the first one does is no reason.

# A feature's topic is the first whose pattern starts its name.
_PATTERNS = {
    "like_amounts": r"like_amounts|(source_sent|target_received).*_(ratio_|closest_|same_|like_)",
    "fan_in": r"fan_in|target_received.*_(at_once|soon|in_period|gap_)",
    "fan_out": r"fan_out|source_sent.*_(at_once|soon|in_period|gap_)",
    "passed_on": r"passed_on|relay|target_sent.*_(at_once|soon|in_period|gap_|ratio_|closest_|same_|like_)",
    "just_received": r"just_received|source_received.*_(at_once|soon|in_period|gap_|ratio_|closest_|same_|like_)",
    "cycle": r".*cycle",
    "scatter_gather": r"scatter_gather",
    "shared_payees": r"shared_payees",
    "pair": r"pair_|reverse_|both_ways|mutual|reciprocity|overlap|(as_.*_)?(repeats|reversals|nested|answered)",
    "close_knit": r"close_knit",
    "amount": r"amount|large|.*size_excess|(sent|received)_(size|money)",
    "shape": r"mix|sources|targets|loops|equal_targets|as_",
    "hour": r"hour",
    "source": r"source_",
    "target": r"target_",
    "odd_partner": r"paye[er]s_unusual",
    "unusual": r"unusual",
    "suspect": r"suspect",
    "own": r"",
}
_TOPICS = [*_PATTERNS, "flagged"]
_UNUSUAL, _SUSPECT, _FLAGGED = (_TOPICS.index(topic) for topic in ("unusual", "suspect", "flagged"))


def explain(features: Features, of: str, rows: Array, labels: Array, learned: "Learned | None") -> list[Reasons]:
    """The reasons of each of these rows."""
    weight = features.oddness if learned is None else learned.chances
    owned = [_payments_of(features, of, row) for row in rows]
    active = np.flatnonzero([len(own) for own in owned])
    reasons: list[Reasons] = [{} for _ in rows]
    if not len(active):
        return reasons
    chief = np.array([owned[place][weight[owned[place]].argmax()] for place in active])
    signs = _by_topic({name: features.most(of, column)[rows[active]] for name, column in features.strengths.items()})
    added = signs if learned is None else _learned_parts(features, learned, rows[active], chief, signs)
    for place, parts in zip(active, added, strict=True):
        node = int(rows[place]) if of == "nodes" else None
        reasons[place] = _best(features, node, owned[place], weight, labels, parts)
    return reasons


@cache
def topic_of(feature: str) -> str:
    return next(topic for topic, pattern in _PATTERNS.items() if re.match(pattern, feature))


def _by_topic(columns: dict[str, Array]) -> Array:
    table = np.zeros((len(next(iter(columns.values()))), len(_TOPICS)))
    for name, column in columns.items():
        table[:, _TOPICS.index(topic_of(name))] += column
    return table


def _learned_parts(features: Features, learned: "Learned", rows: Array, chief: Array, signs: Array) -> Array:
    """What each topic adds to the log odds. A feature that sums up others hands its part on to them."""
    added = learned.trust * _by_topic(learned.parts_of_rows(rows))
    _hand_on(added, _SUSPECT, _by_topic(learned.parts_of_payments(rows, features.of_payments(chief))))
    added[:, _UNUSUAL] += learned.from_unusual[rows]
    _hand_on(added, _UNUSUAL, signs)
    added[:, _FLAGGED] = learned.from_neighbours[rows]
    return added


def _hand_on(added: Array, topic: int, heirs: Array) -> None:
    heirs = np.maximum(heirs, 0)
    added += np.maximum(added[:, [topic]], 0) * heirs / np.maximum(heirs.sum(axis=1, keepdims=True), 1e-12)
    added[:, topic] = 0


def _best(features: Features, node: int | None, own: Array, weight: Array, labels: Array, parts: Array) -> Reasons:
    payments = features.payments
    found: Reasons = {}
    for place in np.argsort(-parts, kind="stable"):
        if len(found) == MOST_REASONS or parts[place] <= _SLIGHT * max(parts.max(), 0):
            break
        topic = _TOPICS[place]
        strengths = (column[own] for name, column in features.strengths.items() if topic_of(name) == topic)
        subject = Subject(features, int(own[((sum(strengths) + 0.1) * (weight[own] + 1e-6)).argmax()]), node)
        if topic == "own":
            topic = "target" if node == subject.target else "source"
        if said := _flagged(subject, own, labels) if topic == "flagged" else WORDINGS[topic](subject):
            records = np.unique(payments.record[said[1]])
            nearest = np.argsort(np.abs(records - payments.record[subject.payment]), kind="stable")[:MOST_RECORDS]
            found.setdefault(said[0], payments.arranged.records.take(np.sort(records[nearest])).to_pylist())
    return found


def _flagged(subject: Subject, own: Array, labels: Array) -> Said:
    payments = subject.payments
    if subject.node is None:
        ends = np.unique([payments.source.node[own], payments.target.node[own]])
        sides = (payments.sent, payments.received)
        rows = np.concatenate([subject.nearby(lines, node, payments.windows[2]) for node in ends for lines in sides])
        rows = rows[(labels[payments.record[rows]] == 1) & ~np.isin(rows, own)]
        flagged = counted(len(np.unique(payments.record[rows])), "flagged record")
        return f"shares a node with {flagged}{subject.during(np.append(rows, own))}", rows
    spent = np.unique(payments.record[payments.sent.of(subject.node)])
    spent = spent[subject.features.joint[spent]]
    beside = np.concatenate([own[:0], *(_payments_of(subject.features, "records", row) for row in spent)])
    for verb, rows, others in (
        ("spent together with", beside, payments.source.node[beside]),
        ("dealt with", own, payments.source.node[own] + payments.target.node[own] - subject.node),
    ):
        marked = (others != subject.node) & (others < len(labels)) & (labels.take(others, mode="clip") == 1)
        if names := sorted(subject.name(node) for node in np.unique(others[marked])):
            listed = ", ".join(names[:3] + ["..."] * (len(names) > 3))
            return f"{verb} {counted(len(names), 'flagged node')} ({listed})", rows[marked]
    return None


def _payments_of(features: Features, of: str, row: int) -> Array:
    payments = features.payments
    if of == "records":
        return np.arange(*payments.record.searchsorted(np.array([row, row + 1], payments.record.dtype)))
    return np.append(payments.sent.of(row), payments.received.of(row))
