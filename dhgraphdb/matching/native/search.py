"""Running a plan in short rounds on all cores. Between rounds, Ctrl-C and the timeout get their turn."""

import copy
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.errors import LimitError
from dhgraphdb.interruption import slices
from dhgraphdb.matching.native import kernel
from dhgraphdb.matching.native.plan import Plan
from dhgraphdb.process import cores

ROUND_STEPS = 2_000_000  # They take 5 to 50 ms.
ROUND_CELLS = 1_000_000  # in the rows that one thread finds in a round

# The matches that were only counted, and a row for each of the others: its nodes, hyperedges and records.
Batch: TypeAlias = tuple[int, NDArray[np.int32]]


def search(plan: Plan, *, timeout: float, workers: int | None = None) -> Iterator[Batch]:
    """The matches, a batch at a time. Rounds are measured in steps, so the same call gives the same batches."""
    first = _Branch(plan)
    yield first.advance()  # Most searches end here, with no thread. Compiling does not count towards the timeout.
    if first.depth < 0:
        return
    branches, started, workers = [first], time.monotonic(), workers or cores()
    with ThreadPoolExecutor(workers, thread_name_prefix="dhgraphdb-match") as pool:
        while branches := [branch for branch in branches if branch.depth >= 0]:
            next(slices(1))  # It raises if this is a sample's search, and the samples were called off.
            if timeout and time.monotonic() - started > timeout:
                raise LimitError(
                    f"The search was stopped after {timeout:g} seconds. Narrow it with a pin, a condition, a limit "
                    "or a window, or raise --timeout."
                )
            for branch in branches:
                if len(branches) < workers and (half := branch.split()):
                    branches.append(half)
            yield from (pool.map if len(branches) > 1 else map)(_Branch.advance, branches)


class _Branch:
    """A part of the search, and how far it has come."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.depth = plan, 0
        self.width = plan.settings[kernel.LETTERS] + 2 * plan.settings[kernel.ARROWS]
        self.slots = np.zeros(len(plan.rules) + self.width + 1, np.int64)
        self.frames = np.full((len(plan.levels), 3), -1, np.int64)
        self.lists = np.full((len(plan.rules), 4), -1, np.int64)
        self.marks = np.zeros(plan.marks, np.int32)

    def advance(self) -> Batch:
        room = 1 if self.plan.settings[kernel.MODE] in (kernel.SUM, kernel.COUNT) else ROUND_CELLS // self.width + 1
        found = np.empty((room, self.width), np.int32)
        state = self.slots, self.frames, self.lists, self.marks
        self.depth, counted, rows = kernel.advance(*self.plan[:4], *state, found, self.depth, ROUND_STEPS)
        if counted >= 2**53:
            raise LimitError(f"There are more than {2**53:,} matches, which is too many to count exactly.")
        return int(counted), found[:rows].copy()

    def split(self) -> "_Branch | None":
        """Give away half of what is left at the first level that has any. So even the work at one hub is shared."""
        for depth in range(min(self.depth, self.plan.settings[kernel.RESUME]) + 1):
            driver, cursor, stop = self.frames[depth]
            if driver >= 0 and stop - cursor > (depth == self.depth):
                half = copy.deepcopy(self, {id(self.plan): self.plan})
                half.depth = depth
                self.frames[depth, kernel.STOP] = half.frames[depth, kernel.CURSOR] = (cursor + stop) // 2
                return half
        return None
