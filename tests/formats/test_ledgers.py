"""Exports of explorers and payment processors, and ledgers of many people's payments."""

import json

import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved
from tests.formats.test_money import H1, H2, USUAL, load, paid

SPENT = [*USUAL, "me>cafe 3"]
NAMED = "Name,Date,Text,Amount|Jo,2024-03-14,shop,-5|Jo,2024-03-15,boss,100|Jo,2024-03-16,cafe,-3"
CUSTOMERS = "Date,Customer ID,Text,Amount|2024-03-14,c1,shop,-5|2024-03-15,c2,boss,100"

TABLES = {
    "a coin beside its valuation": ("block,from,to,usd_amount,gas_amount,ada_amount|1,a,b,9.5,1,20", ["a>b 20"]),
    "a valuation beside a fee": ("block,from,to,usd_amount,fee_amount|1,a,b,9.5,9", ["a>b 9.5"]),
    "a handle beside a name": ("Sender name,Sender VPA,Payee name,Payee VPA,Amount|Jo,j@x,Jo,k@x,5", ["j@x>k@x 5"]),
    "errors": ("from,to,amount,errors|a,b,5,Bad PIN|a,c,6,|a,d,7,[]", ["a>c 6", "a>d 7"]),
    "thousands of yen": ('Date,Text,Amount (JPY)|2024-03-14,shop,"-1,500"', ["me>shop 1500 JPY"]),
    "customers and merchants": (
        "Date,Customer,Merchant,Amount|2024-03-14,c1,m1,-5|2024-03-15,c2,m1,-6",
        ["c1>m1 5", "c2>m1 6"],
    ),
    "a holder's name": (
        "Name,Date,Text,Amount,Balance|Jo,2024-03-14,shop,-5,5|Jo,2024-03-15,boss,100,105|Jo,2024-03-16,cafe,-3,102",
        SPENT,
    ),
    "a holder's name beside two columns": (
        "Naam,Date,Text,Debit,Credit,Balance|Jo,2024-03-14,shop,5,,5|Jo,2024-03-15,boss,,100,105|"
        "Jo,2024-03-16,cafe,3,,102",
        SPENT,
    ),
    "one payee": (
        "Name,Date,Text,Amount|Jo,2024-01-14,Rent Jan,-5|Jo,2024-02-14,Rent Feb,-5|Jo,2024-03-14,Rent Mar,-5",
        ["me>Jo 5"] * 3,
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table(kind, tmp_path):
    content, expected = TABLES[kind]
    assert paid(load(tmp_path, content)) == expected


@pytest.mark.parametrize(
    ("content", "advice", "options", "expected"),
    [
        (NAMED, "--target Text", {"target": "Text"}, SPENT),
        (NAMED, "--target Name", {"target": "Name"}, ["me>Jo 5", "Jo>me 100", "me>Jo 3"]),
        (CUSTOMERS, "--node 'Customer ID'", {"node": "Customer ID"}, ["c1>shop 5", "boss>c2 100"]),
        (CUSTOMERS, "none --target 'Customer ID'", {"node": "none", "target": "Customer ID"}, ["me>c1 5", "c2>me 100"]),
        (CUSTOMERS, "neither, give --node none", {"node": "none"}, USUAL),
        ("from,to,Total paid|a,b,$5.00", "--amount 'Total paid'", {"amount": "Total paid"}, ["a>b 5"]),
        ("Source,Buyer,Shop|web,a,b", "'Source' is not the source", {"source": "Buyer", "target": "Shop"}, ["a>b"]),
    ],
)
def test_each_advice_works(content, advice, options, expected, tmp_path):
    with pytest.raises(InputError, match=advice):
        load(tmp_path, content)
    assert paid(load(tmp_path, content, **options)) == expected


def test_a_token_object_may_repeat_its_name_and_an_id_may_be_empty(tmp_path):
    row = {"id": "", "txHash": H1, "from": "a", "to": "b", "amount": 2500}
    row["assetInfo"] = {"assetSymbol": "GLD", "assetDecimals": 3}
    records = read(saved(tmp_path, json.dumps([row, row | {"txHash": H2}]), "a.json"))
    assert paid(records) == ["a>b 2.5 GLD"] * 2
    assert [found.id for found in records.rows()] == [H1, H2]


def test_the_unit_is_named(tmp_path):
    assert "smallest part" in load(tmp_path, f"hash,block,from,to,value|{H1},1,a,b,5000000000").readings[0].unit
    assert any("are in INR" in note for note in load(tmp_path, "from,to,Amount (INR)|a,b,5").notes)


def test_the_words_of_names_are_no_columns(tmp_path):
    with pytest.raises(InputError, match="'Sum Debit Side'"):
        load(tmp_path, "Made Date Here,Sum Debit Side,Sum Credit Side|2024-03-14,5,")


@pytest.mark.parametrize(("sums", "spent"), [("Amount", "-1"), ("Debit,Credit", "1,")])
def test_accounts_that_follow_each_other_have_a_balance_each(sums, spent, tmp_path):
    starts = {"111": 50, "222": 90}
    rows = [f"{own},2024-03-1{day},s{day},{spent},{start - day}" for own, start in starts.items() for day in range(6)]
    records = load(tmp_path, "|".join([f"Account number,Date,Text,{sums},Balance", *rows]))
    assert sorted(paid(records)) == [f"{own}>s{day} 1" for own in starts for day in range(6)]


def test_customers_stay_apart_where_a_flag_gives_the_direction(tmp_path):
    content = "Date,Customer,Merchant,Amount|2024-03-14,c1,m1,5|2024-03-15,c2,m1,6"
    assert paid(load(tmp_path, content, profile='negative = "in"')) == ["c1>m1 5", "c2>m1 6"]


@pytest.mark.parametrize(
    "header",
    [
        "id,Type,Source,Amount,Fee,Net,Currency,Created (UTC),Available On (UTC),Description",
        "balance_transaction_id,reporting_category,source_id,gross,fee,net,currency,created,available_on,customer_name",
    ],
)
def test_the_source_of_a_stripe_row_is_no_party(header, tmp_path):
    rows = "t1,charge,ch_1,9.00,1.00,8.00,EUR,2024-03-14,2024-03-21,Jo|t2,refund,re_1,-9.00,0,-9.00,EUR,2024-03-15,,Jo"
    assert paid(load(tmp_path, f"{header}|{rows}")) == ["Jo>me 9/8 EUR", "me>Jo 9 EUR"]
