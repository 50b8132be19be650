"""Tables whose cells speak against an assumption. Each warns, and each of the warning's two flags settles it."""

import re
import shlex

import pytest

import dhgraphdb as dh
from dhgraphdb.errors import ResultWarning
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved
from tests.formats.test_money import H1, H2, USDT, USUAL, load, paid

pytestmark = pytest.mark.filterwarnings("error::dhgraphdb.errors.ResultWarning")


def days(header, *rows):
    return "|".join([f"Date,{header}", *(f"2024-03-{day},{row}" for day, row in enumerate(rows, 13))])


# Each table, words of its warning, and the payments under the rival reading.
DOUBTS = {
    "a short card export": (days("Text,Amount", "a,4", "b,9", "c,-7"), "income", ["me>a 4", "me>b 9", "c>me 7"]),
    "a purchase and its payment": (days("Text,Amount", "a,4", "Payment,-4"), "income", ["me>a 4", "Payment>me 4"]),
    "no signs": (days("Account,Payee,Amount", "me,boss,100"), "No amount has a sign", ["boss>me 100"]),
    "a firm's books": (
        days("Text,Debit,Credit,Balance", "a,5,,5", "b,,2,3", "c,4,,7"),
        "rises with a debit",
        ["a>me 5", "me>b 2", "c>me 4"],
    ),
    "a party under the name of a kind": (
        days("Action,Description,Amount", "to a,,-1", "to b,,-2", "to c,,-3", "to d,,-4", "to e,shares,-5"),
        "Most rows name no other party",
        ["me>to a 1", "me>to b 2", "me>to c 3", "me>to d 4", "me>to e 5"],
    ),
    "a lone reversal": (days("Text,Debit,Credit", "Debit returned,-5,"), "reversal", ["Debit returned>me 5"]),
    "a withdrawal with no sign": (
        days("Type,Text,Amount", "Card,a,-1", "Card,b,-2", "Withdrawal,c,3"),
        "'Withdrawal'",
        ["me>a 1", "me>b 2", "me>c 3"],
    ),
    "a conversion": (
        days("Type,Asset,Quantity,Notes", "Send,ETH,-1,a", "Convert,BTC,2,b"),
        "sign alone",
        ["me>a 1 ETH", "me>b 2 BTC"],
    ),
    "a card's number for a party": (
        days("Details,Code,Amount", "4835-****-****-1234 Df,Elm Shop,-5", "boss,,100"),
        "card's number",
        ["me>Elm Shop 5", "boss>me 100"],
    ),
    "a party with few values": (
        days("Text,Wer,Amount", *(f"Sundry,{name} Ltd,-1" for name in "abcd")),
        "only 1 value",
        [f"me>{name} Ltd 1" for name in "abcd"],
    ),
    "a party that was not used": (
        days("Text,Counterparty wallet,Amount", "x,shop,-5", "y,boss,100"),
        "not used",
        USUAL,
    ),
    "an authorisation": (
        days("Type,Text,Amount", "PURCHASE AUTHORISATION,x,-1", "CARD,shop,-5"),
        "AUTHORISATION",
        ["me>shop 5"],
    ),
    "a status before a few texts": (days("Text,Amount", "shop,-5", "Declined: x,-1"), "'Declined'", ["me>shop 5"]),
    "a row that is not processed": (
        days("Text,Amount,Processed On", "x,-1,", "shop,-5,2024-03-14"),
        "Processed On",
        ["me>shop 5"],
    ),
    "a row with no date": ("Date,Text,Amount|2024-03-14,shop,-5|,x,-1", "no date", ["me>shop 5"]),
    "a total under any word": (
        days("Text,Amount", "a,-1", "b,-2", "c,-3", "d,-5", "Alls,-11"),
        "total",
        ["me>a 1", "me>b 2", "me>c 3", "me>d 5"],
    ),
    "a second amount": (
        days("Text,Amount,Currency,Amount EUR", "a,-900,JPY,-6", "b,-5,USD,-4"),
        "fits as well",
        ["me>a 6 EUR", "me>b 4 EUR"],
    ),
    "a path payment": ("from,to,amount,source_amount|a,b,5,|a,c,7,9", "source_amount", ["a>b", "a>c 9"]),
    "a fee between two parties": ("from,to,amount,fee|a,b,5,1", "count in no amount", ["a>b 6/5"]),
    "a fee under a loose name": (days("Text,Amount,Bank charges", "a,-5,1"), "Bank charges", ["me>a 6/5"]),
    "cents": ("from,to,amount,currency|a,b,1250,usd", "cents", ["a>b 12.5 usd"]),
    "thousands": (days("Text,Amount", "a,-15.000"), "fraction", ["me>a 15000"]),
    "decimals applied already": (f"from,to,amount,token,decimals|a,b,5,{USDT},18", "tiny", [f"a>b 5 {USDT}"]),
    "tokens under an odd name": (
        f"hash,from,to,value,token_type|{H1},a,b,1,FOO|{H2},a,b,2,BAR",
        "token_type",
        ["a>b 1 FOO", "a>b 2 BAR"],
    ),
    "the currency of another sum": (
        days("Amount,Text,Currency,Original amount", "-6,a,JPY,-900", "-4,b,USD,-5"),
        "stand beside",
        ["me>a 6", "me>b 4"],
    ),
    "a journal": (
        "Journal,Date,Account,Amount,Text|1,2024-03-14,Sales,-9,x|1,2024-03-14,Till,9,y",
        "double-entry",
        ["Sales>Till 9"],
    ),
}


def options_in(flags):
    options = {}
    words = shlex.split(flags)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options.setdefault(flag[2:].replace("-", "_"), []).append(value)
    return {name: values if name == "profile" else values[0] for name, values in options.items()}


def doubted(folder, content, words):
    """The records, and the options that change the reading and that keep it."""
    with pytest.warns(ResultWarning, match=words) as caught:
        records = load(folder, content)
    (doubt,) = records.readings[0].doubts
    assert str(caught[0].message).endswith(doubt)
    return records, *map(options_in, re.search(r", give (--.*)\. If not, give (--.*)\.$", doubt).groups())


@pytest.mark.parametrize("kind", DOUBTS)
def test_either_flag_settles_a_doubt(kind, tmp_path):
    content, words, rival = DOUBTS[kind]
    records, change, keep = doubted(tmp_path, content, words)
    assert paid(load(tmp_path, content, **change)) == rival != paid(records)
    assert paid(load(tmp_path, content, **keep)) == paid(records)


def test_times_before_any_blockchain_may_count_from_2000(tmp_path):
    content = f"hash,date,from,to,amount|{H1},762861600,a,b,5"
    _, change, keep = doubted(tmp_path, content, "before any blockchain")
    assert [f"{load(tmp_path, content, **flags).rows()[0].time:%F}" for flags in (change, keep)] == [
        "2024-03-04",
        "1994-03-05",
    ]


def test_a_trade_with_one_side_read_is_doubted(tmp_path):
    with pytest.warns(ResultWarning, match="second asset under 'Value'"):
        load(tmp_path, days("Type,Text,Amount,Value", "Sell,a,-1 ETH,900 EUR", "Send,b,-2 ETH,"))


QUIET = {
    "a tab after a quote": (days("Text,Amount", 'a,"-1,000.50"\t'), ["me>a 1000.5"]),
    "a balance that never changes": (days("Text,Amount,Balance", *["a,-1,0"] * 3), ["me>a 1"] * 3),
    "a purchase abroad": (
        days("Name,Amount (EUR),Original amount,Original currency", "a,-4,5,USD"),
        ["me>a 4 EUR"],
    ),
    "addresses for parties": (
        days("Currency,Type,Address,Amount", "ETH,Send,0xab,-1", "ETH,Fee,,-2"),
        ["me>0xab 1 ETH", "me> 2 ETH"],
    ),
    "a balance and a fee under any name": (
        days("Text,Amount,Gjald,Staða", "a,-10,1,89", "b,-20,2,67", "c,5,1,71"),
        ["me>a 11/10", "me>b 22/20", "c>me 5/4"],
    ),
    "a balance before its row": (
        days("Text,Balance,Amount", "a,100,-10", "b,90,5", "c,95,-1"),
        ["me>a 10", "b>me 5", "me>c 1"],
    ),
    "a day's last balance on each of its rows": (
        "Date,Text,Amount,Balance|2024-03-13,a,-1,7|2024-03-13,b,-2,7|2024-03-14,c,-3,4",
        ["me>a 1", "me>b 2", "me>c 3"],
    ),
    "income that a balance confirms": (
        days("Text,Amount,Balance", "a,4,4", "b,9,13", "c,-7,6"),
        ["a>me 4", "b>me 9", "me>c 7"],
    ),
    "a list of spending": (
        days("Supplier,Amount", "a,4", "b,9", "c,1", "a,-2"),
        ["me>a 4", "me>b 9", "me>c 1", "a>me 2"],
    ),
    "amounts that a balance shows": (
        days("Text,Færsla,Staða", "a,-1.50,8.50", "b,2.00,10.50", "c,-4.00,6.50"),
        ["me>a 1.5", "b>me 2", "me>c 4"],
    ),
    "a fee that is all of its row": (days("Text,Amount,Fee,Balance", "a,-1,0,9", "b,0,2,7"), ["me>a 1", "me>b 2/0"]),
}


@pytest.mark.parametrize("kind", QUIET)
def test_what_the_file_shows_needs_no_warning(kind, tmp_path):
    content, expected = QUIET[kind]
    assert paid(load(tmp_path, content)) == expected


def test_the_code_page_that_makes_the_header_known_is_assumed(tmp_path):
    content = "Дата;Описание;Сумма\n14.03.2024;Магазин;-5,00\n".encode("cp1251")
    assert paid(read(saved(tmp_path, content, "me.csv"))) == ["me>Магазин 5"]


def test_an_id_with_a_stray_quote_is_doubted(tmp_path):
    with pytest.warns(ResultWarning, match="stray quote"):
        load(tmp_path, 'from,to,amount|a,b,1|a",c,2')


def test_a_period_is_not_the_time(tmp_path):
    rows = "|".join(f"01.03.2024,{day}.03.2024,s{day},-1" for day in (13, 14, 15))
    records = load(tmp_path, f"Date du,Date de transaction,Libellé,Montant|{rows}")
    assert [row.time.day for row in records.rows()] == [13, 14, 15]


def test_a_balance_that_breaks_is_a_failed_check(tmp_path):
    with pytest.warns(ResultWarning, match=r"1 of 3 steps \(line 4\)"):
        records = load(tmp_path, days("Text,Amount,Balance", "a,-1,9", "b,-1,8", "c,-1,5", "d,-1,4"))
    assert [check.passed for check in records.readings[0].checks] == [False]


def test_two_tables_whose_accounts_are_both_called_checking(tmp_path):
    files = [tmp_path / "ann.csv", tmp_path / "bob.csv"]
    for day, file in enumerate(files, 1):
        file.write_text(f"Date,Account Name,Payee,Amount\n2024-03-0{day},Checking,Shop {day},-{day}0.00\n")
    with pytest.warns(dh.ResultWarning, match=r"called 'Checking', as is that of .*ann\.csv"):
        dh.Hypergraph(files)
    assert "bob/Checking" in dh.Hypergraph(files[1], account="bob")


def test_a_balance_that_mostly_rises_is_said_to_be_taken_as_money_held(tmp_path):
    file = tmp_path / "visa.csv"
    rows = ["Aurora,10.00,110.00", "Borealis,20.00,130.00", "Cassia,5.00,135.00", "Dunmore,-100.00,35.00"]
    file.write_text("Date,Payee,Amount,Balance\n" + "".join(f"2024-03-0{n},{row}\n" for n, row in enumerate(rows, 1)))
    assert any("If it is a card's debt" in note for note in dh.Hypergraph(file)._records().notes)
    turned = dh.Hypergraph(file, profile='negative = "in"')
    assert turned.to_frame()["source"][0] == ["visa"]
