"""Transactions of Bitcoin and its kin in JSON, as the nodes and explorers in `_READERS` write them.

Each is turned into rows of inputs and outputs, and read as a table of memberships. Amounts are satoshis.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, malformed, shown
from dhgraphdb.formats.tables.shapes import read_sheet
from dhgraphdb.formats.tables.typed import objects_sheet
from dhgraphdb.formats.values import exact
from dhgraphdb.model.columns import EXACT
from dhgraphdb.model.ledger import PARTIAL
from dhgraphdb.model.records import Records

Json = dict[str, Any]


class _Coin(NamedTuple):
    place: int
    address: str | None
    value: int | None
    spent_id: str | None = None
    spent_index: int | None = None
    spent_number: int | None = None


class _Transaction(NamedTuple):
    id: str
    time: Any
    block: int | None
    inputs: list[_Coin]
    outputs: list[_Coin]
    confirmed: bool = True
    number: int | None = None  # blockchain.info's tx_index
    position: int | None = None  # in its block


def is_bitcoin(value: Any) -> bool:
    """Whether a JSON value is a transaction, or a block or an address with its transactions, or an array of those."""
    while isinstance(value := _result(value), list) and value:
        value = value[0]
    if not isinstance(value, dict):
        return False
    whole = isinstance(value.get("tx", value.get("txs")), list) and bool(
        value.keys() & {"hash", "address", "addresses"}
    )
    return whole or _is_page(value) or _is_summary(value) or _is_etl_block(value) or _dialect(value) is not None


def read_bitcoin(name: str, values: Iterable[Any]) -> Part:
    """The transactions in some JSON values. `ledger.settle` links them and puts them in order."""
    dialects: dict[str, None] = {}
    transactions = []
    histories: dict[str, int] = {}
    with malformed(name, "Bitcoin JSON"):
        for found, block, position in _transactions(name, values, histories):
            if (dialect := _dialect(found)) is None:
                raise InputError(
                    f"{name} has {shown(found)} where a whole transaction belongs. "
                    "From Bitcoin Core, get a block with `bitcoin-cli getblock HASH 3`."
                )
            _check_whole(name, found)
            dialects[dialect] = None
            transaction = _READERS[dialect](found, block)
            transactions.append(transaction if position is None else transaction._replace(position=position))
        epoch = any(isinstance(transaction.time, int) for transaction in transactions)
        sheet = objects_sheet(name, "JSON", _rows(transactions), "transaction")
    if not transactions:
        return Part(name, Records.from_rows([], notes=["Bitcoin JSON, with no transactions."]))
    for column in ("txid", "side", "address"):
        sheet.columns.setdefault(column, pa.nulls(len(sheet), pa.string()))
    part = read_sheet(sheet, Options(time_format="epoch" if epoch else None), described=False)
    note = f"Bitcoin transactions from {' and '.join(dialects)}, with amounts in satoshis."
    metadata = {PARTIAL: histories} if histories else {}
    return replace(part, records=replace(part.records, metadata=metadata, notes=(note, *part.records.notes)))


def _check_whole(name: str, found: Json) -> None:
    """Refuse what would be read with some of its money missing."""
    id = found.get("txid") or found.get("hash")
    if found.keys() & {"ethereumSpecific", "tokenTransfers", "gas_price"}:
        raise InputError(
            f"{name} has transactions of a chain with accounts, such as {id}, and this layout is read only for chains "
            "with coins. Export them from Etherscan or one of its clones."
        )
    if any(output.keys() & {"asset", "assetcommitment"} for output in found.get("vout", ())):
        raise InputError(
            f"{name} has transactions that may move several assets, such as {id}, which would share one balance. "
            "Save the inputs and outputs of one asset as a table of txid, side, address and value."
        )
    for side, size in (("inputs", "vin_sz"), ("outputs", "vout_sz")):
        if side in found and "outputs" in found and len(found[side]) < found.get(size, 0):
            raise InputError(
                f"{name} has only {len(found[side]):,} of the {found[size]:,} {side} of {id}. Download it again with "
                f"?limit={found[size]} for a transaction, or ?txlimit={found[size]} for an address."
            )


def _rows(transactions: list[_Transaction]) -> Iterator[tuple[int, Json]]:
    """Of a transaction that comes again, as in downloads that were joined, the copy that has come furthest."""
    copies = defaultdict(list)
    for place, transaction in enumerate(transactions, 1):
        copies[transaction.id].append((place, transaction))
    for same in copies.values():
        place, transaction = max(same, key=lambda copy: (copy[1].confirmed, copy[1].block or 0))
        shared = {"txid": transaction.id, "time": transaction.time, "record.block": transaction.block}
        shared |= {"record.confirmed": transaction.confirmed, "record.position": transaction.position}
        shared["record.tx_index"] = transaction.number
        if not transaction.inputs and not transaction.outputs:
            yield place, shared
        for side, coins in (("in", transaction.inputs), ("out", transaction.outputs)):
            for coin in coins:
                row = {"side": side, "index": coin.place, "address": coin.address, "value": coin.value}
                row |= {"prev_txid": coin.spent_id, "prev_index": coin.spent_index}
                if coin.spent_number and coin.spent_index is not None:
                    row["member.spends_tx_index"] = f"{coin.spent_number}:{coin.spent_index}"
                yield place, shared | row


def _result(value: Any) -> Any:
    """The answer within a JSON-RPC reply."""
    return value["result"] if isinstance(value, dict) and isinstance(value.get("result"), dict | list) else value


def _is_page(value: Json) -> bool:
    """Whether it is Blockbook's page of an address, or Insight's."""
    return {"address", "unconfirmedTxs"} <= value.keys() or {"pagesTotal", "txs"} <= value.keys()


def _is_summary(value: Json) -> bool:
    """Whether it is an address with only the ids of its transactions, or only its own part in them."""
    return "address" in value and bool(value.keys() & {"txrefs", "txids"})


def _is_etl_block(value: Json) -> bool:
    return {"merkle_root", "transaction_count"} <= value.keys()


def _transactions(
    name: str, values: Iterable[Any], histories: dict[str, int]
) -> Iterator[tuple[Any, Json, int | None]]:
    """Each transaction, with the block that it came in and its place there.

    `histories` gains the number of transactions that a download says its address has, over all pages.
    """
    for value in map(_result, values):
        if isinstance(value, list):
            yield from _transactions(name, value, histories)
        elif _is_summary(value):
            raise InputError(
                f"{name} lists an address's transactions without their inputs and outputs. From BlockCypher, get "
                "addrs/ADDRESS/full. From Blockbook, add ?details=txs."
            )
        elif _is_page(value) and "address" in value:
            if isinstance(value.get("txs"), int) and not value.keys() & {"usedTokens", "totalTokens"}:  # not an xpub
                histories[value["address"]] = max(value["txs"], histories.get(value["address"], 0))
            yield from ((found, {}, None) for found in value.get("transactions", ()))
        elif isinstance(inner := value.get("tx", value.get("txs")), list):
            for owner in (value, *(value.get("addresses") or ())):
                if isinstance(owner, dict) and "address" in owner and isinstance(owner.get("n_tx"), int):
                    histories[owner["address"]] = max(owner["n_tx"], histories.get(owner["address"], 0))
            yield from ((found, value, place if "tx" in value else None) for place, found in enumerate(inner))
        elif not _is_etl_block(value):
            yield value, {}, None


def _dialect(value: Any) -> str | None:
    if not isinstance(value, dict):
        return None
    if {"txid", "vin", "vout"} <= value.keys() and isinstance(value["vout"], list):
        scripted = any(isinstance(output, dict) and "scriptPubKey" in output for output in value["vout"])
        if value.keys() & {"blockHeight", "blockTime"} and not scripted:
            return "Blockbook"
        return "Insight" if "blockheight" in value else "Bitcoin Core" if scripted else "Esplora"
    if {"hash", "inputs", "out"} <= value.keys():
        return "blockchain.info"
    if {"hash", "inputs", "outputs"} <= value.keys() and value.keys() & {"block_timestamp", "is_coinbase"}:
        return "bitcoin-etl"
    if {"hash", "inputs", "outputs"} <= value.keys() and value.keys() & {"vin_sz", "double_spend", "received"}:
        return "BlockCypher"
    return None


def _satoshis(value: Any, per_unit: int = 1) -> int | None:
    if (amount := exact(value)) is None:
        return None
    satoshis = EXACT.multiply(Decimal(amount), per_unit)
    if satoshis != int(satoshis):
        raise ValueError(f"{value} is not a whole number of satoshis")
    return int(satoshis)


def _sole(addresses: list[str] | None) -> str | None:
    """Bare multisig lists several addresses, of which none owns the coin, and bitcoin-etl makes some up."""
    return addresses[0] if addresses and len(addresses) == 1 and not addresses[0].startswith("nonstandard") else None


def _core(found: Json, block: Json) -> _Transaction:
    """btcd describes the coin that an input spends under prevOut, and nodes with an index in the input itself."""

    def coin(index: int, output: Json, *spent: Any) -> _Coin:
        script = output.get("scriptPubKey", output)
        address = script.get("address") or script.get("addr") or _sole(script.get("addresses"))
        return _Coin(index, address, _satoshis(output.get("value"), 10**8), *spent)

    spending = ((i, vin, vin.get("prevout") or vin.get("prevOut") or vin) for i, vin in enumerate(found["vin"]))
    time = block.get("time", found.get("blocktime"))
    # A block that lost to another has -1 confirmations, and its transactions 0.
    confirmations: Any = block.get("confirmations", found.get("confirmations", 1))
    confirmed = time is not None and confirmations > 0
    return _Transaction(
        found["txid"],
        time,
        block.get("height") if confirmed else None,
        [coin(index, spent, vin["txid"], vin["vout"]) for index, vin, spent in spending if "coinbase" not in vin],
        [coin(output.get("n", index), output) for index, output in enumerate(found["vout"])],
        confirmed,
    )


def _esplora(found: Json, block: Json) -> _Transaction:
    def coin(index: int, output: Json, *spent: Any) -> _Coin:
        return _Coin(index, output.get("scriptpubkey_address"), _satoshis(output.get("value")), *spent)

    spending = ((index, vin) for index, vin in enumerate(found["vin"]) if not vin.get("is_coinbase"))
    return _Transaction(
        found["txid"],
        found.get("status", {}).get("block_time"),
        found.get("status", {}).get("block_height"),
        [coin(index, vin.get("prevout") or {}, vin["txid"], vin["vout"]) for index, vin in spending],
        [coin(index, output) for index, output in enumerate(found["vout"])],
        bool(found.get("status", {}).get("confirmed", found.get("status", {}).get("block_time"))),
    )


def _blockchain_info(found: Json, block: Json) -> _Transaction:
    def coin(index: int, output: Json, *spent: Any) -> _Coin:
        return _Coin(index, output.get("addr"), _satoshis(output.get("value")), *spent)

    spent = enumerate(vin.get("prev_out") or {} for vin in found["inputs"])
    height = found.get("block_height", block.get("height"))
    confirmed = height is not None and height >= 0 and block.get("main_chain") is not False
    return _Transaction(
        found["hash"],
        found.get("time", block.get("time")),
        height if confirmed else None,
        [coin(index, output, None, output.get("n"), output.get("tx_index")) for index, output in spent if output],
        [coin(output.get("n", index), output) for index, output in enumerate(found["out"])],
        confirmed,
        found.get("tx_index") or None,
    )


def _etl(found: Json, block: Json) -> _Transaction:
    def coin(index: int, item: Json) -> _Coin:
        address, value = _sole(item.get("addresses")), _satoshis(item.get("value"))
        spent = item.get("spent_transaction_hash"), item.get("spent_output_index")
        return _Coin(int(item.get("index", index)), address, value, *spent)

    return _Transaction(
        found["hash"],
        found.get("block_timestamp"),
        None if found.get("block_number") is None else int(found["block_number"]),
        [coin(index, item) for index, item in enumerate(found["inputs"])],
        [coin(index, item) for index, item in enumerate(found["outputs"])],
        position=None if found.get("index") is None else int(found["index"]),
    )


def _blockcypher(found: Json, block: Json) -> _Transaction:
    def coin(index: int, item: Json, value: str, *spent: Any) -> _Coin:
        return _Coin(index, _sole(item.get("addresses")), _satoshis(item.get(value)), *spent)

    spending = ((index, item) for index, item in enumerate(found["inputs"]) if item.get("output_index", 0) >= 0)
    confirmed, time = found.get("block_height", -1) >= 0, found.get("confirmed") or found.get("received")
    return _Transaction(
        found["hash"],
        time and int(datetime.fromisoformat(time).timestamp()),
        found["block_height"] if confirmed else None,
        [coin(index, item, "output_value", item["prev_hash"], item.get("output_index", 0)) for index, item in spending],
        [coin(index, item, "value") for index, item in enumerate(found["outputs"])],
        confirmed,
        position=found.get("block_index") if confirmed else None,
    )


def _blockbook(found: Json, block: Json) -> _Transaction:
    """Version 2 counts in satoshis, and leaves out a number that is 0. Version 1 is like Insight, in coins."""
    older = "blockheight" in found

    def coin(index: int, item: Json, *spent: Any) -> _Coin:
        address = item.get("addr") or _sole(item.get("scriptPubKey", item).get("addresses"))
        address = address if item.get("isAddress", True) and " " not in (address or "") else None  # as OP_RETURN (text)
        value = (
            _satoshis(item["valueSat"]) if "valueSat" in item else _satoshis(item.get("value"), 10**8 if older else 1)
        )
        return _Coin(index, address, value, *spent)

    spending = ((index, vin) for index, vin in enumerate(found["vin"]) if vin.get("txid"))
    height: Any = found.get("blockHeight", found.get("blockheight", -1))
    confirmed = height > 0 and found.get("confirmations", 1) > 0
    return _Transaction(
        found["txid"],
        found.get("blockTime") or found.get("blocktime") or found.get("time"),
        height if confirmed else None,
        [coin(index, vin, vin["txid"], vin.get("vout", 0)) for index, vin in spending],
        [coin(output.get("n", index), output) for index, output in enumerate(found["vout"])],
        confirmed,
    )


_READERS: dict[str, Callable[[Json, Json], _Transaction]] = {
    "Bitcoin Core": _core,
    "Esplora": _esplora,
    "blockchain.info": _blockchain_info,
    "bitcoin-etl": _etl,
    "BlockCypher": _blockcypher,
    "Blockbook": _blockbook,
    "Insight": _blockbook,
}
