"""Motifs in time against Raphtory, graphlets against our own census, and how both grow with the records.

Each side has one thread and its graph built beforehand. Our calls are the public ones, timed whole, with their tables.
"""

import json
import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

import dhgraphdb as dh
from benchmarks.measuring import Comparison, measure
from dhgraphdb.model.records import Records
from dhgraphdb.synthetic.ledger import generate

_HOUR, _DAY = 3_600, 86_400
_TIDE, _GENTEX, _ENRON = (
    "labelled/tide/transfers.csv.gz",
    "labelled/gentex/transfers.csv.gz",
    "hypergraphs/enron-timed.tsv",
)
_WINDOWS = {("tide", _TIDE): (_HOUR, _DAY), ("gentex", _GENTEX): (_DAY, 7 * _DAY), ("enron", _ENRON): (_HOUR, 7 * _DAY)}
_REPEATS = 7
_GROWTH = 10


def compare_all(data: Path) -> Iterator[Comparison]:
    expected = json.loads((data / "expected" / "temporal.json").read_text())
    with warnings.catch_warnings(action="ignore", category=dh.ResultWarning):  # gentex has times by the day.
        yield from compare_triples(data, expected["raphtory_positions"], each=5, in_the_mean=20)
        yield compare_graphlets(data, expected["hypergraphlets"], target=1 / 100)
        yield from compare_growth("tide", dh.Hypergraph(data / _TIDE)._records(), target=1 / 13)
        yield from compare_growth("the demo's ledger", generate(100_000).records, target=1 / 13)


def compare_triples(data: Path, positions: list[str], *, each: float, in_the_mean: float) -> Iterator[Comparison]:
    """Raphtory sees only pairs, and orders equal times as they come. Its 40 numbers give four classes twice."""
    from raphtory import Graph, algorithms

    rows = []
    for (name, file), windows in _WINDOWS.items():
        pairs = one_to_one(data / file)
        ours, theirs = dh.Hypergraph(pairs), Graph()
        seconds = pd.to_datetime(pairs["time"]).dt.as_unit("s").astype("int64")
        for second, source, target in zip(seconds, pairs["source"], pairs["target"], strict=True):
            theirs.add_edge(second, source, target)
        for window in windows:
            our = measure(partial(ours.motifs, within=f"{window}s", ties="order", samples=0), repeats=_REPEATS)
            their = measure(partial(algorithms.global_temporal_three_node_motif, theirs, window, threads=1), repeats=3)
            their_counts = {pattern: count for pattern, count in zip(positions, their.result, strict=True) if count}
            agrees = dict(zip(our.result["pattern"], our.result["count"], strict=True)) == their_counts
            stage = f"triples within {window // _HOUR} h, {name}"
            rows.append(Comparison.of(stage, "Raphtory", our, their, target=each, agrees=agrees))
    yield from rows
    our_mean, their_mean = (
        math.prod(times) ** (1 / len(rows)) for times in zip(*((r.ours, r.theirs) for r in rows), strict=True)
    )
    yield Comparison("triples, geometric mean", "Raphtory", our_mean, their_mean, in_the_mean)


def compare_graphlets(data: Path, expected: list[dict], *, target: float) -> Comparison:
    """The answer that ours must equal is CODA's."""
    file = "hypergraphs/citation-dm.tsv"
    graph = dh.Hypergraph(data / file)
    ours = measure(partial(graph.graphlets, samples=0), repeats=3)
    census = measure(partial(graph.motifs, 4, samples=0), repeats=_REPEATS)
    counts = dict(zip(ours.result["number"].astype(str), ours.result["count"], strict=True))
    agrees = counts == next(row["counts"] for row in expected if row["file"] == file)
    return Comparison.of("graphlets, citation-dm", "our order-4 census", ours, census, target=target, agrees=agrees)


def compare_growth(name: str, records: Records, *, target: float) -> Iterator[Comparison]:
    """No occurrence spans two periods, so they agree if the longer ledger has ten times the counts."""
    short, long = (dh.Hypergraph(_repeated(records, periods)) for periods in (1, _GROWTH))
    for kind, method in (("triples", "motifs"), ("timed pairs", "graphlets")):
        calls = [partial(getattr(graph, method), within="1d", samples=0) for graph in (short, long)]
        # The two take turns, so that a slow spell of the machine falls on both.
        turns = [[measure(call, repeats=2) for call in calls] for _ in range(3)]
        small, large = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
        agrees = large.result["count"].equals(_GROWTH * small.result["count"])
        stage = f"{kind} within 24 h, {name} {_GROWTH} times over"
        yield Comparison.of(stage, "the same once", large, small, target=target, agrees=agrees)


def one_to_one(file: Path) -> pd.DataFrame:
    """The records that are written with one source and one other target."""
    table = pd.read_csv(file, sep="\t" if file.suffix == ".tsv" else ",", dtype=str).rename(
        columns={"targets": "target"}
    )
    is_pair = ~table["target"].str.contains(",") & (table["source"] != table["target"])
    return table.loc[is_pair, ["time", "source", "target"]]


def _repeated(records: Records, periods: int) -> Records:
    """The records again and again, a week apart. The nodes are shuffled each time, so the hyperedges are new ones."""
    record, side, node = (records.members[column].to_numpy() for column in ("record", "side", "node"))
    times, random = records.hyperedges["time"].to_numpy(), np.random.default_rng(0)
    length = np.ptp(times) + np.timedelta64(7, "D")
    members = {
        "record": np.concatenate([record + period * len(records) for period in range(periods)]),
        "side": np.tile(side, periods),
        "node": np.concatenate([random.permutation(len(records.nodes))[node] for _ in range(periods)], dtype=np.int32),
    }
    every = pa.array(
        np.concatenate([times + period * length for period in range(periods)]), records.hyperedges["time"].type
    )
    hyperedges = pa.table({"id": pa.nulls(len(every), pa.string()), "time": every})
    return Records(records.nodes.select(["id"]), hyperedges, pa.table(members))
