"""Reading records from a table, a DataFrame or pairs of sets."""

import os
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.hypergraph.columns import to_amount
from dhgraphdb.hypergraph.records import Member, Record, Records

_ROLES = {
    "source": ("source", "sources", "from", "sourceNodeId"),
    "target": ("target", "targets", "to", "targetNodeId"),
    "id": ("id", "txid"),
    "time": ("time", "timestamp"),
    "amount": ("amount", "value", "value_sat"),
}


def read(data: Any, **options: Any) -> Records:
    """Read records from a TSV or CSV file, a DataFrame, or pairs of sets."""
    if isinstance(data, Records):
        return data
    if isinstance(data, list) and len(data) == 1 and isinstance(data[0], str | os.PathLike):
        data = data[0]
    if isinstance(data, str | os.PathLike):
        try:
            data = pd.read_csv(data, sep="\t" if ".tsv" in str(data) else ",", dtype=str, keep_default_na=False)
        except OSError as error:
            raise InputError(f"Cannot read {data}: {error.strerror}.") from None
    if not isinstance(data, pd.DataFrame):
        return Records.from_rows(Record(_members(sources), _members(targets)) for sources, targets in data)
    names = {name: role for role, known in _ROLES.items() for name in known}
    rows = data.rename(columns=names | {options[role]: role for role in _ROLES if options.get(role)}).to_dict("records")
    return Records.from_rows(_memberships(rows) if "side" in data else map(_record, rows))


def _members(cell: Any, amount: Any = None) -> list[Member]:
    if not isinstance(cell, set | frozenset | list | tuple):
        cell = filter(None, str(cell).split(","))
    nodes = [str(node) for node in cell]
    return [Member(node, amount if len(nodes) == 1 else None) for node in nodes]


def _time(value: Any) -> Any:
    if value in (None, ""):
        return None
    if str(value).isdigit():
        return datetime.fromtimestamp(int(value), UTC) if int(value) > 10**8 else int(value)
    return pd.to_datetime(value, utc=True).to_pydatetime()


def _record(row: dict[str, Any]) -> Record:
    amount = to_amount(str(row.pop("amount"))) if "amount" in row else None
    sides = _members(row.pop("source"), amount), _members(row.pop("target"), amount)
    return Record(*sides, str(row.pop("id")) if "id" in row else None, _time(row.pop("time", None)), amount, row)


def _memberships(rows: list[dict[str, Any]]) -> list[Record]:
    records: dict[str, Any] = {}
    for row in rows:
        if row["id"] not in records:
            records[row["id"]] = Record([], [], row["id"], _time(row["time"]))
        record, amount, properties = records[row["id"]], int(row["amount"]), {"index": int(row["index"])}
        spends = {"spends": f"{row['prev_txid']}:{row['prev_index']}"} if row["prev_txid"] else {}
        if row["address"] or amount:
            node = row["address"] or spends.get("spends", f"{row['id']}:{row['index']}")
            (record.sources if row["side"] == "in" else record.targets).append(
                Member(node, amount, properties | spends)
            )
    return list(records.values())
