"""Questions that should cost only what they touch, on the large ledger: a narrow window, and traces."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dhgraphdb as dh
from benchmarks.measuring import Comparison, Measured, in_new_process, measure
from benchmarks.release import CHECKOUT, RELEASE, released_code, run_under
from dhgraphdb.ledger.stored import cache_file
from dhgraphdb.model.simple import simple_view
from dhgraphdb.model.times import to_moment
from dhgraphdb.synthetic.ledger import generate

_QUIET_TRACES = 30  # after as many to warm up

_HUB = """
MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)
RETURN n.id AS id ORDER BY COUNT { (n)--() } DESC LIMIT 1"""
# It runs under either version, and times the later half of its traces. The others pay for imports and for planning.
_TRACES = """
import json, pickle, sys, time, warnings
import dhgraphdb as dh
warnings.simplefilter("ignore")
name, asked, file = sys.argv[1:]
found = []
with dh.connect() as db:
    for options in json.loads(asked):
        started = time.perf_counter()
        table = db[name].trace(**options)
        found.append((time.perf_counter() - started, table))
with open(file, "wb") as opened:
    pickle.dump(found[len(found) // 2 :], opened)
"""


def compare_window(name: str) -> Iterator[Comparison]:
    """Order-3 motifs with no samples. Each side has a new process with its kernels loaded, and no cached snapshot."""
    with dh.connect() as db:
        structure = db[name]._structure()
        since, until = (str(time) for time in np.sort(structure.times)[np.array([50, 51]) * structure.records // 100])
        # Another window comes first, so that the index on time is there, and Java has compiled its code.
        db[name].between(None, str(structure.times.min() + np.timedelta64(2, "D"))).info()
    window, whole = in_new_process(_motifs, name, since, until), in_new_process(_motifs, name, None, None)
    cut = dh.Hypergraph._of(simple_view(structure.between(*(to_moment(end, "dates") for end in (since, until)))))
    agrees = window.result == cut.motifs(samples=0)["count"].tolist()
    yield Comparison.of("motifs of 1% of the records", "the whole", window, whole, target=20, agrees=agrees)


def compare_trace(name: str) -> Iterator[Comparison]:
    """Three hops from quiet nodes, and then from the node that is in the most records, through all hubs."""
    with dh.connect() as db:
        hub, cache = db[name].query(_HUB)["id"][0], cache_file(db[name]._scope)
        quiet = [{"node": node, "hops": 3} for node in _quiet_nodes(db[name])]
    from_hub = [quiet[0], {"node": hub, "max_degree": None}]
    against = f"release {RELEASE}"
    with released_code() as released:
        cache.unlink(missing_ok=True)
        _traces(released, name, quiet)  # so that Neo4j has these pages in memory for both
        theirs, ours = (_traces(code, name, quiet) for code in (released, CHECKOUT))
        stage = "three hops from a quiet node, median" + (", which filled the cache" if cache.exists() else "")
        yield Comparison(stage, against, ours.seconds, theirs.seconds, 1 / 1.5, _agree(ours, theirs))

        cache.unlink(missing_ok=True)
        theirs, uncached, cached = (_traces(code, name, from_hub) for code in (released, CHECKOUT, CHECKOUT))
    for state, ours, target in ("nothing cached", uncached, None), ("cached", cached, 20):
        stage = f"a trace from the biggest hub, {state}"
        yield Comparison(stage, against, ours.seconds, theirs.seconds, target, _agree(ours, theirs))


def _motifs(name: str, since: str | None, until: str | None) -> Measured:
    dh.Hypergraph(generate(1_000).records).motifs(samples=0)
    with dh.connect() as db:
        db._connection.snapshot_file(name).unlink(missing_ok=True)
        return measure(lambda: db[name].between(since, until).motifs(samples=0)["count"].tolist())


def _quiet_nodes(dataset: dh.Dataset) -> list[str]:
    """A seeded draw of those that send once or twice."""
    structure = dataset._structure()
    quiet = np.flatnonzero(np.isin(np.bincount(structure.sources.node), (1, 2)))
    ids = sorted(structure.nodes.take(quiet).to_pylist())
    return [ids[row] for row in np.random.default_rng(1).choice(len(ids), 2 * _QUIET_TRACES, replace=False)]


def _traces(code: Path, name: str, asked: list[dict[str, Any]]) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        run_under(code, _TRACES, name, json.dumps(asked), file := Path(folder) / "traces.pickle")
        seconds, tables = zip(*pd.read_pickle(file), strict=True)
    return Measured(tables, float(np.median(seconds)), 0)


def _agree(ours: Measured, theirs: Measured) -> bool:
    """The same rows and types, and amounts to 12 digits."""
    return all(
        new[old.columns].drop(columns="amount").equals(old.drop(columns="amount"))
        and new["amount"].dtype == old["amount"].dtype
        and np.allclose(new["amount"], old["amount"], rtol=1e-12, atol=1e-270)
        for new, old in zip(ours.result, theirs.result, strict=True)
    )
