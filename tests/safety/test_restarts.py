"""What needs a server that was started anew: on older files, and with little memory. One restart serves both."""

import shutil

import pytest

import dhgraphdb as dh
from dhgraphdb.server import managed, settings

pytestmark = pytest.mark.restarts(4)


@pytest.fixture(scope="module")
def restarted(own_workspace, tmp_path_factory):
    """A database whose transactions get 4 MB, and the records counted after an edit on each side of a restore."""
    copy = tmp_path_factory.mktemp("files") / "data"

    def count_after_deleting(db, records):
        db._connection.write("MATCH (h:Hyperedge {dataset: 'copied'}) WITH h LIMIT $n DETACH DELETE h", {"n": records})
        return db["copied"].info()["records"].item()

    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("NEO4J_URI", raising=False)
        with dh.connect(workspace=own_workspace.root) as db:
            db._connection.write("MATCH (n) DETACH DELETE n")
            db.load([({f"a{i}"}, {"b"}) for i in range(1_010)], "copied")
            shutil.copytree(own_workspace.data, copy)
            counts = [count_after_deleting(db, 1)]
        managed.stop(own_workspace)
        shutil.rmtree(own_workspace.data)
        shutil.move(copy, own_workspace.data)
        patch.setattr(settings, "_CONF", settings._CONF + "db.memory.transaction.max=4m\n")
        db = dh.connect(workspace=own_workspace.root)
    with db:
        yield db, [*counts, count_after_deleting(db, 5)]
    managed.stop(own_workspace)  # Its next start has the usual memory.


def test_no_old_snapshot_is_served_after_the_files_were_restored(restarted):
    assert restarted[1] == [1_009, 1_005]


def wide(records, members):
    return [({f"s{record}"}, {f"t{member}" for member in range(members)}) for record in range(records)]


def test_a_dataset_larger_than_a_transaction_is_loaded_read_replaced_and_dropped(restarted):
    db, _ = restarted
    assert len(db.load(wide(250, 79), "wide").to_frame("memberships")) == 250 * 80
    assert db.load(wide(3, 2), "wide", replace=True).info()["records"].item() == 3
    db.drop("wide")
    assert not db._connection.read("MATCH (n {dataset: 'wide'}) RETURN n LIMIT 1")


def test_a_hub_with_more_arrows_than_a_transaction_holds_is_dropped(restarted):
    db, _ = restarted
    db.load(wide(1, 1), "hub")
    link = "MATCH (a:Node {dataset: 'hub', id: 's0'}), (b:Node {dataset: 'hub', id: 't0'}) "
    for _ in range(10):
        db._connection.write(link + "UNWIND range(1, 2000) AS i CREATE (a)-[:KNOWS]->(b)")
    db.drop("hub")
    assert not db._connection.read("MATCH ()-[r:KNOWS]->() RETURN r LIMIT 1")
