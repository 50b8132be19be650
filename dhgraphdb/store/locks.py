"""A dataset has one writer at a time, and a writer that has lost the lock can write no more.

The lock is a node that is created and never committed: its unique key makes other writers wait, and it goes when its
client dies. A dead client's last commit may still be on its way, though, and a client that outlives a restart of the
server has lost the lock without knowing. So every transaction first passes a fence, a committed node that bears the
writer's token. A new writer takes the fences over, which waits for those commits and refuses any later ones. Fences
that are left behind also show the next command which datasets need recovery.

In the stored format a fence is a `:DhgraphdbLane` whose key starts with `lane:`, and its token is the property `turn`.
"""

import queue
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import TypeVar

from neo4j.exceptions import DriverError, IncompleteCommit, Neo4jError

from dhgraphdb.errors import ConflictError, ServerError
from dhgraphdb.interruption import held_back
from dhgraphdb.progress import notice
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.sizing import Batch

T = TypeVar("T")

FENCES = 2  # transactions under way at once


@contextmanager
def lock(connection: Connection, name: str) -> Iterator[None]:
    """Wait until nobody else writes the dataset, and keep it so."""
    waiting = threading.Timer(2, notice, [f"Waiting for another command that is writing {name!r}."])
    waiting.daemon = True
    with connection.session() as session:
        waiting.start()
        try:
            with held_back():
                transaction = session.begin_transaction(metadata={"dhgraphdb_lock": name}, timeout=0)
                transaction.run("CREATE (:Dhgraphdb {key: $key})", key=f"lock:{name}").consume()
        finally:
            waiting.cancel()
        try:
            yield
        finally:
            with held_back(), suppress(DriverError, Neo4jError):  # If the server went away, so did the lock.
                transaction.close()


def abandoned(connection: Connection) -> list[str]:
    """The datasets whose last writer never finished, and that nobody is writing now."""
    begun = {row["name"] for row in connection.read("MATCH (l:DhgraphdbLane) RETURN DISTINCT l.of AS name")}
    return sorted(begun - busy(connection)) if begun else []


def busy(connection: Connection) -> set[str]:
    """The datasets whose lock somebody holds or waits for."""
    live = connection.read("SHOW TRANSACTIONS YIELD metaData RETURN metaData.dhgraphdb_lock AS name")
    return {row["name"] for row in live} - {None}


class Writer:
    """The right to write one dataset, for a caller that holds its `lock`."""

    def __init__(self, connection: Connection, name: str, *, only_from: str | None = None) -> None:
        """Take the fences over: from anyone, or `only_from` the writer with that token."""
        self.connection = connection
        self.name = name
        self.changed = 0  # rows, in batches
        self.doubts: list[str] = []  # warnings to give once the dataset is whole
        self._token = uuid.uuid4().hex
        self._keys = [f"lane:{fence}:{name}" for fence in range(FENCES)]
        self._free: queue.SimpleQueue[str] = queue.SimpleQueue()
        for key in self._keys:
            self._free.put(key)
        parameters = {"keys": self._keys, "name": name, "turn": self._token, "last": only_from}
        connection.write(_TAKE_OVER if only_from is None else _HAND_OVER, parameters)

    def successor(self) -> "Writer":
        """A writer behind which this one's batches can no longer commit.

        If another command has taken over meanwhile, the lock was lost, and the successor can write nothing either.
        """
        return Writer(self.connection, self.name, only_from=self._token)

    def end(self) -> None:
        """Say that the dataset is whole."""
        self.connection.write(
            """UNWIND $keys AS key MATCH (l:Dhgraphdb {key: key}) SET l._lock = true REMOVE l._lock
            WITH l WHERE l.turn = $turn DELETE l""",
            {"keys": self._keys, "turn": self._token},
        )

    def transact(self, work: Callable[[Run], T]) -> T:
        """Commit `work` exactly once, however often it has to be tried."""
        ticket = uuid.uuid4().hex
        results: list[T] = []

        def once(run: Run) -> T:
            passed = run(_PASS, {"key": key, "turn": self._token, "ticket": ticket})
            if not passed:
                raise ConflictError(f"Another command took over {self.name!r} and undid this change. Run it again.")
            if passed[0]["last"] != ticket:  # Otherwise the last attempt did commit, and only its answer was lost.
                results.append(work(run))
            return results[-1]

        key = self._free.get()
        try:
            return self.connection.transact(once)
        except ServerError as error:
            # The driver gives up when it cannot tell whether a commit happened. The fence can tell.
            if not isinstance(error.__cause__, IncompleteCommit):
                raise
            return self.connection.transact(once)
        finally:
            self._free.put(key)

    def transact_all(
        self, batches: Iterable[Batch[int]], done: Callable[[int], None], *, at_once: int = FENCES
    ) -> None:
        """Commit each of `batches`, a fence each. The next ones are prepared while the server is busy with the last."""
        pool = ThreadPoolExecutor(at_once)
        pending: set[Future[list[tuple[range, int]]]] = set()

        def finish(futures: Iterable[Future[list[tuple[range, int]]]]) -> None:
            for future in futures:
                for rows, result in future.result():
                    self.changed += len(rows)
                    done(result)

        try:
            for batch in batches:
                with held_back():  # Interrupted, these can keep a lock that the pool's threads then wait for.
                    pending.add(pool.submit(batch.run, self.transact))
                    if len(pending) > at_once:
                        finished, pending = wait(pending, return_when=FIRST_COMPLETED)
                        finish(finished)
            finish(pending)
        finally:
            pool.shutdown(cancel_futures=True)


_TAKE_OVER = "UNWIND $keys AS key MERGE (l:Dhgraphdb {key: key}) SET l:DhgraphdbLane, l.of = $name, l.turn = $turn"
_HAND_OVER = """
UNWIND $keys AS key MATCH (l:Dhgraphdb {key: key}) SET l._lock = true REMOVE l._lock
WITH l WHERE l.turn = $last SET l.turn = $turn"""
_PASS = """
MATCH (l:Dhgraphdb {key: $key}) SET l._lock = true REMOVE l._lock
WITH l WHERE l.turn = $turn
WITH l, l.ticket AS last SET l.ticket = $ticket
RETURN last"""
