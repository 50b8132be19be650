"""The kernels of triples and graphlets: against their twins, the reference counts, and hubs with known answers."""

import json
import random
from math import comb

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dhgraphdb as dh
from dhgraphdb.measures.graphlets import outlines
from dhgraphdb.measures.graphlets import table as graphlet_table
from dhgraphdb.measures.graphlets.classes import untimed_classes
from dhgraphdb.measures.graphlets.counting import pairs_in_time, untimed_pairs
from dhgraphdb.measures.triples.classes import classes
from dhgraphdb.measures.triples.counting import count_triples
from dhgraphdb.measures.triples.links import links_of
from dhgraphdb.model import events as model_events
from dhgraphdb.model.records import Records
from tests.measures import twins, twins_in_time

pytestmark = pytest.mark.filterwarnings("ignore:.*share their time")

TIES = st.sampled_from(["strict", "order"])
SEEDS = st.integers(0, 10**6)


def counts(table):
    return dict(zip(table["pattern"], table["count"], strict=True))


def random_case(seed, *, nodes, sizes):
    """Few nodes and few times, so that there are many repeats and ties."""
    draw = random.Random(seed)
    pairs = twins.random_pairs(seed, nodes=draw.choice(nodes), records=draw.randint(1, 26), sizes=draw.choice(sizes))
    times = [draw.randrange(14) / 2 for _ in pairs]
    return dh.Hypergraph(twins.records_of(pairs, times)), twins_in_time.events_of(pairs, times), draw.randrange(14) / 2


def in_stretches_of(patch, length):
    patch.setattr(model_events, "STRETCH", length)
    patch.setattr(model_events, "LEAD_INS_IN_STRETCH", 0)


@settings(max_examples=120)
@given(SEEDS, TIES, st.sampled_from([3, 8, 100]))
def test_triples_equal_their_twin(seed, ties, stretch):
    graph, events, within = random_case(seed, nodes=(3, 3, 4, 5), sizes=((1,), (1, 1, 2), (1, 2)))
    with pytest.MonkeyPatch.context() as patch:
        in_stretches_of(patch, stretch)
        table, by_node = (graph.motifs(within=within, ties=ties, by_node=each, samples=0) for each in (False, True))
    assert (counts(table), by_node.set_index(["node", "pattern"])["count"].to_dict()) == twins_in_time.triples(
        events, within, ties
    )


@settings(max_examples=150)
@given(SEEDS, TIES, st.sampled_from([3, 100]), st.sampled_from([1, 2, 4, 100]))
def test_pairs_equal_their_twins_however_many_nodes_are_hubs(seed, ties, stretch, quiet):
    graph, events, within = random_case(seed, nodes=(4, 7, 12), sizes=((1, 1, 2), (1, 2, 3, 4)))
    with pytest.MonkeyPatch.context() as patch:
        in_stretches_of(patch, stretch)
        for name, value in (("QUIET", quiet), ("BUSIER", 2), ("STEPS_PER_MEMBERSHIP", 0)):
            patch.setattr(outlines, name, value)
        timed, untimed = graph.graphlets(within=within, ties=ties, samples=0), graph.graphlets(samples=0)
    assert counts(timed) == twins_in_time.timed_pairs(events, within, ties)
    assert counts(untimed) == twins_in_time.graphlets(events)


def test_every_class_of_triple_is_found_under_its_own_name():
    arrows = [[side.split(",") for side in arrow.split("->")] for name in classes().names for arrow in name.split("; ")]
    times = [10 * (place // 3) + place % 3 for place in range(len(arrows))]
    table = dh.Hypergraph(twins.records_of(arrows, times)).motifs(within=2, samples=0)
    assert counts(table) == dict.fromkeys(classes().names, 1)
    assert (len(table), sum("," not in name for name in table["pattern"])) == (292, 36)


@pytest.fixture(scope="module")
def expected(data):
    return json.loads((data / "expected" / "temporal.json").read_text())


@pytest.fixture(scope="module")
def timed(data):
    graphs = {}

    def get(file, one_to_one):
        if (file, one_to_one) not in graphs:
            table = pd.read_csv(data / file, sep="\t" if file.endswith(".tsv") else ",", dtype=str)
            table = table.rename(columns={"targets": "target"})[["time", "source", "target"]]
            kept = table[~table["target"].str.contains(",")] if one_to_one else table
            graphs[file, one_to_one] = dh.Hypergraph(kept, separator=",")
        return graphs[file, one_to_one]

    return get


@pytest.mark.long
@pytest.mark.parametrize(("kind", "method"), [("triples", "motifs"), ("timed_pairs", "graphlets")])
def test_counts_in_time_equal_the_reference(expected, timed, kind, method):
    assert expected[kind]
    for row in expected[kind]:
        measure = getattr(timed(row["file"], row["one_to_one"]), method)
        assert counts(measure(within=f"{row['delta']}s", ties=row["ties"], samples=0)) == row["counts"]


@pytest.mark.long
def test_graphlets_equal_codas(data, expected):
    assert untimed_classes().names == [row["name"] for row in expected["dhg"]]
    for row in expected["hypergraphlets"]:
        table = dh.Hypergraph(data / row["file"]).graphlets(samples=0)
        assert dict(zip(table["number"].astype(str), table["count"], strict=True)) == row["counts"]
        assert table.attrs["estimate"] is False


def one_a_step(*runs):
    """A run is (sources, targets), each a list of columns of node numbers. Its rows are records, one step apart."""
    listings, records = [], 0
    for run in runs:
        for side, columns in enumerate(run):
            listings += [(records + np.arange(len(nodes)), np.full(len(nodes), side), nodes) for nodes in columns]
        records += len(run[0][0])
    record, side, node = (np.concatenate(column) for column in zip(*listings, strict=True))
    order = np.lexsort((side, record))
    members = {
        "record": record[order].astype(np.int32),
        "side": side[order].astype(np.int8),
        "node": node[order].astype(np.int32),
    }
    nodes = pa.table({"id": pa.array(np.arange(node.max() + 1)).cast(pa.string())})
    hyperedges = pa.table({"id": pa.nulls(records, pa.string()), "time": np.arange(records)})
    return dh.Hypergraph(Records(nodes, hyperedges, pa.table(members)))


MANY = 50_000  # Meeting every pair of so many records would take billions of steps.
HUB, OTHER_HUB, STRANGERS = np.full(MANY, 0), np.full(MANY, 1), np.arange(MANY) + 2


def test_a_busy_pair_in_many_triangles_and_groups():
    graph = one_a_step(
        ([HUB], [OTHER_HUB]), ([OTHER_HUB], [STRANGERS]), ([STRANGERS], [HUB, OTHER_HUB]), ([STRANGERS], [HUB])
    )
    found = counts(graph.motifs(within=4 * MANY, samples=0))
    assert found["a->b; a->b; a->b"] == comb(MANY, 3)
    assert found["a->b; b->c; c->a"] == found["a->b; b->c; c->a,b"] == MANY * MANY
    assert found["a->b; a->b; c->a,b"] == found["a->b; a->b; b->c"] == comb(MANY, 2) * MANY


def test_the_pairs_of_hubs_are_counted_by_arithmetic():
    graph = one_a_step(([HUB], [OTHER_HUB, STRANGERS]), ([STRANGERS], [HUB]))
    shared = {"a->b,c; a->b,d": comb(MANY, 2), "a->b; c->b": comb(MANY, 2), "a->b,c; b->a": MANY}
    assert counts(graph.graphlets(samples=0)) == shared | {"a->b; c->a": MANY * (MANY - 1)}
    assert counts(graph.graphlets(within=2 * MANY, samples=0)) == shared | {"a->b; c->a": MANY * (MANY - 1)}
    events = graph._events(None, "strict")
    in_time = pairs_in_time(np.inf, events.view, events.horizons(2 * MANY), events.hyperedges)
    assert max(untimed_pairs(np.inf, events.view).steps, in_time.steps) < 20 * MANY


@pytest.mark.long
def test_more_triples_than_64_bits_hold_are_refused():
    graph = one_a_step(([HUB[:3]], [OTHER_HUB[:3]]))
    links, rows = links_of(graph._events(None, "strict"))
    events = 4_000_000
    with pytest.raises(dh.LimitError, match="shorter `within`"):
        count_triples(links, model_events.Horizons.unbounded(events), np.tile(rows[:1], (events, 1)))


def test_too_many_hubs_together_give_an_estimate_that_says_so(monkeypatch):
    pairs = twins.random_pairs(1, nodes=30, records=3_000, sizes=(2, 3, 4))
    graph = dh.Hypergraph(twins.records_of(pairs, list(range(len(pairs)))))
    for options in ({}, {"within": 3_000}):
        exact = graph.graphlets(samples=0, **options)
        with monkeypatch.context() as patch, pytest.warns(dh.ResultWarning, match="is an estimate"):
            patch.setattr(graphlet_table, "_affordable", lambda memberships: 1_000_000)
            estimate = graph.graphlets(samples=0, **options)
        assert (exact.attrs["estimate"], estimate.attrs["estimate"]) == (False, True)
        assert 0.1 < estimate.attrs["looked_at"] < 0.5
        for pattern, count in list(counts(exact).items())[:4]:
            assert counts(estimate)[pattern] == pytest.approx(count, rel=0.15)
