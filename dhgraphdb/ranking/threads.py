"""Work on many rows, a block at a time on every core. Blocks bound the memory, and Ctrl-C is heard between them."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.process import cores

BLOCK = 32_768


def on_threads(job: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(job, items))


def in_blocks(job: Callable[[Array], dict[str, Array]], count: int) -> dict[str, Array]:
    """The columns that `job` gives for the rows up to `count`. The first row runs alone, and fills any caches."""
    table = {name: np.empty(count, np.float32) for name in job(np.arange(min(count, 1)))}

    def fill(start: int) -> None:
        for name, column in job(np.arange(start, min(start + BLOCK, count))).items():
            table[name][start : start + BLOCK] = column

    on_threads(fill, range(0, count, BLOCK))
    return table
