"""What the finer measures cost, against the plain ones that they refine. Each call is timed whole, with its table."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import dhgraphdb as dh
from benchmarks.measuring import Comparison, measure

_REPEATS = 7


def compare_all(data: Path) -> Iterator[Comparison]:
    """The targets are at most 20 times the cost for graded reciprocity, and 5 times for motifs by node."""
    graphs = {name: dh.Hypergraph(data / "hypergraphs" / f"{name}.tsv") for name in ("email-eu", "citation-dm")}
    yield compare_graded(graphs["email-eu"], target=1 / 20)
    for graph in graphs.values():
        for order in (3, 4):
            yield compare_by_node(graph, order, target=1 / 5)


def compare_graded(graph: dh.Hypergraph, *, target: float) -> Comparison:
    ours = measure(partial(graph.reciprocity, graded=True), repeats=_REPEATS)
    plain = measure(partial(graph.reciprocity, samples=0), repeats=_REPEATS)
    return Comparison.of(f"graded reciprocity, {graph.name}", "strong reciprocity", ours, plain, target=target)


def compare_by_node(graph: dh.Hypergraph, order: int, *, target: float) -> Comparison:
    """They agree if each pattern's sum over the nodes is its count times the order."""
    ours = measure(partial(graph.motifs, order, by_node=True), repeats=_REPEATS)
    plain = measure(partial(graph.motifs, order, samples=0), repeats=_REPEATS)
    sums, counts = ours.result.groupby("pattern")["count"].sum(), plain.result.set_index("pattern")["count"]
    agrees = sums.to_dict() == (order * counts).to_dict()
    stage = f"order-{order} motifs by node, {graph.name}"
    return Comparison.of(stage, "the census", ours, plain, target=target, agrees=agrees)
