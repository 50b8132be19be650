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
from dhgraphdb.formats.sheets import read_sheet
from dhgraphdb.formats.tables.typed import objects_sheet
from dhgraphdb.formats.values import exact
from dhgraphdb.model.blockchain import PARTIAL
from dhgraphdb.model.columns import EXACT
from dhgraphdb.model.records import Records

Json = dict[str, Any]

_COIN = 10**8  # satoshis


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
    whole = isinstance(value.get("tx", value.get("txs")), list) and value.keys() & {"hash", "address", "addresses"}
    return bool(whole) or _is_page(value) or _is_summary(value) or _is_etl_block(value) or _dialect(value) is not None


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
            transaction = transaction if transaction.confirmed else transaction._replace(block=None)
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


def _coin(index: int, item: Json, *spent: Any, per_unit: int = 1) -> _Coin:
    """An input or output, under the names that any of the dialects gives its address and its value."""
    script = item.get("scriptPubKey", item)
    # Bare multisig lists several addresses, of which none owns the coin, and bitcoin-etl makes some up.
    sole = script["addresses"][0] if len(script.get("addresses") or ()) == 1 else ""
    named = (item.get("addr"), script.get("address"), item.get("scriptpubkey_address"), sole)
    address = next(filter(None, named), "")
    real = item.get("isAddress", True) and " " not in address and not address.startswith("nonstandard")
    value = item.get("valueSat", item.get("output_value", item.get("value")))
    per_unit = 1 if "valueSat" in item else per_unit
    satoshis = None if (amount := exact(value)) is None else EXACT.multiply(Decimal(amount), per_unit)
    if satoshis is not None and satoshis != int(satoshis):
        raise ValueError(f"{value} is not a whole number of satoshis")
    return _Coin(index, (real and address) or None, None if satoshis is None else int(satoshis), *spent)


def _outputs(items: list[Json], per_unit: int = 1) -> list[_Coin]:
    places = (item["n"] if "n" in item else item.get("index", place) for place, item in enumerate(items))
    return [_coin(int(place), item, per_unit=per_unit) for place, item in zip(places, items, strict=True)]


def _core(found: Json, block: Json) -> _Transaction:
    """btcd describes the coin that an input spends under prevOut, and nodes with an index in the input itself."""
    inputs = [
        _coin(index, vin.get("prevout") or vin.get("prevOut") or vin, vin["txid"], vin["vout"], per_unit=_COIN)
        for index, vin in enumerate(found["vin"])
        if "coinbase" not in vin
    ]
    time = block.get("time", found.get("blocktime"))
    # A block that lost to another has -1 confirmations, and its transactions 0.
    confirmations: Any = block.get("confirmations", found.get("confirmations", 1))
    confirmed = time is not None and confirmations > 0
    return _Transaction(found["txid"], time, block.get("height"), inputs, _outputs(found["vout"], _COIN), confirmed)


def _esplora(found: Json, block: Json) -> _Transaction:
    spending = ((index, vin) for index, vin in enumerate(found["vin"]) if not vin.get("is_coinbase"))
    inputs = [_coin(index, vin.get("prevout") or {}, vin["txid"], vin["vout"]) for index, vin in spending]
    status = found.get("status", {})
    time, confirmed = status.get("block_time"), bool(status.get("confirmed", status.get("block_time")))
    return _Transaction(found["txid"], time, status.get("block_height"), inputs, _outputs(found["vout"]), confirmed)


def _blockchain_info(found: Json, block: Json) -> _Transaction:
    spent = enumerate(vin.get("prev_out") or {} for vin in found["inputs"])
    inputs = [_coin(index, output, None, output.get("n"), output.get("tx_index")) for index, output in spent if output]
    time, height = found.get("time", block.get("time")), found.get("block_height", block.get("height"))
    confirmed = height is not None and height >= 0 and block.get("main_chain") is not False
    number = found.get("tx_index") or None
    return _Transaction(found["hash"], time, height, inputs, _outputs(found["out"]), confirmed, number)


def _etl(found: Json, block: Json) -> _Transaction:
    inputs = [
        _coin(int(item.get("index", index)), item, item.get("spent_transaction_hash"), item.get("spent_output_index"))
        for index, item in enumerate(found["inputs"])
    ]
    height, position = (None if found.get(key) is None else int(found[key]) for key in ("block_number", "index"))
    time = found.get("block_timestamp")
    return _Transaction(found["hash"], time, height, inputs, _outputs(found["outputs"]), position=position)


def _blockcypher(found: Json, block: Json) -> _Transaction:
    spending = ((index, item) for index, item in enumerate(found["inputs"]) if item.get("output_index", 0) >= 0)
    inputs = [_coin(index, item, item["prev_hash"], item.get("output_index", 0)) for index, item in spending]
    height, time = found.get("block_height", -1), found.get("confirmed") or found.get("received")
    time, position = time and int(datetime.fromisoformat(time).timestamp()), found.get("block_index")
    outputs, confirmed = _outputs(found["outputs"]), height >= 0
    return _Transaction(found["hash"], time, height, inputs, outputs, confirmed, None, position if confirmed else None)


def _blockbook(found: Json, block: Json) -> _Transaction:
    """Version 2 counts in satoshis, and leaves out a number that is 0. Version 1 is like Insight, in coins."""
    per_unit = _COIN if "blockheight" in found else 1
    spending = ((index, vin) for index, vin in enumerate(found["vin"]) if vin.get("txid"))
    inputs = [_coin(index, vin, vin["txid"], vin.get("vout", 0), per_unit=per_unit) for index, vin in spending]
    time = found.get("blockTime") or found.get("blocktime") or found.get("time")
    height: Any = found.get("blockHeight", found.get("blockheight", -1))
    confirmed = height > 0 and found.get("confirmations", 1) > 0
    return _Transaction(found["txid"], time, height, inputs, _outputs(found["vout"], per_unit), confirmed)


_READERS: dict[str, Callable[[Json, Json], _Transaction]] = {
    "Bitcoin Core": _core,
    "Esplora": _esplora,
    "blockchain.info": _blockchain_info,
    "bitcoin-etl": _etl,
    "BlockCypher": _blockcypher,
    "Blockbook": _blockbook,
    "Insight": _blockbook,
}
