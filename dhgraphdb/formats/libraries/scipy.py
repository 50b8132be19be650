"""SciPy incidence matrices, with a row for each node and a column for each record."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Part, undirected
from dhgraphdb.formats.tables.amounts import read_amounts
from dhgraphdb.formats.tables.sheet import to_text
from dhgraphdb.formats.values import to_id
from dhgraphdb.model.records import SOURCE, TARGET, Records

_NAME = "the incidence matrices"


class Incidence(NamedTuple):
    """Two sparse matrices of ones, and the ids of their rows and columns."""

    sources: Any
    targets: Any
    nodes: list[str]
    records: list[str]


def is_sparse(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.sparse")


def from_signed(matrix: Any) -> Part:
    """One matrix, which is negative for sources and positive for targets, as a stoichiometric matrix is."""
    matrix = matrix.tocsr()
    if matrix.nnz and matrix.min() >= 0:
        raise undirected("The matrix", "it has no negative entries for the sources, and is not one of a pair")
    return from_scipy(-matrix.minimum(0), matrix.maximum(0))


def from_scipy(
    sources: Any, targets: Any, nodes: Sequence[Any] | None = None, ids: Sequence[Any] | None = None
) -> Part:
    """Entries are amounts, unless all are 1. Nodes and records are numbered from 0, unless their ids are given."""
    shape = sources.shape
    if len(shape) != 2 or shape != targets.shape:
        raise InputError(f"The matrices have the shapes {shape} and {targets.shape}. Give both as nodes by records.")
    labels = [range(size) if given is None else given for size, given in zip(shape, (nodes, ids), strict=True)]
    if tuple(map(len, labels)) != shape:
        raise InputError(
            f"The matrices have the shape {shape}, but {len(labels[0])} nodes and {len(labels[1])} records."
        )
    entries = [matrix.tocsr().tocoo() for matrix in (sources, targets)]
    record, node, values = (np.concatenate([getattr(e, part) for e in entries]) for part in ("col", "row", "data"))
    side = np.repeat(np.array([SOURCE, TARGET], np.int8), [len(e.data) for e in entries])
    order = np.lexsort((node, side, record))
    order = order[values[order] != 0]
    members = {"record": record[order].astype(np.int32), "side": side[order], "node": node[order].astype(np.int32)}
    if (values[order] != 1).any():
        text = to_text(arrays.whole(pa.array(values[order])))
        members["amount"] = read_amounts(text, lambda _, why: InputError(f"In {_NAME}, {why}"), decimal=".").values
    node_table, hyperedges = (pa.table({"id": pa.array(map(to_id, given), pa.string())}) for given in labels)
    return Part(_NAME, Records(node_table, hyperedges, pa.table(members)))


def to_scipy(records: Records) -> Incidence:
    from scipy.sparse import csr_array

    shape = records.nodes.num_rows, len(records)
    entries = ((np.ones(len(side.node), np.int64), (side.node, side.record)) for side in records.structure().sides)
    sources, targets = (csr_array(entry, shape) for entry in entries)
    return Incidence(sources, targets, records.nodes["id"].to_pylist(), records.numbered().hyperedges["id"].to_pylist())
