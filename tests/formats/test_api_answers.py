"""Answers that come in pages, and those of the XRP Ledger, Stellar and Blockscout."""

import json
import warnings
from datetime import UTC, datetime

import pytest

from dhgraphdb.errors import ResultWarning
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved

ANN, BOB, TOKEN = ("0x" + digit * 40 for digit in "abd")


def loaded(folder, *answers):
    """The records of a file for each answer, and all the warnings as one text."""
    files = [saved(folder, json.dumps(answer), f"{number}.json") for number, answer in enumerate(answers)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        records = read(files)
    return records, " ".join(str(warning.message) for warning in caught)


def legs(records):
    return [
        [(m.node, str(m.amount), (row.properties | m.properties).get("currency")) for m in (*row.sources, *row.targets)]
        for row in records.rows()
    ]


def rows(*amounts, payer=ANN):
    return [{"from": payer, "to": f"shop {amount}", "amount": amount} for amount in amounts]


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ({"has_more": True}, {"has_more": False}),
        ({"has_more": True, "next_cursor": "a"}, {"has_more": False, "next_cursor": "b"}),
        ({"next_page_params": {"index": 7}}, {"next_page_params": None}),
        ({"meta": {"links": {"next": "?page=2"}}}, {"meta": {}}),
        ({"pageKey": "a"}, {}),
        ({"last": False}, {"last": True}),
        ({"total_transactions": 3}, {"total_transactions": 3}),
        ({"page": 1, "totalPages": 2}, {"page": 2, "totalPages": 2}),
        ({"_links": {"next": {"href": "?limit=2"}}}, {"_links": {"next": {"href": "?limit=2"}}}),
    ],
)
def test_a_page_warns_unless_the_others_are_in_the_load(tmp_path, first, last):
    first, last = {"data": rows(1, 2)} | first, {"data": rows(3)} | last
    records, said = loaded(tmp_path, first)
    assert "more pages" in said
    assert "more pages" in records.readings[0].doubts[-1]
    assert "more pages" in loaded(tmp_path, first, first)[1]
    assert "more pages" not in loaded(tmp_path, last, first)[1]


def test_the_last_page_of_another_address_completes_nothing(tmp_path):
    assert "0.json: It has more" in loaded(tmp_path, {"data": rows(1), "next": "a"}, {"data": rows(2, payer=BOB)})[1]


def test_a_missing_page_in_the_middle(tmp_path):
    pages = [{"items": rows(page), "page": page, "total_pages": 3} for page in (1, 3)]
    assert "2 of 3 pages" in loaded(tmp_path, pages)[1]


def test_a_row_with_a_total_is_no_page(tmp_path):
    assert "more pages" not in loaded(tmp_path, [{"from": "a", "to": "b", "total": 30, "items": [{"sku": 1}]}])[1]


def xrp(hash, amount, meta=None, **more):
    payment = {"TransactionType": "Payment", "Account": "rAnn", "Destination": "rBob", "Fee": "10", "date": 762_825_600}
    meta = {"TransactionResult": "tesSUCCESS"} | (meta or {})
    return {"tx": payment | {"hash": hash, "Amount": amount} | more, "meta": meta, "validated": True}


def test_xrp_counts_from_2000_and_moves_what_was_delivered(tmp_path):
    dollars = {"currency": "USD", "issuer": "rGate", "value": "4"}
    paid = {"FinalFields": {"Account": "rAnn", "Balance": "290"}, "PreviousFields": {"Balance": "1000"}}
    changes = {"AffectedNodes": [{"ModifiedNode": paid | {"LedgerEntryType": "AccountRoot"}}]}
    transactions = [
        xrp("A", "9000000", {"delivered_amount": "5"}, Flags=0x20000),
        xrp("B", dollars, changes, SendMax="900"),
        xrp("C", "1", {"TransactionResult": "tecPATH_DRY"}),
    ]
    records, said = loaded(tmp_path, {"result": {"account": "rAnn", "transactions": transactions}})
    assert legs(records) == [
        [("rAnn", "5", "XRP drops"), ("rBob", "5", "XRP drops")],
        [("rAnn", "700", "XRP drops"), ("rBob", "4", "USD.rGate")],
    ]
    assert records.rows()[0].time == datetime(2024, 3, 4, tzinfo=UTC)
    assert not said


def test_xrp_warns_of_what_it_cannot_know(tmp_path):
    said = loaded(tmp_path, [xrp("A", "9", Flags=0x20000), xrp("B", "1", TransactionType="EscrowFinish")])[1]
    assert "only the most that could move" in said
    assert "EscrowFinish" in said


def test_a_stellar_path_payment_leaves_as_one_asset_and_arrives_as_another(tmp_path):
    shared = {"created_at": "2024-03-04T00:00:00Z", "transaction_hash": "ab", "source_account": "GANN", "type_i": 0}
    path = {"type": "path_payment_strict_send", "from": "GANN", "to": "GBOB", "amount": "2.5"}
    path |= {"asset_type": "credit_alphanum4", "asset_code": "USD", "asset_issuer": "GGATE"}
    path |= {"source_amount": "30", "source_asset_type": "native"}
    created = {"type": "create_account", "funder": "GANN", "account": "GCY", "starting_balance": "1"}
    operations = [path | {"id": "1"}, created | {"id": "2"}, path | {"id": "3", "transaction_successful": False}]
    records, said = loaded(tmp_path, {"_embedded": {"records": [shared | one for one in operations]}})
    assert legs(records) == [
        [("GANN", "30", "XLM"), ("GBOB", "2.5", "USD:GGATE")],
        [("GANN", "1", "XLM"), ("GCY", "1", "XLM")],
    ]
    assert not said


def test_blockscouts_transaction_has_its_tokens(tmp_path):
    ann, bob, token = ({"hash": address, "is_contract": False} for address in (ANN, BOB, TOKEN))
    moved = {"from": ann, "to": bob, "token": {"address_hash": TOKEN}, "total": {"decimals": "2", "value": "150"}}
    answer = {"hash": "0x01", "from": ann, "to": token, "value": "7", "status": "ok", "token_transfers": [moved]}
    records, said = loaded(tmp_path, answer | {"token_transfers_overflow": True})
    assert legs(records) == [[(ANN, "7", None), (TOKEN, "7", None)], [(ANN, "1.5", TOKEN), (BOB, "1.5", TOKEN)]]
    assert "only the first token transfers" in said
