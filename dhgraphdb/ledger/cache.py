"""Ledgers on disk, beside the snapshots. The cache is only a shortcut: a file that is stale or damaged is a miss."""

import os
import tempfile
import zlib
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.ledger.columns import Amounts, Ledger, Legs, StatedBalances

SMALLEST = 1_000  # records; fewer are read from Neo4j about as fast

_LAYOUT = 1  # Raise it when the ledger's columns change.
_CHECKSUM_BYTES, _ALIGNMENT = 4, 64
_ARROW_COLUMNS = ("nodes", "records", "time", "text")


def get(file: Path, state: str) -> Ledger | None:
    """The ledger that was put with this `state` of the database."""
    try:
        # Mapping the file spares a copy, but on Windows it would keep the file from being replaced.
        with (pa.memory_map if os.name == "posix" else pa.OSFile)(str(file)) as opened:
            if opened.read(len(heading := _heading(state))) != heading:
                return None
            checksum, body = opened.read(_CHECKSUM_BYTES), opened.read_buffer()
    except OSError:
        return None
    if checksum != _checksum(body):
        return None
    table = pa.ipc.open_stream(body).read_all()
    return _built(Ledger, "", {name: table[name][0].values for name in table.column_names})


def put(file: Path, state: str, ledger: Ledger) -> None:
    if len(ledger.records) < SMALLEST:
        return
    columns = _flat({field.name: getattr(ledger, field.name) for field in fields(ledger)})
    table = pa.table({name: pa.LargeListArray.from_arrays([0, len(array)], array) for name, array in columns.items()})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table)
    body = sink.getvalue()
    with suppress(OSError):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(dir=file.parent, prefix=file.name)
        try:
            with os.fdopen(descriptor, "wb") as opened:
                opened.writelines([_heading(state), _checksum(body), body])
            Path(partial).replace(file)
        finally:
            Path(partial).unlink(missing_ok=True)


def _heading(state: str) -> bytes:
    """With the checksum it fills whole words, so that the columns behind it are aligned."""
    heading = f"{_LAYOUT} {state}\n".encode()
    return heading + bytes(-(len(heading) + _CHECKSUM_BYTES) % _ALIGNMENT)


def _checksum(body: pa.Buffer) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES)


def _flat(parts: dict[str, Any], prefix: str = "") -> dict[str, pa.Array]:
    """Each column under its path, such as `legs.amount.value`."""
    columns: dict[str, pa.Array] = {}
    for name, part in parts.items():
        if isinstance(part, Legs | StatedBalances | Amounts):
            columns |= _flat(part._asdict(), f"{prefix}{name}.")
        else:
            columns[prefix + name] = part if isinstance(part, pa.Array) else pa.array(part)
    return columns


def _built(kind: type, prefix: str, columns: dict[str, pa.Array]) -> Any:
    """What `_flat` was given."""
    nested = {"legs": Legs, "balances": StatedBalances, "amount": Amounts}
    parts: dict[str, Any] = {}
    for name in kind.__annotations__:
        if name in nested:
            parts[name] = _built(nested[name], f"{prefix}{name}.", columns)
        elif name == "currencies":
            parts[name] = columns[name].to_pylist()
        else:
            parts[name] = columns[prefix + name] if name in _ARROW_COLUMNS else np.asarray(columns[prefix + name])
    return kind(**parts)
