"""Queries as measures, for the null model to compare with its samples.

A sample is a simple view: it has no loops, repeats, amounts or times. So that like is compared with like, the observed
value also comes from a stored copy of the simple view, and never from the records.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError, warn
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.loading import temporary
from dhgraphdb.store.queries import resolve, run_query
from dhgraphdb.store.query_times import code_of, ignored_ends
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope

# A sample has no times, so only a filter that a null end switches off leaves it whole.
_WINDOW = re.compile(r"\$(since|until)\s+(?i:IS\s+NULL\s+OR)\s+\w+\.time\s*[<>]=?\s*\$\1\b")

# An arrow, and none of the brackets that Cypher's arrows stand between.
_PATTERN = re.compile(r"[^()]*->[^()]*")


def check_options(measure: Any, parameters: Any, pins: Any, induced: bool, where: Any = None) -> None:
    """Refuse options that are for another kind of measure."""
    if (pins or induced or where) and not is_pattern(measure):
        raise InputError("--pin, --induced and --where are for a pattern, such as 'a->b; b->a', and this is not one.")
    if parameters and (is_pattern(measure) or callable(measure)):
        raise InputError("Parameters are for a query. A pattern's letters are tied to nodes with --pin (pins=).")
    if not (callable(measure) or isinstance(measure, str | PathLike)):
        raise InputError(f"significance takes a query, a pattern or a function, not {type(measure).__name__}.")


def is_pattern(measure: Any) -> bool:
    return isinstance(measure, str) and bool(_PATTERN.fullmatch(measure))


def in_store(
    scope: Scope,
    view: SimpleView,
    measure: str | PathLike[str],
    parameters: Mapping[str, Any] | None,
    sampling: Sampling,
    timeout: float,
) -> pd.DataFrame:
    """A query's numbers against the null model."""
    from dhgraphdb.null.significance import significance_table

    if sampling.scheduler is not None:
        raise InputError("A query runs in Neo4j, so a Dask cluster cannot help it. Leave out the scheduler.")
    cypher, given = resolve(measure, parameters or {})
    stored = _stored_measure(scope, cypher, given, timeout)
    table = significance_table(view, stored, sampling, observed=_observe(stored, view, scope))
    table.attrs = scope.described | table.attrs | {"query": str(measure), "parameters": given}
    return table


@dataclass(frozen=True)
class StoredMeasure:
    """A one-row query as a function of a simple view, which is stored for as long as the query runs.

    `nodes` has the nodes' properties, which every sample keeps.
    """

    connection: Connection
    cypher: str
    parameters: Mapping[str, Any]
    timeout: float
    nodes: pa.Table

    def __call__(self, view: SimpleView) -> dict[str, Any]:
        records = replace(view.records(), nodes=self.nodes.take(pc.index_in(view.nodes, self.nodes["id"])))
        with temporary(self.connection, records) as scope:
            return self.on(scope)

    def on(self, scope: Scope) -> dict[str, float | None]:
        columns, rows = run_query(scope, self.cypher, self.parameters, timeout=self.timeout)
        if len(rows) != 1:
            raise _NotOneRowError(
                f"The query must return one row, on the data and on each sample, and it returned {len(rows):,}. "
                "End it with aggregates alone, such as `RETURN count(*) AS n`."
            )
        row = zip(columns, rows[0], strict=True)
        return {name: value for name, value in row if value is None or type(value) in (int, float)}


def _stored_measure(scope: Scope, cypher: str, parameters: Mapping[str, Any], timeout: float) -> StoredMeasure:
    """The numbers in a user's query. Raises InputError if it would not see a sample, or needs what no sample has."""
    code = code_of(cypher)
    if not re.search(r"\$dataset\b", code):
        raise InputError(
            "This query does not use $dataset, so it cannot tell one sample from another. "
            "Start from something like `MATCH (h:Hyperedge {dataset: $dataset})`."
        )
    if bound := parameters.keys() & scope.bindings.keys():
        raise InputError(
            f"${min(bound)} is bound for each sample. For a window, use --since and --until (`between`). Otherwise "
            "give your parameter another name."
        )
    records = read_records(scope)
    of_members = set(records.members.column_names) - {"record", "side", "node"}
    # A query could mean a name that nodes have too as theirs.
    for name in sorted({*records.hyperedges.column_names, *of_members} - set(records.nodes.column_names)):
        written = re.sub(r"\W", "_", name)  # as `code_of` gives a name in backticks
        if re.search(rf"\.\s*{written}\b|[{{,]\s*{written}\s*:", _WINDOW.sub(" ", code)):
            raise InputError(
                f"This query reads {name!r}, which records have and samples do not. A sample says only who is on "
                "which side of each hyperedge, so ask about that, or about the nodes' properties."
            )
    return StoredMeasure(scope.connection, cypher, parameters, timeout, records.nodes)


def _observe(measure: StoredMeasure, view: SimpleView, scope: Scope) -> dict[str, Any]:
    """A query's numbers on the simple view, with a warning where `query` would give others for the dataset itself."""
    observed = measure(view)
    numbers = {name: value for name, value in observed.items() if value is not None}
    if not numbers:
        raise InputError("The query's row has no number on the simple view. Return a count, a sum or a mean.")
    if ignored_ends(scope, measure.cypher):
        return observed
    try:
        recorded = measure.on(scope)
    except _NotOneRowError:
        recorded = {}
    differences = [
        f"{name} is {value:.10g} there, and {'undefined' if other is None else format(other, '.10g')} on the records"
        for name, value in numbers.items()
        if (other := recorded.get(name)) is None or not math.isclose(value, other)
    ]
    if differences:
        warn(
            "Samples have no loops, repeats or one-sided records, so they are compared with the simple view: "
            f"{'; '.join(differences)}."
        )
    return observed


class _NotOneRowError(InputError):
    pass
