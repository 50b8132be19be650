"""What a dataset keeps beside its graph, as pages of text or bytes: its loads, places, balances and ways back.

A page is a `(:Dhgraphdb:DhgraphdbPage {key, of, load, data})`, and is never changed. It has no `dataset` property, and
nothing of it is on a record or a node. So a user's Cypher does not meet it, and a release that knows no pages reads the
dataset as before.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from dhgraphdb.store.connection import Run

MERGED = 0  # in place of a load's number, on the pages of what the merges have changed

# The kinds of page. `logbook` has the first four. The last two are what an append, or the merges, changed.
LOAD, PLACES, BALANCES, RESTATED, WAY_BACK, SETTINGS = "load", "places", "balances", "restated", "way back", "settings"

_UNDER = "MATCH (p:Dhgraphdb) USING INDEX SEEK p:Dhgraphdb(key) WHERE p.key STARTS WITH $prefix "
_LIST = _UNDER + "RETURN p.key AS key, p.load AS load, p.low AS low, p.high AS high ORDER BY key"
_READ = _UNDER + "RETURN p.data AS data ORDER BY p.key"
_DELETE = _UNDER + "AND $first <= p.load <= $last DELETE p"
_ADD = "CREATE (p:Dhgraphdb:DhgraphdbPage) SET p = $page"
_LAST = 10**9 - 1  # the highest number that a key has room for


class Page(NamedTuple):
    """`low` and `high` are the least and the greatest id on it, if it is searched by id."""

    key: str
    load: int
    low: str | None
    high: str | None


@dataclass(frozen=True)
class Pages:
    """The pages of one dataset, as one transaction or one reader sees them."""

    run: Run
    dataset: str

    def add(self, kind: str, load: int, number: int, data: str | bytes, **bounds: str) -> None:
        page = {"key": f"{self._prefix(kind, load)}{number:09}", "of": self.dataset, "load": load, "data": data}
        self.run(_ADD, {"page": page | bounds})

    def listed(self, kind: str) -> list[Page]:
        return [Page(**row) for row in self.run(_LIST, {"prefix": self._prefix(kind)})]

    def read(self, kind: str, load: int | None = None) -> list[Any]:
        """The data of a kind's pages, in order."""
        return [row["data"] for row in self.run(_READ, {"prefix": self._prefix(kind, load)})]

    def each(self, pages: list[Page]) -> Iterator[Any]:
        """The data of large pages, fetched one at a time."""
        return (row["data"] for page in pages for row in self.run(_READ, {"prefix": page.key}))

    def delete(self, first: int, last: int = _LAST) -> None:
        """Delete all the pages of these loads."""
        self.run(_DELETE, {"prefix": self._prefix(), "first": first, "last": last})

    def last_load(self) -> int:
        """The number of the last load that was committed, or 0."""
        return max((page.load for page in self.listed(LOAD)), default=MERGED)

    def _prefix(self, kind: str | None = None, load: int | None = None) -> str:
        """No name holds a line break, so no dataset's keys begin like another's."""
        parts = [f"page:{self.dataset}", kind, None if load is None else f"{load:09}"]
        return "".join(f"{part}\n" for part in parts if part is not None)
