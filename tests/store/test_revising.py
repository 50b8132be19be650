import json
from dataclasses import replace
from random import Random

import pandas as pd
import pytest

from dhgraphdb.errors import ConflictError
from dhgraphdb.formats.read import read
from dhgraphdb.model.records import Member, Records
from dhgraphdb.store import catalog, loading
from tests.downloads import blockchain_info, download, esplora, history, ledger_of, scattered, table
from tests.model.test_blockchain import AFTER_SLOW, FAST, SLOW, THEFT


def appended(db, name, paths):
    for path in paths:
        dataset = db.load(path, name, append=True)
    return dataset


def reached(dataset, node):
    return dataset.trace(node).node.tolist()


@pytest.mark.parametrize("seed", range(1, 5))
def test_appending_files_in_any_order_gives_the_ledger_of_loading_them_together(db, name, tmp_path, seed):
    random = Random(seed)
    paths = scattered(random, tmp_path, history(random))
    dataset = appended(db, name, random.sample(paths, len(paths)))
    assert ledger_of(dataset._records()) == ledger_of(read(paths))


def test_a_table_of_parents_can_come_after_their_children_in_one_block(db, name, tmp_path):
    files = [table(tmp_path / f"{tx.name}.csv", [tx]) for tx in (replace(FAST, block=1), THEFT)]
    assert reached(appended(db, name, files), "thief") == ["mule", "exchange"]


def test_a_replacement_is_all_or_nothing_and_leaves_evidence_alone(db, name, tmp_path, monkeypatch):
    dataset = db.load(download(tmp_path / "a.json", blockchain_info, [THEFT, SLOW]), name)
    later = download(tmp_path / "b.json", blockchain_info, [FAST])
    case = dataset.new_case(name)
    case.save(dataset.trace("thief"))
    entries = "MATCH (e:Dhgraphdb {dataset: $name}) RETURN properties(e) AS e ORDER BY e.key"
    before, evidence = ledger_of(dataset._records()), db._connection.read(entries, {"name": name})
    put = catalog.put

    def interrupted(run, name, state, **properties):
        if "metadata" in properties:  # the last step of the append's last commit
            raise KeyboardInterrupt
        put(run, name, state, **properties)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(catalog, "put", interrupted)
        db.load(later, name, append=True)
    assert ledger_of(dataset._records()) == before
    version = catalog.find(db._connection, name).version
    db.load(later, name, append=True)
    assert catalog.find(db._connection, name).version != version
    assert reached(dataset, "thief") == ["mule", "exchange"]
    assert db._connection.read(entries, {"name": name}) == evidence
    # An older download brings back neither the payment nor what was paid from it.
    db.load(download(tmp_path / "c.json", blockchain_info, [AFTER_SLOW]), name, append=True)
    assert sorted(dataset._records().nodes["id"].to_pylist()) == ["exchange", "mule", "thief"]


def test_a_replaced_transaction_is_not_torn_from_a_users_own_relationships(db, name, tmp_path):
    dataset = db.load(download(tmp_path / "a.json", esplora, [SLOW]), name)
    dataset.query("MATCH (n:Node {dataset: $dataset, id: 'shop'})<--(h) CREATE (h)-[:SEEN_BY]->(n)", write=True)
    with pytest.raises(ConflictError, match="relationships that dhgraphdb did not create"):
        db.load(download(tmp_path / "b.json", esplora, [FAST]), name, append=True)
    assert dataset._records().hyperedges["id"].to_pylist() == [SLOW.id]


def test_a_dataset_without_tx_indexes_is_linked_and_then_completed(db, name, tmp_path):
    """The first release stored neither `tx_index` nor `confirmed`."""

    def bare(members):
        return [Member(m.node, m.amount, {k: v for k, v in m.properties.items() if "tx_" not in k}) for m in members]

    first = download(tmp_path / "a.json", blockchain_info, [THEFT])
    rows = [
        replace(r, sources=bare(r.sources), properties={"block": r.properties.get("block")}) for r in read(first).rows()
    ]
    loading.load(db._connection, name, Records.from_rows(rows))
    later = download(tmp_path / "b.json", blockchain_info, [FAST])
    assert reached(db.load(later, name, append=True), "thief") == ["mule", "exchange"]
    assert ledger_of(db.load(first, name, append=True)._records()) == ledger_of(read([first, later]))


def test_an_input_whose_coin_is_not_loaded_takes_no_other_coins_taint(load, tmp_path):
    other = replace(THEFT, name="wages", outputs=(("mule", 500),))
    clean = replace(FAST, inputs=((other, 0),), outputs=(("grocer", 490),))
    assert reached(load(download(tmp_path / "a.json", blockchain_info, [THEFT, clean])), "thief") == ["mule"]


@pytest.mark.filterwarnings("ignore:.*only some pages")
def test_wannacry_gives_the_same_traces_from_pages_in_any_order(db, name, data, tmp_path, capsys):
    path = data / "transactions/wannacry-rawaddr.json"
    whole = json.loads(path.read_text())
    pages = [tmp_path / f"{offset}.json" for offset in (0, 100, 50)]
    for page in pages:
        page.write_text(json.dumps(whole | {"txs": whole["txs"][int(page.stem) :][:50]}))
    together, paged = db.load(path, f"{name}-whole"), appended(db, name, pages)
    assert "Only 50 of the 115 transactions" in capsys.readouterr().err
    assert ledger_of(paged._records()) == ledger_of(together._records())
    for backward in (False, True):
        pd.testing.assert_frame_equal(*(d.trace(whole["address"], backward=backward) for d in (together, paged)))


def test_a_trace_follows_a_coin_into_a_block_with_an_earlier_time(load, tmp_path):
    dataset = load(download(tmp_path / "a.json", esplora, [THEFT, replace(FAST, late=-700)]))
    assert set(reached(dataset, "thief")) == {"mule", "exchange"}
