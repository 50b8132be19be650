"""The rule that turns a record into payments, and that the ranking and the detectors both follow it."""

from collections import Counter

import numpy as np
import pytest

from dhgraphdb.detectors.alerts import Search
from dhgraphdb.detectors.timed_payments import timed_payments
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.ledger.payments import parties_of, payments_of
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.ranking.features import Features
from tests.detectors.ledgers import ledger
from tests.ranking.ledgers import tangle


def told(records, loops="target"):
    """Each payment as `source>target paid`, and what was received where that differs."""
    held = ledger_of(records)
    payments, _ = payments_of(held, parties_of(held), loops)
    names = [*held.nodes.to_pylist(), "pool"]

    def text(money, row):
        return f"{money.value[row]:g}{held.currencies[money.currency[row]]}"

    amounts = [[text(payments.paid, row), text(payments.received, row)] for row in range(len(payments.record))]
    return sorted(
        " ".join([f"{names[source]}>{names[target]}", *dict.fromkeys(both)])
        for source, target, both in zip(payments.source, payments.target, amounts, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        pytest.param("a:10>b:9", ["a>b 9"], id="a fee is no payment"),
        pytest.param("a:10>b", ["a>b 10"], id="only the source has an amount"),
        pytest.param("a:4,a:6>b:3,b:7", ["a>b 10"], id="listed twice"),
        pytest.param("a:30,b:10>c:8,d:32", ["a>c 6", "a>d 24", "b>c 2", "b>d 8"], id="in proportion"),
        pytest.param("a:50,b:10>c:40,a:20", ["a>c 30", "b>c 10"], id="change"),
        pytest.param("a:3,b:10>a:8,c:5", ["b>a 5", "b>c 5"], id="a source that gains"),
        pytest.param("a:5>b:5,c:0", ["a>b 5", "a>c nan"], id="nothing is no amount"),
        pytest.param("a:7:EUR>b:900:JPY", ["a>b 7EUR 900JPY"], id="converted"),
        pytest.param("a:7:EUR>a:900:JPY", [], id="converted for oneself"),
        pytest.param("a:1:EUR,b:1:JPY>c:5:EUR", ["a>c 1EUR", "b>c 1JPY"], id="sources in two currencies"),
        pytest.param(
            "a:10,b:10,c:10>p:10,q:10,r:10",
            ["a>pool 10", "b>pool 10", "c>pool 10", "pool>p 10", "pool>q 10", "pool>r 10"],
            id="a mix",
        ),
    ],
)
def test_the_payments_of_a_record(text, expected):
    assert told(ledger(text)) == expected


def test_loops_settle_only_what_the_amounts_do_not():
    assert told(ledger("a,b>a,c"), "target") == ["a>c nan", "b>c nan"]
    assert told(ledger("a,b>a,c"), "source") == ["b>a nan", "b>c nan"]
    assert told(ledger("a:9>a:4,c:5"), "source") == ["a>c 5"]


def test_a_records_own_amount_is_not_taken_for_one_in_another_currency():
    record = Record([Member("a")], [Member("b", None, {"currency": "JPY"})], None, None, 7, {"currency": "EUR"})
    assert told(Records.from_rows([record])) == ["a>b 7EUR"]


@pytest.mark.parametrize(("sources", "payments"), [(20, 20 * 30), (21, 21 + 30)])
def test_a_crowded_record_has_a_pool(sources, payments):
    sides = ([Member(f"{side}{number}") for number in range(size)] for side, size in (("s", sources), ("t", 30)))
    assert len(told(Records.from_rows([Record(*sides)]))) == payments


@pytest.mark.parametrize("loops", ["source", "target"])
def test_an_alert_and_a_rank_describe_the_same_payments(loops):
    rows = [row for row in tangle(8) if row.time is not None]
    held = ledger_of(Records.from_rows(rows))

    def counted(nodes, records, *columns):
        source, target, record, amount = columns
        ids = (own.take(rows).to_pylist() for own, rows in ((nodes, source), (nodes, target), (records, record)))
        return Counter(zip(*ids, np.nan_to_num(amount), strict=True))

    timed, features = timed_payments(Search(held, loops, None, 3, Sampling())), Features(held, loops)
    ranked, arranged = features.payments, features.arranged
    of_alerts = counted(held.nodes, held.records, timed.source, timed.target, timed.record, timed.received.value)
    ends = ranked.source.node, ranked.target.node
    assert of_alerts == counted(arranged.nodes, arranged.records, *ends, ranked.record, ranked.amount)
    assert of_alerts.total() > len(rows)
