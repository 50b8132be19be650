"""The kernels, against Hypergraphx 1.8.0 on one thread each, and against themselves on two threads.

Both sides start from the same simple view in memory, with nodes as integers. Our times include everything after that:
indexes, tables and the names of patterns. They leave out compiling, which has a row of its own.
"""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import dhgraphdb as dh
from benchmarks.measuring import Comparison, Measured, in_new_process, measure
from dhgraphdb.measures.motifs.counting import census
from dhgraphdb.measures.motifs.table import motif_table
from dhgraphdb.measures.reciprocity.table import reciprocity_table
from dhgraphdb.model.patterns import LETTERS
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling

_THEM = "Hypergraphx"
_THEIR_ATTEMPTS_PER_HYPEREDGE = 20
_REPEATS = 5
_SAMPLES = 100


def compare_all(data: Path) -> Iterator[Comparison]:
    """Every row. Hypergraphx's census of email-eu takes minutes."""
    yield from compare_compiling()
    yield from compare_census(data, "email-eu", target=3_000)
    yield from compare_census(data, "citation-dm", target=300)
    yield from compare_z_scores(data, "email-eu", target=1_500)
    for name in ("citation-dm", "qna-server"):
        yield from compare_swaps(data, name, target=50)
    yield from compare_strong_reciprocity(data, "citation-dm", target=100)
    yield from compare_threads(data, "citation-dm", target=1.8)


def compare_compiling() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        for stage, run in (("an analysis", _analyze_a_little), ("order 5, estimates and time", _the_other_kernels)):
            yield Comparison(f"compiling the kernels of {stage}, once", "", in_new_process(run).seconds)
        yield Comparison("loading compiled kernels, in each process", "", in_new_process(_analyze_a_little).seconds)


def compare_census(data: Path, name: str, *, target: float) -> Iterator[Comparison]:
    ours, theirs = measure(partial(census, _view(data, name), 4), repeats=_REPEATS), _their_census(data, name)
    agrees = ours.result == {_name(pattern): count for pattern, count in theirs.result["observed"]}
    yield Comparison.of(f"order-4 census, {name}", _THEM, ours, theirs, target=target, agrees=agrees)


def compare_z_scores(data: Path, name: str, *, target: float) -> Iterator[Comparison]:
    """Ours is run in full, with our longer chain. The null models differ, so there is no answer to compare."""
    sampling = Sampling(samples=_SAMPLES, seed=1, workers=1)
    ours = measure(partial(motif_table, _view(data, name), 4, sampling), repeats=2)
    theirs = (1 + _SAMPLES) * _their_census(data, name).seconds + _SAMPLES * _their_shuffle(data, name).seconds
    stage = f"order-4 z-scores from {_SAMPLES} samples, {name}"
    against = "its census and shuffle, timed once and multiplied"
    yield Comparison(stage, against, ours.seconds, theirs, target, our_memory=ours.memory)


def compare_swaps(data: Path, name: str, *, target: float) -> Iterator[Comparison]:
    """Each makes one whole sample with the same number of attempts. They agree if both keep degrees and sizes.

    Hypergraphx does not reject duplicates but merges them, so it is held to adding no degree and no size.
    """
    view = _view(data, name)
    attempts = _THEIR_ATTEMPTS_PER_HYPEREDGE * len(view)
    ours = measure(partial(sample, view, Sampling(seed=1, attempts=attempts), 0), repeats=_REPEATS)
    theirs = _their_shuffle(data, name)
    kept = _degrees_and_sizes(_edges(view))
    agrees = _degrees_and_sizes(_edges(ours.result)) == kept >= _degrees_and_sizes(theirs.result.get_edges())
    times = ours.seconds / attempts, theirs.seconds / attempts
    yield Comparison(f"one swap attempt, {name}", _THEM, *times, target, agrees, ours.memory, theirs.memory)


def compare_strong_reciprocity(data: Path, name: str, *, target: float) -> Iterator[Comparison]:
    """Ours gives the exact and the weak kinds too."""
    from hypergraphx.measures.directed.reciprocity import strong_reciprocity

    view = _view(data, name)
    ours = measure(partial(reciprocity_table, view, Sampling(samples=0)), repeats=_REPEATS)
    theirs = measure(partial(strong_reciprocity, _their_hypergraph(view), int(view.sizes.max())), repeats=2)
    strong = ours.result[ours.result["kind"] == "strong"].dropna(subset="size")
    agrees = all(r == theirs.result[size] for size, r in zip(strong["size"], strong["r"], strict=True))
    yield Comparison.of(f"strong reciprocity, {name}", _THEM, ours, theirs, target=target, agrees=agrees)


def compare_threads(data: Path, name: str, *, target: float) -> Iterator[Comparison]:
    graph = dh.Hypergraph._of(_view(data, name))
    graph.analyze(samples=2)
    one, two = (measure(partial(graph.analyze, samples=_SAMPLES, seed=1, workers=workers)) for workers in (1, 2))
    tables = ((run.result.overlap, run.result.reciprocity, *run.result.motifs.values()) for run in (one, two))
    agrees = all(first.equals(second) for first, second in zip(*tables, strict=True))
    yield Comparison.of(
        f"a whole analysis on two threads, {name}", "one thread", two, one, target=target, agrees=agrees
    )


@cache
def _view(data: Path, name: str) -> SimpleView:
    loops = "source" if name.startswith("qna") else "target"
    return dh.Hypergraph(data / "hypergraphs" / f"{name}.tsv", loops=loops)._view()


@cache
def _their_census(data: Path, name: str) -> Measured:
    from hypergraphx.motifs.directed_motifs import compute_directed_motifs

    return measure(partial(compute_directed_motifs, _their_hypergraph(_view(data, name)), 4, runs_config_model=0))


def _their_shuffle(data: Path, name: str) -> Measured:
    from hypergraphx.generation.directed_configuration_model import directed_configuration_model

    return measure(partial(directed_configuration_model, _their_hypergraph(_view(data, name)), seed=1))


def _their_hypergraph(view: SimpleView) -> Any:
    from hypergraphx import DirectedHypergraph

    return DirectedHypergraph(_edges(view))


def _edges(view: SimpleView) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    members = view.members.tolist()
    sides = [tuple(members[start:stop]) for start, stop in pairwise(view.bounds.tolist())]
    return list(zip(sides[::2], sides[1::2], strict=True))


def _degrees_and_sizes(edges: list[Any]) -> Counter[Any]:
    degrees = Counter((side, node) for edge in edges for side in (0, 1) for node in edge[side])
    return degrees + Counter(("sizes", len(sources), len(targets)) for sources, targets in edges)


def _name(pattern: Any) -> str:
    """Hypergraphx numbers a pattern's nodes from 1."""
    return "; ".join("->".join(",".join(LETTERS[node - 1] for node in side) for side in edge) for edge in pattern)


def _a_little() -> dh.Hypergraph:
    nodes = np.random.default_rng(0).integers(50, size=(200, 3)).astype(str)
    sides = {"source": nodes[:, 0], "target": [",".join(row) for row in nodes[:, 1:]], "time": range(len(nodes))}
    return dh.Hypergraph(pd.DataFrame(sides))


def _analyze_a_little() -> Measured:
    graph = _a_little()
    return measure(lambda: graph.analyze(samples=2).name)


def _the_other_kernels() -> Measured:
    graph = _a_little()
    return measure(lambda: len(graph.motifs(5, samples=0)) + len(graph.reciprocity(within=5, samples=0)))
