"""What an answer is, whatever the question."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from dhgraphdb.cases import provenance
from dhgraphdb.cases.verdicts import Subject
from dhgraphdb.explorer.address import Values, change, selecting
from dhgraphdb.findings.saved import as_result

MOST_HITS = 100
DRAWN = 24  # records of one row or one trace, which leaves room in the picture to expand a node
PINNED = 40  # nodes of the same


@dataclass
class Hit:
    """A line of an answer. A click on it `goes` somewhere: see `address.change`."""

    title: str
    detail: str
    goes: str
    subject: tuple[Subject, str] | None = None
    figure: str = ""


@dataclass
class Trail:
    """The start of a trace, for the picture: its first `records` of `total`, and a caption for each tainted node."""

    records: list[str] = field(default_factory=list)
    captions: list[tuple[str, str]] = field(
        default_factory=list
    )  # pairs, since a browser reorders some keys of an object
    total: int = 0


class Chart(NamedTuple):
    caption: str
    svg: str


@dataclass
class Answer:
    """`summary` says what was found, and `notices` what to beware of. `grounds` are those of `findings.grounds`.

    A `table` that has its provenance can be saved. `up` is a label and a change that lead back to the answer that this
    one came from.
    """

    title: str
    hits: list[Hit] = field(default_factory=list)
    summary: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    table: pd.DataFrame | None = None
    command: str | None = None
    grounds: dict[str, Any] | None = None
    trail: Trail = field(default_factory=Trail)
    charts: list[Chart] = field(default_factory=list)
    up: tuple[str, str] | None = None
    is_prompt: bool = False

    @property
    def digest(self) -> str | None:
        """What tells this result from any other, so that a case saves just what was seen without our keeping it."""
        if self.table is None or provenance.KEY not in self.table.attrs:
            return None
        made = provenance.of(self.table)
        seen = [made["command"], made["version"], made["fingerprint"], as_result(self.table)]
        return hashlib.sha256(json.dumps(seen).encode()).hexdigest()


def prompt(title: str, how: str) -> Answer:
    """Stands in for the answer to a question that is not complete yet."""
    return Answer(title, summary=[how], is_prompt=True)


def of_result(table: pd.DataFrame, hits: list[Hit]) -> Answer:
    made = provenance.of(table)
    notices = provenance.notices(made["kind"], table.attrs)
    if len(table) > MOST_HITS:
        notices.append(f"These are the first {MOST_HITS} of {len(table):,} rows. A case saves them all.")
    return Answer(made["title"], hits, notices=notices, table=table, command=made["command"])


def rows_of(table: pd.DataFrame, most: int | None = MOST_HITS) -> list[dict[str, Any]]:
    """The rows that are listed, with None for what is missing."""
    first = pd.DataFrame(table.iloc[:most], dtype=object)
    return [
        {str(name): cell for name, cell in row.items()} for row in first.where(first.notna(), None).to_dict("records")
    ]


def drawing(nodes: Iterable[str], records: Iterable[str], *, select: bool = True) -> str:
    """The change that gives the picture to these nodes and records alone, and selects the first."""
    nodes, records = list(nodes), list(records)
    pinned = nodes if len(records) <= DRAWN and len(nodes) <= PINNED else nodes[:1]
    values: dict[str, Values] = {"view": "", "show": "", "show.node": pinned, "show.record": records[:DRAWN]}
    if len(records) > DRAWN:
        values["show.of"] = len(records)
    if select and (nodes or records):
        values |= selecting("node", nodes[0]) if nodes else selecting("record", records[0])
    return change(values)


def adding(subject: Subject, name: str, record: str | None = None) -> str:
    """The change that adds a node or a record to the picture and selects it. A node may bring a record along."""
    shown: dict[str, Values] = {f"+show.{subject}": name} | ({"+show.record": record} if record else {})
    return change(shown | selecting(subject, name))


def joined(*parts: str | None) -> str:
    return " · ".join(filter(None, parts))
