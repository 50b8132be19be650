"""What tables of money mean, from exporters that have no profile."""

import re
import shlex
from decimal import Decimal

import pytest

from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.formats.read import read
from dhgraphdb.formats.write import write
from tests.formats.helpers import saved

USDT, FAKE = "0x" + "a1" * 20, "0x" + "b2" * 20
H1, H2, H3 = ("0x" + digit * 64 for digit in "123")
USUAL = ["me>shop 5", "boss>me 100"]


def paid(records):
    """Each record as "payer>payee amount currency", with both amounts where they differ."""
    found = []
    for row in records.rows():
        members = [*row.sources, *row.targets]
        amounts = dict.fromkeys(f"{Decimal(m.amount).normalize():f}" for m in members if m.amount is not None)
        sides = ">".join(",".join(member.node for member in side) for side in (row.sources, row.targets))
        found.append(f"{sides} {'/'.join(amounts)} {row.properties.get('currency', '')}".strip())
    return found


def load(folder, content, **options):
    return read(saved(folder, content.replace("|", "\n") + "\n", "me.csv"), **options)


STATEMENTS = {
    "signed": "Date,Description,Amount|2024-03-14,shop,-5|2024-03-15,boss,100",
    "two columns": "Dato;Forklaring;Ut av konto;Inn på konto|14.03.2024;shop;5,00;|15.03.2024;boss;;100,00",
    "signed debits": "Date opération;Libellé;Débit;Crédit|14/03/2024;shop;-5,00;|15/03/2024;boss;;+100,00",
    "signed credits": "Date,Description,Debit,Credit|2024-03-14,shop,5,|2024-03-15,boss,,-100",
    "zeros": "Txn Date,Narration,Withdrawal Amt.,Deposit Amt.|14/03/24,shop,5.00,0.00|15/03/24,boss,0.00,100.00",
    "letters": "Buchungstag;Name;Umsatz;|14.03.2024;shop;5,00;S|15.03.2024;boss;100,00;H",
    "deposit": "Date,Merchant,Amount,Kind|2024-03-14,shop,5,W|2024-03-15,boss,100,D",
    "words": "Fecha;Concepto;Importe;Tipo|14/03/2024;shop;5,00;Cargo|15/03/2024;boss;100,00;Abono",
    "suffix": "Date,Details,Amount|14 Mar 2024,shop,5.00 DR|15 Mar 2024,boss,100.00 CR",
    "lone suffix": "Date,Details,Amount|14 Mar 2024,shop,5.00|15 Mar 2024,boss,100.00 Cr",
    "polish": "#Data operacji;#Opis operacji;#Kwota|2024-03-14;shop;-5,00|2024-03-15;boss;100,00",
    "russian": "Дата операции;Описание;Сумма операции;Статус|14.03.2024;shop;-5;OK|14.03.2024;x;-9;FAILED|"
    "15.03.2024;boss;100;OK",
    "japanese": "日付,摘要,出金額,入金額,残高|2024/03/14,shop,5,,95|2024/03/15,boss,,100,195",
    "either party": "Buchung;Valuta;Auftraggeber/Empfänger;Betrag|14.03.2024;14.03.2024;shop;-5,00|"
    "15.03.2024;15.03.2024;boss;100,00",
    "payer and payee": "Datum;Zahlungspflichtige*r;Zahlungsempfänger*in;Betrag|14.03.24;me;shop;-5,00|"
    "15.03.24;boss;me;100,00",
    "holder first": "date,from,to,amount,type|2024-03-14,me,shop,5,debit|2024-03-15,me,boss,100,credit",
    "pending": "Buchungstag;Name;Betrag;Info|14.03.2024;shop;-5;Umsatz gebucht|15.03.2024;boss;100;Umsatz gebucht|"
    "16.03.2024;x;-1;Umsatz vorgemerkt",
    "title and footer": "Kontoauszug|Datum;Text;Betrag;Saldo;Notiz;Kategorie|14.03.2024;shop;-5;95;;|"
    "15.03.2024;boss;100;195;||Hinweis:|Ohne Gewähr",
    "totals": "Date,Description,Debit,Credit|2024-03-14,shop,5,|2024-03-15,boss,,100|,Total,5,100",
    "an id and a direction": "Transaction ID,Date,Account,Direction,Amount,Description|"
    "1,2024-03-14,me,OUT,5,shop|2,2024-03-15,me,IN,100,boss",
    "the other's number": "Auftragskonto;Buchungstag;Beguenstigter/Zahlungspflichtiger;Kontonummer;Betrag|"
    "me;14.03.24;shop;;-5|me;15.03.24;The Boss;boss;100",
    "a postal address": "Date,Name,Amount,Address|2024-03-14,shop,-5,1 High St|2024-03-15,boss,100,",
    "towns": "Posted Date,Payee,Address,Amount|03/14/2024,shop,NYC,-5|03/15/2024,boss,LA,100",
    "a constant text": "Date;Description;Description 1;Débit;Crédit|14.03.2024;UBS;shop;5;|15.03.2024;UBS;boss;;100",
    "one number a row": "Dato;Beskrivelse;Inn;Ut;Til konto;Fra konto|14.03.2024;shop;;-5;;me|15.03.2024;boss;100;;me;",
    "dates under any name": "Hvenær,Description,Amount|2024-03-14,shop,-5|2024-03-15,boss,100",
    "a name for no number": "Date,Account,Counterparty,Name,Amount|2024-03-14,me,,shop,-5|2024-03-15,me,boss,B,100",
    "a lone mark": "Date,Details,Amount,|2024-03-14,shop,5,|2024-03-15,boss,100,CR",
    "a lone debit mark": "Date,Details,Amount,Note|2024-03-14,shop,5,Dr|2024-03-15,boss,100,",
    "pending for a date": "Date,Details,Amount|Pending,x,-1|2024-03-14,shop,-5|2024-03-15,boss,100",
    "sums that say their way": "Datum;Händler;Endbetrag ausgehend;Endbetrag eingehend|14.03.2024;shop;5;0|"
    "15.03.2024;boss;0;100",
    "a number with gaps": "Date,Payee,Account number,Amount|2024-03-14,shop,,-5|2024-03-15,The Boss,boss,100",
    "a description for no name": "Date,Name,Description,Amount|2024-03-14,,shop,-5|2024-03-15,boss,pay,100",
    "the holder's name": "Date,Name,Details,Partner name,Amount|2024-03-14,Jo,shop,,-5|2024-03-15,Jo,boss,,100",
    "a lone source account": "Date,Source Account,Details,Amount|2024-03-14,me,shop,-5|2024-03-15,me,boss,100",
    "a party in Chinese": "日期,金额,摘要,对手信息|2024-03-14,-5,x,shop|2024-03-15,100,y,boss",
    "verbs": "Date,Name,Amount,Type|2024-03-14,shop,5,Withdraw|2024-03-15,boss,100,Deposit",
    "signs at the end": "Datum;Text;Betrag|14.03.2024;shop;5,00-|15.03.2024;boss;100,00+",
    "a status in two words": "Date,Name,Amount,Status|2024-03-14,shop,-5,Card charged|2024-03-14,x,-1,Payment failed|"
    "2024-03-15,boss,100,Transfer received",
    "no header, and a balance": "2024-03-14,-5.00,shop,15.00|2024-03-15,100.00,boss,115.00",
    "no header, and two columns": "2024-03-14,7,shop,5.00,,15.00|2024-03-15,8,boss,,100.00,115.00",
}


@pytest.mark.parametrize("way", STATEMENTS)
def test_a_statement_goes_the_right_way(way, tmp_path):
    assert paid(load(tmp_path, STATEMENTS[way])) == USUAL


TABLES = {
    "failed": ("from,to,amount,status|a,b,1,Completed|a,c,2,DECLINED|a,d,3,pending", ["a>b 1"]),
    "a flag": ("from,to,amount,success|a,b,1,true|a,c,2,false", ["a>b 1"]),
    "an error": (f"hash,from,to,value,err|{H1},a,b,1,|{H2},a,c,2,InstructionError", ["a>b 1"]),
    "a receipt": (f"hash,from,to,value,status|{H1},a,b,1,1|{H2},a,c,2,0|{H3},a,d,3,1", ["a>b 1", "a>d 3"]),
    "1 beside an error": (f"hash,from,to,value,status,errCode|{H1},a,b,1,0,|{H2},a,c,2,1,Reverted", ["a>b 1"]),
    "a state of the union": ("from,to,amount,state|a,b,1,Ohio|a,c,2,Iowa", ["a>b 1", "a>c 2"]),
    "a delegated call": (f"hash,from,to,value,type|{H1},a,b,1,call|{H2},b,c,1,delegatecall", ["a>b 1"]),
    "tokens": (
        f"from,to,value,token_address,symbol,decimals|a,b,2500000,{USDT.upper()},T,6|a,b,1,{FAKE},T,18",
        [f"a>b 2.5 {USDT}", f"a>b 0.000000000000000001 {FAKE}"],
    ),
    "scaled already": (
        f"from,to,amount,mint,decimals|a,b,2.5,{USDT},6|a,b,3,{USDT},6",
        [f"a>b 2.5 {USDT}", f"a>b 3 {USDT}"],
    ),
    "dollars beside tokens": (f"from,to,Value (USD),Quantity,Token Address|a,b,9.99,10,{USDT}", [f"a>b 10 {USDT}"]),
    "symbols alone": ("from,to,amount,asset|a,b,1,ETH|a,b,2,DAI", ["a>b 1 ETH", "a>b 2 DAI"]),
    "a collectible": (f"from,to,contract address,token id|a,b,{USDT},7", [f"a>b 1 {USDT}#7"]),
    "a creation": (f"hash,from,to,value,contractAddress|{H1},a,,5,{FAKE}|{H2},a,b,1,", [f"a>{FAKE} 5", "a>b 1"]),
    "in and out": (f"hash,from,to,Value_IN(FTM),Value_OUT(FTM)|{H1},a,b,4,0|{H2},b,c,0,3", ["a>b 4 FTM", "b>c 3 FTM"]),
    "twins in a transaction": (f"hash,from,to,value,token|{H1},a,b,1,{USDT}|{H1},a,b,1,{USDT}", [f"a>b 1 {USDT}"] * 2),
    "joined downloads": (
        f"hash,from,to,value,token|{H1},a,b,1,{USDT}|{H2},a,b,2,{USDT}|{H1},a,b,1,{USDT}",
        [f"a>b 1 {USDT}", f"a>b 2 {USDT}"],
    ),
    "log indexes": ("tx_hash,from,to,value,log_index|0x1,a,b,5,1|0x1,a,b,5,2", ["a>b 5"] * 2),
    "sent or received": (
        "from,to,Sent Amount,Sent Currency,Received Amount,Received Currency|a,b,1,ETH,,|c,a,,,5,DAI",
        ["a>b 1 ETH", "c>a 5 DAI"],
    ),
    "a reversal as its payment": ("from,to,amount,type|a,b,5,payment|a,b,5,reversal", ["a>b 5", "b>a 5"]),
    "a reversal as it went": ("from,to,amount,type|a,b,5,payment|b,a,5,reversal", ["a>b 5", "b>a 5"]),
    "a result code": (f"hash,from,to,amount,code|{H1},a,b,1,0|{H2},a,c,2,5", ["a>b 1"]),
    "a sum that is pending": ("from,to,amount,pending|a,b,5,2.50|a,c,1,0", ["a>b 5", "a>c 1"]),
    "no rate": ("from,to,amount,currency,received currency|a,b,5,GBP,AED", ["a>b 5 GBP"]),
    "a refund": ("from,to,amount|a,b,5|c,d,7|a,b,-2", ["a>b 5", "c>d 7", "b>a 2"]),
    "a signed network": ("source,target,value|a,b,-1|b,c,1", ["a>b -1", "b>c 1"]),
    "a reversal": (
        "Date,Payee,Debit,Credit|2024-03-14,a,5,|2024-03-15,b,6,|2024-03-16,a,-2,",
        ["me>a 5", "me>b 6", "a>me 2"],
    ),
    "a lone reversal": (
        "Date,Payee,Debit,Credit,Balance|2024-03-13,b,,1,1|2024-03-14,b,,9,10|2024-03-15,a,-2,,12",
        ["b>me 1", "b>me 9", "a>me 2"],
    ),
    "a currency named as its amount": (
        "Date,Payee,Currency,Charged amount,Charged currency|2024-03-14,a,JPY,-5,USD|2024-03-15,b,JPY,-6,CAD",
        ["me>a 5 USD", "me>b 6 CAD"],
    ),
    "the account's currency": ("Date,Payee,Amount,Account currency|2024-03-14,a,-5,USD", ["me>a 5 USD"]),
    "the holder's number after the other's": (
        "Datum;Name;IBAN;Kontonummer;Betrag|14.03.2024;a;;11;-5|15.03.2024;B;b;11;7|16.03.2024;c;;22;-1",
        ["11>a 5", "b>11 7", "22>c 1"],
    ),
    "the other's two numbers": (
        "Datum;Name;IBAN;Kontonummer;Betrag|14.03.2024;a;;11;-5|15.03.2024;B;b;22;7",
        ["me>a 5", "b>me 7"],
    ),
    "a holder's name": (
        "Date,Account,Name,Counterparty,Amount|2024-03-14,x,Xu,,-5|2024-03-15,y,Yi,b,1",
        ["x> 5", "b>y 1"],
    ),
    "a text over columns": (
        "Date,Text 1,Text 2,Amount|2024-03-14,Order,a,-5|2024-03-15,Order,b,-1|2024-03-16,Fee,,-2",
        ["me>Order a 5", "me>Order b 1", "me>Fee 2"],
    ),
    "a text over lines": (
        "Date,Details,Debit,Credit|2024-03-14,Card,5,|,shop|,Leeds,,|2024-03-15,Card,1,|,4 cafe",
        ["me>Card shop Leeds 5", "me>Card 4 cafe 1"],
    ),
    "an explorer in Chinese": (f"发送方,接收方,数量,代币符号,代币地址|a,b,2.5,T,{USDT}", [f"a>b 2.5 {USDT}"]),
    "no other party": ("Date,Account,Counterparty,Amount|2024-03-14,x,,-5|2024-03-15,x,b,1", ["x> 5", "b>x 1"]),
    "an account in the title": (
        "IBAN:;DE02 1203 0000 0000 2020 51|Währung:;EUR|Datum;Text;Betrag|14.03.2024;shop;-5",
        ["DE02120300000000202051>shop 5 EUR"],
    ),
    "a currency in the header": (
        "Date,Payee,Amount (EUR),Currency|2024-03-14,shop,-5,USD|2024-03-15,b,1,",
        ["me>shop 5 EUR", "b>me 1 EUR"],
    ),
    "marks that the balance explains": (
        "Date,Description,Amount,Tegund,Balance|2024-03-14,a,5,Út,95|2024-03-15,b,9,Innb,104|2024-03-16,c,1,Út,103",
        ["me>a 5", "b>me 9", "me>c 1"],
    ),
    "a fee on top": (
        "Date,Description,Amount,Fee,Balance|2024-03-14,a,100,0,100|2024-03-15,b,-10,1,89|2024-03-16,c,20,2,107",
        ["a>me 100", "me>b 11/10", "c>me 20/18"],
    ),
    "a fee within": (
        "Date,Description,Amount,Fee,Balance|2024-03-14,a,100,0,100|2024-03-15,b,-10,1,90",
        ["a>me 100", "me>b 10"],
    ),
    "a coin beside its worth": (
        "Date,Asset,Quantity,Total,Notes|2024-03-14,ETH,2,$600,a|2024-03-15,BTC,-1,-$900,b",
        ["a>me 2 ETH", "me>b 1 BTC"],
    ),
    "a share beside its cost": ("Date,Name,Symbol,Quantity,Amount ($)|2024-03-14,a,XY,2,-60", ["me>a 60"]),
    "the sum that was billed": (
        "Date,Payee,Amount,Currency,Billing amount,Billing currency|2024-03-14,a,-900,JPY,-6,USD",
        ["me>a 6 USD"],
    ),
    "codes under any name": ("from,to,amount,in what|a,b,1,BTC|a,b,2,ETH", ["a>b 1 BTC", "a>b 2 ETH"]),
    "codes of a fee": ("from,to,amount,fee paid in|a,b,1,BTC|a,b,2,ETH", ["a>b 1", "a>b 2"]),
    "two chains": (f"hash,chain,from,to,value|{H1},one,a,b,1|{H2},two,a,b,2", ["a>b 1 one", "a>b 2 two"]),
    "issuers": (
        f"from,to,amount,asset_code,asset_issuer|a,b,1,USD,{USDT}|a,b,2,USD,{FAKE}|a,b,3,XLM,",
        [f"a>b 1 USD:{USDT}", f"a>b 2 USD:{FAKE}", "a>b 3 XLM"],
    ),
    "contracts with names": (
        "from,to,amount,token,contract|a,b,1,T,t.near|a,b,2,T,u.near",
        ["a>b 1 t.near", "a>b 2 u.near"],
    ),
    "a sum for each side": ("from,to,from amount,from currency,to amount,to currency|a,b,5,EUR,6,USD", ["a>b 5/6"]),
    "an exchange in one row": (
        "Date,Details,Currency,Amount,To Currency,To Amount|2024-03-14,a,EUR,-9,ETH,1|2024-03-15,b,ETH,-1,ETH,1",
        ["me>a 9 EUR", "a>me 1 ETH", "me>b 1 ETH"],
    ),
    "a payment abroad": ("Date,Payee,Currency,Amount,To Currency,To Amount|2024-03-14,a,EUR,-9,USD,8", ["me>a 9 EUR"]),
    "a column for each currency": (
        "Date,Details,Amount EUR,Amount GBP|2024-03-14,a,9,|2024-03-15,b,,-2",
        ["a>me 9 EUR", "me>b 2 GBP"],
    ),
    "sent and received by one account": (
        "Date,Details,Sent Amount,Sent Currency,Received Amount,Received Currency|2024-03-14,a,,,3,BTC|"
        "2024-03-15,b,1,BTC,9,ETH|2024-03-16,c,2,ETH,,",
        ["a>me 3 BTC", "me>b 1 BTC", "b>me 9 ETH", "me>c 2 ETH"],
    ),
    "debits and credits in their own currencies": (
        "Date,Details,Out Amount,Out Currency,In Amount,In Currency|2024-03-14,a,,,3,BTC|2024-03-15,b,1,ETH,,",
        ["a>me 3 BTC", "me>b 1 ETH"],
    ),
    "a fee in another currency": (
        "Date,Details,Amount,Currency,Fee,Fee Currency|2024-03-14,a,-5,DAI,1,ETH",
        ["me>a 5 DAI"],
    ),
    "an exchange's ledger": (
        "Time,Operation,Coin,Change|2024-03-14,Top up,EUR,9|2024-03-15,Swap,BTC,-1",
        [">me 9 EUR", "me> 1 BTC"],
    ),
    "accounts at a bank": (
        "Bank Account,Date,Details,Amount|11,2024-03-14,a,-5|11,2024-03-15,b,-1|22,2024-03-14,a,1",
        ["11>a 5", "11>b 1", "a>22 1"],
    ),
    "newest first": ("time,from,to,amount|3,c,d,1|2,b,c,1|2,a,b,1", ["a>b 1", "b>c 1", "c>d 1"]),
    "newest first, with no ties": ("time,from,to,amount|3,c,d,1|2,b,c,1", ["c>d 1", "b>c 1"]),
    "blocks": ("time,from,to,value,block,tx_index|5,b,c,1,7,2|5,c,d,1,8,0|5,a,b,1,7,1", ["a>b 1", "b>c 1", "c>d 1"]),
    "one day, newest first": (
        "Date,Description,Amount,Balance|2024-03-14,b,-7,3|2024-03-14,a,10,10",
        ["a>me 10", "me>b 7"],
    ),
    "newest day first": (
        "Date,Description,Amount,Balance|2024-03-15,b,10,11|2024-03-15,c,-7,4|2024-03-14,a,1,1",
        ["a>me 1", "b>me 10", "me>c 7"],
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_of_money(kind, tmp_path):
    content, expected = TABLES[kind]
    assert paid(load(tmp_path, content)) == expected


@pytest.mark.long
@pytest.mark.parametrize("kind", TABLES)
def test_an_export_is_read_as_it_was_stored(kind, tmp_path):
    records = load(tmp_path, TABLES[kind][0], keep_failed=True)
    write(records, tmp_path / "export.csv")
    assert read(tmp_path / "export.csv").numbered().rows() == records.numbered().rows()


def test_objects_within_rows():
    token = {"address": USDT, "decimals": "2", "symbol": "T"}
    (row,) = read([{"from": {"hash": "a"}, "to": {"hash": "b"}, "total": {"value": "150"}, "token": token}]).rows()
    assert (row.sources[0].node, row.amount) == ("a", Decimal("1.5"))
    assert row.properties == {"currency": USDT, "symbol": "T"}


def test_a_transfer_has_one_id_in_every_download(tmp_path):
    first, second = f"{H1},a,b,1,{USDT}", f"{H1},b,c,2,{FAKE}"
    contents = [f"hash,from,to,value,token\n{rows}\n" for rows in (first, f"{first}\n{second}", second)]
    files = [saved(tmp_path, content, f"{number}.csv") for number, content in enumerate(contents)]
    files.append(saved(tmp_path, f"hash,from,to,value\n{H1},a,b,0\n"))
    assert paid(read(files)) == [f"a>b 1 {USDT}", f"b>c 2 {FAKE}", "a>b 0"]


def test_what_is_left_out_is_counted_and_can_be_kept(tmp_path):
    content = TABLES["failed"][0]
    (reading,) = load(tmp_path, content).readings
    assert [(left.rows, left.where) for left in reading.left_out] == [(1, "line 3"), (1, "line 4")]
    assert reading.roles == {"from": "source", "to": "target", "amount": "amount", "status": "status"}
    assert len(load(tmp_path, content, keep_failed=True)) == 3


def test_an_account_is_named_only_where_the_file_does_not(tmp_path):
    assert paid(load(tmp_path, STATEMENTS["signed"], account="DE02")) == ["DE02>shop 5", "boss>DE02 100"]
    assert paid(load(tmp_path, STATEMENTS["the other's number"], account="DE02")) == USUAL


def test_naming_an_account_as_the_source_keeps_the_direction(tmp_path):
    content = "Rekening;Naam;Af Bij;Bedrag|me;shop;Af;5,00|me;boss;Bij;100,00"
    assert paid(load(tmp_path, content, source="Rekening", target="Naam", amount="Bedrag")) == USUAL


def test_the_sum_is_checked_against_the_balances(tmp_path):
    content = "Date,Description,Amount|2024-03-13,Opening balance,10|2024-03-14,shop,-5|2024-03-15,Closing balance,{}"
    records = load(tmp_path, content.format(5))
    assert paid(records) == ["me>shop 5"]
    assert [check.agrees for check in records.readings[0].balances] == [True]
    with pytest.warns(ResultWarning, match="sum to -5, not -6"):
        load(tmp_path, content.format(4))


def advised(message):
    """The options that each sentence of a refusal spells out."""
    for sentence in re.split(r"(?<=[^\d])[.;] |, or ", message):
        found = re.findall(r"--([a-z-]+) ((?:'[^']*'|\"[^\"]*\"|[^\s,.])+)", sentence)
        options = {}
        for flag, value in found:
            options.setdefault(flag.replace("-", "_"), []).extend(shlex.split(value))
        if options:
            yield {name: values if name == "profile" else values[0] for name, values in options.items()}


@pytest.mark.parametrize(
    ("content", "cause", "choice", "expected"),
    [
        ("from,to,amount,status|a,b,1,it's ok|a,c,2,failed", "status .it's ok", 0, ["a>b 1"]),
        ("from,to,amount,status|a,b,1,gold|a,c,2,silver", "status 'gold'", 1, ["a>b 1", "a>c 2"]),
        ("from,to,amount,review|a,b,1,approved|a,c,2,rejected", "column 'review'", 0, ["a>b 1"]),
        ("from,to,amount,review|a,b,1,approved|a,c,2,rejected", "column 'review'", 1, ["a>b 1", "a>c 2"]),
        ("from,to,amount,status|a,b,1,0|a,c,2,0", "status '0'", 0, ["a>b 1", "a>c 2"]),
        ("Date,Payee,Amount|2024-03-14,shop,5", "direction", 0, ["me>shop 5"]),
        ("Date,Payee,Amount|2024-03-14,boss,5", "direction", 1, ["boss>me 5"]),
        ("Date,Name,Amount,X|2024-03-14,shop,5,p|2024-03-15,boss,100,q", "column 'X'", 0, USUAL),
        ("Date,Name,Amount,D/C|2024-03-14,shop,5,?|2024-03-15,boss,100,C", "neither debit nor", 0, USUAL),
        (
            "Date,Description,Amount|2024-03-14,a,5|2024-03-15,b,6|2024-03-16,THANK YOU,-11",
            "repayment",
            0,
            ["me>a 5", "me>b 6", "THANK YOU>me 11"],
        ),
        ("Date,Lýsing,Amount,Balance|2024-03-14,shop,-5,1|2024-03-15,boss,100,101", "other party", 0, USUAL),
        ("Date,Name,Amount,Fee|2024-03-14,shop,-5,1", "includes this fee", 0, ["me>shop 6/5"]),
        ("from,to,amount|me,shop,-5|me,boss,100", "negative", 0, ["shop>me 5", "me>boss 100"]),
        ("from,to,amount|me,shop,-5|me,boss,100", "negative", 2, USUAL),
        ("from,to,amount_a,amount_b|a,b,1,2", "amount_a", 0, ["a>b 1"]),
        ("Date,Payee,IBAN,Amount|2024-03-14,x,shop,-5|2024-03-15,y,boss,100", "other party's", 1, USUAL),
        (
            "Date,Merchant,Type,Amount|2024-03-14,a,Purchase,5|2024-03-15,b,Purchase,6|2024-03-16,bank,Payment,-11",
            "repayment",
            0,
            ["me>a 5", "me>b 6", "bank>me 11"],
        ),
        ("from,to,amount,order_status|a,b,1,Shipped|a,c,2,Failed|a,d,3,Pending", "'order_status'", 0, ["a>b 1"]),
        ("Date,Type,Name,Amount|2024-03-14,Card,shop,-5|2024-03-14,Declined,x,-1", "'Declined'", 0, ["me>shop 5"]),
        (
            "Date,Details,Currency,Amount,To Currency,To Amount,Fee|2024-03-14,a,EUR,-9,ETH,2,1",
            "includes this fee",
            0,
            ["me>a 10/9 EUR", "a>me 2 ETH"],
        ),
        ("2024-03-14,-5.00,shop|2024-03-15,100.00,boss", "no header", 1, USUAL),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_result(content, cause, choice, expected, tmp_path):
    with pytest.raises(InputError, match=cause) as refusal:
        load(tmp_path, content)
    assert paid(load(tmp_path, content, **list(advised(str(refusal.value)))[choice])) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Wann,Was,Wert,Lage|2024-03-14,Fee,1,x|2024-03-15,Withdrawal,5,Completed", "the columns 'Wann'"),
        ("From:;March|Wann;Wer;Wieviel|2024-03-14;shop;-5", "the columns 'Wann'"),
        # A card's balance rises with a debit, and so does an account's whose credits come first.
        ("2024-03-14,shop,5.00,,15.00|2024-03-15,cafe,1.00,,16.00|2024-03-16,bank,,9.00,7.00", "no header"),
    ],
)
def test_a_header_is_not_made_up(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_the_kind_of_a_transaction_is_no_id(tmp_path):
    records = load(tmp_path, "Date,Transaction,Name,Amount|2024-03-14,CARD,shop,-5|2024-03-15,WIRE,boss,100")
    assert (paid(records), [row.id for row in records.rows()]) == (USUAL, [None, None])


def test_a_header_in_another_code_page_is_advised_its_encoding(tmp_path):
    text = "Datum provedení;Název protiúčtu;Zaúčtovaná částka;Měna účtu\n14.03.2024;shop;-5,00;CZK\n"
    path = saved(tmp_path, text.encode("cp1250"), "me.csv")
    with pytest.raises(InputError, match="--encoding, such as cp1250"):
        read(path)
    assert paid(read(path, encoding="cp1250")) == ["me>shop 5 CZK"]


def test_an_export_of_one_token_takes_its_contract_from_its_name(tmp_path):
    text = f"Txhash,UnixTimestamp,From,To,Quantity\n{H1},1709542811,a,b,5\n"
    assert paid(read(saved(tmp_path, text, f"export-token-{USDT} (1).csv"))) == [f"a>b 5 {USDT}"]
    renamed = saved(tmp_path, text, "renamed.csv")
    assert any("does not name its token" in note for note in read(renamed).notes)
    assert paid(read(renamed, profile=f'currency = "{FAKE}"')) == [f"a>b 5 {FAKE}"]
