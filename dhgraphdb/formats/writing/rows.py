"""Records laid out as a table that is read back as the same records."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import cells
from dhgraphdb.formats.tables.literal import AS_STORED, OF_MEMBERS, RECORD_AMOUNT, label, would_be_changed
from dhgraphdb.formats.tables.properties import inferred, one_spelling
from dhgraphdb.formats.tables.sheet import tidy
from dhgraphdb.formats.tables.times import number_meaning
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, MEMBER_COLUMNS, SOURCE, TARGET, Records

Shape: TypeAlias = Literal["records", "memberships"]
Cells: TypeAlias = Literal["typed", "json", "text"]  # what a format's cells can hold
Columns: TypeAlias = dict[str, pa.Array]

AMOUNTS = ("amount", RECORD_AMOUNT)

_BATCH = 100_000  # records
_SIDES = pa.array(["source", "target"])


@dataclass(frozen=True)
class Layout:
    """`batches()` gives at least one batch of rows, each with the same columns."""

    rows: int
    batches: Callable[[], Iterator[Columns]]


def shape_of(records: Records) -> Shape:
    """A record a row where that holds everything, and a membership a row otherwise."""
    if arrays.by_name(records.members, *MEMBER_COLUMNS):
        return "memberships"
    record, side = (records.members[name].to_numpy() for name in ("record", "side"))
    of_records, of_members = (arrays.by_name(table).get("amount") for table in (records.hyperedges, records.members))
    if of_records is None:
        return "records" if of_members is None else "memberships"
    place = 2 * record.astype(np.int64) + side
    implied = arrays.pick(of_records, np.where(np.bincount(place)[place] == 1, record, -1)).cast(pa.string())
    same = not arrays.has_values(implied) if of_members is None else implied.equals(of_members.cast(pa.string()))
    return "records" if same else "memberships"


def lay_out(records: Records, kind: Cells, shape: Shape | None = None) -> Layout:
    shape = shape or shape_of(records)
    record = records.members["record"].to_numpy()
    bounds = np.searchsorted(record, np.arange(len(records) + 1))
    empty = np.diff(bounds) == 0
    if shape == "memberships" or empty.any():  # Only its id shows that a row with no members is a record.
        records = records.numbered()
    written = cells.id_cells if kind == "text" else lambda ids: ids
    ids = written(arrays.whole(records.nodes["id"]))
    held = arrays.by_name(records.hyperedges)
    before = {"id": written(held["id"])} if "id" in held else {}
    if "time" in held:
        steps = records.clock == "steps" and number_meaning(held["time"], "time") != "steps"
        before["step" if steps else "time"] = held["time"]
    after = {"amount" if shape == "records" else RECORD_AMOUNT: held["amount"]} if "amount" in held else {}
    after |= property_columns(records.hyperedges, HYPEREDGE_COLUMNS, "record", kind)
    if would_be_changed(records):
        after[AS_STORED] = pa.repeat(True, len(records))
    listed = arrays.by_name(records.members)
    of_members = {"amount": listed["amount"]} if "amount" in listed and shape == "memberships" else {}
    if shape == "memberships":
        of_members |= property_columns(records.members, MEMBER_COLUMNS, "member", kind)
    side, node = (records.members[name].to_numpy() for name in ("side", "node"))

    def batches() -> Iterator[Columns]:
        for start in range(0, len(records) or 1, _BATCH):
            rows = np.arange(start, min(start + _BATCH, len(records)))
            listings = np.arange(bounds[start], bounds[start + len(rows)])
            if shape == "records":
                middle = {}
                for name, wanted in (("source", SOURCE), ("target", TARGET)):
                    chosen = listings[side[listings] == wanted]
                    sizes = np.bincount(record[chosen] - start, minlength=len(rows))
                    middle[name] = pa.ListArray.from_arrays(arrays.offsets(sizes), ids.take(node[chosen]))
            else:
                # A record with no members has a row with no node.
                bare = rows[empty[rows]]
                rows = np.insert(record[listings], bounds[bare] - bounds[start], bare)
                listings = np.insert(listings, bounds[bare] - bounds[start], -1)
                middle = {
                    "side": _SIDES.take(arrays.pick(pa.array(side), listings)),
                    "node": ids.take(arrays.pick(pa.array(node), listings)),
                    **{name: arrays.pick(column, listings) for name, column in of_members.items()},
                }
            yield _taken(before, rows) | middle | _taken(after, rows)

    return Layout(len(records) if shape == "records" else len(record) + int(empty.sum()), batches)


def lay_out_nodes(records: Records, kind: Cells) -> Layout:
    """A node a row, for `tables.nodes`."""
    ids = arrays.whole(records.nodes["id"])
    columns = {"node": cells.id_cells(ids) if kind == "text" else ids}
    columns |= property_columns(records.nodes, ("id",), "record", kind)
    return Layout(len(ids), lambda: iter([columns]))


def _taken(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: column.take(rows) for name, column in columns.items()}


def property_columns(table: pa.Table, own: tuple[str, ...], owner: str, kind: Cells) -> Columns:
    """Each property under a name, and in a form, that is read back as it is."""
    columns = {}
    for name, column in arrays.by_name(table, *own).items():
        usual = owner == "member" and name in OF_MEMBERS
        if (owner, name, column.type) == ("record", "currency", pa.string()) and len(own) > 1:
            usual = one_spelling(tidy(column)).equals(column)
        heading = name if usual else label(name, owner, marked=owner == "member" or name in OF_MEMBERS)
        if kind != "typed" and pa.types.is_timestamp(column.type):
            heading += ":datetime"
        elif kind == "text" and not _survives(column):
            escaped = pc.replace_substring(arrays.json_text(column), "_x", "\\u005fx")  # Excel unescapes _x0041_.
            heading, column = f"{heading}:json", arrays.as_json(escaped)
        columns[heading] = column
    return columns


def _survives(column: pa.Array) -> bool:
    """Whether a column, written as plain text, is read back with the same values and type."""
    if arrays.is_json(column):
        return False
    if column.type != pa.string():
        return inferred(arrays.json_text(column)).equals(column)
    return inferred(column).type == pa.string() and not cells.is_fragile(column).any()
