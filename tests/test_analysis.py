import json
from pathlib import Path

import pandas as pd
import pytest

import dhgraphdb as dh

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

MAIL = Path(__file__).parents[1] / "examples" / "mail.tsv"


def shaped(name, *shapes):
    """A hypergraph with a hyperedge of each (source size, target size)."""
    pairs = [({f"s{i}.{k}" for k in range(s)}, {f"t{i}.{k}" for k in range(t)}) for i, (s, t) in enumerate(shapes)]
    return dh.Hypergraph(pairs, name=name)


def test_an_analysis_holds_the_tables_of_the_measures_and_prints_them():
    mail = dh.Hypergraph(MAIL, name="<b>\x1b[2J")
    analysis = mail.analyze(samples=20, seed=7)
    pd.testing.assert_frame_equal(analysis.motifs[4], mail.motifs(4, samples=20, seed=7))
    pd.testing.assert_frame_equal(analysis.info, mail.info())
    text = str(analysis)
    headings = [line for line in text.splitlines() if line[:1].strip()][:6]
    assert headings == ["<b>\\x1b[2J", "Signature", "Overlap", "Reciprocity", "Motifs of order 3", "Motifs of order 4"]
    assert "20 samples (seed 7)" in text
    assert "->" in text
    assert "->" not in analysis.summary(top=0)
    assert "&lt;b&gt;" in analysis._repr_html_()


def test_the_summary_of_enron_gives_the_expected_values(data):
    expected = json.loads((data / "expected" / "email-enron.json").read_text())
    text = " ".join(str(dh.Hypergraph(data / "hypergraphs" / "email-enron.tsv").analyze(samples=0)).split())
    assert "110 nodes and 1,484 records, giving 1,447 hyperedges" in text
    for order in "34":
        counts = expected["motifs"][order]
        assert f"{len(counts):,} patterns in {sum(counts.values()):,} occurrences" in text


def test_compare_clusters_the_alike_and_names_what_it_cannot_rank():
    fans, joins = [(1, 2), (1, 2), (1, 3)], [(2, 1)]
    comparison = dh.compare(shaped("a", *fans), shaped("b", *joins), shaped("a", *fans), shaped("graph", (1, 1)))
    far = comparison.matrix.at["a", "b"]
    assert far < 0
    assert len(comparison.table) == 6
    assert comparison.dendrogram().splitlines() == [
        f"tau {far:.2f}",
        "+- b",
        "`- tau 1.00",
        "   +- a",
        "   `- a (2)",
        "tau is undefined for graph: no shape of group, up to 6 nodes, is commoner than another.",
    ]
    assert "The most alike are a and a (2) (tau = 1.00)" in comparison._repr_html_()
    assert str(comparison).split()[:6] == ["a", "b", "tau", "a", "b", f"{far:.3g}"]


def test_a_comparison_draws_every_datasets_samples_from_one_seed_and_keeps_an_analysis():
    made = shaped("made", (1, 2)).analyze(samples=0)
    analyses = dh.compare(shaped("a", (1, 2)), shaped("b", (2, 1)), made, samples=2).analyses
    assert analyses["a"].parameters["seed"] == analyses["b"].parameters["seed"]
    assert (analyses["a"].parameters["samples"], analyses["made"]) == (2, made)


def test_a_wrong_call_of_compare_gets_a_clear_message():
    a, b = shaped("a", (1, 2)), shaped("b", (2, 1))
    for call, message in [
        (lambda: dh.compare(a), "two datasets or more"),
        (lambda: dh.compare([a, b]), r"compare\(\*datasets\)"),
        (lambda: dh.compare(a, b, names="ab"), "one name for each"),
        (lambda: dh.compare(a, b, samples=-1), "samples"),
        (lambda: dh.compare(a.analyze(samples=0), b, max_size=4), "not made with max_size=4"),
    ]:
        with pytest.raises(dh.InputError, match=message):
            call()
