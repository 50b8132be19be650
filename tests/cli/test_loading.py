import pytest

from tests.formats.helpers import EXAMPLES, saved


def test_load_says_what_it_understood(cli, name):
    outcome = cli("load", EXAMPLES / "transfers.csv", "--name", name, "--group-by", "from,time", "--json")
    assert outcome.json["rows"][0]["records"] == 28
    assert "source = from, target = to" in outcome.err


@pytest.mark.parametrize("suffix", ["tsv", "parquet", "hif.json"])
def test_export_then_load_through_the_database(suffix, cli, db, name, tmp_path):
    assert cli("load", EXAMPLES / "transfers.csv", "--name", name).status == 0
    assert cli("export", name, path := tmp_path / f"out.{suffix}").status == 0
    assert cli("load", path, "--name", f"{name}-again").status == 0
    assert db[f"{name}-again"].to_frame().equals(db[name].to_frame())


def test_an_ambiguous_file_changes_nothing_until_a_flag_settles_it(cli, db, name, tmp_path):
    path = saved(tmp_path, "date;from;to\n03/04/2024;a;b\n")
    refused = cli("load", path, "--name", name)
    assert (refused.status, "--time-format day-first" in refused.err, name in db) == (1, True, False)
    assert cli("load", path, "--name", name, "--time-format", "day-first").status == 0
    assert db[name].to_frame()["time"][0].month == 4


def test_appending_an_overlapping_download_stores_each_transaction_once(cli, name, data):
    one, other = (data / f"formats/esplora-{kind}.json" for kind in ("whirlpool-coinjoin", "simple-legacy-p2pkh"))
    assert cli("load", one, "--name", name).status == 0
    assert cli("load", other, one, "--name", name, "--append", "--json").json["rows"][0]["records"] == 2


def test_export_to_standard_output(cli, name, tmp_path):
    assert cli("load", saved(tmp_path, "id,source,target\nt,a,b\n"), "--name", name).status == 0
    assert cli("export", name, "-", "--format", "csv").out == "id,source,target\nt,a,b\n"
