"""The built-in profiles, each on a few rows in its exporter's form, and profiles of one's own."""

import json
import random
from contextlib import suppress
from decimal import Decimal

import pytest

from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.formats import profiles
from dhgraphdb.formats.entries import Extract, Movement, read_statements
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved
from tests.formats.test_money import FAKE, H1, H2, H3, STATEMENTS, TABLES, USDT, load, paid

SCAN = "Txhash,Blockno,UnixTimestamp,DateTime"
API = "blockNumber,timeStamp,hash,from,to"
EXPORTS = {
    "amlworld": (
        "Timestamp,From Bank,Account,To Bank,Account,Amount Paid|2022/09/14 00:20,01,A,02,A,5",
        ["01/A>02/A 5"],
    ),
    "chase": (
        "Details,Posting Date,Description,Amount,Type,Balance,Check or Slip #|DEBIT,03/04/2024,shop,-5.00,ACH,1.00,,",
        ["me>shop 5 USD"],
    ),
    "ethereum-etl-tokens": (
        f"token_address,from_address,to_address,value,transaction_hash,log_index,block_number|{USDT},b,c,6,{H1},2,9|"
        f"{USDT},a,b,7,{H1},1,9",
        [f"a>b 7 {USDT}", f"b>c 6 {USDT}"],
    ),
    "ethereum-etl-traces": (
        "block_number,from_address,to_address,value,trace_type,call_type,trace_address,status,trace_id|"
        "9,a,b,3,call,call,,1,x|9,b,c,3,call,delegatecall,0,1,y|9,b,d,1,call,call,1,0,z",
        ["a>b 3"],
    ),
    "ethereum-etl-transactions": (
        "hash,nonce,block_number,transaction_index,from_address,to_address,value,receipt_status,"
        f"receipt_contract_address|{H1},0,9,0,a,b,1,0,|{H2},1,9,1,a,,2,1,{FAKE}",
        [f"a>{FAKE} 2"],
    ),
    "etherscan-api": (f"{API},value,isError,nonce|9,1709542811,{H1},a,b,1,1,0|9,1709542811,{H2},a,c,2,0,1", ["a>c 2"]),
    "etherscan-api-internal": (
        f"{API},value,isError,errCode|9,1709542811,{H1},a,b,1,0,|9,1709542811,{H1},a,c,2,0,",
        ["a>b 1", "a>c 2"],
    ),
    "etherscan-api-tokens": (
        f"{API},value,contractAddress,tokenName,tokenSymbol,tokenDecimal|9,1709542811,{H1},a,b,150,{USDT},T,T,2",
        [f"a>b 1.5 {USDT}"],
    ),
    "etherscan-internal": (
        f"{SCAN},ParentTxFrom,From,TxTo,Value_IN(ETH),Value_OUT(ETH),Status|{H1},9,1709542811,,p,a,b,2,0,0|"
        f"{H2},9,1709542811,,p,b,c,0,1,1",
        ["a>b 2 ETH"],
    ),
    "etherscan-one-token": (f'{SCAN},From,To,Quantity|{H1},9,1709542811,,a,b,"5,000"', ["a>b 5000"]),
    "etherscan-page": (
        "Transaction Hash,Status,Blockno,DateTime (UTC),From,From_Nametag,To,To_Nametag,Amount,Value (USD)|"
        f"{H3},Success,9,2024-03-04 09:20:11,b,,c,,1 POL,$1|{H2},Success,9,2024-03-04 09:20:11,a,,b,,2 POL,$2|"
        f"{H1},Fail,8,2024-03-04 09:00:00,a,,c,,3 POL,$3|{H1},Success,7,2024-03-04 08:00:00,c,,a,,4 POL,$4",
        ["c>a 4 POL", "a>b 2 POL", "b>c 1 POL"],
    ),
    "etherscan-tokens": (
        f'{SCAN},From,To,TokenValue,ContractAddress,TokenName,TokenSymbol|{H1},9,1709542811,,a,b,"5,000",{USDT},T,T',
        [f"a>b 5000 {USDT}"],
    ),
    "etherscan-transactions": (
        f"{SCAN},From,To,Value_IN(BNB),Value_OUT(BNB),Status,ErrCode|{H1},9,1709542811,,a,b,2,0,Error(0),Reverted|"
        f"{H2},9,1709542811,,b,c,0,1,Error(1),Reverted",
        ["b>c 1 BNB"],
    ),
    "ing": (
        "Datum;Naam / Omschrijving;Rekening;Tegenrekening;Af Bij;Bedrag (EUR)|20240314;shop;NL1;;Af;5,00|"
        "20240315;boss;NL1;NL2;Bij;9,00",
        ["NL1>shop 5 EUR", "NL2>NL1 9 EUR"],
    ),
    "lloyds": (
        "Transaction Date,Sort Code,Account Number,Transaction Description,Debit Amount,Credit Amount|"
        "03/04/2024,'00-11-22,007,shop,5.00,",
        ["00-11-22/007>shop 5 GBP"],
    ),
    "outbank": (
        "Account;Date;Value Date;Amount;Currency;Name;Number;Bank;Reason|DE1;2/20/19;2/20/19;9,00;EUR;boss;DE2;BIC;pay",
        ["DE2>DE1 9 EUR"],
    ),
    "paypal": (
        "Date,Time,TimeZone,Name,Type,Status,Currency,Gross,Fee,From Email Address,To Email Address|"
        "03/14/2024,09:00:00,PDT,A,Payment,Completed,USD,10.00,-1.00,a@x,me@x|"
        "03/15/2024,09:00:00,PDT,B,Payment,Denied,USD,-3.00,0.00,me@x,b@x|"
        "03/16/2024,09:00:00,PDT,Bank,Withdrawal,Completed,USD,-9.00,0.00,,",
        ["a@x>me@x 10/9 USD", "me@x>Bank 9 USD"],
    ),
    "paysim": ("step,type,amount,nameOrig,nameDest|1,CASH_IN,5,C1,M1|2,DEBIT,2,C1,C2", ["M1>C1 5", "C1>C2 2"]),
    "revolut": (
        "Type,Started Date,Completed Date,Description,Amount,Fee,Currency,State,Balance|"
        "CARD_PAYMENT,2024-03-14,2024-03-15,shop,-5.00,1.00,EUR,COMPLETED,4.00|"
        "CARD_PAYMENT,2024-03-16,,hotel,-3.00,0.00,EUR,REVERTED,",
        ["me>shop 6/5 EUR"],
    ),
    "saml-d": (
        "Time,Date,Sender_account,Receiver_account,Amount,Payment_currency,Received_currency|"
        "10:35:19,2022-10-17,1,2,5,UK pounds,Dirham",
        ["1>2 5 UK pounds"],
    ),
    "schwab": (
        "Date,Status,Type,CheckNumber,Description,Withdrawal,Deposit,RunningBalance|"
        "08/04/2022,Posted,ATM,,cash,$5.00,,$1.00",
        ["me>cash 5 USD"],
    ),
    "swedbank": (
        "Sąskaitos Nr.,,Data,Gavėjas,Paaiškinimai,Suma,Valiuta,D/K|LT1,10,2024-03-01,,x,9.00,EUR,K|"
        "LT1,20,2024-03-14,shop,x,5.00,EUR,D|LT1,82,2024-03-31,,x,5.00,EUR,D|LT1,86,2024-03-31,,x,4.00,EUR,K",
        ["LT1>shop 5 EUR"],
    ),
    "plaid": (
        "account_id,authorized_date,date,name,amount,iso_currency_code,pending|"
        "k1,2024-03-13,2024-03-14,shop,5,USD,false|k1,,2024-03-15,boss,-100,USD,false|k1,,2024-03-16,cafe,3,USD,true",
        ["k1>shop 5 USD", "boss>k1 100 USD"],
    ),
    "venmo": (
        "ID,Datetime,Type,Status,From,To,Amount (total),Funding Source,Destination|"
        "1,2024-03-14T18:00:05,Charge,Complete,Jo,Al,+ $60.00,,Venmo balance|"
        "2,2024-03-15T18:00:05,Standard Transfer,Issued,,,- $50.00,,Bank *1",
        ["Al>Jo 60 USD", "Jo>Bank *1 50 USD"],
    ),
    "volksbank": (
        "Konto:;4711|Buchungstag;Auftraggeber/Zahlungsempfänger;Empfänger/Zahlungspflichtiger;IBAN;Währung;Umsatz;|"
        "03.04.2024;Jo;shop;;EUR;5,00;S",
        ["4711>shop 5 EUR"],
    ),
    "wise": (
        "ID,Status,Direction,Finished on,Source name,Source amount (after fees),Source currency,Target name,"
        "Target amount (after fees),Target currency|1,COMPLETED,OUT,2024-03-14,Jo,5,CHF,Al,9,AUD|"
        "2,CANCELLED,OUT,2024-03-14,Jo,5,CHF,Ed,5,CHF",
        ["Jo>Al 5/9"],
    ),
    "zerion": (
        "Status,Buy Amount,Buy Currency,Buy Currency Address,Sell Amount,Sell Currency,Sell Currency Address,Sender,"
        f"Receiver,Tx Hash,Timestamp|Confirmed,900,T,{USDT},1,ETH,,me,pool,{H1},2024-03-04T09:00:11Z",
        ["me>pool 1 ETH", f"pool>me 900 {USDT}"],
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_exporter_is_known_by_its_header(name, tmp_path):
    content, expected = EXPORTS[name]
    records = load(tmp_path, content)
    assert (records.readings[0].profile, paid(records)) == (name, expected)
    printed = saved(tmp_path, profiles.text_of(name), "printed.toml")
    assert load(tmp_path, content, profile=printed).rows() == records.rows()


def test_trongrid(tmp_path):
    row = {"transaction_id": "f" * 64, "block_timestamp": 1592757117000, "from": "a", "to": "b", "value": "500"}
    row["token_info"] = {"address": "T" + "r7" * 16, "decimals": 2}
    records = read(saved(tmp_path, json.dumps({"data": [row | {"_unconfirmed": True}, row]})))
    assert (records.readings[0].profile, paid(records)) == ("trongrid", ["a>b 5 T" + "r7" * 16])


def test_every_profile_is_tried():
    assert {*EXPORTS, "trongrid"} <= profiles.built_in().keys()


def test_a_profile_of_ones_own(tmp_path):
    text = """
        header = ["Wann", "Wer"]
        currency = "EUR"
        time_format = "day-first"
        columns = { time = "Wann", counterparty = "Wer", debit = "Weg", credit = 4 }
        values.Lage = { failed = "x", done = "*" }
    """
    content = "Title|Wann;Wer;Weg;Her;Lage|03/04/24;shop;5;;a|03/04/24;no;6;;X|04/04/24;boss;;9;b"
    records = load(tmp_path, content, profile=saved(tmp_path, text.encode("utf-16"), "bank.toml"))
    assert (paid(records), records.rows()[0].time.month) == (["me>shop 5 EUR", "boss>me 9 EUR"], 4)


def test_flags_and_single_lines_amend_a_profile(tmp_path):
    content = EXPORTS["revolut"][0]
    assert paid(load(tmp_path, content, profile='fee = "included"', target="Type")) == ["me>CARD_PAYMENT 5 EUR"]
    assert paid(load(tmp_path, EXPORTS["outbank"][0], source="Account", target="Name")) == ["boss>DE1 9 EUR"]


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("nobank", "no profile 'nobank'"),
        ("revolut", "lacks the columns 'Type'"),
        ("header = [", "not valid TOML"),
        ("colums.time = 1", "key 'colums'"),
        ("columns.when = 1", "key 'columns.when'"),
        ("columns.time = 'When'", "no column 'When'"),
        ("values.Kind.done = 'x'", "no column 'Kind'"),
        ("values.to = { done = 'x', failed = 'X' }", "two meanings"),
        ("negative = 'up'", "none of"),
    ],
)
def test_a_wrong_profile(profile, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, "from,to,amount|a,b,1", profile=profile)


def damaged(text, chance, pieces):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(text) + 1)
        text = text[:start] + chance.choice(pieces) + text[start + chance.choice([0, 0, 1, 4, 20]) :]
    return text


def fuzz_profiles(folder, seed, rounds):
    chance, cells = random.Random(seed), ['""', '"none"', '"*"', '"1"', "2", "[]", "{}", "true", "1.5", '"2+3"', '"|"']
    for _ in range(rounds):
        name = chance.choice(list(EXPORTS))
        lines = [damaged(profiles.text_of(name), chance, ["", "[", '"', "\n", "=", ".", "\0", "é", "*", "|", "+"])]
        if chance.random() < 0.7:
            key = chance.choice([f"columns.{chance.choice(profiles.ROLES)}", f"values.{chance.randint(1, 6)}."])
            key += chance.choice(profiles.MEANINGS) if key.endswith(".") else ""
            lines = [f"{key} = {chance.choice([*cells, *map(str, range(1, 9))])}"]
        with suppress(InputError):
            load(folder, EXPORTS[name][0], profile=saved(folder, lines[0], "fuzzed.toml")).rows()


def fuzz_tables(folder, seed, rounds):
    chance = random.Random(seed)
    contents = [*STATEMENTS.values(), *(content for content, _ in (*TABLES.values(), *EXPORTS.values()))]
    pieces = ["", "", ",", ";", "|", "-", "0", "9" * 30, "1e99", "é", " CR", "0x", "Total", '"', "."]
    for _ in range(rounds):
        options = chance.choice(
            [{}, {}, {"keep_failed": True}, {"group_by": "1"}, {"amount": "none"}, {"time": "none"}]
        )
        with suppress(InputError):
            load(folder, damaged(chance.choice(contents), chance, pieces), **options).rows()


@pytest.mark.filterwarnings("ignore::dhgraphdb.errors.ResultWarning")
@pytest.mark.parametrize("fuzz", [fuzz_profiles, fuzz_tables])
def test_damage_gives_only_our_own_error(fuzz, tmp_path):
    fuzz(tmp_path, seed=1, rounds=100)


def test_entries_take_the_path_of_a_statement():
    entries = [
        Movement(Decimal(9), "boss", id="1"),
        Movement(Decimal(-1), id="1"),
        Movement(Decimal(-5), "x", status="pending"),
    ]
    statement = Extract(None, entries, "EUR", Decimal(0), Decimal(8))
    records = read_statements("me.sta", "MT940", [statement], Options()).records
    assert paid(records) == ["boss>me 9 EUR", "me> 1 EUR"]
    assert [row.id for row in records.rows()] == ["me/1", "me/1#2"]
    assert [left.rows for left in records.readings[0].left_out] == [1]
    with pytest.warns(ResultWarning, match="sum to 8, not 7"):
        read_statements("me.sta", "MT940", [Extract("me", entries, "EUR", Decimal(1), Decimal(8))], Options())
    assert not len(read_statements("me.sta", "MT940", [Extract("me", [])], Options()).records)
