"""Hashes that tell whether data has changed, whatever order it is read back in. They are no defence against forgery."""

import hashlib
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Structure

Hashes = NDArray[np.uint64]


def of_structure(structure: Structure) -> str:
    """Of all that the measures see: the nodes, and each record's sides and time."""
    nodes = _hashed(structure.nodes)
    times = np.full(structure.records, np.nan) if structure.times is None else structure.times
    records = hash_array(np.where(np.isnan(times), -1, times.view(np.int64)))
    for side in structure.sides:
        np.add.at(records, side.record, nodes[side.node])
        records = hash_array(records)  # Without this, the two sides could trade members unseen.
    return _digest([("nodes", nodes), ("records", records)])


def of_records(records: Records) -> str:
    """Of every id, time, amount and property too, and the order of the records."""
    nodes, rows = _hashed(records.nodes["id"]), hash_array(np.arange(len(records)))
    record, side, node = (records.members[name].to_numpy() for name in ("record", "side", "node"))
    members = hash_array(hash_array(rows[record] + side.astype(np.uint64)) + nodes[node])
    numbers = pa.array(np.arange(1, len(records) + 1)).cast(pa.string())  # as the store numbers those with no id
    ids = _hashed(pc.coalesce(records.hyperedges["id"].cast(pa.string()), numbers))
    parts = [("nodes", nodes), ("records", hash_array(rows + ids)), ("members", members)]
    for kind, keys, table in (
        ("node", nodes, records.nodes.drop_columns("id")),
        ("record", rows, records.hyperedges.drop_columns("id")),
        ("member", members, records.members.drop_columns(["record", "side", "node"])),
    ):
        for name in sorted(table.column_names):
            if (filled := pc.is_valid(table[name]).to_numpy()).any():
                parts.append((f"{kind} {name}", hash_array(keys[filled] + _hashed(table[name].drop_null()))))
    return _digest(parts)


def _hashed(column: pa.Array | pa.ChunkedArray) -> Hashes:
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.int64())
    return hash_array(column.cast(pa.large_string()).to_numpy(zero_copy_only=False), categorize=False)


def _digest(parts: Iterable[tuple[str, Hashes]]) -> str:
    digest = hashlib.sha256()
    for name, hashes in parts:
        digest.update(f"{name!r} {len(hashes)}".encode() + np.sort(hashes).tobytes())
    return digest.hexdigest()
