"""What a drawing of records shows: boxes for nodes and records, and links with their amounts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from dhgraphdb import wording
from dhgraphdb.drawing.canvas import label
from dhgraphdb.model.columns import Amount
from dhgraphdb.model.records import Member, Record

MOST_MEMBERS = 7  # on one side of a record

_ID_LENGTH = 15


class Box(NamedTuple):
    text: str
    kind: Literal["node", "highlight", "more", "record", "amount"]


class Link(NamedTuple):
    start: Hashable
    end: Hashable
    amount: str


def diagram(records: Sequence[Record], highlight: Collection[str]) -> tuple[dict[Hashable, Box], list[Link]]:
    """The boxes and links of some records. One box stands for the members that a crowded side has no room for."""
    held = Counter(node for r in records for node in {member.node for member in (*r.sources, *r.targets)})
    boxes: dict[Hashable, Box] = {}
    links = []
    for row, record in enumerate(records):
        boxes[row] = Box(_caption(record), "record")
        for side, members in (("sources", record.sources), ("targets", record.targets)):
            listings = defaultdict(list)
            for member in members:
                listings[member.node].append(member)
            nodes = list(listings)
            shown: dict[Hashable, list[Member]] = {}
            if len(nodes) > MOST_MEMBERS:
                nodes.sort(key=lambda n: (n not in highlight, held[n] == 1, -sum(m.amount or 0 for m in listings[n])))
                nodes, rest = nodes[: MOST_MEMBERS - 1], nodes[MOST_MEMBERS - 1 :]
                boxes[side, row] = Box(f"{len(rest):,} more", "more")
                shown[side, row] = [member for node in rest for member in listings[node]]
            for node in nodes:
                boxes[node] = Box(label(node, _ID_LENGTH), "highlight" if node in highlight else "node")
                shown[node] = listings[node]
            for end, listed in shown.items():
                amount = _amounts(listed, record)
                if len(shown) == 1 and amount == _own_amount(record):  # The junction says it already.
                    amount = ""
                links.append(Link(end, row, amount) if side == "sources" else Link(row, end, amount))
    return boxes, links


def _caption(record: Record) -> str:
    lines = [] if record.id is None else [label(record.id, _ID_LENGTH)]
    if isinstance(record.time, datetime):
        lines.append(f"{record.time:%Y-%m-%d %H:%M}".removesuffix(" 00:00"))
    elif record.time is not None:
        lines.append(f"step {record.time}")
    return "\n".join(filter(None, [*lines, _own_amount(record)]))


def _own_amount(record: Record) -> str:
    return "" if record.amount is None else _money(record.amount, record.properties.get("currency"), record)


def _amounts(members: Sequence[Member], record: Record) -> str:
    return "\n".join(_money(amount, currency, record) for currency, amount in wording.totals(members, record).items())


def _money(amount: Amount, currency: object, record: Record) -> str:
    if token := wording.currencies([record]).get(str(currency)):
        symbol, _, contract = token.rpartition(" ")
        return f"{wording.money(amount, symbol and label(symbol, _ID_LENGTH))}\n{label(contract)}"
    return wording.money(amount, currency and label(str(currency), _ID_LENGTH))
