"""Workbooks, months, short rows and hashes: what comes before a table is understood."""

import gzip
import hashlib
import zipfile

import pyarrow as pa
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.formats.tables.dates import read_dates
from tests.formats.helpers import saved, sides


def days(*cells, order=None):
    found = read_dates(pa.array(cells), lambda _, problem: InputError(problem), order)
    return [f"{day:%F}" for day in found.to_pylist()]


@pytest.mark.parametrize(
    "cell",
    [
        *("Tue, March 5th 2024", "05MAR24", "2024-Mar-05", "5. Mrz 2024", "mar, 5 mar 2024", "5 de marzo de 2024"),
        *("5 marca 2024", "5. března 2024", "5 марта 2024 г.", "5 Μαρ 2024", "5 maaliskuuta 2024", "5 มี.ค. 2567"),
        *("2024. március 5.", "2024년 3월 5일", "5 मार्च 2024"),
    ],
)
def test_months_in_any_language(cell):
    assert days(cell) == ["2024-03-05"]


def test_months_without_their_accents_or_in_two_languages():
    assert days("1 FEVR. 2024", "2 AOUT 2024") == ["2024-02-01", "2024-08-02"]
    assert days("1 Dezember 2024", "2 gennaio 2025") == ["2024-12-01", "2025-01-02"]


def test_a_month_that_differs_by_language_is_settled_by_the_column_or_by_a_flag(tmp_path):
    assert days("1 lip 2024", "2 sie 2024")[0] == "2024-07-01"
    assert days("1 lip 2024", "2 ožu 2024")[0] == "2024-06-01"
    file = saved(tmp_path, "from,to,date\na,b,1 lip 2024\n")
    with pytest.raises(InputError, match=r"line 2.*June or in July.*months:hr.*months:pl"):
        read(file)
    assert read(file, time_format="months:pl").rows()[0].time.month == 7
    with pytest.raises(InputError, match="no language's code"):
        read(file, time_format="months:polish")


SHORT = "from,to,amount,note\na,b,1,rent\nb,c,2\nc,d,3,food\n"


def test_a_row_may_lack_its_empty_last_cell(tmp_path):
    records = read(saved(tmp_path, SHORT))
    assert [(row.amount, row.properties.get("note")) for row in records.rows()] == [(1, "rent"), (2, None), (3, "food")]


@pytest.mark.parametrize(
    "text",
    [
        SHORT.replace("b,c,2", "b,2,tea"),
        SHORT.replace("b,c,2", "b,c"),
        SHORT.replace("b,c,2", "b"),
        SHORT.replace("food", ""),
        SHORT.partition("\nc,d")[0],
    ],
    ids=["shifted", "no amount", "no target", "others write empty cells", "cut short"],
)
def test_a_broken_row_is_still_refused(tmp_path, text):
    with pytest.raises(InputError, match="line 3: the row has"):
        read(saved(tmp_path, text))


def ods(path, *rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="One">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def texts(*cells):
    return "".join(
        f'<table:table-cell office:value-type="string"><text:p>{c}</text:p></table:table-cell>' for c in cells
    )


def test_ods(tmp_path):
    typed = '<table:table-cell office:value-type="float" office:value="2.5"/>'
    typed += '<table:table-cell office:value-type="date" office:date-value="2024-03-05"/>'
    header = texts("from", "to", "amount", "date")
    records = read(ods(tmp_path / "a.ods", "<table:table-cell/>", header, texts("007", "b") + typed))
    (row,) = records.rows()
    assert (sides(records), str(row.amount), f"{row.time:%F}") == ([(["007"], ["b"])], "2.5", "2024-03-05")
    assert records.places.rows["line"].to_pylist() == [3]


def test_a_damaged_xls(tmp_path):
    with pytest.raises(InputError, match=r"cannot be read as a workbook.*password"):
        read(saved(tmp_path, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "a.xls"))


def test_a_hash_is_that_of_the_file_on_the_disk(tmp_path):
    packed = gzip.compress(b"from,to\na,b\n")
    (file,) = read(saved(tmp_path, packed, "a.csv.gz")).places.files
    assert file.sha256 == hashlib.sha256(packed).hexdigest()


def test_maildirs_dot_folders_are_read_and_each_message_knows_its_file(tmp_path):
    for number, folder in enumerate(("cur", ".Sent/cur", ".git/objects")):
        (tmp_path / folder).mkdir(parents=True)
        saved(tmp_path / folder, f"From: a{number}@x.org\nTo: b@x.org\nMessage-ID: <{number}@x>\n\nHello\n", "1")
    records = read(tmp_path)
    assert [sources for sources, _ in sides(records)] == [["a1@x.org"], ["a0@x.org"]]
    assert records.places.first(2)["file"].to_pylist() == [str(tmp_path / ".Sent/cur/1"), str(tmp_path / "cur/1")]
