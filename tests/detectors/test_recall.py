"""The documented recall. It is measured in memory here, and through Neo4j by scripts/evaluate."""

import pytest

import dhgraphdb as dh
from benchmarks.detectors import UNSEEN_SEEDS, amlworld_recall, ledger_counts, mix_recall
from dhgraphdb.synthetic.ledger import generate


@pytest.fixture
def folder(data):
    return data / "transactions"


def test_coinjoins_are_recalled(folder):
    recall = mix_recall(dh.Hypergraph(folder / "bitcoin-coinjoins.csv.gz").detect("coinjoin"), folder)
    assert recall.loc["all", "labelled"] == 1_786
    assert recall.loc["all", "found"] >= 1_784


def test_an_ordinary_block_has_next_to_no_mixes(folder):
    block = dh.Hypergraph(folder / "bitcoin-block-866342.csv")
    assert block.info()["records"].item() == 4_864
    assert len(block.detect("coinjoin")) <= 5


def test_amlworld_patterns_are_recalled(folder):
    recall = amlworld_recall(dh.Hypergraph(folder / "amlworld-patterns.csv"))
    assert recall["labelled"].min() >= 25
    assert recall["recall"].min() >= 0.95


def test_planted_schemes_are_found_and_stand_above_ordinary_traffic():
    ledger = generate(seed=UNSEEN_SEEDS[0])
    counts = ledger_counts(dh.Hypergraph(ledger.records), ledger, samples=10)
    assert (counts["found"] >= 0.8 * counts["planted"]).all()
    assert (counts["true_at_top"] >= 0.8 * counts["planted"]).all()
