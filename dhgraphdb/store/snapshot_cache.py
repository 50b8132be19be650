"""Snapshots on disk, a file a dataset. The cache is only a shortcut: a file that is stale or damaged is a miss."""

import os
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa

from dhgraphdb.model.structure import Side, Structure
from dhgraphdb.store.schema import FORMAT_VERSION

_SMALLEST = 1_000  # records; fewer are read from Neo4j about as fast


def get(file: Path, state: str) -> Structure | None:
    """The snapshot that was put with this `state` of the database."""
    try:
        with file.open("rb") as opened, np.load(opened) as arrays:
            if arrays["state"] != f"{FORMAT_VERSION} {state}":
                return None
            offsets, text = arrays["offsets"], arrays["text"]
            nodes = pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(text))
            sources, targets = Side(*arrays["sources"]), Side(*arrays["targets"])
            return Structure(nodes, int(arrays["records"]), sources, targets, arrays.get("times"), arrays["keys"])
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        return None


def put(file: Path, state: str, structure: Structure) -> None:
    if structure.records < _SMALLEST or not len(structure.nodes):
        return
    _, offsets, text = structure.nodes.buffers()
    arrays = {
        "state": np.array(f"{FORMAT_VERSION} {state}"),
        "records": np.array(structure.records),
        "keys": np.asarray(structure.keys, np.int64),
        "offsets": np.frombuffer(offsets, np.int32, len(structure.nodes) + 1),
        "text": np.frombuffer(text, np.uint8),
        "sources": np.array(structure.sources),
        "targets": np.array(structure.targets),
    }
    if structure.times is not None:
        arrays["times"] = structure.times
    with suppress(OSError):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(dir=file.parent, prefix=file.name)
        try:
            with os.fdopen(descriptor, "wb") as opened:
                np.savez(opened, allow_pickle=False, **arrays)
            Path(partial).replace(file)
        finally:
            Path(partial).unlink(missing_ok=True)
