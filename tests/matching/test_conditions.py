import re
import warnings
from datetime import UTC, datetime
from decimal import Decimal

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records
from tests.matching.questions import rows_of

NOTE = "it's $dataset` {0} // \\u0027"
ANN = "Ann@bank.org"


def payment(name, source, target, amount, day, **properties):
    return Record([Member(source)], [Member(target)], name, datetime(2024, 3, day, tzinfo=UTC), amount, properties)


def split(name, *paid):
    targets = [Member(f"o{n}", Decimal(amount), {"currency": unit}) for n, (amount, unit) in enumerate(paid)]
    return Record([Member("w")], targets, name)


LEDGER = Records.from_rows(
    [
        payment("t1", ANN, "bob", Decimal("9000.10"), 1, currency="EUR", **{"my note": NOTE}),
        payment("t2", ANN, "bob", 50, 2, currency="USD", dataset="old"),
        payment("t3", "bob", ANN, 9500, 3, currency="EUR", cash=True),
        payment("t4", "bob", "cy", 9000, 4),
        split("s1", ("0.1", "BTC"), ("0.7", "BTC")),
        split("s2", ("0.1", "BTC"), ("0.7", "ETH")),
    ],
    nodes={ANN: {"country": "NL", "zip": "007"}, "bob": {"country": "DE", "zip": "10"}},
)


TOKEN, HASH = "0x" + "aB" * 20, "0x" + "Cd" * 32
USD, EUR = {"currency": "USD"}, {"currency": "EUR"}
EXCHANGES = Records.from_rows(
    [
        Record([Member("p", 100, USD)], [Member("z", 90, EUR)], "changed", amount=100),
        Record([Member("q", 50, USD)], [Member("y", 20, EUR), Member("z", 25, EUR)], "shared"),
        Record([Member("r")], [Member("y", 20, EUR), Member("z", 25, USD)], "mixed"),
        Record([Member("s")], [Member("z")], HASH, amount=10**23, properties={"currency": TOKEN}),
    ]
)
ON_EXCHANGES = [
    (["currency = USD", "amount = 100"], ["changed"]),
    (["currency = EUR", "amount = 45"], ["shared"]),
    ("currency != GBP", ["changed", "shared", HASH]),
    (f"currency = {TOKEN.lower()}", [HASH]),
    (f"currency != {TOKEN.lower()}", ["changed", "shared"]),
    (f"id = 0x{HASH[2:].upper()}", [HASH]),
    ("id = SHARED", []),
    (f"amount = {10**23}", [HASH]),
]


@pytest.mark.long
def test_conditions_mean_the_same_in_memory_in_both_engines_and_in_the_query_shown(db, load):
    dataset, hypergraph = load(LEDGER), dh.Hypergraph(LEDGER)
    for pattern, where, expected in [
        ("a->b", "amount >= 9000.1", [["t1"], ["t3"]]),
        ("a->b", ["currency != EUR", "time < 2024-03-03 09:00"], [["t2"]]),
        ("a->b", [f'`my note` = "{NOTE}"', "a.zip = 007", "b.zip == 10"], [["t1"]]),
        ("a->b", "dataset = old", [["t2"]]),
        ("a->b", ["cash = true", "b.id = ann@BANK.org"], [["t3"]]),
        ("a->b,c", "amount = 0.8", [["s1"]]),
        ("a->b,c", "amount != 0.8", []),
        ("a->b; b->a", "a.country != b.country", [["t1", "t2", "t3"]]),
        ("a->b; b->a", "a.country = DE", [["t3", "t1", "t2"]]),
        ("a->b; b->c", ["2.amount < 1.amount", "1.time <= 2.time"], [["t1", "t4"]]),
        ("a->b; a->b", "2.amount > 1.amount", [["t2", "t1"]]),
    ]:
        tables = [dataset.match(pattern, where=where, engine=engine) for engine in ("native", "cypher")]
        for table in *tables, hypergraph.match(pattern, where=where):
            assert table["records"].tolist() == expected, where
    where = f'`my note` = "{NOTE}"'
    assert [row["records"] for row in db._connection.read(dataset.match_cypher("a->b", where=where))] == [["t1"]]


@pytest.mark.parametrize(("where", "expected"), ON_EXCHANGES)
def test_currencies_of_members_and_addresses_in_any_case_meet_conditions(where, expected):
    assert dh.Hypergraph(EXCHANGES).match("a->*", where=where)["records"].explode().tolist() == expected


@pytest.mark.long
def test_they_do_so_in_both_engines(load):
    dataset = load(EXCHANGES)
    for where, expected in ON_EXCHANGES:
        for engine in "native", "cypher":
            assert dataset.match("a->*", where=where, engine=engine)["records"].explode().tolist() == expected, where


@pytest.mark.parametrize(("sign", "expected"), [("=", ["1"]), (">", ["2"]), ("<=", ["1", "3"]), ("!=", ["2", "3"])])
def test_a_property_past_64_bits_is_compared_exactly(sign, expected):
    table = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "gas": [10**20 + 1, 10**20 + 2, 5]})
    assert (
        dh.Hypergraph(table).match("a->b", where=f"gas {sign} {10**20 + 1}")["records"].explode().tolist() == expected
    )


def test_two_texts_in_order_warn_that_they_are_not_numbers():
    with pytest.warns(dh.ResultWarning, match="'zip' is compared as text"):
        dh.Hypergraph(LEDGER).match("a->b", where="a.zip < b.zip")
    with warnings.catch_warnings(action="error"):
        dh.Hypergraph(LEDGER).match("a->b", where=["a.id < b.id", "a.zip != b.zip"])


def test_a_tag_is_a_condition_and_a_saved_match_repeats_it(db, load, cli):
    dataset = load(LEDGER)
    dataset.tag("bob", "dark market")
    where = ["a is 'dark market'", "b is not 'dark market'"]
    for engine in "native", "cypher":
        found = cli("match", dataset.name, "a->b; b->a", "--engine", engine, *(f"--where={w}" for w in where), "--json")
        assert "bob" in found.out, found.err
        table = dataset.match("a->b; b->a", where=where, engine=engine)
        assert (rows_of(table), table.attrs["engine"]) == ([("bob", ANN, ["t3", "t1", "t2"])], engine)
    assert table.attrs["provenance"]["command"].count("--where") == 2
    assert len(db._connection.read(dataset.match_cypher("a->b", where=where))) == 2
    assert [dataset.match("a->b", pins=pins).attrs["engine"] for pins in ({}, {"a": "bob"})] == ["native", "cypher"]
    with pytest.warns(dh.ResultWarning, match="No node has the tag 'mixr'"):
        assert dataset.match("a->b", where="a is mixr").empty


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("amount", "Write it like"),
        ("amount => 5", "Write it like"),
        ("amont > 5", "No record has a property 'amont'"),
        ("country = NL", "as in a.country"),
        ("amount > 9,000", "'amount' holds numbers"),
        ("a.zip > 9", "'zip' holds text"),
        ("time > yesterday", "'time' holds dates"),
        ("1.amount = a.country", "holds numbers, and"),
        ("amount > 1.amount", "Say whose amount"),
        ("currency = EUR and amount > 5", "give each condition apart"),
        ("3.amount > 5", "numbered from 1 to 2"),
        ("z.country = NL", "no letter 'z'"),
        ("a.country = x.com", "If x.com is text, put it in quotes"),
        ("a is mixer", "Tags are kept in a database"),
        (7, "not int"),
    ],
)
def test_a_mistake_is_an_error_and_not_an_empty_table(where, message):
    with pytest.raises(dh.InputError, match=re.escape(message)):
        dh.Hypergraph(LEDGER).match("a->b; b->c", where=where)
