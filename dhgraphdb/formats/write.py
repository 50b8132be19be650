"""Writing records to a file, whole or not at all."""

import gzip
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, cast

import numpy as np

from dhgraphdb.errors import InputError
from dhgraphdb.files import replacing
from dhgraphdb.formats import arrays
from dhgraphdb.formats.builder import hints
from dhgraphdb.formats.registry import WRITERS
from dhgraphdb.formats.values import plain
from dhgraphdb.formats.writing.rows import lay_out, lay_out_nodes
from dhgraphdb.model.records import Records
from dhgraphdb.progress import notice

_TABLES = {name: writer.cells for name, writer in WRITERS.items() if writer.cells}
_ALIASES = {writer.alias: name for name, writer in WRITERS.items() if writer.alias}
_CARRIED_BYTES = 4 * 2**20  # of nodes in a Parquet file's metadata, well within what its readers accept

PathLike = str | os.PathLike[str]


def write(records: Records, path: PathLike, *, format: str | None = None, nodes: PathLike | None = None) -> None:
    """Write records in `format`, or in the format of the path's suffix. A further `.gz` compresses.

    The path "-" is standard output.
    `nodes` is a second file, for a table of the nodes and their properties. What a format cannot hold is reported.
    """
    kind, node_kind = format_of(path, format), None if nodes is None else format_of(nodes)
    if nodes is not None and (node_kind not in _TABLES or Path(nodes).resolve() == Path(path).resolve()):
        raise InputError(f"--nodes names a second file, for a table: {', '.join(f'.{name}' for name in _TABLES)}.")
    writer = WRITERS[kind]
    own_nodes = _own_nodes(records) if kind in _TABLES and nodes is None else None
    carried = writer.keeps_metadata and (own_nodes is None or own_nodes.nodes.nbytes < _CARRIED_BYTES)
    with _created(path) as file:
        if not writer.cells:
            writer.write(records, file)
        elif writer.keeps_metadata:
            writer.write(lay_out(records, writer.cells), file, _beside_table(records, own_nodes if carried else None))
        else:
            writer.write(lay_out(records, writer.cells), file)
        if nodes is not None and node_kind is not None:
            with _created(nodes) as second:
                WRITERS[node_kind].write(lay_out_nodes(records, _TABLES[node_kind]), second)
    if own_nodes is not None and not carried:
        notice(
            f"{path} has no room for nodes' properties, or nodes in no record. Add --nodes FILE, or export .hif.json."
        )
    if records.metadata.get("loops") == "source" and not writer.keeps_metadata:
        notice(f"{path} cannot say that loops are dropped from the source side. Load it with --loops source.")
    if writer.caution:
        notice(writer.caution)


def format_of(path: PathLike, format: str | None = None) -> str:
    """The format that a file is to be written in."""
    suffix = str(path).lower().removesuffix(".gz").rpartition(".")[2]
    kind = (format or suffix).lower()
    if (kind := _ALIASES.get(kind, kind)) not in WRITERS:
        problem = f"There is no format {format!r}" if format else f"The name {path} does not show a format"
        *others, last = (writer.suffix for writer in WRITERS.values() if writer.suffix)
        raise InputError(
            f"{problem}. End the name in {', '.join(others)} or {last}, "
            f"or give --format with one of {', '.join(WRITERS)}."
        )
    if WRITERS[kind].compressed and str(path).lower().endswith(".gz"):
        raise InputError(f"A {kind} file is compressed already. Leave the .gz off {path}.")
    return kind


@contextmanager
def _created(path: PathLike) -> Iterator[IO[bytes]]:
    if str(path) == "-":
        with TemporaryFile() as copy:  # Some writers seek, and a failure is to print nothing.
            yield copy
            copy.seek(0)
            sys.stdout.flush()
            if not hasattr(sys.stdout, "buffer"):
                raise InputError("Standard output takes no bytes here, as in a notebook. Name a file.")
            shutil.copyfileobj(copy, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        return
    with replacing(path) as temporary, temporary.open("wb") as file:
        if str(path).lower().endswith(".gz"):
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                yield cast(IO[bytes], packed)
        else:
            yield file


def _own_nodes(records: Records) -> Records | None:
    """The nodes that a table of records does not give in full: those with properties, or in no record."""
    own = np.bincount(records.members["node"].to_numpy(), minlength=len(records.nodes)) == 0
    for column in arrays.by_name(records.nodes, "id").values():
        own |= arrays.present(column)
    return Records(records.nodes.filter(own), records.hyperedges[:0], records.members[:0]) if own.any() else None


def _beside_table(records: Records, nodes: Records | None) -> dict | None:
    """What a Parquet file carries in its metadata."""
    if not records.metadata and nodes is None:
        return None
    metadata = {**records.metadata, **({} if nodes is None else hints(nodes))}
    return plain({"metadata": metadata, "nodes": {} if nodes is None else nodes.node_properties()})
