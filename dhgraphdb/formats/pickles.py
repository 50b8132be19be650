"""The paper's datasets as published: two pickled lists of sets, NAME_tail for sources, NAME_head for targets."""

import io
import pickle
import pickletools
from itertools import chain
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats.parts import Part, UnrecognisedError, malformed
from dhgraphdb.formats.sources import Allowance, Source
from dhgraphdb.formats.tables.members import members_table
from dhgraphdb.formats.values import in_order
from dhgraphdb.model.records import SOURCE, TARGET, Records

_PLAIN = {
    *("PROTO", "FRAME", "STOP", "MARK", "MEMOIZE", "BINGET", "LONG_BINGET"),
    *("EMPTY_LIST", "APPEND", "APPENDS", "EMPTY_SET", "ADDITEMS", "FROZENSET"),
    *("BININT", "BININT1", "BININT2", "LONG1", "SHORT_BINUNICODE", "BINUNICODE"),
}


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"it asks for {module}.{name}, and only plain data is read")


def is_pickle(head: bytes) -> bool:
    return len(head) > 2 and head[0] == 0x80 and 2 <= head[1] <= 5


def read_pickle(source: Source) -> Part:
    """Either file of a pair gives the whole dataset."""
    stem, _, end = (source.path.stem if source.path else "").rpartition("_")
    if source.path is None or end not in ("tail", "head"):
        raise UnrecognisedError(
            f"{source.name} is a pickle, and those are read only as a pair of files, NAME_tail.pickle and "
            "NAME_head.pickle. Save the data as CSV, Parquet or HIF."
        )
    sides = []
    for path in (source.path.with_stem(f"{stem}_{end}") for end in ("tail", "head")):
        if not path.is_file():
            raise InputError(f"{source.name} holds one side of each record. Put {path.name}, the other, beside it.")
        sides.append(_checked(str(path), path.read_bytes()))
    return from_pickles(str(source.path.with_name(stem)), *sides)


def _checked(name: str, data: bytes) -> bytes:
    """Admit only the instructions that build lists, sets, integers and text. Others can exhaust the unpickler."""
    with malformed(name, "as a pickle"):
        for instruction, _, _ in pickletools.genops(data):
            if instruction.name not in _PLAIN:
                raise InputError(
                    f"{name} holds more than plain data (it has the instruction {instruction.name}), so it was not "
                    "opened. Only lists of sets of ids are read, in protocol 4 or later."
                )
    return data


def from_pickles(name: str, tails: bytes, heads: bytes) -> Part:
    """The records of a pair of pickles. No code of theirs is run."""
    with malformed(name, "as a pair of pickles"):
        (source_sizes, source_ids), (target_sizes, target_ids) = (_side(name, data) for data in (tails, heads))
    if len(source_sizes) != len(target_sizes):
        raise InputError(f"{name} has {len(source_sizes):,} tails but {len(target_sizes):,} heads. Check the files.")
    rows = np.arange(len(source_sizes), dtype=np.int32)
    record = np.concatenate([np.repeat(rows, source_sizes), np.repeat(rows, target_sizes)])
    side = np.repeat(np.array([SOURCE, TARGET], np.int8), [len(source_ids), len(target_ids)])
    nodes, members = members_table(record, side, pa.concat_arrays([source_ids, target_ids]), pa.nulls(0), {}, [])
    metadata = {"loops": "source"} if "qna" in name.rpartition("/")[2] else {}
    note = "a pair of pickles, with the tails as the sources."
    note += " Loops are dropped from the source side." if metadata else ""
    return Part(name, Records(nodes, pa.table({"id": pa.nulls(len(rows), pa.string())}), members, metadata, (note,)))


def _side(name: str, data: bytes) -> tuple[np.ndarray, pa.Array]:
    sets: Any = _PlainUnpickler(io.BytesIO(data)).load()
    if not isinstance(sets, list) or not all(isinstance(members, set | frozenset | list) for members in sets):
        raise ValueError("it is not a list of sets")
    sizes = np.fromiter(map(len, sets), np.int64, len(sets))
    allowance = Allowance(Source(name, io.BytesIO(data)))  # A pickle can name one set, or one id, again and again.
    allowance.spend(64 * int(sizes.sum()))
    ids = list(chain.from_iterable(members if isinstance(members, list) else in_order(members) for members in sets))
    if not set(map(type, ids)) <= {int, str}:
        raise ValueError("its ids are not all integers or text")
    allowance.spend(sum(len(id) if isinstance(id, str) else id.bit_length() // 3 for id in ids))
    return sizes, pa.array(map(str, ids), pa.string(), size=len(ids))
