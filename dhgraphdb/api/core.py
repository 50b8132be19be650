"""What every topic needs of the data, whether it is in memory or in Neo4j."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from dhgraphdb.matching.sources import Source
    from dhgraphdb.model.records import Records
    from dhgraphdb.model.simple import SimpleView
    from dhgraphdb.model.structure import Loops, Structure
    from dhgraphdb.model.windows import Windows


Engine: TypeAlias = Literal["native", "cypher"]
Of: TypeAlias = Literal["nodes", "records"]
Result = TypeVar("Result")


class Core(ABC):
    """Hypergraph and Dataset each say how their records are read."""

    def __len__(self) -> int:
        """The number of nodes, as `info` counts them: those that the simple view leaves out too."""
        return len(self._structure().nodes)

    def __bool__(self) -> bool:
        """True even with no nodes, so that `if graph:` tells a graph from None."""
        return True

    def __contains__(self, node: object) -> bool:
        return isinstance(node, str | Integral) and self._has_node(str(node))

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def _loops(self) -> "Loops": ...

    @property
    @abstractmethod
    def _source(self) -> "Source": ...

    @abstractmethod
    def _structure(self) -> "Structure": ...

    @abstractmethod
    def _records(self) -> "Records": ...

    @abstractmethod
    def _node_properties(self) -> "pa.Table": ...

    @abstractmethod
    def _has_node(self, node: str) -> bool: ...

    def _stable(self, work: Callable[[], Result]) -> Result:
        """The result of several reads of one version of the data."""
        return work()

    def _view(self, max_size: int | None = None) -> "SimpleView":
        from dhgraphdb.model.simple import simple_view

        return simple_view(self._structure(), loops=self._loops, max_size=max_size)

    def _windows(self) -> "Windows":
        from dhgraphdb.model.windows import HeldWindows

        return HeldWindows(self._structure())

    def _place(self) -> dict[str, Any]:
        """Which stored records these are, for a result's parameters."""
        return {}

    def _stamped(self, table: "pd.DataFrame", **parameters: Any) -> "pd.DataFrame":
        table.attrs = self._place() | table.attrs | parameters
        return table


def view_and_records(
    source: "Source", loops: "Loops", max_size: int | None
) -> tuple["SimpleView", Callable[[Any], list[str]]]:
    """The simple view, and a function that names the first record of each of some of its hyperedges."""
    from dhgraphdb.model.lookup import first_records
    from dhgraphdb.model.simple import simplify

    held = source.contents
    view, hyperedge_of = (
        (held.index.view, held.hyperedge_of)
        if max_size is None
        else simplify(held.structure, loops=loops, max_size=max_size)
    )
    return view, partial(first_records, hyperedge_of, source.record_ids)
