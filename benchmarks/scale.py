"""Every stage on the synthetic ledger at two sizes, each stage in a process of its own."""

import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import dhgraphdb as dh
from benchmarks.measuring import Measured, in_new_process, measure
from dhgraphdb.formats.read import read
from dhgraphdb.formats.write import write
from dhgraphdb.model.simple import simple_view
from dhgraphdb.model.structure import Structure
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store import loading, snapshot
from dhgraphdb.synthetic.ledger import generate
from dhgraphdb.tracing.options import MAX_DEGREE

SMALL = "small"
_TRACES = 30  # after half as many to warm up

# Each is measured with no null model, on a simple view that is already in memory.
_ON_A_VIEW: dict[str, Callable[[dh.Hypergraph], Any]] = {
    "signature": lambda graph: graph.signature(),
    "overlap": lambda graph: graph.overlap(samples=0),
    "reciprocity": lambda graph: graph.reciprocity(samples=0),
    "motifs of order 3": lambda graph: graph.motifs(3, samples=0),
    "motifs of order 4": lambda graph: graph.motifs(4, samples=0),
    "swaps for one sample": lambda graph: sample(graph._view(), Sampling(seed=1), 0),
}


def stages_in_memory(records: int, folder: Path) -> Iterator[tuple[str, Measured]]:
    """The time and memory of each stage that needs no server, for a ledger of that many records."""
    file = folder / f"ledger-{records}.csv"
    in_new_process(_write_ledger, records, file)
    yield "reading the file", in_new_process(_read, file)
    yield "simple view", in_new_process(_simple_view, file)
    for stage in _ON_A_VIEW:
        yield stage, in_new_process(_on_a_view, file, stage)


def stages_in_neo4j(records: int, folder: Path) -> Iterator[tuple[str, Measured]]:
    name = f"ledger-{records}"
    file = folder / f"{name}.csv"
    in_new_process(_write_ledger, records, file)
    yield "loading", in_new_process(_load, file, name)
    yield "snapshot", in_new_process(_snapshot, name)
    yield "three-hop trace, median", in_new_process(_trace, name, MAX_DEGREE)
    yield "the same, not stopping at hubs", in_new_process(_trace, name, None)
    whole = ["analyze", str(file), "--name", f"{name}-whole", "--seed", "1", "--output", str(folder / f"{name}.html")]
    yield "file to report, 100 samples", _command(whole)


def query_small() -> Measured:
    with dh.connect() as db:
        dataset = db[SMALL] if SMALL in db else db.load(generate(1_000).records, SMALL)
        return _quietly(lambda: dataset.query("reciprocity"), repeats=100)


def _quietly(work: Callable[[], Any], repeats: int = 1) -> Measured:
    """`measure`, without the result, which would have to cross to the other process."""
    return measure(lambda: work() is None, repeats=repeats)


def _write_ledger(records: int, file: Path) -> Measured:
    ledger = generate(records).records
    file.with_suffix(".pickle").write_bytes(pickle.dumps(ledger.structure()))
    return _quietly(lambda: write(ledger, file))


def _structure(file: Path) -> Structure:
    return pickle.loads(file.with_suffix(".pickle").read_bytes())


def _read(file: Path) -> Measured:
    return _quietly(partial(read, file))


def _load(file: Path, name: str) -> Measured:
    records = read(file)
    with dh.connect() as db:
        return _quietly(partial(loading.load, db._connection, name, records))


def _snapshot(name: str) -> Measured:
    with dh.connect() as db:
        return _quietly(partial(snapshot.read_structure, db[name]._scope), repeats=2)


def _simple_view(file: Path) -> Measured:
    return _quietly(partial(simple_view, _structure(file)), repeats=3)


def _on_a_view(file: Path, stage: str) -> Measured:
    _ON_A_VIEW[stage](dh.Hypergraph(generate(1_000).records))  # loads the compiled kernels
    graph = dh.Hypergraph._of(simple_view(_structure(file)))
    return _quietly(partial(_ON_A_VIEW[stage], graph), repeats=3)


def _trace(name: str, max_degree: int | None) -> Measured:
    """From ordinary nodes: a seeded draw of those that send once or twice."""
    with dh.connect() as db:
        dataset = db[name]
        structure = dataset._structure()
        ordinary = np.flatnonzero(np.isin(np.bincount(structure.sources.node), (1, 2)))
        ids = sorted(structure.nodes.take(ordinary).to_pylist())
        starts = np.random.default_rng(1).choice(len(ids), _TRACES // 2 + _TRACES, replace=False)
        warnings.simplefilter("ignore", dh.ResultWarning)  # that the limit on hops was reached
        runs = [_quietly(partial(dataset.trace, ids[start], hops=3, max_degree=max_degree)) for start in starts]
    return Measured(None, float(np.median([run.seconds for run in runs[_TRACES // 2 :]])), 0)


def _command(arguments: list[str]) -> Measured:
    """A real command: its wall time, and all the memory that its process holds at its peak."""
    started, peak = time.perf_counter(), 0
    command = psutil.Popen([sys.executable, "-m", "dhgraphdb", *arguments], stdout=subprocess.DEVNULL)
    while command.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, command.memory_info().rss)
        time.sleep(0.02)
    if command.returncode:
        raise RuntimeError(f"dhgraphdb {' '.join(arguments)} failed")
    return Measured(None, time.perf_counter() - started, peak)
