"""The documented recall. The public data goes through the readers; scripts/evaluate takes it through Neo4j as well."""

import pytest

from benchmarks.detectors import UNSEEN_SEEDS, amlworld_recall, ledger_counts, mix_recall
from dhgraphdb.detectors.table import find_alerts
from dhgraphdb.formats.read import read
from dhgraphdb.synthetic.ledger import generate


@pytest.fixture
def folder(data):
    return data / "transactions"


def test_coinjoins_are_recalled(folder):
    recall = mix_recall(find_alerts(read(folder / "bitcoin-coinjoins.csv.gz"), "coinjoin"), folder)
    assert recall.loc["all", "labelled"] == 1_786
    assert recall.loc["all", "recall"] >= 0.99


def test_an_ordinary_block_has_next_to_no_mixes(folder):
    block = read(folder / "bitcoin-block-866342.csv")
    assert len(block) == 4_864
    assert len(find_alerts(block, "coinjoin")) <= 5


def test_amlworld_patterns_are_recalled(load, folder):
    recall = amlworld_recall(load(folder / "amlworld-patterns.csv"))
    assert recall["labelled"].min() >= 25
    assert recall["recall"].min() >= 0.95


def test_planted_schemes_are_found_and_stand_above_ordinary_traffic(load):
    ledger = generate(seed=UNSEEN_SEEDS[0])
    counts = ledger_counts(load(ledger.records), ledger, samples=10)
    assert (counts["found"] >= 0.8 * counts["planted"]).all()
    assert (counts["true_at_top"] >= 0.8 * counts["planted"]).all()
