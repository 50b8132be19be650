"""BlockCypher, Blockbook and Insight, and inputs and outputs in two tables."""

import json

import pandas as pd
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved, sides

OLD, NEW, TIME = "a" * 64, "b" * 64, 1_746_493_200
BLOCKCYPHER = {
    "hash": NEW,
    "block_height": 7,
    "confirmed": "2025-05-06T01:00:00Z",
    "vin_sz": 1,
    "vout_sz": 2,
    "inputs": [{"prev_hash": OLD, "output_index": 0, "output_value": 500, "addresses": ["ash"]}],
    "outputs": [{"value": 0, "addresses": None}, {"value": 400, "addresses": ["elm"]}],
}
BLOCKBOOK = {
    "txid": NEW,
    "blockHeight": 7,
    "blockTime": TIME,
    "vin": [{"txid": OLD, "n": 0, "addresses": ["ash"], "value": "500"}],
    "vout": [{"value": "0", "n": 0, "addresses": ["OP_RETURN (hi)"]}, {"value": "400", "n": 1, "addresses": ["elm"]}],
}
INSIGHT = {
    "txid": NEW,
    "blockheight": 7,
    "blocktime": TIME,
    "vin": [{"txid": OLD, "vout": 0, "addr": "ash", "valueSat": 500}],
    "vout": [{"value": "0", "scriptPubKey": {}}, {"value": "0.00000400", "scriptPubKey": {"addresses": ["elm"]}}],
}
TOKEN = {
    "type": "ERC20",
    "from": "ash",
    "to": "oak",
    "contract": "0xAB",
    "symbol": "T",
    "decimals": 6,
    "value": "1500000",
}
ETHEREUM = BLOCKBOOK | {
    "vout": [{"addresses": ["elm"]}],
    "value": "7",
    "tokenTransfers": [TOKEN, TOKEN | {"type": "ERC721", "contract": "0xCD", "value": "428"}],
    "ethereumSpecific": {"status": 1, "internalTransfers": [{"from": "elm", "to": "oak", "value": "2"}]},
}
COLUMNS = "block_id\ttransaction_hash\tindex\ttime\tvalue\trecipient\tis_from_coinbase"
OUTPUTS = (
    f"{COLUMNS}\n7\t{NEW}\t0\t2025-05-06 01:00:00\t0\td-{'0' * 32}\t0\n7\t{NEW}\t1\t2025-05-06 01:00:00\t400\telm\t0\n"
)
INPUTS = (
    f"{COLUMNS}\tspending_block_id\tspending_transaction_hash\tspending_index\tspending_time\n"
    f"1\t{OLD}\t0\t2020-01-01 00:00:00\t500\tash\t0\t7\t{NEW}\t0\t2025-05-06 01:00:00\n"
)


def assert_is_the_payment(records):
    (row,) = records.rows()
    assert (row.id, row.time.timestamp(), row.properties["block"]) == (NEW, TIME, 7)
    assert [(m.node, m.amount, m.properties) for m in (*row.sources, *row.targets)] == [
        ("ash", 500, {"index": 0, "spends": f"{OLD}:0"}),
        ("elm", 400, {"index": 1}),
    ]


def block(spent):
    outputs = [{"value": 0, "scriptPubKey": {}}, {"value": 4e-6, "scriptPubKey": {"address": "elm"}}]
    transaction = {"txid": NEW, "vin": [{"txid": OLD, "vout": 0} | spent], "vout": outputs}
    return {"hash": OLD, "height": 7, "time": TIME, "tx": [transaction]}


@pytest.mark.parametrize(
    "document",
    [
        BLOCKCYPHER,
        BLOCKBOOK,
        INSIGHT,
        {"result": [block({"prevOut": {"addresses": ["ash"], "value": 5e-6}})]},
        block({"address": "ash", "value": 5e-6}),
    ],
)
def test_explorers_agree(tmp_path, document):
    assert_is_the_payment(read(saved(tmp_path, json.dumps(document))))


def test_a_page_of_pending_transactions_is_confirmed_by_another_explorer(tmp_path):
    page = {"address": "ash", "unconfirmedTxs": 1, "txs": 9, "transactions": [BLOCKBOOK | {"blockHeight": -1}]}
    path = saved(tmp_path, json.dumps(page), "page.json")
    notes = " ".join(read(path).notes)
    assert "1 pending transaction" in notes
    assert "Only 1 of the 9 transactions of ash" in notes
    assert_is_the_payment(read([path, saved(tmp_path, json.dumps(BLOCKCYPHER))]))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (BLOCKCYPHER | {"vout_sz": 30}, "only 2 of the 30 outputs"),
        ({"address": "ash", "txrefs": [{"tx_hash": NEW, "value": 5}]}, "addrs/ADDRESS/full"),
        (BLOCKCYPHER | {"gas_price": 1}, "chain with accounts"),
        ({"txid": NEW, "vin": [], "vout": [{"value": 5, "asset": OLD}]}, "several assets"),
        ({"status": "0", "message": "NOTOK", "result": "Bad key"}, "Bad key"),
        ([{"result": []}, {"message": "NOTOK", "result": "Too fast"}], "Too fast"),
        ({"data": {"items": [{"from": "ash", "to": "elm", "transfers": []}]}}, "no format that is read"),
    ],
)
def test_downloads_that_lack_money_are_refused(tmp_path, document, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, json.dumps(document)))


def test_blockbook_for_a_chain_with_accounts(tmp_path):
    failed = ETHEREUM | {"txid": OLD, "blockTime": TIME - 9, "ethereumSpecific": {"status": 0}}
    path = saved(tmp_path, json.dumps({"address": "ash", "txs": 2, "transactions": [ETHEREUM, failed]}))
    assert [(r.targets[0].node, str(r.amount), r.properties.get("currency")) for r in read(path).rows()] == [
        ("elm", "7", None),
        ("oak", "2", None),
        ("oak", "1.5", "0xab"),
        ("oak", "1", "0xcd#428"),
    ]
    assert [row.time.timestamp() for row in read(path, keep_failed=True).rows()] == [TIME - 9] * 3 + [TIME] * 4


def test_blockbook_keeps_each_numbered_token_of_a_batch_apart(tmp_path):
    batch = TOKEN | {"type": "ERC1155", "multiTokenValues": [{"id": "1", "value": "5"}, {"id": "2", "value": "3"}]}
    *_, first, second = read(saved(tmp_path, json.dumps(ETHEREUM | {"tokenTransfers": [batch]}))).rows()
    assert [(row.amount, row.properties["currency"]) for row in (first, second)] == [(5, "0xab#1"), (3, "0xab#2")]


def test_pages_of_an_explorer_count_a_row_once(tmp_path):
    row = {"blockNumber": "7", "timeStamp": str(TIME), "hash": NEW, "from": "ash", "to": "elm", "value": "5"}
    row |= {"contractAddress": "0xab", "tokenName": "T", "tokenSymbol": "T", "confirmations": "1"}
    later = row | {"confirmations": "2"}
    pages = [{"message": "OK", "result": rows} for rows in ([row, row], [later, later | {"to": "oak"}], [])]
    for text in (json.dumps(pages), "\n".join(map(json.dumps, pages))):
        assert sides(read(saved(tmp_path, text))) == [(["ash"], ["elm"])] * 2 + [(["ash"], ["oak"])]
    assert not len(read(saved(tmp_path, json.dumps(pages[-1]))))


CONTRACT = "0x" + "ab" * 20
BLOCKSCOUT = {
    "transaction_hash": NEW,
    "from": {"hash": "ash", "name": "A shop", "is_contract": False},
    "to": {"hash": "elm", "name": None, "is_contract": False},
    "token": {"address_hash": CONTRACT, "symbol": "T", "decimals": "6"},
    "total": {"value": "2000000", "decimals": "6"},
}
ALCHEMY = {"hash": NEW, "from": "ash", "to": "elm", "value": 2, "asset": "T"}
ALCHEMY |= {"rawContract": {"value": "0x1e8480", "address": CONTRACT, "decimal": "0x6"}}


@pytest.mark.parametrize(
    "answer", [{"items": [BLOCKSCOUT]}, [BLOCKSCOUT], {"id": 1, "result": {"transfers": [ALCHEMY]}}]
)
def test_token_transfers_of_other_explorers(tmp_path, answer):
    records = read(saved(tmp_path, json.dumps(answer)))
    assert sides(records) == [(["ash"], ["elm"])]
    assert [(row.amount, row.properties["currency"]) for row in records.rows()] == [(2, CONTRACT)]


def test_blockchair_in_any_order_or_as_a_folder(tmp_path):
    paths = [saved(tmp_path, INPUTS, "1.tsv"), saved(tmp_path, OUTPUTS, "2.tsv")]
    for given in (paths, paths[::-1], tmp_path):
        assert_is_the_payment(read(given))
    with pytest.raises(InputError, match="only the outputs"):
        read(paths[1])


def test_lists_of_inputs_and_of_outputs(tmp_path):
    inputs = pd.DataFrame({"input_address": ["a", "b", "c"], "txId": [1, 1, 2]})
    records = read([inputs, saved(tmp_path, "txId,output_address\n1,c\n")])
    assert sides(records) == [(["a", "b"], ["c"]), (["c"], [])]
    assert "no outputs for 1 transaction" in records.notes[-1]
    paths = [
        saved(tmp_path, f"tx_hash,address,value\nt,{name},5\n", f"tx_{name}.csv") for name in ("outputs", "inputs")
    ]
    assert sides(read(paths)) == [(["inputs"], ["outputs"])]
