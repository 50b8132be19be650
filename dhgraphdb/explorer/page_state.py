"""The state of one open page. The browser keeps it, and sends it with each request."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dhgraphdb.cases import storage
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope

MOST_RECORDS = 300


@dataclass
class View:
    """What is on the canvas. Ids are kept in lists, since a browser reorders or drops some keys of an object."""

    nodes: list[str] = field(default_factory=list)  # shown in any case, and first on a crowded side
    records: list[str] = field(default_factory=list)
    pages: list[list[str]] = field(default_factory=list)  # a [what, id] for each page that was opened
    taint: list[list[str]] = field(default_factory=list)  # a [node, caption] for each row of a trace
    trail: list[str] = field(default_factory=list)  # the records that moved its taint

    def show(self, *, nodes: Iterable[str] = (), records: Iterable[str] = ()) -> None:
        self.nodes = list(dict.fromkeys([*self.nodes, *nodes]))
        self.records = list(dict.fromkeys([*self.records, *records]))
        if len(self.records) > MOST_RECORDS:
            raise LimitError(f"The canvas holds up to {MOST_RECORDS} records. Clear it, or narrow the dates.")

    def pages_of(self, what: str, name: str) -> int:
        return self.pages.count([what, name])


@dataclass
class PageState:
    """The choices at the top of the page, the canvas, and the selection, as `{"kind": ..., "id": ...}`."""

    connection: Connection
    dataset: str | None
    since: str | None
    until: str | None
    case: str | None
    view: View
    selected: dict[str, Any] | None

    @cached_property
    def scope(self) -> Scope:
        if not self.dataset:
            raise InputError("There is no dataset to explore. Load one, or run `dhgraphdb demo`, and reload this page.")
        return Scope(self.connection, self.dataset).between(self.since or None, self.until or None)

    @property
    def node(self) -> str | None:
        """The selected node, if it is a node that is selected."""
        return self.selected["id"] if self.selected and self.selected["kind"] == "node" else None

    def needed_node(self) -> str:
        if self.node is None:
            raise InputError("Select a node first.")
        return self.node

    def open_case(self) -> tuple[Scope, str]:
        if not self.case:
            raise InputError("Choose a case first, or open a new one.")
        scope = storage.scope_of(self.connection, self.case)
        if scope.name != self.dataset:
            raise InputError(f"Case {self.case!r} is about dataset {scope.name!r}. Choose another case.")
        return scope, self.case

    def pages_key(self, side: str) -> str:
        """Pages count from the start of the window, so each window has its own."""
        return f"{side} {self.since or ''} {self.until or ''}"
