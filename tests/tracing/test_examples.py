"""Small ledgers whose traces can be worked out by hand."""

from decimal import Decimal

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records

pytestmark = pytest.mark.filterwarnings("error::dhgraphdb.ResultWarning")


def pay(time, source, target, amount, **properties):
    return Record([Member(source, amount)], [Member(target, amount)], time=time, properties=properties)


def amounts(table):
    return dict(zip(table["node"], table["amount"], strict=True))


def ledger(*rows):
    return dh.Hypergraph(Records.from_rows(rows))


@pytest.fixture
def stored(load):
    return lambda *rows: load(Records.from_rows(rows))


def test_haircut_counts_clean_receipts_and_time_and_load_order():
    bank = ledger(
        pay(0, "firm", "mule", 300),
        pay(1, "mule", "too-early", 100),
        pay(1, "thief", "mule", 200),
        pay(1, "mule", "shop", 100),
        pay(2, "mule", "car", 1_000),
        pay(3, "firm", "mule", 50),
        pay(4, "mule", "clean", 50),
    )
    with pytest.warns(dh.ResultWarning, match="More was paid than was seen to come in, at node 'mule'"):
        table, from_then = bank.trace("thief"), bank.between(1).trace("thief")
    assert list(table) == ["node", "hops", "time", "amount", "record"]
    assert table.drop(columns="record").values.tolist() == [["mule", 1, 1, 200], ["shop", 2, 1, 50], ["car", 2, 2, 150]]
    assert table.attrs["cut"] == {}
    assert amounts(bank.trace("thief", taint="poison")) == {"mule": 200, "shop": 100, "car": 1_000, "clean": 50}
    assert amounts(from_then) == amounts(table)
    assert bank.trace("clean").empty
    assert amounts(bank.trace("clean", backward=True)) == {"mule": 50, "firm": 50}


def test_a_transfer_of_zero_carries_no_taint():
    spam = Record([Member("b")], [Member("x"), Member("y")], time=2, amount=0)
    bank = ledger(pay(0, "a", "lookalike", 0), pay(1, "a", "b", 5), pay(2, "b", "c", 0), spam, pay(3, "c", "d", 9))
    for taint in ("haircut", "poison"):
        assert amounts(bank.trace("a", taint=taint)) == amounts(bank.trace("a", taint=taint, hops=1)) == {"b": 5}
        assert amounts(bank.trace("d", taint=taint, backward=True)) == {"c": 9}
    assert bank.path("a", "d").empty


def test_a_trace_from_several_nodes_is_saved_with_its_command(stored, tmp_path):
    bank = stored(pay(0, "a", "m", 10), pay(0, "b", "m", 30), pay(0, "firm", "m", 40), pay(1, "m", "out", 20))
    table = bank.trace(["a", "b", "a"])
    assert (amounts(table), table.attrs["node"]) == ({"m": 40, "out": 10}, ["a", "b"])
    assert bank.trace(["a"]).attrs["node"] == "a"
    case = bank.new_case(bank.name)
    case.save(table)
    assert f"dhgraphdb trace {bank.name} a b --taint haircut" in case.report(tmp_path / "case.html").read_text()
    with pytest.raises(dh.InputError, match="empty"):
        bank.trace([])


def test_coins_are_followed_in_place_of_balances_and_change_is_no_receipt():
    def coin(node, amount, index):
        return Member(node, amount, {"index": index})

    chain = ledger(
        Record([Member("thief", 100)], [coin("a", 100, 0)], "stolen", 0),
        Record([Member("firm", 100)], [coin("a", 100, 0)], "earned", 0),
        Record([Member("a", 100, {"spends": "earned:0"})], [coin("baker", 100, 0)], "bread", 1),
        Record([Member("a", 100, {"spends": "stolen:0"})], [coin("b", 30, 0), coin("a", 69, 1)], "peel", 2),
        Record([Member("a", 69, {"spends": "peel:1"})], [coin("c", 69, 0)], "rest", 3),
    )
    for taint in ("haircut", "poison"):
        table = chain.trace("thief", taint=taint)
        assert table[["node", "hops", "amount"]].values.tolist() == [["a", 1, 100], ["b", 2, 30], ["c", 2, 69]]
    assert amounts(chain.trace("baker", backward=True)) == {"a": 100, "firm": 100}
    assert chain.path("thief", "c")["record"].tolist() == ["stolen", "peel", "rest"]
    assert chain.path("thief", "baker").empty


@pytest.mark.parametrize("times", [(0, 0, 0), (3, 2, 1), (2, 1, 3), (1, 3, 2)])
def test_a_coin_is_followed_whatever_the_times_and_the_load_order(times):
    chain = ledger(
        Record([Member("b", 9, {"spends": "second:0"})], [Member("c", 8)], "third", times[2]),
        Record([Member("a", 9, {"spends": "first:0"})], [Member("b", 9, {"index": 0})], "second", times[1]),
        Record([Member("thief", 9)], [Member("a", 9, {"index": 0})], "first", times[0]),
    )
    assert amounts(chain.trace("thief")) == {"a": 9, "b": 9, "c": 8}
    assert amounts(chain.trace("c", backward=True)) == {"b": 8, "a": 8, "thief": 8}
    assert chain.path("thief", "c")["record"].tolist() == ["first", "second", "third"]
    with pytest.warns(dh.ResultWarning, match="hops"):
        assert chain.trace("thief", hops=1).attrs["cut"] == {"hops": ["a"]}
    with pytest.warns(dh.ResultWarning, match="hops"):
        assert chain.trace("c", hops=1, backward=True).attrs["cut"] == {"hops": ["b"]}


def test_coins_that_come_from_each_other_are_refused():
    chain = ledger(
        Record([Member("thief", 9), Member("b", 9, {"spends": "y:0"})], [Member("a", 9, {"index": 0})], "x", 0),
        Record([Member("a", 9, {"spends": "x:0"})], [Member("b", 9, {"index": 0})], "y", 1),
    )
    with pytest.raises(dh.InputError, match=r"Record '[xy]' spends a coin that comes from its own outputs"):
        chain.trace("thief")


def test_a_payment_with_no_time_is_named_as_a_cut():
    with pytest.warns(dh.ResultWarning, match="no time were left out"):
        table = ledger(pay(0, "a", "b", 5), pay(None, "b", "c", 5)).trace("a", held=True)
    assert (table.values.tolist(), table.attrs["cut"]) == ([["b", 5, "no_time", "payments"]], {"no_time": ["b"]})


def test_currencies_are_never_added_together():
    euros, dollars = {"currency": "EUR"}, {"currency": "USD"}
    bank = ledger(
        pay(0, "thief", "mule", 100, **euros),
        pay(0, "thief", "mule", 7, **dollars),
        pay(0, "firm", "mule", 21, **dollars),
        Record([Member("mule", 28, dollars)], [Member("abroad", 4_000, {"currency": "JPY"})], time=1),
        Record([Member("x", 1, euros), Member("y", 1, dollars)], [Member("z", 3, {"currency": "JPY"})], "mix", 2),
    )
    rows = bank.trace("thief")[["node", "amount", "currency"]].values.tolist()
    assert rows == [["mule", 100, "EUR"], ["mule", 7, "USD"], ["abroad", 1_000, "JPY"]]
    with pytest.raises(dh.InputError, match="'mix' turns EUR and USD into JPY"):
        bank.trace("x")


def test_amounts_are_exact():
    wei, ether = 10**25 + 1, Decimal("1.000000000000000001")
    bank = ledger(
        *(pay(0, "a", "b", Decimal(text)) for text in ("0.10", "0.20")),
        *(pay(time, *nodes, wei) for time, nodes in enumerate(["wx", "xy"])),
        pay(0, "e", "f", ether),
    )
    assert amounts(bank.trace("a")) == {"b": 0.3}
    assert amounts(bank.trace("w")) == {"x": wei, "y": wei}
    assert amounts(bank.trace("e")) == {"f": ether}


def test_a_long_mixing_neither_loses_taint_nor_makes_any():
    rows = [pay(0, "thief", "pool", 1_000)]
    for time in range(1, 120):
        rows += [pay(time, "firm", "pool", 1_000 + time), pay(time, "pool", "sink", 977)]
    with pytest.warns(dh.ResultWarning, match="More was paid"):
        table = ledger(*rows, pay(200, "pool", "sink", 10**6)).trace("thief")
    assert amounts(table) == {"pool": 1_000, "sink": 1_000}


def test_the_only_member_of_a_side_moves_the_records_amount():
    rows = [("f", "b", 30), ("a", "b", 10), ("b", "c", 20)]
    bank = ledger(*(Record([Member(a)], [Member(b)], time=1, amount=amount) for a, b, amount in rows))
    assert amounts(bank.trace("a")) == {"b": 10, "c": 5}


def test_data_with_no_amounts_or_times_is_traced_with_notices():
    mail = dh.Hypergraph([({"c"}, {"early"}), ({"a"}, {"b", "c"}), ({"c"}, {"d"})])
    with pytest.warns(dh.ResultWarning) as caught:
        table = mail.trace("a")
    assert [("no times" in str(w.message), "poison" in str(w.message)) for w in caught] == [
        (True, False),
        (False, True),
    ]
    assert (table["node"].tolist(), table["amount"].isna().all()) == (["b", "c", "d"], True)
    with pytest.raises(dh.InputError, match=r"no amount for node 'a'.*poison"):
        mail.trace("a", taint="haircut")


def test_gaps_in_the_data_are_never_guessed_at(stored):
    bank = stored(pay(0, "f", "b", None), pay(1, "a", "b", 5), pay(2, "b", "c", 5), pay(None, "x", "y", 5))
    with pytest.raises(dh.InputError, match="no amount for node 'b'"):
        bank.trace("a")
    with pytest.warns(dh.ResultWarning, match="no time were left out: 1"):
        assert bank.trace("x").empty
    bank.query("MATCH (:Node {dataset: $dataset, id: 'f'})-->()-[r]->() SET r.amount = -5", write=True)
    with pytest.raises(dh.InputError, match="a negative amount"):
        bank.trace("a")


def test_records_made_in_cypher_follow_the_loaded_ones(stored):
    bank = stored(pay(1, "a", "b", 8), pay(1, "x", "y", 1))
    bank.query(
        """MATCH (b:Node {dataset: $dataset, id: 'b'}), (y:Node {dataset: $dataset, id: 'y'})
        CREATE (b)-[:SOURCE]->(:Hyperedge {dataset: $dataset, id: 'new', time: 1, amount: 2})-[:TARGET]->(y)""",
        write=True,
    )
    assert amounts(bank.trace("a")) == {"b": 8, "y": 2}
    assert amounts(bank.trace("y", backward=True)) == {"b": 2, "x": 1, "a": 2}


def test_each_limit_says_where_it_cut(stored):
    bank = stored(*(pay(time, *nodes, 9 - time) for time, nodes in enumerate(["ab", "bc", "cd"])), pay(9, "z", "c", 1))
    bank.tag("c", "exchange")
    bank.tag("b", "mule")
    for dataset, options, reached, cut in [
        (bank, {"hops": 2}, "bc", {"hops": ["c"]}),
        (bank, {"min_amount": "7.5"}, "bc", {"min_amount": ["d"]}),
        (bank, {"stop_at": "exchange"}, "bc", {"stop_at": ["c"]}),
        (bank, {"stop_at": True}, "b", {"stop_at": ["b"]}),
        (bank, {"max_degree": 2}, "bc", {"max_degree": ["c"]}),
        (bank, {"max_records": 1}, "b", {"max_records": ["b"]}),
        (bank.between(None, 2), {}, "bc", {"window": ["c"]}),
    ]:
        with pytest.warns(dh.ResultWarning, match="node '[bcd]'"):
            table = dataset.trace("a", **options)
        assert ("".join(table["node"]), table.attrs["cut"]) == (reached, cut)
    assert bank.trace("a", hops=3, max_records=3).attrs["cut"] == {}
    for options in ({"hops": 0}, {"hops": 1.5}, {"taint": "fofi"}, {"min_amount": "much"}, {"min_amount": -1}):
        with pytest.raises(dh.InputError):
            bank.trace("a", **options)
    with pytest.warns(dh.ResultWarning) as caught:
        bank.trace("a", stop_at=["exchnage"])
    assert "No node has a tag with 'exchnage'" in str(caught[0].message)
    with pytest.raises(dh.NotFoundError, match="no node 'A'"):
        bank.trace("A")


def test_routes_come_earliest_first_with_the_fewest_hops():
    hops = [(0, "yb"), (1, "ax"), (2, "xy"), (3, "yb"), (4, "ay"), (5, "yb"), (6, "ab"), (7, "ba")]
    bank = ledger(*(pay(time, *nodes, 1) for time, nodes in hops))

    def routes(table):
        return [route["time"].tolist() for _, route in table.groupby("route")]

    assert routes(bank.path("a", "b")) == [[1, 2, 3], [4, 5], [6]]
    assert routes(bank.path("a", "b", limit=1)) == [[1, 2, 3]]
    assert routes(bank.path("a", "a")) == [[6, 7]]
    assert list(bank.path("b", "x")) == ["route", "step", "source", "target", "time", "amount", "record"]


def test_the_wannacry_ransoms_leave_in_two_sweeps(data):
    address = "115p7UMMngoj1pMvkpHijcRdfJNXj6LrLn"
    table = dh.Hypergraph(data / "transactions" / "wannacry-rawaddr.json").trace(address)
    assert table["record"].nunique() == 2
    assert set(table["time"].dt.date) == {pd.Timestamp("2017-08-03").date()}
    assert 0.99 * 1_441_067_602 < table["amount"].sum() <= 1_441_067_602  # the file's own `total_sent`, less fees


def test_a_backward_haircut_shares_a_payment_among_all_who_funded_it():
    bank = ledger(pay(1, "a", "b", 100), pay(2, "x", "b", 100), pay(3, "b", "c", 100), pay(4, "b", "d", 400))
    assert amounts(bank.trace("c", backward=True)) == {"b": 100, "x": 50, "a": 50}
    assert amounts(bank.trace("d", backward=True)) == {"b": 400, "x": 50, "a": 50}


def test_a_missing_currency_is_reported_where_it_stops_taint():
    bank = ledger(Record([Member("a", 5)], [Member("b", 5)], "t", 1, None, {"currency": "USD"}), pay(2, "b", "c", 5))
    with pytest.warns(dh.ResultWarning, match="some have none.*at node 'b'"):
        assert amounts(bank.trace("a")) == {"b": 5}
