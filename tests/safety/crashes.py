"""Kill the client or the server at a seeded point of a change, and check what the next command finds.

The tests run a few kills. For more: `python -m tests.safety.crashes 200`, in the checkout's environment.
"""

import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.server import managed
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import batches, connection, locks, recovery
from tests.store.contents import contents

OPERATIONS = ("load", "append", "replace", "drop", "significance", "case edit", "undo")
NAME, CASE, NOTES = "evidence", "inquiry", 8


def ledger(first, last):
    rows = (
        Record([Member(f"n{i % 7}", i), Member(f"n{i}", 1)], [Member(f"n{i + 1}", i + 1)], f"t{i}", time=i)
        for i in range(first, last)
    )
    return Records.from_rows(rows, nodes={"n3": {"from": first}})


def operate(db, operation, acknowledge):
    match operation:
        case "load":
            db.load(ledger(0, 40), NAME)
        case "append":
            db.load(ledger(35, 80), NAME, append=True)
        case "replace":
            db.load(ledger(20, 70), NAME, replace=True)
        case "drop":
            db.drop(NAME, force=True)
        case "undo":
            db[NAME].undo()
        case "significance":
            db[NAME].significance("MATCH (h:Hyperedge {dataset: $dataset}) RETURN count(h) AS n", samples=2, seed=1)
        case "case edit":
            for number in range(NOTES):
                db.case(CASE).note(f"note {number}")
                acknowledge("note")
    acknowledge("done")


def client(root, operation, pipe):
    """The process that makes the change, in many small batches. It reports each query as it sends it."""
    os.environ["DHGRAPHDB_QUIET"] = "1"
    os.environ.pop("NEO4J_URI", None)
    batches._NODES, batches._WRITES, recovery._BATCH = 15, 40, 15
    runner = connection._runner

    def reporting(transaction):
        run = runner(transaction)
        return lambda *query: pipe.send("query") or run(*query)

    with dh.connect(workspace=root) as db:
        connection._runner = reporting
        try:
            operate(db, operation, pipe.send)
        except dh.Error:
            pipe.send("refused")


def processes():
    """A source of client processes that have the slow imports behind them."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["dhgraphdb.database", "hypothesis", "numba", "pandas"])
    return context


class Trial:
    def __init__(self, workspace):
        self.workspace = workspace
        self.context = processes()
        self.rehearsed = {}

    def kill(self, seed, operation, victim):
        """Returns whether the change was "undone" or "kept". Anything else fails an assertion."""
        if operation not in self.rehearsed:
            before = self.prepare(operation)
            said = self.run(operation)
            assert said["done"]
            self.rehearsed[operation] = before, self.state(), said["query"]
        before, after, queries = self.rehearsed[operation]
        assert self.prepare(operation) == before
        draw = random.Random(seed)
        said = self.run(operation, victim, draw.randrange(1, queries + 1), draw.uniform(0, 0.01))
        found = self.state()
        if operation == "case edit":
            notes = found["notes"]
            assert found["records"] == before["records"]
            assert notes == after["notes"][: len(notes)]
            assert len(notes) - len(before["notes"]) in (said["note"], said["note"] + 1)
            return "kept"
        assert found == after or (found == before and not said["done"]), (seed, operation, victim)
        return "kept" if found == after else "undone"

    def run(self, operation, victim=None, query=None, delay=0):
        receiving, sending = self.context.Pipe(duplex=False)
        process = self.context.Process(target=client, args=(self.workspace.root, operation, sending))
        process.start()
        sending.close()
        said = Counter()
        while True:
            assert receiving.poll(180), "the client hangs"
            try:
                said[receiving.recv()] += 1
            except EOFError:
                break
            if said["query"] == query:
                query = None
                time.sleep(delay)
                if victim == "client":
                    process.kill()
                else:
                    kill_server(self.workspace)
                    self.connect().close()  # The client is still retrying, so it races this command's recovery.
        process.join()
        assert victim == "client" or process.exitcode == 0, "the client ended on an error that is not ours"
        return said

    def connect(self):
        return dh.connect(workspace=self.workspace.root)

    def prepare(self, operation):
        with self.connect() as db:
            db._connection.write("MATCH (n) DETACH DELETE n")
            db.load(ledger(0, 5), "bystander")
            if operation != "load":
                dataset = db.load(ledger(0, 40), NAME)
                dataset.tag("n3", "mule")
                dataset.new_case(CASE).note("first")
            if operation == "undo":
                dataset.merge("n1", "n2", "n36")
                db.load(ledger(35, 80), NAME, append=True)
        return self.state()

    def state(self):
        """All that the next command finds. The counts are of the whole database, so they show any leftovers."""
        with closing(connection.Connection(managed.start(self.workspace), self.workspace)) as watcher:
            while locks.busy(watcher):  # A real command takes longer to start than the server does to notice a death.
                time.sleep(0.02)
        with self.connect() as db:
            counts = db._connection.read(
                "MATCH (n) RETURN labels(n) AS labels, count(*) AS n, sum(COUNT {(n)-->()}) AS r"
            )
            has_case = NAME in db and len(db.cases())
            return {
                "counts": sorted((sorted(row["labels"]), row["n"], row["r"]) for row in counts),
                "records": {name: contents(db[name]._records()) for name in db},
                "tags": db[NAME].tags()["label"].tolist() if NAME in db else [],
                "notes": db.case(CASE).history()["value"].tolist() if has_case else [],
            }


def kill_server(workspace):
    server = managed.process(workspace)
    server.kill()
    while managed._alive(server):
        time.sleep(0.02)


def main(kills):
    os.environ["DHGRAPHDB_QUIET"] = "1"
    os.environ.pop("NEO4J_URI", None)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Workspace.find(Path(folder)))
        try:
            for seed in range(kills):
                operation, victim = OPERATIONS[seed % len(OPERATIONS)], "server" if seed % 5 == 4 else "client"
                outcomes[operation, victim, trial.kill(seed, operation, victim)] += 1
                print(f"{seed + 1} of {kills}", end="\r", file=sys.stderr, flush=True)
        finally:
            managed.stop(trial.workspace)
    for (operation, victim, outcome), count in sorted(outcomes.items()):
        print(f"{operation:13} {victim:7} {outcome:7} {count:3}")
    print(f"{kills} kills, nothing lost")


if __name__ == "__main__":
    main(int(sys.argv[1]))
