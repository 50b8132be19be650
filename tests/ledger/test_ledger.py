"""The ledger of records in memory, and that of the same records in Neo4j."""

from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pytest

import dhgraphdb as dh
from dhgraphdb.ledger import cache, stored
from dhgraphdb.ledger.columns import NONE
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.model.records import Member, Record, Records


def day(number):
    return datetime(2024, 3, number, 0, 0, 0, 7, UTC)


RECORDS = Records.from_rows(
    [
        Record([Member("a", 10**20 + 1)], [Member("b", 2**60 + 1, {"index": i}) for i in (0, 1)], "made", day(2)),
        Record([Member("b", 2**60 + 1, {"spends": "made:1"})], [Member("c", 3, {"index": 0})], "spent", day(1)),
        Record([Member("c", Decimal("2.50"))], [Member("a", Decimal("5.0"), {"currency": "USD"})], None, None),
        Record([Member("c")], [], "cash", day(3), Decimal("0.1"), {"currency": "EUR"}),
    ],
    nodes={"idle": {}},
)


def told(ledger):
    legs, ids, nodes = ledger.legs, ledger.records.to_pylist(), ledger.nodes.to_pylist()
    amounts = legs.amount.exact(np.arange(len(legs.record)))
    columns = legs.record, legs.side, legs.node, amounts, legs.currency, legs.position, legs.coin
    return {
        "nodes": sorted(nodes),
        "records": list(zip(ids, ledger.time.to_pylist(), ledger.amount.exact(np.arange(len(ids))), strict=True)),
        "legs": [
            (ids[record], side, nodes[node], str(amount), ledger.currencies[currency], position, coin != NONE)
            for record, side, node, amount, currency, position, coin in zip(*columns, strict=True)
        ],
    }


def test_each_listing_is_a_leg_with_its_exact_amount_and_its_coin():
    ledger = ledger_of(RECORDS)
    assert told(ledger)["legs"] == [
        ("made", 0, "a", str(10**20 + 1), "", NONE, False),
        ("made", 1, "b", str(2**60 + 1), "", 0, False),
        ("made", 1, "b", str(2**60 + 1), "", 1, True),
        ("spent", 0, "b", str(2**60 + 1), "", NONE, True),
        ("spent", 1, "c", "3", "", 0, False),
        ("3", 0, "c", "2.50", "", NONE, False),
        ("3", 1, "a", "5.0", "USD", NONE, False),
        ("cash", 0, "c", "None", "EUR", NONE, False),
    ]
    assert (ledger.legs.coin[2], ledger.clock) == (ledger.legs.coin[3], "dates")


def test_a_stored_ledger_is_the_same_and_is_cached_until_a_write(load, monkeypatch):
    monkeypatch.setattr(cache, "SMALLEST", 0)
    dataset, expected = load(RECORDS), told(ledger_of(RECORDS))
    scope = dataset._scope
    assert told(stored.read_ledger(scope)) == expected
    window = told(stored.read_ledger(scope.between("2024-03-03", None)))
    assert (window["nodes"], window["legs"]) == (["c"], expected["legs"][-1:])
    assert told(stored.read_ledger(scope.between("2025", None))) == {"nodes": [], "records": [], "legs": []}

    dataset.query("MATCH (:Node {dataset: $dataset, id: 'c'})-[r]->({id: '3'}) SET r.amount = 4.5", write=True)
    assert stored.cached(scope) is None
    assert told(stored.read_ledger(scope))["legs"][5][3] == "4.5"

    dataset.query("MATCH (h:Hyperedge {dataset: $dataset, id: 'cash'}) SET h.time = 3", write=True)
    with pytest.raises(dh.InputError, match="Record 'cash' has a time of another kind"):
        stored.read_ledger(scope)


def test_a_stale_or_damaged_file_is_a_miss(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "SMALLEST", 0)
    file, ledger = tmp_path / "bank.ledger", ledger_of(RECORDS)
    cache.put(file, "now", ledger)
    assert told(cache.get(file, "now")) == told(ledger)
    assert cache.get(file, "later") is None
    file.write_bytes(file.read_bytes()[:-20] + bytes(20))
    assert cache.get(file, "now") is None
