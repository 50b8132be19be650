"""Reading large columns a chunk at a time, which bounds the server's heap."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.store.scope import Scope

_THREADS = 2


def internal_ids(scope: Scope, cypher: str, **parameters: Any) -> NDArray[np.int64]:
    """The result of a query that collects `ids`."""
    return np.array(scope.rows(cypher, **parameters)[0]["ids"], np.int64)


def chunks(scope: Scope, cypher: str, ids: NDArray[np.int64], size: int) -> Iterator[tuple[int, dict[str, Any]]]:
    """The one row that `cypher` gives for each run of `$ids`, with the place where that run starts."""

    def read(start: int) -> tuple[int, dict[str, Any]]:
        return start, scope.rows(cypher, ids=ids[start : start + size].tolist())[0]

    starts = range(0, len(ids), size)
    if len(starts) < 2:
        yield from map(read, starts)
        return
    with ThreadPoolExecutor(_THREADS) as pool:
        ahead = [pool.submit(read, start) for start in starts[:_THREADS]]
        for start in starts[_THREADS:]:
            result = ahead.pop(0).result()
            ahead.append(pool.submit(read, start))
            yield result
        for future in ahead:
            yield future.result()


def rows_of(ids: NDArray[np.int64], wanted: NDArray[np.int64]) -> NDArray[np.int64]:
    """The place of each of `wanted` in the ascending `ids`, or -1."""
    if not len(ids):
        return np.full(len(wanted), -1)
    rows = np.minimum(np.searchsorted(ids, wanted), len(ids) - 1)
    return np.where(ids[rows] == wanted, rows, -1)
