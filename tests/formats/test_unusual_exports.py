"""Exports whose meaning is not where it usually is: in another column, inside a cell, or in the header."""

import json

import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved
from tests.formats.test_money import FAKE, H1, H2, USDT, USUAL, advised, load, paid

TABLES = {
    "a status that starts a text": (
        "Date,Details,Amount|2024-03-14,approved / shop,-5|2024-03-14,rejected / x,-1|2024-03-15,approved / boss,100",
        USUAL,
    ),
    "a text that starts with its way": (
        "Date,Details,Amount|2024-03-14,Sent: a,-5|2024-03-15,Received: b,1",
        ["me>Sent: a 5", "Received: b>me 1"],
    ),
    "what was delivered": ("from,to,Amount,DeliveredAmount|a,b,900,5|a,c,7,unavailable", ["a>b 5", "a>c 7"]),
    "buys with no sign": (
        "Date,Action,Name,Shares,Total|2024-03-14,Limit buy,a,2,5|2024-03-15,Sell,b,1,3|2024-03-16,Withdrawal,c,,-1",
        ["me>a 5", "b>me 3", "me>c 1"],
    ),
    "a coin that was bought": (
        "Date,Type,Coin,Amount,Price|2024-03-14,Buy,ETH,2,9|2024-03-15,Sell,ETH,-1,9",
        [">me 2 ETH", "me> 1 ETH"],
    ),
    "a wallet of a user": ("UID,Time,Account,Type,Coin,Change|7,2024-03-14,Spot,Fee,ETH,-2", ["7/Spot> 2 ETH"]),
    "a wallet of the file": ("Time,Account,Type,Coin,Change|2024-03-14,Funding,Fee,ETH,-2", ["me/Funding> 2 ETH"]),
    "numbers beside names": (
        "Datum;Betrag;Zahlername;Zahler IBAN/Kto.Nr.;Empfängername;Empfänger IBAN/Kto.Nr.;Text|"
        "14.03.2024;-5;;;;;fee|15.03.2024;7;Boss;22;Jo;11;x|16.03.2024;9;Boss;22;Jo Doe;11;y",
        ["11>fee 5", "22>11 7", "22>11 9"],
    ),
    "a payee's number": (
        "Pvm;Summa;Saaja/Maksaja;Saajan tilinumero|14.03.2024;-5;Shop;shop|15.03.2024;100;boss;11",
        USUAL,
    ),
    "a number that is always the holder's": (
        "Datum;Text;Betrag;Auftraggeberkonto|14.03.2024;shop;-5;11|15.03.2024;boss;100;11",
        USUAL,
    ),
    "a payer with no number": (
        "Datum;Zahlungspflichtige*r;Zahlungsempfänger*in;IBAN;Betrag|14.03.2024;Jo;Shop;shop;-5|15.03.2024;boss;Jo;;100",
        USUAL,
    ),
    "a number under two words": (
        "Datum;Name;IBAN / Kontonummer;Betrag|14.03.2024;S;shop;-5|15.03.2024;boss;;100",
        USUAL,
    ),
    "a kind before the text": (
        "Data;Histórico;Descrição;Valor|14/03/2024;Pix enviado;shop;-5|15/03/2024;Pix recebido;boss;100",
        USUAL,
    ),
    "a sum on hold": (
        "Date,Name,Amount,Amount blocked|2024-03-14,shop,-5,|2024-03-15,boss,100,|2024-03-16,x,,-1.50",
        USUAL,
    ),
    "a column of zeros": ("Data;Histórico;Valor(US$);Valor(R$)|14/03/2024;shop;0;-5|15/03/2024;boss;0;100", USUAL),
    "a letter in the account": ("Compte;1234567K020|Date;Libellé;Montant|14/03/2024;shop;-5", ["1234567K020>shop 5"]),
    "totals under any word": ("Date,Details,DR,CR|2024-03-14,shop,5,|2024-03-15,boss,,100|,All of it,5,100", USUAL),
    "a currency in words": ("Date;Libellé;Débit euros;Crédit euros|14/03/2024;shop;5;", ["me>shop 5 EUR"]),
    "amounts under both ways": ("Date,Details,Debit/Credit|2024-03-14,shop,-5|2024-03-15,boss,+100", USUAL),
    "marks in brackets": ("Date,Details,Amount|2024-03-14,shop,5(Dr)|2024-03-15,boss,100(Cr)", USUAL),
    "pending before a date": (
        "Date,Details,Amount|PENDING - 03/16/2024,x,-1|2024-03-14,shop,-5|2024-03-15,boss,100",
        USUAL,
    ),
    "no header, and mostly debits": (
        "14/03/2024,-5.00,*,Card,shop|15/03/2024,100.00,*,Transfer,boss|16/03/2024,-1.00,*,Card,cafe",
        [*USUAL, "me>cafe 1"],
    ),
    "mostly income": (
        "Date,Details,Amount|2024-03-13,Salary,9|2024-03-14,Interest,1|2024-03-15,a,2|2024-03-16,b,-5",
        ["Salary>me 9", "Interest>me 1", "a>me 2", "me>b 5"],
    ),
    "whole tokens": (f"from,to,tokenAddress,tokenDecimals,unitValue|a,b,{USDT},6,25", [f"a>b 25 {USDT}"]),
    "a coin among contracts": (
        f"from,to,amount,token address|a,b,1,SOL|a,b,2,SOL|a,b,3,{USDT}",
        ["a>b 1 SOL", "a>b 2 SOL", f"a>b 3 {USDT}"],
    ),
    "in and out of a coin": ("from,to,value_in_eth,value_out_eth|a,b,4,0|b,c,0,3", ["a>b 4 ETH", "b>c 3 ETH"]),
    "dollars are no coin": ("from,to,valueUSD,tokenSymbol|a,b,5,ETH", ["a>b 5"]),
    "lent resources": (f"hash,from,to,amount,type|{H1},a,b,1,Transfer|{H2},a,b,9,Delegate Resources", ["a>b 1"]),
    "American Express": ("Date,Description,Card Member,Account #,Amount|03/14/2024,shop,Jo,11,5", ["11>shop 5"]),
    "Discover": ("Trans. Date,Post Date,Description,Amount,Category|03/04/2024,,shop,5,x", ["me>shop 5 USD"]),
    "Berka": (
        "trans_id;account_id;date;type;operation;amount;balance;k_symbol;bank;account|"
        "1;7;950304;PRIJEM;VKLAD;9.00;9.00;;;|2;7;950305;VYDAJ;PREVOD;5.00;4.00;;AB;12",
        [">7 9", "7>AB/12 5"],
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table(kind, tmp_path):
    content, expected = TABLES[kind]
    assert paid(load(tmp_path, content)) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Date,Details,Amount|2024-03-13,a,1|2024-03-14,b,2|2024-03-15,c,3|2024-03-16,a,-1",
            ["me>a 1", "me>b 2", "me>c 3", "a>me 1"],
        ),
        (
            "Date,Details,Amount|2024-03-13,a,9|2024-03-14,Payment - thank you,-2|2024-03-15,a,-1",
            ["me>a 9", "Payment - thank you>me 2", "a>me 1"],
        ),
        (f"hash,from,to,value_native|{H1},a,b,5", ["a>b 5"]),
    ],
)
def test_what_the_file_does_not_settle_is_asked(content, expected, tmp_path):
    with pytest.raises(InputError, match="not certain") as refusal:
        load(tmp_path, content)
    assert paid(load(tmp_path, content, **next(advised(str(refusal.value))))) == expected


def test_an_account_that_everybody_has_is_set_apart(tmp_path):
    content = "Date,Account,Payee,Amount|2024-03-14,Checking,shop,-5"
    assert "--account sets it apart" in " ".join(load(tmp_path, content).notes)
    records = load(tmp_path, content, account="jo")
    assert (paid(records), "no effect" in " ".join(records.notes)) == (["jo/Checking>shop 5"], False)


@pytest.mark.parametrize(
    ("columns", "cells", "time"),
    [
        ("birthDate,updateTime,createDate", "1990-01-01,2024-08-01,2024-07-01 12:00", "2024-07-01 12:00"),
        ("insertTime", "1719835200000", "2024-07-01 12:00"),
        ("birthDate", "1990-01-01", "None"),
        ("Time (CET)", "2024-01-01 12:00", "2024-01-01 11:00"),
        ("Date(UTC+8)", "2024-01-01 12:00:00", "2024-01-01 04:00"),
        ("Time (CET)", "2024-01-01 12:00Z", "2024-01-01 12:00"),
        ("Date (CET)", "2024-01-01", "2024-01-01 00:00"),
        ("date,timezone", "2024-01-01 1:00 pm,PST", "2024-01-01 21:00"),
        ("date,time,timezone", "2024-07-01,12:00,Europe/Rome", "2024-07-01 10:00"),
        ("time_utc,timezone", "2024-07-01 12:00,Europe/Rome", "2024-07-01 12:00"),
        ("date,timezone", "2024-07-01 12:00,Olympus", "2024-07-01 12:00"),
    ],
)
def test_times(columns, cells, time, tmp_path):
    assert str(load(tmp_path, f"from,to,amount,{columns}|a,b,5,{cells}").rows()[0].time).startswith(time)


@pytest.mark.parametrize(("zone", "hour"), [("CET", 11), ("BRT", 15), ("EST", 17), ("+0200 (CEST)", 10), ("XYZ", 12)])
def test_a_mail_names_its_zone(zone, hour, tmp_path):
    path = saved(tmp_path, f"From: a@x.example\nTo: b@x.example\nDate: Mon, 1 Jan 2024 12:00:00 {zone}\n\n")
    assert read(path).rows()[0].time.hour == hour


SIDES = {"from": "a", "to": "b"}
ONE = SIDES | {"value": None, "tokenId": None, "erc1155Metadata": None, "rawContract": {"address": USDT}}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{"from": {"name": "Jo", "hash": "a"}, "to": {"name": None, "hash": "b"}, "value": 5}], ["a>b 5"]),
        ([{"date": "2024-03-14", "amount": -5, "counterparty": {"name": "Shop", "iban": "shop"}}], ["me>shop 5"]),
        ([{"date": "2024-03-14", "amount": -5, "merchant": {"name": "shop", "city": "Leeds"}}], ["me>shop 5"]),
        (
            [
                SIDES | {"token": {"address": USDT, "decimals": "1"}, "total": {"value": "25"}},
                SIDES | {"token": {"address": FAKE, "decimals": None}, "total": {"token_id": "7"}},
            ],
            [f"a>b 2.5 {USDT}", f"a>b 1 {FAKE}#7"],
        ),
        (
            [
                ONE | {"tokenId": "0x001f"},
                ONE | {"erc1155Metadata": [{"tokenId": "0x1", "value": "0x3"}, {"tokenId": "0x2", "value": "0x10"}]},
                ONE | {"value": 0.5},
            ],
            [f"a>b 1 {USDT}#31", f"a>b 3 {USDT}#1", f"a>b 16 {USDT}#2", f"a>b 0.5 {USDT}"],
        ),
    ],
)
def test_objects_within_rows(rows, expected, tmp_path):
    assert paid(read(saved(tmp_path, json.dumps(rows), "me.json"))) == expected


def test_an_object_is_no_party(tmp_path):
    with pytest.raises(InputError, match="holds an object"):
        read(saved(tmp_path, json.dumps([{"date": "2024-03-14", "amount": -5, "merchant": {"mcc": 5411}}])))
