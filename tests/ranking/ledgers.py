"""Small ledgers for the tests of rankings."""

import random

import numpy as np

from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.reasons import explain


def transfer(source, target, time=None, amount=None, currency=None):
    properties = {"currency": currency} if currency else {}
    return Record([Member(source, amount)], [Member(target, amount)], None, time, amount, properties)


def mix(time):
    """A CoinJoin among the nodes of a tangle."""
    sources, targets = ([Member(f"n{node}", 70) for node in side] for side in (range(5), range(5, 10)))
    return Record(sources, targets, f"mix{time}", time, None, {"currency": "EUR"})


def features_of(records):
    return Features(ledger_of(Records.from_rows(records)))


def reasons_of(ranked, identifier):
    """The reasons of one row, each with its own records."""
    row = ranked.features.arranged.ids(ranked.of).to_pylist().index(identifier)
    return explain(ranked.features, ranked.of, np.array([row]), ranked.labels, ranked.learned)[0]


def tangle(seed, *, nodes=25, records=150, times=True, amounts=True):
    """Records of every shape, with loops, ties in time, equal amounts, gaps and two currencies."""
    draw = random.Random(seed)

    def side():
        size = draw.choice([1] * 12 + [0, 2, 2, 3, 7])
        return [
            Member(
                f"n{int(nodes * draw.random() ** 2)}",
                draw.choice([None, 10, 11, 50, draw.randrange(500)]) if amounts else None,
            )
            for _ in range(size)
        ]

    return [
        Record(
            side(),
            side(),
            f"r{number}",
            draw.randrange(60) if times and draw.random() < 0.97 else None,
            None,
            {"currency": draw.choice(["EUR", "EUR", "JPY"])},
        )
        for number in range(records)
    ]


def town(seed=0, *, people=600, records=3000):
    """Random transfers over 200 steps, a third of them to one shop, and 20 mules that each pass on one large sum."""
    draw = random.Random(seed)
    rows = []
    for _ in range(records):
        payer, payee = (f"p{number}" for number in draw.sample(range(people), 2))
        rows.append(
            transfer(payer, "shop" if draw.random() < 0.3 else payee, draw.randrange(200), draw.randrange(10, 900))
        )
    for mule in range(20):
        time, amount = draw.randrange(190), 100 * draw.randrange(50, 90)
        rows.append(transfer(f"p{draw.randrange(people)}", f"mule{mule}", time, amount))
        rows.append(transfer(f"mule{mule}", f"p{draw.randrange(people)}", time + 1, amount * 97 // 100))
    return rows
