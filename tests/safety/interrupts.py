"""Press Ctrl-C once to three times at seeded moments of a change, and check what is left.

The process lives on after each run, as a notebook's does, so threads that an interrupt abandoned can still do harm.
The tests make a few runs. For more: `python -m tests.safety.interrupts 100`, in the checkout's environment.
Other operations can follow the number: undo, merge, randomize and clusters.
"""

import os
import random
import signal
import sys
import threading
import time
from collections import Counter
from contextlib import suppress

import dhgraphdb as dh
from dhgraphdb.store import batches, connection, recovery
from tests.safety.crashes import ledger
from tests.store.contents import contents

OPERATIONS = ("append", "replace", "drop")

_SLOW_BATCH = 0.15  # seconds that the batch under way takes after the first Ctrl-C, as one of real size does
_LEFT = """
MATCH (n:Node|Hyperedge|Dataset|DhgraphdbPage) WHERE coalesce(n.dataset, n.name, n.of) STARTS WITH $name
RETURN labels(n) AS labels, count(*) AS n"""


class Keyboard:
    """Counts the queries of a change, and after a chosen one sends this process real signals."""

    def __init__(self):
        self.queries, self._is_running, self._press_at, self._pressed = 0, False, None, threading.Event()
        self._is_slow = False
        runner = connection._runner

        def counting(transaction):
            run = runner(transaction)
            return lambda *query: self._count() or run(*query)

        connection._runner = counting
        signal.signal(signal.SIGINT, self._interrupt)

    def during(self, change, query=None, pauses=()):
        """Make the change, pressing Ctrl-C after each pause from its `query`th query on. Says whether it returned."""
        self.queries, self._press_at, self._is_slow = 0, query, bool(pauses)
        self._pressed.clear()
        finger = threading.Thread(target=self._press, args=(pauses,))
        finger.start()
        returned = False
        with suppress(KeyboardInterrupt):
            try:
                self._is_running = True
                change()
                returned = True
            finally:
                self._is_running = False
        self._is_running, self._press_at = False, None
        self._pressed.set()
        finger.join()
        return returned

    def _count(self):
        self.queries += 1
        if self.queries == self._press_at:
            self._pressed.set()
        if self._is_slow and self._pressed.is_set() and threading.current_thread() is not threading.main_thread():
            self._is_slow = False
            time.sleep(_SLOW_BATCH)

    def _press(self, pauses):
        self._pressed.wait()
        for pause in pauses:
            time.sleep(pause)
            os.kill(os.getpid(), signal.SIGINT)

    def _interrupt(self, *_):
        if self._is_running:
            raise KeyboardInterrupt


class Series:
    def __init__(self, db, name):
        self.db, self.name, self.keyboard, self.rehearsed = db, name, Keyboard(), {}

    def run(self, seed, operation):
        """Returns whether the change was "undone" or "kept". Anything else fails an assertion."""
        if operation not in self.rehearsed:
            change, before = self.prepare(operation), self.state()
            assert self.keyboard.during(change)
            self.rehearsed[operation] = before, self.keyboard.queries, self.state()
        before, queries, after = self.rehearsed[operation]
        draw = random.Random(seed)
        pauses = [draw.uniform(0, 0.01), *(draw.uniform(0, 0.05) for _ in range(draw.randrange(3)))]
        returned = self.keyboard.during(self.prepare(operation), draw.randrange(1, queries + 1), pauses)
        time.sleep(_SLOW_BATCH * (len(pauses) > 1))
        found = self.state()
        assert found == after or (found == before and not returned), f"seed {seed}: half of {operation} is left"
        later = self.db.load(ledger(90, 93), self.name, replace=True)
        assert contents(later._records()) == contents(ledger(90, 93)), f"seed {seed}: a later load has other records"
        return "kept" if found == after else "undone"

    def prepare(self, operation):
        db, name = self.db, self.name
        self.clear()
        dataset = db.load(ledger(0, 40 if operation == "drop" else 10), name)
        if operation == "undo":
            db.load(ledger(5, 50), name, append=True)
        return {
            "append": lambda: db.load(ledger(5, 80), name, append=True),
            "replace": lambda: db.load(ledger(5, 60), name, replace=True),
            "drop": lambda: db.drop(name),
            "undo": lambda: dataset.undo(),
            "merge": lambda: dataset.merge("n1", "n2", "n4"),
            "randomize": lambda: dataset.randomize(f"{name}-made", seed=1),
            "clusters": lambda: dataset.clusters(name=f"{name}-made"),
        }[operation]

    def clear(self):
        for name in [name for name in self.db if name.startswith(self.name)]:
            self.db.drop(name)

    def state(self):
        """All that the next command finds. The counts include hidden names, so they show any leftovers."""
        for name in self.name, f"{self.name}-made":
            recovery.recover(self.db._connection, name)
        counts = self.db._connection.read(_LEFT, {"name": self.name})
        records = {name: contents(self.db[name]._records()) for name in self.db if name.startswith(self.name)}
        return sorted((sorted(row["labels"]), row["n"]) for row in counts), records


def series(runs, workspace=None):
    """Make these (seed, operation) runs, and count their outcomes. It takes over this process's Ctrl-C."""
    os.environ["DHGRAPHDB_QUIET"] = "1"
    os.environ.pop("NEO4J_URI", None)
    batches._NODES, batches._WRITES, recovery._BATCH = 40, 40, 60
    with dh.connect(workspace=workspace) as db:
        trial = Series(db, f"interrupted-{os.getpid()}")
        try:
            return Counter((operation, trial.run(seed, operation)) for seed, operation in runs)
        finally:
            trial.clear()


if __name__ == "__main__":
    operations = sys.argv[2:] or OPERATIONS
    outcomes = series([(seed, operations[seed % len(operations)]) for seed in range(int(sys.argv[1]))])
    for (operation, outcome), count in sorted(outcomes.items()):
        print(f"{operation:10} {outcome:7} {count:3}")
    print(f"{outcomes.total()} interrupted runs, each left a whole dataset")
