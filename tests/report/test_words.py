"""A report may claim only what its statistics support."""

import math
from dataclasses import replace

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.measures.motifs import summary as motifs_summary
from dhgraphdb.measures.overlap import summary as overlap_summary
from dhgraphdb.measures.pattern_words import motif_words
from dhgraphdb.measures.reciprocity import summary as reciprocity_summary
from dhgraphdb.measures.signature import summary as signature_summary
from dhgraphdb.report import summary

PAIRS = [("a", "bc"), ("b", "a"), ("ab", "c"), ("c", "d"), ("d", "c"), ("d", "c"), ("e", "e"), ("a", "ad")]
COMMONER = "significantly commoner than chance"
NAMED = '"a->b,c", in which a sends to b and c.'


@pytest.fixture(scope="module")
def plain():
    return dh.Hypergraph([(set(s), set(t)) for s, t in PAIRS]).analyze(samples=0)._findings


def sampled(findings, samples=100, mixed=True, **tables):
    parameters = findings.parameters | {"samples": samples, "mixed": mixed, "left_in_place": 0.4}
    return replace(findings, parameters=parameters, results=findings.results | tables)


def motifs(*rows):
    """From (pattern, count, null_mean, null_std, p, q)."""
    table = pd.DataFrame(rows, columns=["pattern", "count", "null_mean", "null_std", "p", "q"])
    table["z"] = (table["count"] - table["null_mean"]) / table["null_std"]
    excess = table["count"] - table["null_mean"]
    table["score"] = excess / (table["null_std"] ** 2 + excess.abs()) ** 0.5
    table["p_below"] = table["q_below"] = (table["z"] > -2).map({True: 1, False: 0.01})
    table.attrs = {"samples": 100, "by_chance": 96.7}
    return table


def test_the_counts_are_told_as_they_are(plain):
    assert summary.dataset(plain) == (
        "5 nodes and 8 records, giving 6 hyperedges (loops dropped from the target side of 2 records, "
        "1 one-sided record left out, 1 repeat merged)."
    )
    assert signature_summary.finding(plain.found("signature")) == (
        "Groups of three or more nodes make up 33.3% of the hyperedges. "
        "Of the groups of up to 6 nodes, 50% are one-to-many and 50% are many-to-one."
    )


def test_with_no_samples_nothing_is_compared_with_chance(plain):
    assert summary.cautions(plain) == ["No samples were drawn, so nothing here is compared with chance."]
    said = " ".join(section.finding for section in plain.sections(0))
    assert not any(claim in said for claim in ("chance", "significant", "z >="))


def test_few_samples_and_an_unmixed_chain_are_owned_up_to(plain):
    few, unmixed = summary.cautions(sampled(plain, samples=9, mixed=False))
    assert "p cannot go below 0.1" in few
    assert "not mixed: 40% of memberships" in unmixed
    assert summary.cautions(sampled(plain, samples=19)) == []


def test_a_rare_pattern_is_no_top_motif_however_large_its_z():
    table = motifs(
        ("once", 1, 0, 0, 0.01, 0.01),
        ("five times", 5, 0, 0, 0.01, 0.01),
        ("often", 1000, 0.01, 0.1, 0.01, 0.01),
        ("usual", 9000, 8990, 50, 0.4, 0.5),
        ("modest", 50, 20, 10, 0.01, 0.01),
        ("never", 0, 3, 1, 1, 1),
    )
    heading, top = motifs_summary.top_motifs(table, 9)
    assert (heading, list(top["pattern"])) == ("Top motifs", ["often", "modest", "five times"])
    heading, top = motifs_summary.top_motifs(table.iloc[[0, 3, 5]], 9)
    assert (heading, list(top["pattern"])) == ("Commonest patterns", ["usual", "once"])


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ((30, 10, 2, 1 / 101, 0.02), f"1 pattern is {COMMONER}. It is {NAMED} It is seen 30 times, against 10 in an"),
        ((30, 0, 0, 1 / 101, 0.3), f"No pattern is {COMMONER}, though 100 samples may be too few to tell. The best"),
        ((30, 10, 8, 0.04, 0.3), f"No pattern is {COMMONER}. The best candidate is {NAMED} It is seen 30 times"),
        ((2, 0, 0, 1 / 101, 0.01), f"1 pattern is {COMMONER}. It is {NAMED} It is seen 2 times, and in no sample"),
        ((11, 10, 8, 0.4, 0.4), f"No pattern is {COMMONER}. The data has 1 pattern in 11 occurrences. The commonest"),
    ],
)
def test_a_motif_is_significant_by_its_q_and_not_by_its_z(plain, row, said):
    found = sampled(plain, motifs={3: motifs(("a->b,c", *row))}).found("motifs")
    assert motifs_summary.finding(found, 3).startswith(said)


def test_the_top_motif_is_a_significant_one_even_if_another_scores_more(plain):
    table = motifs(("a,b->c", 900, 100, 200, 0.01, 0.4), ("a->b,c", 8, 0, 0, 0.01, 0.02))
    assert f"It is {NAMED}" in motifs_summary.finding(sampled(plain, motifs={3: table}).found("motifs"), 3)
    assert list(motifs_summary.top_motifs(table, 9)[1]["pattern"]) == ["a->b,c", "a,b->c"]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("a,b->c,d; a,c->b,d", "a and b together send to c and d, and a and c together send to b and d"),
        ("a->b,c; b->a,c; c->a", "a and b each send to the other two; one to one, c sends to a"),
        ("a->b,c; b->a,c; c->d", "a and b each send to the other two of a, b and c; one to one, c sends to d"),
        ("a->b; a->b,c; a->c; b->a; b->c; c->a; c->b", "a sends to b and c; one to one, they all send to each other"),
        ("a->b; a->b,c; a->c; b->d; c->d", "a sends to b and c; one to one, they have 4 of 12 possible links"),
        (
            "a->b,c; a->b,c,d; a->b,d; a->c,d",
            "a sends to b, c and d, a sends to b and c, and a sends to b and d, beside 1 more group",
        ),
    ],
)
def test_a_motif_is_said_in_words(pattern, words):
    assert motif_words(pattern) == words


def test_what_is_rarer_than_chance_has_a_section_of_its_own(plain):
    common, scarce, absent = "a->b,c", "a->b; a->b,c", "a,b->c"
    table = motifs((common, 30, 10, 2, 0.01, 0.02), (scarce, 80, 100, 5, 1, 1), (absent, 0, 40, 5, 1, 1))
    above, below = motifs_summary.sections(sampled(plain, motifs={3: table}).found("motifs"), 3)
    assert [[row[-1] for row in each.table.rows] for each in (above, below)] == [[common], [absent, scarce]]
    assert below.finding == (
        '2 patterns are significantly rarer than chance. The most lacking is "a,b->c", in which a and b together send '
        "to c. It is never seen, against 40 in an average sample (q_below = 0.01)."
    )
    assert len(motifs_summary.sections(sampled(plain, motifs={3: table[:1]}).found("motifs"), 3)) == 1


def test_reciprocity_is_above_chance_only_where_z_and_p_agree(plain):
    table = reciprocity_summary.overall(plain.results["reciprocity"]).assign(
        z=[9.9, math.inf, -3], p=[0.2, 0.01, 1], p_below=[1, 1, 0.01], rho=[0.1, 0.2, -0.3]
    )
    assert reciprocity_summary.finding(sampled(plain, reciprocity=table).found("reciprocity")).startswith(
        "Strong reciprocity is above chance (rho 0.2). Weak reciprocity is below chance (rho -0.3). "
        "Exact reciprocity is not clearly apart from chance. Of the hyperedges"
    )


def test_overlap_counts_a_node_once_and_only_with_both_z_and_q(plain):
    table = pd.DataFrame(
        {"node": list("aabc"), "z": [3, math.inf, 2.5, 1], "p": 0.01, "q": [0.01, 0.01, 0.2, 0.01], "null_mean": 0.5}
    )
    table["q_below"], table["side"] = [1, 1, 1, 0.05], ["source", "target", "source", "target"]
    table.attrs["shares_by_chance"] = {"neither": 0.9572}
    table.attrs["shares"] = {"source_only": 0.25, "target_only": 0, "both": 0.25, "neither": 0.5}
    assert overlap_summary.finding(sampled(plain, overlap=table).found("overlap")) == (
        "1 of 3 nodes keeps the same company significantly more than chance, on both sides. The paper's looser rule "
        "(z >= 2) takes 50% of the nodes, and about 4.3% in a sample. Overlap is significantly below chance for 1 node."
    )
