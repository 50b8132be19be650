"""Records as starts, stated balances, equal times, the line rules and the tables, on ledgers worked out by hand."""

import json
import threading
from concurrent.futures import CancelledError
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

import dhgraphdb as dh
from dhgraphdb import interruption
from dhgraphdb.model import balances
from dhgraphdb.model.columns import total
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.tracing import booking, ordering, replay
from dhgraphdb.tracing.accounting import rounded

pytestmark = pytest.mark.filterwarnings("error::dhgraphdb.ResultWarning")

RULES = ["haircut", "fifo", "lifo", "libr"]
INVOICE = [
    Path(__file__).parents[2] / f"examples/invoice/{name}.csv" for name in ("clinic", "mule", "cousin", "savings")
]


def pay(time, source, target, amount, id=None, **properties):
    sides = ([Member(node, amount)] if node else [] for node in (source, target))
    return Record(*sides, id, time, None, properties)


def ledger(*rows, stated=()):
    """`stated` has a node, an amount, the row of a record or None, and whether the balance holds after it."""
    records = Records.from_rows(rows)
    if stated:
        node, amount, record, after = map(list, zip(*stated, strict=True))
        records = replace(records, balances=balances.table(node, amount, record=record, after=after))
    return dh.Hypergraph(records)


def rests(graph, *start, **options):
    table = graph.trace(*start, held=True, **options)
    return {" ".join(filter(None, [rest["node"], rest["cut"]])): rest["amount"] for rest in table.attrs["rests"]}


def coin(node, amount, index):
    return Member(node, amount, {"index": index})


MULE = ledger(
    pay(0, "victim", "mule", 40, "honest"),
    pay(1, "victim", "mule", 100, "stolen"),
    pay(2, "mule", "shop", 80),
    pay(3, "firm", "mule", 80),
    pay(4, "mule", "car", 150),
    pay(5, "victim", "supplier", 7),
    stated=[("mule", 60, None, False)],
)


@pytest.mark.parametrize(
    ("taint", "whole", "first_30"),
    [
        ("haircut", {"shop": 40, "car": 45, "mule": 15}, {"shop": 12, "car": 13.5, "mule": 4.5}),
        ("fifo", {"car": 100}, {"car": 30}),
        ("lifo", {"shop": 80, "car": 20}, {"shop": 10, "car": 20}),
        ("libr", {"car": 50, "mule": 50}, {"mule": 30}),
    ],
)
def test_one_payment_is_traced_into_an_account_with_an_opening_balance(taint, whole, first_30):
    assert rests(MULE, record="stolen", taint=taint) == whole
    assert rests(MULE, record="stolen", taint=taint, amount="30") == first_30


def test_all_rules_side_by_side_and_the_account_of_each():
    table = MULE.trace(record="stolen", held=True, taint="all")
    assert list(table) == ["node", *RULES]
    assert table.values.tolist() == [["car", 45, 100, 20, 50], ["shop", 40, 0, 80, 0], ["mule", 15, 0, 0, 50]]
    assert table.attrs["accounting"][1] == (
        "fifo: 100.00 (in the data's own unit) started. 100.00 rests, 0.00 went in fees, and 0.00 was cut."
    )
    assert list(MULE.trace("car", held=True, taint="all", backward=True)) == ["node", *RULES[:3]]


def test_a_schedule_and_the_flows_show_each_entry():
    table = MULE.trace(record="stolen", schedule="mule")
    assert list(table) == ["record", "time", "parties", "paid", "amount", "balance", "held", "file", "line"]
    assert table.iloc[:, 2:7].values.tolist() == [
        [["victim"], 100, 100, 200, 100],
        [["shop"], -80, -40, 120, 60],
        [["firm"], 80, 0, 200, 60],
        [["car"], -150, -45, 50, 15],
    ]
    assert MULE.trace(record="stolen", schedule="supplier").empty
    table = MULE.trace(record="stolen", flows=True)
    assert list(table) == ["record", "time", "sources", "node", "paid", "amount", "hops", "file", "line"]
    assert table.iloc[:, 2:7].values.tolist() == [
        [["victim"], "mule", 100, 100, 1],
        [["mule"], "shop", 80, 40, 2],
        [["mule"], "car", 150, 45, 2],
    ]


def test_taint_that_two_starts_share_is_counted_once():
    bank = ledger(pay(0, "a", "b", 10, "first"), pay(0, "f", "b", 10), pay(1, "b", "c", 10, "second"))
    table = bank.trace(record=["first", "second"], held=True)
    assert (table["amount"].tolist(), table.attrs["totals"][0]["sent"]) == ([10, 5], 15)


def test_a_coin_is_named_by_its_index_and_outputs_are_cut_in_that_order():
    chain = ledger(
        Record([Member("v", 101)], [coin("z", 60, 0), coin("a", 40, 1)], "t", 0),
        Record([Member("v")], [coin("b", 5, 0)], "t:7", 0),
    )
    assert rests(chain, record="t:1") == {"a": 40}
    assert rests(chain, record="t:7") == {"b": 5}
    assert rests(chain, record="t", amount=70, taint="fifo") == {"z": 60, "a": 10}
    assert rests(chain, record="t", amount=70) == {"z": 42, "a": 28}
    assert rests(chain, record="t:1", backward=True) == {"v": 40}
    assert chain.trace(record="t").attrs["accounting"][0].startswith("100 satoshis started.")


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, dh.InputError, "needs a node or a record"),
        ({"record": "nothing"}, dh.NotFoundError, "no record 'nothing'"),
        ({"record": "stolen:3"}, dh.NotFoundError, "no output with the index 3"),
        ({"record": "stolen", "amount": 101}, dh.InputError, "delivers 100, which is less"),
        ({"record": "stolen", "amount": "1,5"}, dh.InputError, "a number above 0"),
        ({"node": "victim", "amount": 1}, dh.InputError, "part of one record"),
        ({"node": "car", "taint": "libr", "backward": True}, dh.InputError, "cannot run backward"),
        ({"node": "victim", "taint": "all"}, dh.InputError, "add --held"),
        ({"node": "victim", "held": True, "flows": True}, dh.InputError, "Choose one"),
        ({"node": "victim", "stop_at": True}, dh.InputError, "Tags are kept in a database"),
    ],
)
def test_a_question_with_no_answer_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        MULE.trace(**options)


@pytest.mark.parametrize("taint", RULES)
def test_cash_and_an_overdraft_are_cuts_and_no_fees(taint):
    rows = pay(0, "v", "mule", 100), pay(1, "mule", None, 30), pay(2, "mule", "shop", 10)
    with pytest.warns(dh.ResultWarning, match="overdraft|no payee"):
        table = ledger(*rows, stated=[("mule", -45, 0, False), ("mule", 15, 2, True)]).trace(
            "v", held=True, taint=taint
        )
    assert table.fillna("").values.tolist() == [
        ["mule", 45, "overdraft", "balance"],
        ["mule", 30, "unnamed", "balance"],
        ["mule", 15, "", "balance"],
        ["shop", 10, "", "none"],
    ]
    assert table.attrs["accounting"][0].endswith(
        "0.00 went in fees, and 75.00 was cut (overdraft 45.00, unnamed 30.00)."
    )


def test_a_row_that_a_statement_lacks_came_before_the_row_that_shows_it():
    rows = pay(0, "firm", "mule", 50), pay(1, "v", "mule", 100), pay(2, "mule", "shop", 20)
    running = [("mule", 50, 0, True), ("mule", 110, 1, True), ("mule", 30, 2, True)]
    with pytest.warns(dh.ResultWarning, match="A stated balance shows that tainted money left node 'mule'"):
        assert rests(ledger(*rows, stated=running), "v", taint="fifo") == {"mule gap": 50, "mule": 30, "shop": 20}


def test_an_overdraft_between_two_balances_is_known_by_their_arithmetic():
    rows = pay(0, "mule", "rent", 100), pay(1, "v", "mule", 100)
    with pytest.warns(dh.ResultWarning, match="overdraft"):
        found = rests(ledger(*rows, stated=[("mule", 30, 0, False), ("mule", 30, 1, True)]), "v")
    assert found == {"mule overdraft": 70, "mule": 30}
    with pytest.warns(dh.ResultWarning, match="More was paid than was seen to come in, at node 'mule'"):
        assert rests(ledger(*rows, stated=[("mule", 30, 0, False)]), "v") == {"mule": 100}


def test_a_statement_orders_its_own_day_though_a_shared_transfer_was_loaded_first():
    rows = pay(1, "v", "mule", 100), pay(1, "mule", "rent", 60), pay(1, "mule", "shop", 70)
    running = [("mule", 100, 1, False), ("mule", 40, 1, True), ("mule", 140, 0, True), ("mule", 70, 2, True)]
    assert rests(ledger(*rows, stated=running), "v") == {"mule": 50, "shop": 50}


def test_transfers_that_cross_on_their_way_make_no_gap():
    rows = pay(0, "v", "a", 100), pay(1, "a", "b", 50), pay(1, "b", "a", 50)
    running = [("a", 100, 0, True), ("a", 50, 1, True), ("a", 100, 2, True), ("b", 0, 2, True), ("b", 50, 1, True)]
    found = rests(ledger(*rows, stated=[("b", 50, None, False), *running]), "v")
    assert found == {"a": 75, "b": 25}


def test_a_balance_with_no_currency_is_in_its_accounts_only_one():
    rows = pay(0, "v", "mule", 10, currency="EUR"), pay(1, "mule", "shop", 20, currency="EUR")
    assert rests(ledger(*rows, stated=[("mule", 30, None, False)]), "v") == {"mule": 5, "shop": 5}


def test_the_forged_invoice_rests_where_the_statements_and_each_rule_say():
    with pytest.warns(dh.ResultWarning, match="no payee"):
        table = dh.Hypergraph(INVOICE).trace(record="2", held=True, taint="all").set_index("node")[RULES]
    assert table.sum().tolist() == [18_000] * 4
    assert table.loc[["jeweller", "mule"]].values.tolist() == [[5_400, 0, 9_000, 0], [2_400, 4_000, 0, 4_000]]


def test_a_payment_waits_only_until_its_payer_can_cover_it():
    rows = pay(1, "router", "x", 9), pay(1, "router", "y", 9), pay(1, "thief", "router", 9), pay(1, "f", "router", 9)
    assert rests(ledger(*rows), "thief") == {"x": 9}
    assert ledger(*rows).path("thief", "x")["target"].tolist() == ["router", "x"]
    assert rests(ledger(pay(0, "f", "router", 18), *rows), "thief") == {"router": 9}


def test_an_exchange_stretches_the_line_by_its_rate():
    euros, dollars = {"currency": "EUR"}, {"currency": "USD"}
    bank = ledger(
        pay(0, "firm", "mule", 60, **euros),
        pay(1, "thief", "mule", 40, **euros),
        Record([Member("mule", 100, euros)], [Member("a", 150, dollars), Member("b", 50, dollars)], time=2),
    )
    assert rests(bank, "thief", taint="fifo") == {"a": 30, "b": 50}


@pytest.mark.parametrize("taint", RULES)
@pytest.mark.parametrize("wei", [10**21 + 1, 7 * 10**40 + 3, Decimal("123456789012345678901.123456789012345678")])
def test_an_account_that_is_emptied_keeps_no_dust_and_passes_on_every_digit(taint, wei):
    first, whole = 10**18 + 7, total([10**18 + 7, wei])
    rows = pay(0, "a", "b", first), pay(1, "a", "b", wei), pay(2, "b", "c", whole)
    table = ledger(*rows, pay(3, "f", "b", wei), pay(4, "b", "clean", wei)).trace("a", taint=taint)
    assert table[["node", "amount"]].values.tolist() == [["b", whole], ["c", whole]]


def test_a_small_remainder_of_a_large_sum_is_right():
    assert rests(ledger(pay(0, "a", "b", 10**24 + 1), pay(1, "b", "c", 10**24)), "a") == {"c": 10**24, "b": 1}


def test_a_table_for_the_eye_has_each_currencys_decimals():
    rows = [
        pay(t, *nodes, 100, currency=unit)
        for unit in ("JPY", "GBP")
        for t, nodes in enumerate(["am", "fm", "gm", "mx"])
    ]
    table = rounded(ledger(*rows).trace("a", held=True))
    assert table["amount"].map(str).tolist() == ["67", "66.67", "33", "33.33"]


def test_a_wallet_of_many_tokens_names_each_once():
    tokens = [pay(0, "thief", "wallet", 1, currency=f"nft{i}") for i in range(300)]
    with pytest.warns(dh.ResultWarning, match="change of currency"):
        table = ledger(*tokens, *(pay(1, "wallet", f"s{i}", 2, currency="ETH") for i in range(300))).trace(
            "thief", held=True
        )
    assert (len(table), set(table["cut"]), table["amount"].sum()) == (300, {"currency"}, 300)


def test_a_replay_can_be_stopped():
    MULE.trace("victim")
    stop = threading.Event()
    stop.set()
    with interruption.stopped_by(stop), pytest.raises(CancelledError):
        MULE.trace("victim")


@pytest.mark.long
def test_a_real_payment_rests_where_exact_code_says(data):
    expected = json.loads((data / "expected" / "tracing.json").read_text())
    chain = dh.Hypergraph(data / expected["file"])
    for rule, wanted in expected["rules"].items():
        found = chain.trace(record=expected["record"], taint=rule, held=True).set_index("node")["amount"]
        assert (len(found), found.sum()) == (wanted["nodes"], pytest.approx(wanted["held"], rel=1e-11))
        assert found[list(wanted["largest"])].to_dict() == pytest.approx(wanted["largest"], rel=1e-11)
        assert found[:5].tolist() == pytest.approx(list(wanted["largest"].values()), rel=1e-11)


def test_each_kernel_is_compiled_for_one_signature_only():
    MULE.trace("victim")
    kernels = booking._book, ordering._place_groups, replay._replay, replay._note_what_is_left
    assert all(len(kernel.signatures) <= 1 for kernel in kernels)
