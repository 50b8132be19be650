"""Running a user's own Cypher."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import neo4j

from dhgraphdb import limits
from dhgraphdb.errors import ConflictError, InputError
from dhgraphdb.store import case_guard, catalog, clocks, library, query_times, recovery
from dhgraphdb.store.catalog import State
from dhgraphdb.store.connection import Connection, unsendable
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import plain, sendable

if TYPE_CHECKING:
    import pandas as pd

_TAGS = "MATCH (t:Dhgraphdb {dataset: $dataset}) USING INDEX SEEK t:Dhgraphdb(dataset) RETURN sum(toInteger(t:Tag))"


class Result(NamedTuple):
    columns: list[str]
    rows: list[list[Any]]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({name: _series([row[i] for row in self.rows]) for i, name in enumerate(self.columns)})


def resolve(query: str | os.PathLike[str], parameters: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The Cypher and the parameters for what a user gave: a name in the library, a file, or Cypher itself."""
    text = os.fspath(query)
    if text in library.names():
        return library.query_text(text), library.defaults(text) | dict(parameters)
    if not isinstance(query, str) or re.fullmatch(r"[^\n]*\.(cypher|cql|cyp)", text) or os.path.isfile(text):  # noqa: PTH113 - Path.is_file raises on a long text
        return _read_file(Path(text)), dict(parameters)
    if re.fullmatch(r"[\w-]*", text):
        library.query_text(text)  # One word is no Cypher, and this error lists the names that there are.
    return text, dict(parameters)


def run_query(
    scope: Scope,
    cypher: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    write: bool = False,
    timeout: float = limits.QUERY_SECONDS,
) -> Result:
    """Run one statement with $dataset, $since and $until bound. The server itself refuses a write unless `write`."""
    given = sendable(parameters or {})
    if given.get("dataset", scope.name) != scope.name:
        raise InputError(f"$dataset is bound to {scope.name!r}. Give your parameter another name.")
    if not (isinstance(timeout, int | float) and 0 <= timeout < math.inf):
        raise InputError(f"The timeout is a number of seconds, or 0 for none, not {timeout!r}.")
    bound = query_times.bind(scope, cypher, given, write=write)
    if not write:
        read = partial(read_query, scope.connection, cypher, bound, timeout)
        return scope.stable(read, timed=clocks.compares_times(cypher))
    with recovery.writing(scope.connection, catalog.check_name(scope.name)) as writer:
        scope.entry()
        writer.transact(partial(catalog.put, name=scope.name, state=State.EDITING))
        result = _write(scope, cypher, bound, timeout)
        if catalog.find(scope.connection, scope.name):  # The query is free to delete anything.
            writer.transact(partial(catalog.put, name=scope.name, state=State.READY, clock=scope.find_clock()))
        return result


def read_query(connection: Connection, cypher: str, parameters: dict[str, Any], timeout: float) -> Result:
    """Run one statement that only reads, with just these parameters."""

    @neo4j.unit_of_work(timeout=timeout)
    def work(transaction: neo4j.ManagedTransaction) -> Result:
        return _collect(transaction.run(cypher, parameters))

    with _sending(), connection.session() as session:
        return session.execute_read(work)


def _read_file(path: Path) -> str:
    try:
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read the query in {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 at byte {error.start}. Save it as UTF-8.") from error


def _write(scope: Scope, cypher: str, parameters: dict[str, Any], timeout: float) -> Result:
    @neo4j.unit_of_work(timeout=timeout)
    def work(transaction: neo4j.ManagedTransaction) -> Result:
        # Tags have a `dataset` and a `time` too, so a query that prunes old records easily takes them along.
        def tags() -> int:
            return 0 if "Tag" in query_times.code_of(cypher) else transaction.run(_TAGS, dataset=scope.name).value()[0]

        before = tags()
        result = _collect(running := transaction.run(cypher, parameters))
        if running.consume().counters.contains_updates:
            case_guard.refuse_changes(scope.connection, lambda text, _=None: list(map(dict, transaction.run(text))))
            if tags() < before:
                raise ConflictError(
                    "This query deletes tags, so it was undone. Name the label that you mean, as in "
                    "`MATCH (h:Hyperedge ...)` or `(t:Tag ...)`."
                )
        return result

    with _sending():
        with scope.connection.session() as session:
            try:
                return session.execute_write(work)
            except neo4j.exceptions.Neo4jError as error:
                if "implicit transaction" not in (error.message or ""):
                    raise
        # CALL ... IN TRANSACTIONS commits by itself, so it can be neither wrapped nor retried.
        with case_guard.restoring(scope.connection), scope.connection.session() as session:
            return _collect(session.run(neo4j.Query(cypher, timeout=timeout), parameters))  # type: ignore[arg-type,unused-ignore]


@contextmanager
def _sending() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OverflowError, TypeError, ValueError) as error:
        raise unsendable(error) from error


def _collect(result: neo4j.Result) -> Result:
    return Result(list(result.keys()), [[plain(value) for value in record] for record in result])


def _series(values: list[Any]) -> "pd.Series":
    """Left to itself, pandas would round integers to floats beside a null or a float."""
    import pandas as pd

    kinds = set(map(type, values))
    if kinds == {int, type(None)}:
        return pd.Series(values, dtype="Int64")
    exact = int in kinds and float in kinds and any(type(value) is int and abs(value) > 2**53 for value in values)
    return pd.Series(values, dtype=object if exact else None)
