"""Handing records to files and to other libraries."""

from typing import TYPE_CHECKING

from dhgraphdb.hypergraph.records import Records


class Exchange:
    """What a hypergraph or a dataset can be turned into."""

    name: str

    if TYPE_CHECKING:

        def _records(self) -> Records: ...
