import csv
import json
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.cli.output import show
from tests.store.contents import AWKWARD

TABLE = pd.DataFrame(
    {
        "=node": ["=1+1", "@x", "007"],
        "size": pd.array([2, None, 2**60 + 1], "Int64"),
        "z": [np.nan, np.inf, -1.5],
        "amount": [Decimal("0.10"), None, Decimal("-3")],
        "nodes": [["a", "b"], [], ["c"]],
        "time": pd.to_datetime(["2001-05-01", None, "2001-05-02"], utc=True),
    }
)
TABLE.attrs = {"seed": np.int64(1)}


def test_json_is_valid_and_exact(capsys):
    show(TABLE, json=True)
    printed = json.loads(capsys.readouterr().out, parse_float=str, parse_constant=pytest.fail)
    assert printed["parameters"] == {"seed": 1}
    assert [list(row.values()) for row in printed["rows"]] == [
        ["=1+1", 2, None, "0.10", ["a", "b"], "2001-05-01T00:00:00+00:00"],
        ["@x", None, "inf", None, [], None],
        ["007", 2**60 + 1, "-1.5", -3, ["c"], "2001-05-02T00:00:00+00:00"],
    ]


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(tmp_path):
    show(TABLE, output=tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert [row[0] for row in rows] == ["'=node", "'=1+1", "'@x", "007"]
    assert rows[3][1:4] == [str(2**60 + 1), "-1.5", "-3"]


def test_parquet_keeps_the_types(tmp_path):
    show(TABLE, output=tmp_path / "t.parquet")
    back = pd.read_parquet(tmp_path / "t.parquet", dtype_backend="pyarrow")
    assert back.iloc[2].tolist() == TABLE.iloc[2].tolist()


@pytest.mark.parametrize(("file", "message"), [("t.doc", "End its name"), ("missing/t.csv", "Cannot write")])
def test_a_bad_output_file_is_refused(tmp_path, file, message):
    with pytest.raises(dh.InputError, match=message):
        show(TABLE, output=tmp_path / file)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("terminal", [False, True])
def test_text_stays_text_in_the_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    show(pd.DataFrame({"[b]node": [*AWKWARD, "\x1b]0;title\x07", "two\nlines", "x" * 64]}))
    printed = capsys.readouterr().out
    assert all(text in printed for text in [*AWKWARD, "[b]node", r"\x1b]0;title\x07", r"two\nlines", "x" * 64])
