"""The compiled matcher, with no database."""

import json
import os
import pickle
import threading
from _thread import interrupt_main
from itertools import permutations
from types import SimpleNamespace

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.matching import index
from dhgraphdb.matching.native import matches, search
from tests.matching.cases import records
from tests.matching.questions import Case, assert_as_twin, rows_of

ENDLESS = "a->b; b->c; c->d; d->e; e->f; f->g; g->h; h->a"


@pytest.fixture(scope="module")
def complete():
    return dh.Hypergraph([([str(a)], [str(b)]) for a, b in permutations(range(40), 2)])


@pytest.mark.parametrize("seed", range(24))
def test_rows_and_counts_are_the_twins_however_the_search_is_cut_up(monkeypatch, seed):
    case = Case(seed)
    monkeypatch.setattr(index, "MOST_PAIRS", case.random.choice([0, 10, 10**6, 10**6]))
    monkeypatch.setattr(search, "ROUND_STEPS", case.random.choice([50, 10**6]))
    whole = dh.Hypergraph(case.records, loops=case.loops)
    for _ in range(6):
        window, rows, pattern, options, twin = case.question()
        data = whole.between(**window)
        expected = assert_as_twin(rows_of(data.match(str(pattern), **options)), rows, pattern, twin)
        assert data.match(str(pattern), count=True, **options)["count"].item() == len(expected)
        assert len(data.match(str(pattern), limit=2, **options)) == min(2, len(expected))


def test_a_search_from_one_node_is_shared_between_threads(complete, monkeypatch):
    monkeypatch.setattr(search, "ROUND_STEPS", 5_000)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(3), raising=False)
    branches, advance = set(), search._Branch.advance
    monkeypatch.setattr(search._Branch, "advance", lambda branch: branches.add(branch) or advance(branch))
    assert complete.match("a->b; b->c; c->d; d->a", pins={"a": "7"}, count=True)["count"].item() == 39 * 38 * 37
    assert len(branches) >= 3


def test_a_limit_a_timeout_and_ctrl_c_each_end_an_endless_search(complete):
    assert len(complete.match(ENDLESS, limit=5)) == 5
    with pytest.raises(dh.LimitError, match=r"after 0\.05 seconds"):
        complete.match(ENDLESS, count=True, timeout=0.05)
    threading.Timer(0.1, interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        complete.match(ENDLESS, count=True, timeout=0)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("dhgraphdb-match")]


def test_rows_that_memory_cannot_hold_and_counts_that_would_be_rounded_are_refused(complete, monkeypatch):
    monkeypatch.setattr(matches.psutil, "virtual_memory", lambda: SimpleNamespace(available=2**20))
    with pytest.raises(dh.LimitError, match="--limit or a --count"):
        complete.match(ENDLESS)
    ring = "abcdefghij"
    heavy = dh.Hypergraph([([ring[i - 1]], [ring[i], f"n{k}"]) for i in range(10) for k in range(100)])
    with pytest.raises(dh.LimitError, match="too many to count"):
        heavy.match("; ".join(f"{ring[i - 1]}->{ring[i]},*" for i in range(10)), count=True)


@pytest.mark.parametrize("order", ["3", "4"])
def test_induced_counts_equal_the_census_of_email_enron(data, order):
    census = json.loads((data / "expected" / "email-enron.json").read_text())["motifs"][order]
    enron, chosen = dh.Hypergraph(data / "hypergraphs" / "email-enron.tsv"), sorted(census)[:: len(census) // 30]
    counts = {name: enron.match(name, induced=True, count=True)["count"].item() for name in chosen}
    assert counts == {name: census[name] for name in chosen}


def test_a_window_keeps_record_numbers_and_knows_the_nodes_outside_it():
    times = pd.to_datetime(["2024-01-05", "2024-02-01", "2024-02-09", "2024-03-01"])
    whole = dh.Hypergraph(pd.DataFrame({"source": list("pxyx"), "target": list("qyxy"), "time": times}))
    february = whole.between("2024-02", "2024-03")
    assert rows_of(february.match("a->b; b->a")) == [("x", "y", ["2", "3"])]
    assert february.info()[["nodes", "records"]].to_numpy().tolist() == [[2, 2]]
    assert february.match("a->b", pins={"a": "p"}).empty
    assert whole.between("2030").between("2031").match("a->b", within="1d").empty
    with pytest.raises(dh.InputError, match="Swap them"):
        whole.between("2025", "2024")
    with pytest.raises(dh.InputError, match="needs times"):
        dh.Hypergraph(records("x>y")).between(1)


def test_significance_counts_the_samples_that_randomize_gives():
    hypergraph = dh.Hypergraph(Case(3).records)
    (row,) = hypergraph.significance("a->b,*; b->a", pins={"a": "b"}, samples=1, seed=5).itertuples()
    both = hypergraph, hypergraph.randomize(seed=5)
    assert [row.observed, row.null_mean] == [len(h.match("a->b,*; b->a", pins={"a": "b"})) for h in both]
    assert pickle.loads(pickle.dumps(hypergraph)).match("a->b").equals(hypergraph.match("a->b"))


def test_samples_keep_the_properties_that_a_condition_reads():
    case = Case(3)
    hypergraph, null = dh.Hypergraph(case.records), {"samples": 5, "seed": 1}

    def from_team(sample):
        return sum(len(sources) == 1 and case.teams[sources[0]] == 2 for sources, _ in sample.hyperedges())

    by_pattern = hypergraph.significance("a->*", where="a.team = 2", **null).drop(columns="column")
    pd.testing.assert_frame_equal(by_pattern, hypergraph.significance(from_team, **null).drop(columns="column"))
    with pytest.raises(dh.InputError, match="nodes only"):
        hypergraph.significance("a->b", where="fee > 1")


def test_a_neighbourhood_needs_no_database_and_cypher_does():
    hypergraph = dh.Hypergraph(records("x>y,z", "y>x", "p>q,r"))
    assert rows_of(hypergraph.neighbourhood("z")) == [("a->b; b->a,c", 1)]
    assert hypergraph.neighbourhood("z", max_size=2).empty
    with pytest.raises(dh.NotFoundError, match="no node 'w'"):
        hypergraph.neighbourhood("w")
    with pytest.raises(dh.InputError, match="needs a dataset"):
        hypergraph.match("a->b", engine="cypher")
