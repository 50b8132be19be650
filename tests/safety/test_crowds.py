import os
import random
from functools import partial

import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store import batches
from tests.safety.crashes import processes

WORKERS, ROUNDS, BLOCK = 8, 2, 30
COUNT = "MATCH (h:Hyperedge {dataset: $dataset}) RETURN count(h) AS n"


def block(label):
    return Records.from_rows(
        Record([Member(f"n{i % 4}")], [Member(f"{label}/{i}")], f"{label}/{i}") for i in range(BLOCK)
    )


def work(root, worker):
    """Returns whether it was the one to make the contested dataset, and every size that it saw."""
    os.environ.pop("NEO4J_URI", None)
    batches._NODES = batches._WRITES = 20
    sizes = []
    with dh.connect(workspace=root) as db:
        try:
            won = bool(db.load(block(worker), "contested"))
        except dh.ConflictError:
            won = False
        for round_ in range(ROUNDS):
            label = f"{worker}.{round_}"
            steps = [
                lambda label=label: db.load(block(label), "growing", append=True),
                lambda label=label: db.load(block(label), "changing", replace=True),
                lambda label=label: db["growing"].tag("n0", label),
                lambda label=label: db.case("shared").note(label),
                *(
                    lambda name=name: sizes.append((name, db[name].info()["records"][0]))
                    for name in ("growing", "changing")
                ),
                *(
                    lambda name=name: sizes.append((name, db[name].query(COUNT)["n"][0]))
                    for name in ("growing", "changing")
                ),
            ]
            for step in random.Random(label).sample(steps, len(steps)):
                step()
    return won, sizes


@pytest.mark.long
def test_eight_processes_load_query_and_annotate_at_once(own):
    labels = sorted(f"{worker}.{round_}" for worker in range(WORKERS) for round_ in range(ROUNDS))
    with dh.connect() as db:
        db.load(block("first"), "growing").new_case("shared")
        db.load(block("first"), "changing")
        with processes().Pool(WORKERS) as pool:
            results = pool.map_async(partial(work, own.root), range(WORKERS), chunksize=1).get(600)

        assert sum(won for won, _ in results) == 1
        for name, size in (seen for _, sizes in results for seen in sizes):
            assert size % BLOCK == 0 if name == "growing" else size == BLOCK
        assert db.datasets()["records"].tolist() == [BLOCK, BLOCK, BLOCK * (len(labels) + 1)]
        assert sorted(db["growing"].tags()["label"]) == labels
        assert sorted(db.case("shared").history().query("kind == 'note'")["value"]) == labels
        assert all(db[name].check().empty for name in db)
