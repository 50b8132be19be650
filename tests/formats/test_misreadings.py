"""Tables that are easy to read wrongly without a word."""

from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved, sides

TWO = [(["a"], ["c"]), (["b"], ["d"])]
STATEMENT = [(["me"], ["shop"]), (["boss"], ["me"])]
FRAME = pd.DataFrame({"source": ["a", "b"], "target": ["c", "d"]})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('From,To\n"Doe, Jo <jo@x>","Roe, Al <al@x>; Poe, Ed <ed@x>"\n', [(["jo@x"], ["al@x", "ed@x"])]),
        ('From,To\nJo <jo@x>,"b@x, Roe, Al <al@x>, Ed <ed@x>"\n', [(["jo@x"], ["b@x", "al@x", "ed@x"])]),
        ('payer,payee\n"Acme, Inc.","Doe, Jo"\n', [(["Acme, Inc."], ["Doe, Jo"])]),
        ('source,target\n"Acme, Inc., b","c, d"\n', [(["Acme, Inc.", "b"], ["c", "d"])]),
        ("Account,Payee,Type,Amount\nme,shop,DEBIT,5\nme,boss,CREDIT,100\n", STATEMENT),
        ("Account,Counterparty,Kind,Amount\nme,shop,D,5\nme,boss,C,100\n", STATEMENT),
        ("Account,Payee,Type,Amount\nme,shop,Debit,5\nme,boss,Credit,-100\n", STATEMENT),
        ("Account,Payee,Type,Amount\nme,shop,FEE,-5\nme,boss,CREDIT,100\n", STATEMENT),
        ("source,target\n[ 1 20],['a b' 'c']\n[1. 2.],[]\n", [(["1", "20"], ["a b", "c"]), (["1", "2"], [])]),
        ("from,to,amount\n\"frozenset({'a', 'b'})\",[np.int64(1)],5\n", [(["a", "b"], ["1"])]),
        ('source\ttarget\tsubject\na\tc\t"hello\nb\td\tsay 5"\n', TWO),
        ('source\ttarget\tsubject\na\tc\t"two\nlines"\nb\td\tx\n', TWO),
        ('source,target\n"[1.0, 2.5]",frozenset()\n', [(["1", "2.5"], [])]),
        ("from,to\na,c,\nb,d,\n", TWO),
        ("% asym positive\n% 3 3 3\n1 2 1 1082040961\n", [(["1"], ["2"])]),
        ("% a comment\n1 2\n% another\n2 3\n", [(["1"], ["2"]), (["2"], ["3"])]),
        *((FRAME.to_json(orient=orient), TWO) for orient in ("columns", "index", "split")),
        ('{"source": ["a", "b"], "target": ["c", "d"], "amount": [1, 2]}', TWO),
        ("id,from,to,n\n1,a,c,1\n1,a,c,1\n2,b,d,1\n", TWO),
    ],
)
def test_members(content, expected, tmp_path):
    assert sides(read(saved(tmp_path, content))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,amount,memo\na,b,1,234.50,\nc,d,5,x\n", "line 2: the row has 5 cells"),
        ("from,to,date\na,b,24/03/28\na,b,24/04/02\n", "--time-format year-first"),
        ("from,to,date\na,b,19.03.21\na,b,19.04.02\n", "--time-format year-first"),
        ("from,to,date\na,b,03042024\n", "--time-format month-first"),
        ("Account,Payee,Type,Amount\nme,a,DEBIT,5\nme,b,CREDIT,1\nme,c,FEE,1\n", "line 4, column 'Type'"),
        ("id,from,to,value,memo\n1,a,b,5,x\n1,a,b,5,y\n", "line 2 and .*line 3.*--id none"),
        ('{"source": ["a", "b"], "target": ["c", "d"]}', "may be one record"),
        ('[{"source": {"name": "a"}, "target": "b"}]', "holds an object"),
        ("source,target\n[1 2 ... 8 9],[1]\n", "left members out"),
        ("% sym unweighted\n1 2\n", "undirected"),
    ],
)
def test_refusals(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("date\n28/03/24\n29/03/24\n02/04/24", {}, "2024-03-28 00:00"),
        ("date\n24/03/28\n24/04/02", {"time_format": "year-first"}, "2024-03-28 00:00"),
        ("date,time\n2024-03-04,0930", {}, "2024-03-04 09:30"),
        ("date,time\n20240304,93000", {}, "2024-03-04 09:30"),
        ("date\n28032024\n1042024", {}, "2024-03-28 00:00"),
        ("date\n03042024", {"time_format": "day-first"}, "2024-04-03 00:00"),
        ("date\n280324", {"time_format": "day-first"}, "2024-03-28 00:00"),
        ("Transaction Date,Transaction Time\n2024-03-04,09:30:00", {}, "2024-03-04 09:30"),
    ],
)
def test_times(content, options, first, tmp_path):
    path = saved(tmp_path, "from,to," + content.replace("\n", "\na,b,"))
    assert str(read(path, **options).rows()[0].time).startswith(first)


def test_a_period_is_its_start(tmp_path):
    frame = FRAME.assign(time=pd.period_range("2024-03", periods=2, freq="M"))
    frame.to_parquet(tmp_path / "periods.parquet")
    for given in (frame, tmp_path / "periods.parquet"):
        assert [f"{row.time:%F}" for row in read(given).rows()] == ["2024-03-01", "2024-04-01"]


@pytest.mark.parametrize(("text", "amount"), [("1.000,50", Decimal("1000.5")), ("n/a", None)])
def test_a_number_among_text_keeps_its_point(text, amount, tmp_path):
    frame = FRAME.assign(amount=[1.234, text])
    book = openpyxl.Workbook()
    for row in (list(frame), *frame.to_numpy().tolist()):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    for given in (frame, tmp_path / "book.xlsx"):
        assert [row.amount for row in read(given).rows()] == [Decimal("1.234"), amount]


def test_a_dictionary_of_columns():
    assert sides(read({"source": ["a", "b"], "target": np.array(["c", "d"])})) == TWO
    assert sides(read(FRAME.to_dict())) == TWO
    assert sides(read({"source": {"a", "b"}, "target": "c"})) == [(["a", "b"], ["c"])]


def test_bytes_are_text_where_they_can_be():
    for given in (pd.DataFrame({"from": [b"a"], "to": [b"\xff\x00"]}), [(b"a", b"\xff\x00")]):
        assert sides(read(given)) == [(["a"], ["ff00"])]


def test_files_with_no_header_are_read_only_where_none_has_one(tmp_path):
    saved(tmp_path, "1,alice\n2,bob\n", "a.txt")
    assert len(read(tmp_path)) == 2
    saved(tmp_path, "from,to\n1,2\n", "e.csv")
    saved(tmp_path, "Got from the bank, in March.\nSee 1, 2, and 3.\nAsk Jo, please.\n", "notes.txt")
    records = read(tmp_path)
    assert sides(records) == [(["1"], ["2"])]
    assert "Passed over 2 files" in records.notes[-1]


def test_the_advice_for_a_record_in_two_files_works(tmp_path):
    halves = ["id,side,node\nt1,in,a\n", "id,side,node\nt1,out,b\n"]
    with pytest.raises(InputError, match="join the files into one"):
        read([saved(tmp_path, half, f"{number}.csv") for number, half in enumerate(halves)])
    assert sides(read(saved(tmp_path, "".join(halves)))) == [(["a"], ["b"])]
