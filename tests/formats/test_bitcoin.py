import json
from decimal import Decimal

import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.model.records import Member
from tests.formats.helpers import saved


def totals(records):
    rows = records.rows()
    return [sum(member.amount for row in rows for member in getattr(row, side)) for side in ("sources", "targets")]


def test_a_full_block(data):
    records = read(data / "transactions/bitcoin-block-866342.csv")
    assert (len(records), len(records.nodes), totals(records)) == (4_864, 3_719, [42_617_406_976, 42_929_906_976])
    assert "Left out 3,971 outputs" in records.notes[1]


def test_bitcoin_core_gives_exact_satoshis(data):
    path = data / "transactions/bitcoin-core-block-361582.json"
    coinbase, *rows = read(path).rows()
    fees = [tx["fee"] * 10**8 for tx in json.loads(path.read_text(), parse_float=Decimal)["tx"][1:]]
    assert [sum(m.amount for m in row.sources) - sum(m.amount for m in row.targets) for row in rows] == fees
    assert (coinbase.sources, coinbase.targets[0].amount) == ([], 25 * 10**8 + sum(fees))


def test_blockchain_info_is_linked_across_pages_and_oldest_first(data, tmp_path):
    whole = json.loads((data / "transactions/wannacry-rawaddr.json").read_text())
    for page, txs in enumerate((whole["txs"][:60], whole["txs"][50:])):
        saved(tmp_path, json.dumps(whole | {"txs": txs}), f"page-{page}.json")
    rows, coins, linked = read(tmp_path).rows(), {}, 0
    for row in rows:
        for member in (member for member in row.sources if "spends" in member.properties):
            assert coins[member.properties["spends"]] == (member.node, member.amount)
            linked += 1
        coins |= {f"{row.id}:{member.properties['index']}": (member.node, member.amount) for member in row.targets}
    assert (len(rows), linked) == (115, 122)
    assert sum(amount for node, amount in coins.values() if node == whole["address"]) == whole["total_received"]


def test_esplora_and_bitcoin_etl(data):
    for path in (data / "formats").glob("esplora-*.json"):
        paid, received = totals(read([path, path]))
        assert paid - received == json.loads(path.read_text())["fee"]
    assert totals(read(data / "formats/bitcoin-etl-enriched.json")) == [15 * 10**9, 25 * 10**9]
    with pytest.raises(InputError, match="enrich_transactions"):
        read(data / "formats/bitcoin-etl-not-enriched.json")


def test_value_with_no_address_is_one_node_in_both_its_transactions(tmp_path):
    rows = "t,out,0,,50,,\nt,out,1,,0,,\nu,in,0,,50,t,0\nu,in,1,a,5,s,3\nu,out,0,b,54,,\n"
    first, second = read(saved(tmp_path, "txid,side,index,address,value,prev_txid,prev_index\n" + rows * 2)).rows()
    assert first.targets == [Member("t:0", 50, {"index": 0})]
    assert second.sources == [
        Member("t:0", 50, {"index": 0, "spends": "t:0"}),
        Member("a", 5, {"index": 1, "spends": "s:3"}),
    ]


def test_a_block_of_bare_ids_says_how_to_get_the_rest(tmp_path):
    with pytest.raises(InputError, match="getblock HASH 3"):
        read(saved(tmp_path, '{"hash": "00", "tx": ["ab", "cd"]}'))
