import json
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.model import blockchain
from tests.downloads import Tx, blockchain_info, core, download, esplora, history, ledger_of, scattered, table

OLD = Tx("old", (), (("thief", 1000),))
THEFT = Tx("theft", ((OLD, 0),), (("mule", 990),), 1)
SLOW = Tx("slow", ((THEFT, 0),), (("shop", 985),))
AFTER_SLOW = Tx("after", ((SLOW, 0),), (("supplier", 980),))
FAST = Tx("fast", ((THEFT, 0),), (("exchange", 970),), 2)


def ids(records):
    return records.hyperedges["id"].to_pylist()


def written(tmp_path, source, txs, name="a"):
    return table(tmp_path / f"{name}.csv", txs) if source is table else download(tmp_path / f"{name}.json", source, txs)


@pytest.mark.parametrize("seed", range(12))
def test_neither_the_order_of_files_nor_settling_again_changes_the_ledger(tmp_path, seed):
    random = Random(seed)
    paths = scattered(random, tmp_path, history(random))
    together = read(paths)
    assert ledger_of(read(paths[::-1])) == ledger_of(read(together)) == ledger_of(together)
    made, spent = {}, []
    for row in together.rows():
        for member in row.sources:
            parent = member.properties.get("spends", "").partition(":")[0]
            if parent in ids(together):
                assert made[member.properties["spends"]] == (member.node, member.amount)
            spent += [member.properties["spends"]] if parent else []
        made |= {f"{row.id}:{member.properties['index']}": (member.node, member.amount) for member in row.targets}
    assert len(spent) == len(set(spent))


@pytest.mark.parametrize("source", [esplora, core, blockchain_info, table])
def test_a_replaced_payment_and_what_spends_from_it_are_left_out(tmp_path, source):
    records = read(written(tmp_path, source, [THEFT, SLOW, AFTER_SLOW, FAST]))
    assert ids(records) == [THEFT.id, FAST.id]
    assert sorted(records.nodes["id"].to_pylist()) == ["exchange", "mule", "thief"]
    assert any("Left out 2 replaced transactions" in note for note in records.notes)


def test_a_payment_stays_replaced_in_a_part_that_lacks_its_replacement(tmp_path):
    records = read(written(tmp_path, esplora, [THEFT, SLOW, AFTER_SLOW, FAST]))
    assert ids(read(records.select(np.array([True, False])))) == [THEFT.id]


def test_of_two_pending_payments_the_higher_fee_stands(tmp_path):
    assert ids(read(written(tmp_path, esplora, [FAST.pending(), SLOW, THEFT]))) == [THEFT.id, FAST.id]


def test_a_replacement_is_seen_across_sources(tmp_path):
    paths = [written(tmp_path, esplora, [THEFT, SLOW]), written(tmp_path, blockchain_info, [FAST], "b")]
    assert ids(read(paths)) == [THEFT.id, FAST.id]


def test_two_confirmed_payments_of_one_coin_are_kept_and_named(tmp_path):
    records = read(written(tmp_path, esplora, [THEFT, replace(SLOW, block=2), FAST]))
    assert len(records) == 3
    assert any("money counts twice" in note for note in records.notes)


def test_a_block_that_lost_to_another_confirms_nothing(tmp_path):
    stale = {"hash": "00", "confirmations": -1, "height": 2, "time": FAST.time, "tx": [core(SLOW)]}
    (tmp_path / "stale.json").write_text(json.dumps(stale))
    assert ids(read([tmp_path / "stale.json", written(tmp_path, core, [FAST])])) == [FAST.id]


@pytest.mark.parametrize("source", [esplora, core, blockchain_info, table])
def test_a_later_download_confirms_a_transaction(tmp_path, source):
    paths = [written(tmp_path, source, [THEFT.pending()]), written(tmp_path, source, [THEFT], "b")]
    assert read(paths).rows() == read(paths[1]).rows()


@pytest.mark.parametrize("source", [esplora, core, blockchain_info, table])
def test_a_transaction_follows_its_parent_and_keeps_a_time_that_goes_back(tmp_path, source):
    parent, child = read(written(tmp_path, source, [replace(FAST, late=-700), THEFT])).rows()
    assert (parent.id, (parent.time - child.time).total_seconds()) == (THEFT.id, 100)


def test_a_coin_is_one_node_though_only_one_source_gives_its_address(tmp_path):
    bare = replace(THEFT, outputs=((None, 990),))
    parent, child = read([written(tmp_path, esplora, [bare]), written(tmp_path, core, [FAST], "b")]).rows()
    assert parent.targets[0].node == child.sources[0].node == "mule"


def test_one_txid_on_other_amounts_is_refused(tmp_path):
    other = replace(THEFT, outputs=(("mule", 991),))
    with pytest.raises(InputError, match=r"two different records: .*a\.json, transaction 1 and .*b\.json"):
        read([written(tmp_path, esplora, [THEFT]), written(tmp_path, esplora, [other], "b")])


def test_one_page_of_an_address_says_so(tmp_path):
    pages = [download(tmp_path / tx.name, blockchain_info, [tx], address="mule", n_tx=2) for tx in (FAST, THEFT)]
    assert any("Only 1 of the 2 transactions of mule" in note and "one page" in note for note in read(pages[0]).notes)
    assert not any("one page" in note for note in read(pages).notes)


@pytest.mark.parametrize("seed", range(8))
def test_ordering_a_table_as_columns_equals_settling_it(tmp_path, monkeypatch, seed):
    random, txs = Random(seed), [OLD]
    coins = [(OLD, 0)]
    for number in range(12):
        spent = [coins.pop(random.randrange(len(coins))) for _ in range(min(len(coins), random.randint(1, 2)))]
        txs.append(Tx(f"t{number}", tuple(spent), (("a", 3), ("b", 2), ("c", 1)), 1))
        coins += [(txs[-1], index) for index in range(3)]
    path = table(tmp_path / "a.csv", random.sample(txs, len(txs)))
    with monkeypatch.context() as patched:
        patched.delattr(blockchain, "settle")
        quick = read(path)
    monkeypatch.setattr(blockchain, "settled_by_order", lambda _: None)
    assert quick.rows() == read(path).rows()
