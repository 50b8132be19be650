"""Exports in which a column or a row looks like one that it is not."""

import pytest

from dhgraphdb.errors import InputError
from tests.formats.test_money import H1, H2, USUAL, advised, load, paid

TABLES = {
    "a channel beside from and to": ("source,from,to,amount|web,a,b,5", ["a>b 5"]),
    "a submitter beside from and to": ("source_account,from,to,amount|relay,a,b,5", ["a>b 5"]),
    "a number beside names": ("Source account,From name,To account,To name,amount|1,a,2,b,5", ["1>2 5"]),
    "a source with its target": ("source,target,from,to|a,b,1990,1995", ["a>b"]),
    "a foreign sum first": (
        "Date,Text,Amount,Rate,Amount|2024-03-14,shop,-6.10,1.22,-5|2024-03-15,boss,,,100",
        USUAL,
    ),
    "a foreign sum in most rows": (
        "Data,Text,Valor (US$),Valor (R$)|2024-03-14,a,-1,-5|2024-03-15,b,-2,-9|2024-03-16,c,0,-4",
        ["me>a 5", "me>b 9", "me>c 4"],
    ),
    "a sum that is left": ("Date,Text,Amount,Amount left|2024-03-14,a,-5,9|2024-03-15,b,0,9", ["me>a 5", "b>me 0"]),
    "debits under any word": ("Date,Text,Credit,Úttekt|2024-03-14,shop,0.00,5.00|2024-03-15,boss,100.00,0.00", USUAL),
    "no credit at all": ("Date,Text,Credit,Úttekt|2024-03-14,shop,0.00,5.00", ["me>shop 5"]),
    "ways in brackets": ("Date,Text,Amount (debit),Amount (credit)|2024-03-14,shop,5,|2024-03-15,boss,,100", USUAL),
    "a pair that is not used": (
        "Date,Text,Debit,Credit,Paid out,Paid in|2024-03-14,shop,-,-,5,|2024-03-15,boss,-,-,,100",
        USUAL,
    ),
    "an exchange with no mark": (
        "Date,Amount debited,Debit currency,Amount credited,Credit currency,Direction|"
        "2024-03-14,,,9,EUR,credit|2024-03-15,8,EUR,2,SOL,|2024-03-16,1,SOL,,,debit",
        [">me 9 EUR", "me> 8 EUR", ">me 2 SOL", "me> 1 SOL"],
    ),
    "numbered sums": (
        "Date,Type,Currency 1,Amount (Currency 1),Currency 2,Amount (Currency 2)|2024-03-14,Buy,SOL,2,EUR,-8|"
        "2024-03-15,Withdrawal,SOL,-1,,",
        [">me 2 SOL", "me> 8 EUR", "me> 1 SOL"],
    ),
    "a total that is only a valuation": (
        "Date,Type,Currency amount,Amount,Currency total,Total|2024-03-14,Send,SOL,-2,EUR,8",
        ["me> 2 SOL"],
    ),
    "a coin before Amount": ("Date,Text,ETH Amount,Fee,Fee currency|2024-03-14,shop,-5,9,EUR", ["me>shop 5 ETH"]),
    "a dash for a currency": ("Date,Text,Amount,Currency|2024-03-14,shop,-5,-|2024-03-15,boss,100,-", USUAL),
    "yen in the header": ("日付,取引先,内容,金額（円）,通貨|2024/03/14,shop,x,-500,USD", ["me>shop 500 JPY"]),
    "a balance among the entries": (
        "Date,Text,Amount|2024-03-14,shop,-5|2024-03-15,boss,100|2024-03-16,Current balance,95",
        USUAL,
    ),
    "a second text": (
        "Date,Booking text,Details,Amount|2024-03-14,shop,,-5|2024-03-15,pay,boss,100|2024-03-16,tip,a,-1",
        [*USUAL, "me>a 1"],
    ),
    "a payee that is the kind": (
        "Date,Type,Payee,Memo,Amount|2024-03-14,POS,POS,shop,-5|2024-03-15,ACH,boss,March,100",
        USUAL,
    ),
    "a buy with its kind of order": (
        "Date,Type,Name,Shares,Total|2024-03-14,Buy (limit),a,2,5|2024-03-16,Withdrawal,c,,-1",
        ["me>a 5", "me>c 1"],
    ),
    "a fee under any word": (
        "Date,Text,Gross amount,Þóknun,Net amount|2024-03-14,shop,-5,1,-6|2024-03-15,boss,100,2,98",
        ["me>shop 6/5", "boss>me 100/98"],
    ),
    "a tax within the price": (
        "Date,Text,Amount,Moms,Net amount|2024-03-14,shop,-5,1,-4|2024-03-15,boss,100,20,80",
        USUAL,
    ),
    "a fee in another coin": (
        "Date,Text,Amount,Fee,Balance|2024-03-13,a,3 ETH,,3 ETH|2024-03-14,b,-1 ETH,0.5 ETH,1.5 ETH|"
        "2024-03-15,c,-7 DAI,0.5 ETH,0 DAI",
        ["a>me 3 ETH", "me>b 1.5/1 ETH", "me>c 7 DAI"],
    ),
    "no header, and marks": (
        "2024-03-13,1,DEBIT,a b,5.00|2024-03-14,2,DEBIT,c d,6.00|2024-03-15,3,CREDIT,e f,-9.00",
        ["me>a b 5", "me>c d 6", "e f>me 9"],
    ),
    "a refund from a shop": (
        "Date,Text,Amount|2024-03-14,SQ *BAKERY,-5|2024-03-15,SQ *BAKERY,5",
        ["me>SQ *BAKERY 5", "SQ *BAKERY>me 5"],
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table(kind, tmp_path):
    content, expected = TABLES[kind]
    assert paid(load(tmp_path, content)) == expected


QUESTIONS = {
    "a card, by its merchants": (
        "Date,Text,Amount|2024-03-13,SQ *BAKERY,4|2024-03-14,BOB'S BIKES SALEM OR,9|2024-03-15,Transfer,-7",
        ["me>SQ *BAKERY 4", "me>BOB'S BIKES SALEM OR 9", "Transfer>me 7"],
    ),
    "a card, by its categories": (
        "Date,Name,Category,Amount|2024-03-13,a,Groceries,4|2024-03-15,b,Other,-7",
        ["me>a 4", "b>me 7"],
    ),
    "currencies under an odd name": (
        "Date,Text,Currency of entry,Ref,Amount|2024-03-13,a,EUR,x,-4|2024-03-15,b,USD,y,-7",
        ["me>a 4 EUR", "me>b 7 USD"],
    ),
    "zeros apart from their other half": (
        "Date,Credit,Text,Úttekt|2024-03-14,0.00,shop,5.00|2024-03-15,100.00,boss,0.00",
        USUAL,
    ),
    "kinds for a direction": (
        "Date,Text,Type,Venue,Amount|2024-03-13,a,Top up,,9|2024-03-14,b,Dividend,xx,1|2024-03-15,c,Withdrawal,,4|"
        "2024-03-16,d,Dividend,yy,2",
        ["a>me 9", "b>me 1", "me>c 4", "d>me 2"],
    ),
}


@pytest.mark.parametrize("kind", QUESTIONS)
def test_the_first_advice_works(kind, tmp_path):
    content, expected = QUESTIONS[kind]
    with pytest.raises(InputError) as refusal:
        load(tmp_path, content)
    assert paid(load(tmp_path, content, **next(advised(str(refusal.value))))) == expected


def test_the_lines_of_a_journal_share_their_date_and_party(tmp_path):
    records = load(tmp_path, "Date,Description,Account,Amount|2024-03-14,cafe,Dining,5|,,Purse,-5")
    assert paid(records) == ["cafe>Dining 5", "Purse>cafe 5"]
    assert [row.time.day for row in records.rows()] == [14, 14]


def test_the_receiver_pays_no_fee_on_a_blockchain(tmp_path):
    content = f"time,hash,from,to,amount,fee|2024-03-14,{H1},me,a,-5,1|2024-03-15,{H2},b,me,9,1"
    assert paid(load(tmp_path, content, profile='fee = "added"')) == ["me>a 6/5", "b>me 9"]
