import json
from pathlib import Path

from dhgraphdb.cli import app
from dhgraphdb.store.importing import preview_data

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_preview_gives_the_reading_as_json_and_makes_no_workspace(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DHGRAPHDB_WORKSPACE", str(tmp_path / "workspace"))
    assert app.run(["load", str(EXAMPLES / "alder.csv"), str(EXAMPLES / "birch.sta"), "--preview", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    table, grammar = shown["parameters"]["files"]
    assert shown["rows"][0]["records"] == 3
    assert shown["parameters"]["totals"] == [{"currency": "EUR", "symbol": None, "amount": 25300, "records": 3}]
    assert (table["left_out"][0]["rows"], grammar["balances"][0]["agrees"]) == (1, True)
    assert not list(tmp_path.iterdir())


def test_a_preview_keeps_text_as_text_and_takes_records_without_amounts():
    preview = preview_data([({"<b>\x1b[2J"}, {"c"})], None)
    assert "<b>\\x1b[2J -> c" in repr(preview)
    assert "<b>" not in preview._repr_html_()
    assert preview_data([], None).info().attrs["totals"] == []
