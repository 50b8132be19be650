"""The middle panel: the records that the address asks for, as a picture while that can be read, and as a list."""

from typing import Any

from dash import html

from dhgraphdb import wording
from dhgraphdb.cases import evidence, storage, tags
from dhgraphdb.explorer import findings, parts, picture, placing
from dhgraphdb.explorer.address import Address, change, selecting
from dhgraphdb.explorer.answers import PINNED, Trail
from dhgraphdb.model.records import Record
from dhgraphdb.progress import counted
from dhgraphdb.store import lookup, merges
from dhgraphdb.store.reading import read_records

SIDES = {"received": "in", "sent": "out"}
MOST_DRAWN = 32  # records
MOST_OPENED = 192  # records on one side of a node

_PAGE, _LIST_PAGE = 8, 40  # records that a click adds to a picture, and to a list
_MOST_LISTED = 2 * MOST_OPENED
_ID_LENGTH = 23


def opened(clicks: int) -> int:
    """How many of a node's records so many clicks ask for.

    >>> [opened(clicks) for clicks in range(10)]
    [0, 8, 16, 24, 32, 72, 112, 152, 192, 192]
    """
    drawn = min(clicks, MOST_DRAWN // _PAGE)
    return min(drawn * _PAGE + (clicks - drawn) * _LIST_PAGE, MOST_OPENED)


def show(address: Address, trail: Trail) -> parts.Updates:
    """`trail` is that of the answer, if the address has `show=answer`."""
    wanted = list(dict.fromkeys([*trail.records, *address.every("show.record"), *_expanded(address)]))
    records = _records(address, wanted[:_MOST_LISTED])
    notes = []
    total = trail.total if trail.records else address.whole_number("show.of", "show.of") or 0
    if total > len(trail.records or address.every("show.record")):
        notes.append(f"The {'answer' if trail.records else 'row'} has {total:,} in all.")
    if len(wanted) > _MOST_LISTED:
        notes.append(f"Only the first {_MOST_LISTED} records are here. Narrow the dates, or click Clear.")
    elif missing := len(wanted) - len(records):
        why = "outside the dates" if address.scope.is_window else "no longer in the dataset"
        notes.append(f"{counted(missing, 'record')} {why}.")
    if len(records) > MOST_DRAWN:
        notes.insert(0, f"{counted(len(records), 'record')}, too many to draw. Narrow the dates for a picture.")
        return _updates([], _listed(records), " ".join(notes))
    elements = picture.elements(records, _marks(address, trail, records))
    nodes = sum(element["data"].get("kind") == "node" for element in elements)
    notes.insert(0, f"{counted(nodes, 'node')}, {counted(len(records), 'record')}." if elements else "")
    return _updates(elements, _listed(records), " ".join(notes).strip())


def refuse(message: str) -> parts.Updates:
    return _updates([], [], message)


def _updates(elements: list[placing.Element], listed: list[Any], note: str) -> parts.Updates:
    return {
        "graph": {"elements": elements, "layout": placing.layout(elements)},
        "empty": {"hidden": bool(elements or listed)},
        "list": {"children": listed, "className": "sheet" if elements else "sheet alone"},
        "drawn": {"children": note},
    }


def _expanded(address: Address) -> list[str]:
    """The first records between the dates, of each node that was expanded."""
    found, aliases = [], merges.aliases(address.dataset)
    for side in SIDES:
        clicked = [aliases.get(node, node) for node in address.every(f"show.{side}")]
        for node in dict.fromkeys(clicked):
            found += lookup.records_of(address.scope, node, side, limit=opened(clicked.count(node)))
    return found


def _records(address: Address, ids: list[str]) -> list[Record]:
    """Beside a finding, its own copies stand for the records that it names."""
    copies = {copy["id"]: copy for copy in findings.entry_of(address).records} if address["ask"] == "finding" else {}
    records = [evidence.restore(copies[name]) for name in ids if name in copies]
    if others := [name for name in ids if name not in copies]:
        records += read_records(address.scope, ids=others).rows()
    return records


def _marks(address: Address, trail: Trail, records: list[Record]) -> picture.Marks:
    aliases = merges.aliases(address.dataset)
    asked = [node for key in ("node", *SIDES) for node in address.every(f"show.{key}")]
    members = {member.node for record in records for member in (*record.sources, *record.targets)}
    taint = dict(trail.captions)
    pinned = [node if node in members else aliases.get(node, node) for node in asked]
    pinned += [node for node in taint if node in members][:PINNED]
    history = storage.read_entries(address.connection, address.open_case(), whole=False) if address["case"] else []
    return picture.Marks(
        pinned=pinned,
        taint=taint,
        trail=set(trail.records),
        labels=tags.labels_of(address.dataset, {*members, *pinned}) if members or pinned else {},
        kept={(entry.kind, entry.value) for entry in history},
        selection=address.selection,
        widened=[(side, name) for side in ("sources", "targets") for name in address.every(f"show.{side}")],
    )


def _listed(records: list[Record]) -> list[Any]:
    rows = []
    for record in sorted(records, key=lambda record: (record.time is None, record.time or 0)):
        name = str(record.id)
        sides = (
            "\n".join(picture.short(node, _ID_LENGTH) for node in wording.some(side))
            for side in (record.sources, record.targets)
        )
        texts = [wording.moment(record.time).removesuffix(" 00:00:00"), picture.short(name), *sides]
        cells = [*map(html.Td, texts), html.Td(wording.moved(record), className="figure")]
        click = parts.data(go=change(selecting("record", name)), subject=f"record:{name}")
        rows.append(html.Tr(cells, tabIndex="0", **click))
    return [parts.table(["time", "record", "from", "to", "amount"], rows, figures=["amount"])] if rows else []
