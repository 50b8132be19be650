"""What a row's labelled neighbours say of it. A row is never its own neighbour, so its own label says nothing.

A node's neighbours are its partners and those it spends with. A record's are the other records of its nodes in the
same period.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import expit

from dhgraphdb.ledger.columns import Array
from dhgraphdb.model.records import SOURCE
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.payment_index import PaymentIndex
from dhgraphdb.ranking.timing import nearby_sums

# What is expected to add to the log odds: a flagged neighbour, the share of them, a suspect payment with one, and
# spending together with one.
_EXPECTED = np.array([1.0, 2.0, 1.0, 3.0])
_BENEFIT_OF_DOUBT = 10  # rows


def at_ends(payments: PaymentIndex, values: Array, window: float) -> list[Array]:
    """For each payment, the sums of `values` over what its source sent and received nearby, and then its target."""
    return [
        nearby_sums(payments, lines, end.node, values, window)
        for end in (payments.source, payments.target)
        for lines in (payments.sent, payments.received)
    ]


def count_neighbours(features: Features, of: str, chosen: Array) -> Array:
    """How many of each row's neighbours are among the chosen rows."""
    payments = features.payments
    if of == "records":
        counts = np.sum(at_ends(payments, chosen[payments.record], payments.windows[2]), axis=0)
        return np.nan_to_num(features.most(of, counts))
    bounds, partner = payments.partners
    links = csr_array((np.ones(len(partner), np.float32), partner, bounds), (payments.owners, payments.owners))
    return (links @ payments.with_pools(chosen, 0))[: len(chosen)]


def association(features: Features, of: str, labels: Array, known: Array, odds: Array, link: Array) -> Array:
    """What being next to flagged rows adds to each row's log `odds`, as the `known` rows bear out."""
    flagged = labels == 1
    near = count_neighbours(features, of, flagged)
    everyone = count_neighbours(features, of, np.ones(len(labels), bool))
    spends_with = _spends_with(features, flagged) if of == "nodes" else np.zeros(len(labels))
    table = np.column_stack([near > 0, near / np.maximum(everyone, 1), link * (near > 0), spends_with])
    trust = _trust(labels, near > 0, count_neighbours(features, of, labels == 0) > 0)
    return table.astype(np.float64) @ (trust * _fit(table[known], flagged[known], odds[known]))


def _spends_with(features: Features, chosen: Array) -> Array:
    """Whether each node is a source beside a chosen one in some record."""
    parties = features.arranged.parties
    joint = (parties.side == SOURCE) & features.joint[parties.record]
    record, node = parties.record[joint], parties.node[joint]
    return np.bincount(node, np.bincount(record, chosen[node])[record] - chosen[node], len(chosen)) > 0


def _fit(table: Array, flagged: Array, odds: Array) -> Array:
    """A logistic regression on top of the odds, held near what is expected until the labels say otherwise."""

    def loss(weights: Array) -> tuple[float, Array]:
        total, away = odds + weights[0] + table @ weights[1:], weights[1:] - _EXPECTED
        error = expit(total) - flagged
        value = np.logaddexp(0, total).sum() - total[flagged].sum() + away @ away
        return value, np.append(error.sum(), error @ table + 2 * away)

    bounds = [(None, None)] + [(0, None)] * len(_EXPECTED)
    return minimize(loss, np.append(0, _EXPECTED), jac=True, bounds=bounds).x[1:]


def _trust(labels: Array, near_flagged: Array, near_cleared: Array) -> float:
    """How far the unlabelled neighbours of flagged rows are like the labelled ones, from 0 to 1.

    Where whole schemes were labelled at once, no accomplice is left to find, and the unlabelled neighbours are
    bystanders. That shows in their number: it is no more than the cleared neighbours lead one to expect.
    """
    unknown = np.isnan(labels)
    unknown_per_known = (near_cleared[unknown].sum() + 1) / (near_cleared[~unknown].sum() + 1)
    bystanders, accomplices = (near_flagged[labels == label].sum() * unknown_per_known for label in (0, 1))
    surplus = max(near_flagged[unknown].sum() - bystanders, 0)
    doubt = _BENEFIT_OF_DOUBT * unknown_per_known
    return min(1, (surplus + doubt) / (accomplices + doubt))
