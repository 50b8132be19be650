"""Reading large columns a chunk at a time, which bounds the server's heap."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.store import sizing
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.sizing import Batch, Work

_THREADS = 2


def internal_ids(scope: Scope, cypher: str, **parameters: Any) -> NDArray[np.int64]:
    """The result of a query that collects `ids`."""
    return np.array(scope.rows(cypher, **parameters)[0]["ids"], np.int64)


def chunks(
    scope: Scope, cypher: str, ids: NDArray[np.int64], size: int, *, with_arrows: bool = False
) -> Iterator[tuple[range, dict[str, Any]]]:
    """Runs of places in `ids`, each with the one row that `cypher` gives for its `$ids`.

    A run has `size` ids. For a query that reads their arrows too, those count towards the size.
    """

    def prepare(rows: range) -> Work[dict[str, Any]]:
        return lambda run: run(cypher, scope.bindings | {"ids": ids[rows.start : rows.stop].tolist()})[0]

    if with_arrows:
        runs = sizing.by_arrows(sizing.degrees(scope.connection, ids.tolist()), size)
    else:
        runs = sizing.evenly(len(ids), size)
    batches = [Batch(prepare, rows) for rows in runs]
    if len(batches) <= 1:
        yield from (result for batch in batches for result in batch.run(scope.connection.look))
        return
    with ThreadPoolExecutor(_THREADS) as pool:
        ahead = [pool.submit(batch.run, scope.connection.look) for batch in batches[:_THREADS]]
        for batch in batches[_THREADS:]:
            results = ahead.pop(0).result()
            ahead.append(pool.submit(batch.run, scope.connection.look))
            yield from results
        for future in ahead:
            yield from future.result()


def rows_of(ids: NDArray[np.int64], wanted: NDArray[np.int64]) -> NDArray[np.int64]:
    """The place of each of `wanted` in the ascending `ids`, or -1."""
    if not len(ids):
        return np.full(len(wanted), -1)
    rows = np.minimum(np.searchsorted(ids, wanted), len(ids) - 1)
    return np.where(ids[rows] == wanted, rows, -1)
