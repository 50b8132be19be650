import pytest

import dhgraphdb as dh
from dhgraphdb.server import managed
from dhgraphdb.store import recovery
from tests.safety.crashes import ledger
from tests.store.contents import contents


@pytest.mark.restarts(2)
def test_a_backup_brings_back_datasets_tags_and_cases(own, cli, tmp_path):
    file = tmp_path / "monday's backup.dump"
    with dh.connect() as db:
        dataset = db.load(ledger(0, 40), "evidence")
        dataset.tag("n3", "mule")
        dataset.new_case("inquiry").note("first")
        records, history = contents(dataset._records()), db.case("inquiry").history()
        with recovery.writing(db._connection, "evidence"):
            assert "Another command is writing 'evidence'" in cli("server", "backup", file).err
    assert cli("server", "backup", file).status == 0
    assert file.stat().st_mode & 0o077 == 0
    assert "--force" in cli("server", "backup", file).err

    with dh.connect() as db:
        db.drop("evidence", force=True)
        db.load(ledger(0, 3), "later")
    refused = cli("server", "restore", file)
    assert (refused.status, "--force" in refused.err) == (1, True)
    (tmp_path / "cut").write_bytes(file.read_bytes()[:2000])
    assert "not a whole backup" in cli("server", "restore", tmp_path / "cut", "--force").err
    assert [row["name"] for row in cli("datasets", "--json").json["rows"]] == ["later"]

    password = own.password_file.read_text()
    assert cli("server", "restore", file, "--force").status == 0
    assert managed.process(own)
    assert own.password_file.read_text() == password
    with dh.connect() as db:
        assert list(db) == ["evidence"]
        assert contents(db["evidence"]._records()) == records
        assert db["evidence"].tags()["label"].tolist() == ["mule"]
        assert db.case("inquiry").history().equals(history)


def test_a_newer_format_is_refused_untouched(own, cli):
    with dh.connect() as db:
        db.load(ledger(0, 5), "future")
        db._connection.write("MATCH (d:Dataset) SET d.format_version = 2, d.state = 'dropping'")
        bookmark = db._connection.bookmark()
        try:
            for attempt in (dh.connect, lambda: db["future"], lambda: db.drop("future")):
                with pytest.raises(dh.ServerError, match=r"format 2.*Upgrade"):
                    attempt()
            assert cli("datasets").status == 1
            assert db._connection.bookmark() == bookmark
        finally:
            db._connection.write("MATCH (n) DETACH DELETE n")
