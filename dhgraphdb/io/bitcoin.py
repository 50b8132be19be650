"""Bitcoin transactions in JSON: Bitcoin Core, Esplora, blockchain.info and bitcoin-etl.

Each is turned into rows of inputs and outputs, and read as a table of memberships. Amounts are satoshis.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.hypergraph.columns import EXACT
from dhgraphdb.hypergraph.records import Records
from dhgraphdb.io import arrays
from dhgraphdb.io.options import Options
from dhgraphdb.io.parts import Part, malformed, shown
from dhgraphdb.io.tables.cells import to_text
from dhgraphdb.io.tables.shapes import read_sheet
from dhgraphdb.io.tables.typed import objects_sheet
from dhgraphdb.io.values import exact

# blockchain.info names the transaction that an input spends by a number of its own. These columns last until `link`,
# and the first also marks the records that came from here.
_NUMBER, _SPENT_NUMBER, _SPENT_INDEX = "dhgraphdb_number", "dhgraphdb_spent_number", "dhgraphdb_spent_index"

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
    number: int | None = None


def is_bitcoin(value: Any) -> bool:
    """Whether a JSON value is a transaction, or a block or an address with its transactions."""
    value = _result(value)
    if not isinstance(value, dict):
        return False
    whole = isinstance(value.get("tx", value.get("txs")), list) and bool(
        value.keys() & {"hash", "address", "addresses"}
    )
    return whole or _is_etl_block(value) or _dialect(value) is not None


def read_bitcoin(name: str, values: Iterable[Any]) -> Part:
    """The transactions in some JSON values, oldest first."""
    dialects: dict[str, None] = {}
    transactions = []
    with malformed(name, "Bitcoin JSON"):
        for found, block in _transactions(values):
            if (dialect := _dialect(found)) is None:
                raise InputError(
                    f"{name} has {shown(found)} where a whole transaction belongs. "
                    "From Bitcoin Core, get a block with `bitcoin-cli getblock HASH 3`."
                )
            dialects[dialect] = None
            transactions.append(_READERS[dialect](found, block))
        times = [transaction.time for transaction in transactions if isinstance(transaction.time, int)]
        if times and times[0] > times[-1]:  # An address's history comes newest first.
            transactions.reverse()
        sheet = objects_sheet(name, "JSON", _rows(transactions), "transaction")
    if not transactions:
        return Part(name, Records.from_rows([], notes=["Bitcoin JSON, with no transactions."]))
    for column in ("txid", "side", "address"):
        sheet.columns.setdefault(column, pa.nulls(len(sheet), pa.string()))
    part = read_sheet(sheet, Options(time_format="epoch" if times else None), described=False)
    note = f"Bitcoin transactions from {' and '.join(dialects)}, with amounts in satoshis."
    return replace(part, records=replace(part.records, notes=(note, *part.records.notes)))


def link(records: Records) -> Records:
    """Say what blockchain.info's inputs spend, where any file has it, and put each transaction after those it spends.

    The order matters within a block, where all times are equal.
    """
    if _NUMBER not in records.hyperedges.column_names:
        return records
    hyperedges, members = arrays.by_name(records.hyperedges), arrays.by_name(records.members)
    numbers, spent, index = hyperedges.get(_NUMBER), members.get(_SPENT_NUMBER), members.get(_SPENT_INDEX)
    table = records.members.drop_columns(
        [n for n in (_SPENT_NUMBER, _SPENT_INDEX) if n in records.members.column_names]
    )
    if numbers is not None and spent is not None and index is not None and numbers.type == spent.type == pa.int64():
        parents = hyperedges["id"].take(pc.index_in(spent, numbers, skip_nulls=True))
        spends = arrays.joined(parents, ":", to_text(index))
        if "spends" in members:
            spends, table = pc.coalesce(members["spends"], spends), table.drop_columns("spends")
        table = table.append_column("spends", spends)
    kept = records.hyperedges.select([name for name in records.hyperedges.column_names if name != _NUMBER])
    return _parents_first(replace(records, hyperedges=kept, members=table))


def _parents_first(records: Records) -> Records:
    if "spends" not in records.members.column_names or records.members["spends"].type != pa.string():
        return records
    spent = pc.replace_substring_regex(records.members["spends"], r":\d+$", "")
    parent = pc.fill_null(pc.index_in(spent, arrays.whole(records.hyperedges["id"]), skip_nulls=True), -1).to_numpy()
    record = records.members["record"].to_numpy()
    if not (parent > record).any():
        return records
    bounds = np.searchsorted(record, np.arange(len(records) + 1))
    order, seen = [], np.zeros(len(records), bool)
    waiting = [(row, False) for row in reversed(range(len(records)))]
    while waiting:
        row, ready = waiting.pop()
        if ready:
            order.append(row)
        elif not seen[row]:
            seen[row] = True
            waiting += [(row, True), *((p, False) for p in parent[bounds[row] : bounds[row + 1]] if p >= 0)]
    moved = np.argsort(order).astype(np.int32)[record]
    members = records.members.set_column(records.members.column_names.index("record"), "record", pa.array(moved))
    return replace(
        records, hyperedges=records.hyperedges.take(order), members=members.take(np.argsort(moved, kind="stable"))
    )


def _rows(transactions: list[_Transaction]) -> Iterator[tuple[int, Json]]:
    seen = set()
    for place, transaction in enumerate(transactions, 1):
        if transaction.id in seen:
            continue
        seen.add(transaction.id)
        shared = {"txid": transaction.id, "time": transaction.time, "record.block": transaction.block}
        shared[f"record.{_NUMBER}"] = transaction.number or 0
        if not transaction.inputs and not transaction.outputs:
            yield place, shared
        for side, coins in (("in", transaction.inputs), ("out", transaction.outputs)):
            for coin in coins:
                row = {"side": side, "index": coin.place, "address": coin.address, "value": coin.value}
                row |= {"prev_txid": coin.spent_id, "prev_index": coin.spent_index}
                if coin.spent_number:
                    row |= {f"member.{_SPENT_NUMBER}": coin.spent_number, f"member.{_SPENT_INDEX}": coin.spent_index}
                yield place, shared | row


def _result(value: Any) -> Any:
    """The answer within a JSON-RPC reply."""
    return value["result"] if isinstance(value, dict) and isinstance(value.get("result"), dict) else value


def _is_etl_block(value: Json) -> bool:
    return {"merkle_root", "transaction_count"} <= value.keys()


def _transactions(values: Iterable[Any]) -> Iterator[tuple[Any, Json]]:
    """Each transaction, with the block that it came in."""
    for value in map(_result, values):
        if isinstance(value, list):
            yield from _transactions(value)
        elif isinstance(inner := value.get("tx", value.get("txs")), list):
            yield from ((transaction, value) for transaction in inner)
        elif not _is_etl_block(value):
            yield value, {}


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
    return _Transaction(
        found["txid"],
        block.get("time", found.get("blocktime")),
        block.get("height"),
        [coin(index, vin.get("prevout", {}), vin["txid"], vin["vout"]) for index, vin in spending],
        [coin(output.get("n", index), output) for index, output in enumerate(found["vout"])],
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
    )


def _blockchain_info(found: Json, block: Json) -> _Transaction:
    def coin(index: int, output: Json, *spent: Any) -> _Coin:
        return _Coin(index, output.get("addr"), _satoshis(output.get("value")), *spent)

    spent = enumerate(vin.get("prev_out") or {} for vin in found["inputs"])
    return _Transaction(
        found["hash"],
        found.get("time", block.get("time")),
        found.get("block_height", block.get("height")),
        [coin(index, output, None, output.get("n"), output.get("tx_index")) for index, output in spent if output],
        [coin(output.get("n", index), output) for index, output in enumerate(found["out"])],
        found.get("tx_index"),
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
    )


_READERS: dict[str, Callable[[Json, Json], _Transaction]] = {
    "Bitcoin Core": _core,
    "Esplora": _esplora,
    "blockchain.info": _blockchain_info,
    "bitcoin-etl": _etl,
}
