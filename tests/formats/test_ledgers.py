"""Exports of explorers and payment processors, and ledgers of many people's payments."""

import json

import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved
from tests.formats.test_money import H1, H2, USDT, USUAL, load, paid

SPENT = [*USUAL, "me>cafe 3"]
NAMED = "Name,Date,Text,Amount|Jo,2024-03-14,shop,-5|Jo,2024-03-15,boss,100|Jo,2024-03-16,cafe,-3"
CUSTOMERS = "Date,Customer ID,Text,Amount|2024-03-14,c1,shop,-5|2024-03-15,c2,boss,100"
UNDONE = "from,to,amount,is_reversed|a,b,5,0|a,c,6,1"
ANSWERED = "from,to,amount,response_code|a,b,5,00|a,c,6,51"
DECLINED = ['values.type.failed = ["declined_payment"]', 'values.type.done = ["*"]']
JOURNAL = "Journal,Date,Account,Debit,Credit,Memo|J1,2024-03-14,Rent,9,,x|J1,2024-03-14,Bank,,9,x"
CARD = "Date,Merchant,Amount|2024-03-14,x,5|2024-03-15,y,-9|2024-03-16,z,3"

TABLES = {
    "a coin beside its valuation": ("block,from,to,usd_amount,gas_amount,ada_amount|1,a,b,9.5,1,20", ["a>b 20"]),
    "a valuation beside a fee": ("block,from,to,usd_amount,fee_amount|1,a,b,9.5,9", ["a>b 9.5"]),
    "a handle beside a name": ("Sender name,Sender VPA,Payee name,Payee VPA,Amount|Jo,j@x,Jo,k@x,5", ["j@x>k@x 5"]),
    "errors": ("from,to,amount,errors|a,b,5,Bad PIN|a,c,6,|a,d,7,[]", ["a>c 6", "a>d 7"]),
    "a contract called address": (
        f"event_index,address,from,to,quantity|1,{USDT},a,b,5",
        [f"a>b 5 {USDT}"],
    ),
    "a wallet called address": (
        f"address,from,to,symbol,value|{USDT},{USDT},b,AAA,5|{USDT},c,{USDT},BBB,6",
        [f"{USDT}>b 5 AAA", f"c>{USDT} 6 BBB"],
    ),
    "a wrapped row": (
        f"Transfer.Sender,Transfer.Receiver,Transfer.Amount,Transfer.Currency.SmartContract|a,b,5,{USDT}",
        [f"a>b 5 {USDT}"],
    ),
    "an instructed amount": ("debtor,creditor,instructed_amount,status|a,b,5,ACCC|a,c,6,RJCT", ["a>b 5"]),
    "a reason to return": ("from,to,amount,return_reason|a,b,5,|a,c,6,R01", ["a>b 5"]),
    "nothing undone": ("from,to,amount,is_refunded,response_code|a,b,5,false,00", ["a>b 5"]),
    "an approval": (f"event,token_address,from,to,value|Transfer,{USDT},a,b,5|Approve,{USDT},a,c,9", [f"a>b 5 {USDT}"]),
    "a deleted row": ("from,to,amount,is_deleted|a,b,5,0|a,c,6,1", ["a>b 5"]),
    "a reason beside a date of settling": (
        "from,to,amount,settled,decline_reason|a,b,5,2024-03-15,|a,c,6,,NO_FUNDS",
        ["a>b 5"],
    ),
    "a foreign currency": ("Date,Text,Amount,FCY|2024-03-14,shop,-5,USD|2024-03-15,boss,100,", USUAL),
    "a channel": ("Date,Source,Merchant,Amount|2024-03-14,CARD,shop,-5|2024-03-15,WIRE,boss,100", USUAL),
    "names where there is no number": (
        "date,description,amount,source_name,source_iban,destination_name,destination_iban|"
        "2024-03-14,x,-5,Jo,DE1,shop,|2024-03-15,y,100,boss,,Jo,DE1",
        ["DE1>shop 5", "boss>DE1 100"],
    ),
    "who ordered a payment": (
        "Date,Amount,Account IBAN,Counterparty name,Counterparty IBAN,Initiator|"
        "2024-03-14,-5,FR1,shop,,Jo|2024-03-15,100,FR1,boss,DE2,",
        ["FR1>shop 5", "DE2>FR1 100"],
    ),
    "a sum sent abroad": (
        "Date,Text,Credit Amount,Debit Amount,Currency,Transfer Amount,Transfer Amount Currency|"
        "2024-03-14,shop,,5,USD,4,EUR|2024-03-15,boss,100,,USD,,",
        ["me>shop 5 USD", "boss>me 100 USD"],
    ),
    "sent and received beside a party": (
        "Date,Counterparty,Received amount,Sent amount|2024-03-14,shop,,5|2024-03-15,boss,100,",
        USUAL,
    ),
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
        (UNDONE, "values.is_reversed.done", {"profile": 'values.is_reversed.failed = ["1"]'}, ["a>b 5"]),
        (
            "type,from,to,amount|sale,a,b,5|declined_payment,a,c,6",
            "status of the payment",
            {"profile": DECLINED},
            ["a>b 5"],
        ),
        (
            JOURNAL,
            "firm's books",
            {"profile": 'columns = {debit = "Credit", credit = "Debit"}'},
            ["x>Rent 9", "Bank>x 9"],
        ),
        (JOURNAL, "at a bank", {"profile": 'columns.debit = "Debit"'}, ["Rent>x 9", "x>Bank 9"]),
        (UNDONE, "columns.status", {"profile": 'columns.status = "none"'}, ["a>b 5", "a>c 6"]),
        (ANSWERED, "values.response_code.done", {"profile": 'values.response_code.failed = ["51"]'}, ["a>b 5"]),
        (CARD, "purchases are positive", {"profile": 'negative = "in"'}, ["me>x 5", "y>me 9", "me>z 3"]),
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


@pytest.mark.parametrize(
    ("name", "field", "done", "failed"),
    [
        ("meta", "TransactionResult", "tesSUCCESS", "tecUNFUNDED_PAYMENT"),
        ("meta", "err", None, {"InstructionError": [0, "Custom"]}),
        ("receipt", "status", "0x1", "0x0"),
        ("result", "status", "completed", "declined"),
    ],
)
def test_a_status_may_be_within_an_object(name, field, done, failed, tmp_path):
    rows = [{"from": "a", "to": to, "value": 5, name: {field: said}} for to, said in (("b", done), ("c", failed))]
    assert paid(read(saved(tmp_path, json.dumps(rows), "a.json"))) == ["a>b 5"]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("from,to,Amount (USD)\nb,c,6", ["a>b 5 INR", "b>c 6 USD"]),
        ("from,to,amount\nb,c,€6", ["a>b 5 INR", "b>c 6 EUR"]),
        ("from,to,amount,currency\nb,c,6,INR", ["a>b 5 INR", "b>c 6 INR"]),
        ("from,to,Amount (INR)\nb,c,6", ["a>b 5", "b>c 6"]),
    ],
)
def test_files_that_name_other_currencies_keep_them_apart(second, expected, tmp_path):
    files = [saved(tmp_path, "from,to,Amount (INR)\na,b,5", "a.csv"), saved(tmp_path, second, "b.csv")]
    assert paid(read(files)) == expected


def test_a_graphql_answer(tmp_path):
    answer = {"data": {"transfers": [{"from": {"id": "a"}, "to": {"id": "b"}, "value": "5"}]}}
    assert paid(read(saved(tmp_path, json.dumps(answer), "a.json"))) == ["a>b 5"]


def test_inputs_and_outputs_may_each_have_a_unit(tmp_path):
    content = f"txid,direction,address,amount,unit|1,in,a,5,lovelace|1,in,a,7,{'f' * 56}|1,out,b,7,{'f' * 56}"
    (record,) = load(tmp_path, content).rows()
    assert [member.properties["currency"] for member in record.sources] == ["lovelace", "f" * 56]


@pytest.mark.parametrize(
    ("node", "told"), [("4.01235E+15", True), ("0x12ab...9f0e", True), ("1E5", False), ("wait...what", False)]
)
def test_ids_that_were_cut_short_are_named(node, told, tmp_path):
    assert any("cut short" in note for note in load(tmp_path, f"from,to,amount|a,{node},5").notes) == told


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
