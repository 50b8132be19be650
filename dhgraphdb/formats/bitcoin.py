"""Bitcoin transactions in JSON: Bitcoin Core, Esplora, blockchain.info and bitcoin-etl.

Each is turned into rows of inputs and outputs, and read as a table of memberships. Amounts are satoshis.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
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
    value = _result(value[0] if isinstance(value, list) and value else value)
    if not isinstance(value, dict):
        return False
    whole = isinstance(value.get("tx", value.get("txs")), list) and bool(
        value.keys() & {"hash", "address", "addresses"}
    )
    return whole or _is_etl_block(value) or _dialect(value) is not None


def read_bitcoin(name: str, values: Iterable[Any]) -> Part:
    """The transactions in some JSON values. `ledger.settle` links them and puts them in order."""
    dialects: dict[str, None] = {}
    transactions = []
    histories: dict[str, int] = {}
    with malformed(name, "Bitcoin JSON"):
        for found, block, position in _transactions(values, histories):
            if (dialect := _dialect(found)) is None:
                raise InputError(
                    f"{name} has {shown(found)} where a whole transaction belongs. "
                    "From Bitcoin Core, get a block with `bitcoin-cli getblock HASH 3`."
                )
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
    return value["result"] if isinstance(value, dict) and isinstance(value.get("result"), dict) else value


def _is_etl_block(value: Json) -> bool:
    return {"merkle_root", "transaction_count"} <= value.keys()


def _transactions(values: Iterable[Any], histories: dict[str, int]) -> Iterator[tuple[Any, Json, int | None]]:
    """Each transaction, with the block that it came in and its place there.

    `histories` gains the number of transactions that a download says its address has, over all pages.
    """
    for value in map(_result, values):
        if isinstance(value, list):
            yield from _transactions(value, histories)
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
        return "Bitcoin Core" if any(isinstance(o, dict) and "scriptPubKey" in o for o in value["vout"]) else "Esplora"
    if {"hash", "inputs", "out"} <= value.keys():
        return "blockchain.info"
    if {"hash", "inputs", "outputs"} <= value.keys() and value.keys() & {"block_timestamp", "is_coinbase"}:
        return "bitcoin-etl"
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
    def coin(index: int, output: Json, *spent: Any) -> _Coin:
        script = output.get("scriptPubKey", {})
        address = script.get("address") or _sole(script.get("addresses"))
        return _Coin(index, address, _satoshis(output.get("value"), 10**8), *spent)

    spending = ((index, vin) for index, vin in enumerate(found["vin"]) if "coinbase" not in vin)
    time = block.get("time", found.get("blocktime"))
    # A block that lost to another has -1 confirmations, and its transactions 0.
    confirmations: Any = block.get("confirmations", found.get("confirmations", 1))
    confirmed = time is not None and confirmations > 0
    return _Transaction(
        found["txid"],
        time,
        block.get("height") if confirmed else None,
        [coin(index, vin.get("prevout", {}), vin["txid"], vin["vout"]) for index, vin in spending],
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


_READERS: dict[str, Callable[[Json, Json], _Transaction]] = {
    "Bitcoin Core": _core,
    "Esplora": _esplora,
    "blockchain.info": _blockchain_info,
    "bitcoin-etl": _etl,
}
