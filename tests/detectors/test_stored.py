"""A Hypergraph and a Dataset of the same records give the same leads."""

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.detectors.registry import KINDS
from tests.detectors.ledgers import ledger

SCHEMES = """z:5,y:6.50,x:7>w:18.25 w>v:6,t:6,u:6 u:6,t:6,v:6>s:17 s:17>z:16:EUR z:16:EUR>s:15:EUR
m:0.12,l:0.15,k:0.10,k:0.001>j:0.10,i:0.10,h:0.10,g:0.02,f:0.05
e:100>p:9,d:90 d:90>c:80,q:9 c:80>b:70,r:9,c:1 b>a,b@7"""
DENSE_GROUP = "A>B,C B>C,D C>D,A D>A,B A>B,C,D"
BACKGROUND = " ".join(f"n{number}>n{(7 * number + 1) % 60},n{(11 * number + 2) % 60}" for number in range(60))


@pytest.mark.parametrize(("clock", "loops", "since"), [("dates", "target", "2024-01-02"), ("steps", "source", 1)])
def test_alerts_and_clusters_need_no_database(load, clock, loops, since):
    records = ledger(f"{SCHEMES} {DENSE_GROUP} {BACKGROUND}", clock=clock)
    held, stored = dh.Hypergraph(records, loops=loops), load(records, loops=loops)
    for kind in KINDS:
        ours, theirs = (data.detect(kind, samples=5, seed=1, workers=1) for data in (held, stored))
        pd.testing.assert_frame_equal(ours, theirs)
        assert len(ours), kind
        assert ours.attrs.items() <= theirs.attrs.items()
    for ours, theirs in ((held, stored), (held.between(since), stored.between(since))):
        pd.testing.assert_frame_equal(ours.clusters(), theirs.clusters())
        pd.testing.assert_frame_equal(ours.detect("fan-out"), theirs.detect("fan-out"))


def test_an_empty_window_in_memory_keeps_the_clock_of_the_whole():
    assert dh.Hypergraph(ledger("a>b", clock="dates")).between("2030").detect("fan-in", within="2d").empty
