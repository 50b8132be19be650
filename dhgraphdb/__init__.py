"""Directed hypergraphs in Neo4j: signatures, overlap, reciprocity, motifs and money trails.

The names below, their methods, and `dhgraphdb.figures` are the public interface. Every other module is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from dhgraphdb.errors import (
    ConflictError,
    Error,
    InputError,
    LimitError,
    MissingExtraError,
    NotFoundError,
    ResultWarning,
    ServerError,
)

if TYPE_CHECKING:
    from dhgraphdb.analysis import Analysis
    from dhgraphdb.case import Case
    from dhgraphdb.comparison import Comparison, compare
    from dhgraphdb.database import Database, connect
    from dhgraphdb.dataset import Dataset
    from dhgraphdb.hypergraph import Hypergraph

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Case",
    "Comparison",
    "ConflictError",
    "Database",
    "Dataset",
    "Error",
    "Hypergraph",
    "InputError",
    "LimitError",
    "MissingExtraError",
    "NotFoundError",
    "ResultWarning",
    "ServerError",
    "compare",
    "connect",
]

# These bring in pandas and the driver, so each is imported when it is first used.
_MODULES = {
    "Analysis": "analysis",
    "Case": "case",
    "Comparison": "comparison",
    "Database": "database",
    "Dataset": "dataset",
    "Hypergraph": "hypergraph",
    "compare": "comparison",
    "connect": "database",
}


def __getattr__(name: str) -> Any:
    if name == "figures":
        return importlib.import_module("dhgraphdb.figures")
    if name in _MODULES:
        return getattr(importlib.import_module(f"dhgraphdb.{_MODULES[name]}"), name)
    raise AttributeError(f"module 'dhgraphdb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "figures"]
