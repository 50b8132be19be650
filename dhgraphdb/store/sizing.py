"""Cutting work into transactions that fit Neo4j's memory: by the arrows they touch, and in half if that is too much."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, TypeAlias, TypeVar

from dhgraphdb.errors import Error
from dhgraphdb.store.connection import Connection, Run, is_out_of_memory

T = TypeVar("T")
Work: TypeAlias = Callable[[Run], T]

_LOOKUPS = 100_000
_DEGREES = """
UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id
RETURN collect(CASE WHEN n IS NULL THEN 0 ELSE COUNT { (n)--() } END) AS degrees"""


class Batch(Generic[T]):
    """The work that `prepare` makes of some rows. It is prepared at once, while the server is busy with the last."""

    def __init__(self, prepare: Callable[[range], Work[T]], rows: range) -> None:
        self.rows = rows
        self._prepare = prepare
        self._work = prepare(rows)
        self._attempts = 0

    def run(self, transact: Callable[[Work[T]], T]) -> list[tuple[range, T]]:
        """The rows and the result of each transaction that it took, in order."""
        try:
            return [(self.rows, transact(self._attempt))]
        except _TooLargeError:
            pass
        except Error as error:
            if len(self.rows) < 2 or not is_out_of_memory(error.__cause__):
                raise
        middle = len(self.rows) // 2
        halves = self.rows[:middle], self.rows[middle:]
        return [done for half in halves for done in Batch(self._prepare, half).run(transact)]

    def _attempt(self, run: Run) -> T:
        # A lack of memory is mostly transient to the driver, which would try the same size for all of its retry time.
        # It often shows only at the commit, whose error the driver keeps to itself, so any retry is taken for one.
        self._attempts += 1
        if self._attempts > 1 and len(self.rows) > 1:
            raise _TooLargeError
        return self._work(run)


class _TooLargeError(Exception):
    pass


def evenly(count: int, size: int) -> Iterator[range]:
    """Runs of `size` rows."""
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def by_arrows(arrows: Iterable[int], size: int) -> Iterator[range]:
    """Runs of rows that, with their `arrows`, come to at most `size`. A row with more is a run by itself."""
    start = end = total = 0
    for count in arrows:
        if total and total + 1 + count > size:
            yield range(start, end)
            start, total = end, 0
        end, total = end + 1, total + 1 + count
    if total:
        yield range(start, end)


def degrees(connection: Connection, ids: Sequence[int]) -> list[int]:
    """The number of arrows at each of the graph's nodes `ids`."""

    def prepare(rows: range) -> Work[list[int]]:
        return lambda run: run(_DEGREES, {"ids": ids[rows.start : rows.stop]})[0]["degrees"]

    batches = (Batch(prepare, rows) for rows in evenly(len(ids), _LOOKUPS))
    return [degree for batch in batches for _, found in batch.run(connection.look) for degree in found]
