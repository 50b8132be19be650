import bz2
import gzip
import io
import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.formats.text import Text
from dhgraphdb.model.records import Member
from tests.formats.helpers import EXAMPLES, saved, sides

CLEAN = "id,time,from,to,amount\nt1,2024-03-04 09:00:00,Zoë,007,1234.50\nt2,2024-03-28 14:30:00,NA,1e5,7\n"
TABS, SEMICOLONS = CLEAN.replace(",", "\t"), CLEAN.replace(",", ";")


def dated(first, second):
    return CLEAN.replace("2024-03-04 09:00:00", first).replace("2024-03-28 14:30:00", second)


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": TABS.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "decimal comma": SEMICOLONS.replace("1234.50", "1.234,50 €"),
    "spaced thousands": SEMICOLONS.replace("1234.50", "1\xa0234,50"),
    "dollars": CLEAN.replace("1234.50", '"$1,234.50"'),
    "exponent": CLEAN.replace("1234.50", "1.2345E+03"),
    "spaces": CLEAN.replace(",", " , "),
    "spaces and quotes": CLEAN.replace(",", ", ").replace("1234.50", '"1,234.50"'),
    "capitals": CLEAN.replace("id,time,from,to,amount", "ID,Time,FROM,To,Amount (EUR)"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n  \n"),
    "title": "Transfers from January to March\nAccount:,123\n\n" + CLEAN,
    "sep line": "sep=;\n" + SEMICOLONS,
    "totals": CLEAN + "Total,,,,1241.50\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "joined files": CLEAN + "\ufeff" + CLEAN,
    "no header": CLEAN.partition("\n")[2].replace("NA", "007"),
    "day first": dated("04/03/2024 09:00", "28/03/2024 14:30"),
    "month first": dated("3/4/24 9:00 AM", "3/28/24 2:30 PM"),
    "dots": dated("04.03.2024 09:00", "28.03.2024 14:30"),
    "month names": dated("4 Mar 2024 09:00", '"March 28th, 2024 at 2:30 pm"'),
    "mail": dated('"Mon, 4 Mar 2024 01:00:00 -0800 (PST)"', "Thu Mar 28 14:30:00 2024"),
    "zones": dated("2024-03-04T10:00:00+01:00", "2024/03/28 14:30 UTC"),
    "compact": dated("20240304090000", "20240328143000"),
    "epoch": dated("1709542800", "1711636200"),
    "milliseconds": dated("1709542800000", "1711636200000"),
    "serial": dated("45355.375", "45379.6041666667").replace("time", "date"),
    "date and time": dated("2024-03-04,09:00", "2024-03-28,14:30").replace("time", "date,time"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(way, tmp_path):
    rows = read(saved(tmp_path, SAVED[way], "table")).rows()
    assert [(row.id, row.time, row.amount, row.sources, row.targets, row.properties) for row in rows] == [
        (id, datetime(2024, 3, *time, tzinfo=UTC), amount, [Member(source, amount)], [Member(target, amount)], {})
        for id, time, amount, source, target in [
            ("t1", (4, 9), Decimal("1234.5"), "Zoë", "007"),
            ("t2", (28, 14, 30), 7, "007" if way == "no header" else "NA", "1e5"),
        ]
    ]


@pytest.mark.parametrize(
    ("content", "flag", "options", "field", "value"),
    [
        (
            dated("03/04/2024", "05/06/2024"),
            "--time-format day-first",
            {"time_format": "day-first"},
            "time",
            "2024-04-03",
        ),
        (dated("45355", "45379"), "--time-format steps", {"time_format": "steps"}, "time", "45355"),
        (SEMICOLONS.replace("1234.50", "1.234"), "--decimal", {"decimal": ","}, "amount", "1234"),
        (CLEAN.replace("1234.50", '"1,234"'), "--decimal", {"decimal": ","}, "amount", "1.234"),
        (
            CLEAN.replace("t1", "Иван").replace("ë", "").encode("cp1251"),
            "cp1251 reads 'Иван'",
            {"encoding": "cp1251"},
            "id",
            "Иван",
        ),
        ("ann,bob\ncat,dan\n", "--no-header", {"header": False}, "sources", "[Member(node='ann'"),
        ("who,whom\na,b\n", "--source and --target", {"source": "who", "target": 2}, "targets", "[Member(node='b'"),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(content, flag, options, field, value, tmp_path):
    with pytest.raises(InputError, match=flag):
        read(saved(tmp_path, content))
    assert str(getattr(read(tmp_path / "table.csv", **options).rows()[0], field)).startswith(value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("source,target\na,b\n\nc,d,e\n", "line 4: the row has 3 cells"),
        ('source,target\n"a\nb",c\nd\n', "line 4: the row has 1 cell"),
        ('source,target\na,"b\nc,d\n', "line 2: the quote"),
        ("source,weight\na,b\n", "none is known to hold the target"),
        ("from,to,amount\na,b,1\n\na,b,5k\n", "line 4, column 'amount': '5k'"),
        ("from,to,amount\na,b,inf\n", "'inf' is not an amount"),
        ("from,to,time\na,b,2024-02-30\n", "line 2, column 'time'"),
        (dated("13/01/2024", "01/13/2024"), "like the others"),
        ("id,from,to\n1,a,b\n1,a,c\n", "line 2 and .*line 3.*--group-by"),
        ("from,to,seen:datetime\na,b,9999-12-31 23:00 -05:00\n", "outside the years"),
        ("id,side,node\n1,up,a\n", "'up' is not a side"),
        ("id,side,node\n,in,a\n", "line 2, column 'id'"),
        (gzip.compress(CLEAN.encode())[:-12], "not valid gzip"),
        ('{"source": "a\\ud800", "target": "b"}', "surrogate"),
        ('{"source": "a", "target": "b", "x": ["\\ud800", 1]}', "surrogate"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
    ],
)
def test_bad_input_is_refused_with_its_place(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("source\ttarget\na, b\tc\n\td\n", [(["a", "b"], ["c"]), ([], ["d"])]),
        ("a\tb,c\n", [(["a"], ["b", "c"])]),
        ("# FromNodeId ToNodeId are below\n1 2\n2  3\n", [(["1"], ["2"]), (["2"], ["3"])]),
        ("source,target\n\"['a', 'b']\",{1}\n", [(["a", "b"], ["1"])]),
        ("source,target\n1,2.0\n2,\n", [(["1"], ["2"]), (["2"], [])]),
        ('From\tTo\tCc\n"Doe, Jo" <jo@x>\ta@x; b@x\tc@x\n', [(["jo@x"], ["a@x", "b@x", "c@x"])]),
        ('from,to,amount\n"Doe, Jo","ACME, Inc.",5\n', [(["Doe, Jo"], ["ACME, Inc."])]),
        ("Timestamp,From Bank,Account,To Bank,Account\n1,010,80A,02,80A\n", [(["010/80A"], ["02/80A"])]),
        ("step,nameOrig,nameDest\n1,C1,M2\n", [(["C1"], ["M2"])]),
        ("Account,Counterparty,Amount\nme,shop,-5\nme,work,9\n", [(["me"], ["shop"]), (["work"], ["me"])]),
        ("Account,Payee,Debit,Credit\nme,shop,5,\nme,work,,9\n", [(["me"], ["shop"]), (["work"], ["me"])]),
        ("edge,role,node\n1,head,b\n2,tail,c\n1,tail,a\n", [(["a"], ["b"]), (["c"], [])]),
        (
            '{"source": ["a,b"], "target": [1, 2]}\n{"source": "c,d", "target": 3}',
            [(["a,b"], ["1", "2"]), (["c", "d"], ["3"])],
        ),
        ("source,target\n", []),
    ],
)
def test_members(content, expected, tmp_path):
    assert sides(read(saved(tmp_path, content))) == expected


def test_a_quoted_cell_may_span_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(Text.blocks, "__defaults__", (7,))
    path = saved(tmp_path, "Title\nsource,target,memo\n" + 'a,b,"one\ntwo ""2""\nthree"\nc,d,e\n' * 5)
    assert [row.properties["memo"] for row in read(path).rows()] == ['one\ntwo "2"\nthree', "e"] * 5


def test_further_columns_are_typed_only_where_nothing_is_lost(tmp_path):
    path = saved(tmp_path, "source,target,n,zip,score,ok,memo\na,b,1,01234,0.5,TRUE,NA\n")
    assert read(path).rows()[0].properties == {"n": 1, "zip": "01234", "score": 0.5, "ok": True, "memo": "NA"}


def test_two_currencies_are_on_the_members(tmp_path):
    content = "from,to,amount paid,payment currency,amount received,receiving currency\na,b,10,Euro,11.70,USD\n"
    (row,) = read(saved(tmp_path, content)).rows()
    assert row.sources == [Member("a", 10, {"currency": "Euro"})]
    assert row.targets == [Member("b", Decimal("11.70"), {"currency": "USD"})]


def test_group_by_keeps_every_amount(tmp_path):
    path = saved(tmp_path, "batch,time,from,to,amount,kind\nx,2,a,b,1.10,pay\ny,5,c,d,3,fee\nx,1,a,c,2,pay\n")
    first, second = read(path, group_by="batch").rows()
    assert (first.id, first.time, first.amount, first.properties) == ("x", 1, Decimal("3.10"), {"kind": "pay"})
    assert first.sources == [Member("a", Decimal("1.10"), {"time": 2}), Member("a", 2, {"time": 1})]
    assert [(m.node, m.amount) for m in (*first.targets, *second.targets)] == [
        ("b", Decimal("1.1")),
        ("c", 2),
        ("d", 3),
    ]


def test_group_by_lists_a_sender_once(tmp_path):
    path = saved(tmp_path, "message id,from,to\nm,a,b\nm,a,c\n,d,e\n,d,f\n")
    assert sides(read(path, group_by="message id")) == [(["a"], ["b", "c"]), (["d"], ["e"]), (["d"], ["f"])]


def test_nodes_get_properties(tmp_path):
    records = read([("007", "7")], nodes=saved(tmp_path, "age,account\n30,007\n41,8\n"))
    assert records.node_properties() == {"007": {"age": 30}, "7": {}, "8": {"age": 41}}
    with pytest.raises(InputError, match="line 3 gives the node '7' again"):
        read([("007", "7")], nodes=saved(tmp_path, "id,age\n7,30\n7,41\n"))


def test_a_folder_or_an_archive_is_one_dataset(tmp_path):
    files = {"page-10.csv": "id,from,to,n\n2,b,c,x\n3,c,a,y\n", "page-9.csv": "id,from,to,n\n1,a,b,1\n2,b,c,2\n"}
    (folder := tmp_path / "pages").mkdir()
    with zipfile.ZipFile(tmp_path / "pages.zip", "w") as archive:
        for name, content in (files | {"README.md": "a b\nb a\n", "labels.csv": "txid,label\nx,y\n"}).items():
            archive.write(saved(folder, content, name), name)
    for records in (read(folder), read(tmp_path / "pages.zip")):
        assert [(row.id, row.properties["n"]) for row in records.rows()] == [("1", 1), ("2", 2), ("3", "y")]
        assert "Passed over 2 files" in " ".join(records.notes)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"source,target\na,b\n"))))
    assert sides(read("-")) == [(["a"], ["b"])]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    page = book.create_sheet("data")
    for row in (["March"], [], ["Date", "Payer", "Payee", "Amount"], [datetime(2024, 3, 4), 7, 8.0, 1.234]):
        page.append(row)
    page["B4"].number_format = "000"
    book.save(tmp_path / "book.xlsx")
    (row,) = read(tmp_path / "book.xlsx").rows()
    assert (row.time.day, row.sources[0].node, row.targets[0].node, row.amount) == (4, "007", "8", Decimal("1.234"))


def test_a_frame_with_numpy_scalars_and_nan():
    frame = pd.DataFrame(
        {
            "source": [{np.int64(2), np.int64(1)}, np.array(["a"])],
            "target": [3, np.nan],
            "amount": np.float32([0.1, np.nan]),
            "time": pd.to_datetime(["2024-03-04 10:00", None]).tz_localize("Europe/Paris"),
            "mixed": [np.bool_(True), np.nan],
        }
    )
    first, second = (records := read(frame)).rows()
    assert sides(records) == [(["1", "2"], ["3"]), (["a"], [])]
    assert (first.amount, first.time.hour, first.properties) == (Decimal("0.1"), 9, {"mixed": True})
    assert (second.amount, second.time, second.properties) == (None, None, {})


def test_the_notes_say_what_was_understood():
    assert read(EXAMPLES / "transfers.csv").notes == (
        f"{EXAMPLES / 'transfers.csv'}: CSV, a transfer a row: source = from, target = to, id = id, "
        "time = time (dates), amount = amount, currency = currency.",
        f"{EXAMPLES / 'transfers.csv'}: Stated: 'from' pays 'to'; the amount is under 'amount'; the currency is under "
        "'currency'; the time is under 'time'.",
    )


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ("missing.csv", {}, "There is no file"),
        (EXAMPLES / "mail.tsv", {"source": "who"}, "no column 'who'"),
        (EXAMPLES / "mail.tsv", {"sorce": "who"}, "no option 'sorce'"),
        ([{"a", "b"}], {}, "undirected"),
        ([({""}, {"b"})], {}, "record 1: a node has an empty id"),
        (42, {}, "Cannot read records"),
    ],
)
def test_a_wrong_call(given, options, message):
    with pytest.raises(InputError, match=message):
        read(given, **options)


def test_simulated_banks(data):
    folder = data / "transactions"
    amlsim = read(folder / "amlsim-cycles.csv", nodes=folder / "amlsim-cycles-accounts.csv")
    assert (len(amlsim), amlsim.clock, sum(amlsim.nodes["isFraud"].to_pylist())) == (117_805, "steps", 945)
    patterns = read(folder / "amlworld-patterns.csv", group_by="pattern_id")
    assert (len(patterns), patterns.rows()[0].sources[0].node) == (370, "021174/800737690")
