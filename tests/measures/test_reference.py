"""Every expected value of the paper's datasets, after a trip through Neo4j."""

import json

import pytest

from dhgraphdb.errors import ResultWarning
from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.null.ensemble import measure_samples
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins

NAMES = ["email-enron", "metabolic-iaf1260b", "email-eu", "citation-dm", "qna-server"]
COUNTS = ("hyperedges", "exact", "strong", "weak")


@pytest.fixture
def expected(data, dataset_name):
    return json.loads((data / "expected" / f"{dataset_name}.json").read_text())


def overall(table):
    rows = table[table["size"].isna()].set_index("kind")
    return {"hyperedges": rows["hyperedges"].iloc[0], **rows["reciprocated"]}


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.long)])
def test_a_rare_reaction_motif_is_not_hidden_by_the_noise_of_hubs(data, seed):
    table = Hypergraph(data / "hypergraphs" / "metabolic-iaf1260b.tsv").motifs(order=4, seed=seed)
    row = table.set_index("pattern").loc["a,b->c,d; a,c->b,d"]
    assert row["count"] == 8
    assert row["q"] <= 0.05


@pytest.mark.parametrize("dataset_name", NAMES)
def test_observed_values(reference, dataset_name, expected):
    dataset = reference(dataset_name)
    analysis = dataset.analyze(samples=0)

    info, recorded = dataset.info().iloc[0], expected["recorded"]
    assert (info["nodes"], info["records"]) == (recorded["nodes"], recorded["hyperedges"])
    for name in ("mean_source_size", "mean_target_size"):
        assert round(info[name], 3) == recorded[name]
    assert {name: info[name] for name in expected["simple"]} == expected["simple"]

    assert {f"{s},{t}": count for s, t, count in analysis.signature.to_numpy()} == expected["signature"]

    assert overall(analysis.reciprocity) == expected["reciprocity"]
    assert overall(dataset.reciprocity(samples=0, max_size=6)) == expected["reciprocity_max_size_6"]
    by_size = {int(size): tuple(row[name] for name in COUNTS) for size, row in expected["reciprocity_by_size"].items()}
    assert twins.counts_by_size(analysis.reciprocity) == by_size

    for side, rows in analysis.overlap.groupby("side"):
        values, wanted = rows.set_index("node")["overlap"], expected["overlap"][side]
        assert (len(values), values.mean()) == (wanted["nodes"], pytest.approx(wanted["mean"], rel=1e-12))
        assert values[list(wanted["first_nodes"])].to_dict() == pytest.approx(wanted["first_nodes"], rel=1e-12)

    for order, counts in expected["motifs"].items():
        assert analysis.motifs[int(order)].set_index("pattern")["count"].to_dict() == counts


@pytest.mark.parametrize("dataset_name", NAMES[:2])
@pytest.mark.parametrize("options", [{}, {"proposal": "hyperedge", "attempts": 300_000}], ids=["default", "paper"])
def test_null_means_agree_within_sampling_error(reference, dataset_name, expected, options):
    samples, null = 60 if options else 200, expected["null"]
    analysis = reference(dataset_name).analyze(samples=samples, seed=1, **options)
    reciprocity = analysis.reciprocity[analysis.reciprocity["size"].isna()].set_index("kind")
    means = {
        **reciprocity["null_mean"],
        **analysis.overlap.groupby("side")["null_mean"].mean().rename("mean_{}_overlap".format),
        "order_3_occurrences": analysis.motifs[3]["null_mean"].sum(),
    }
    for name, mean in means.items():
        error = null[name]["std"] * (1 / samples + 1 / null["samples"]) ** 0.5
        assert mean == pytest.approx(null[name]["mean"], abs=3.5 * error + 1e-6), name
    assert reciprocity["null_std"]["weak"] == pytest.approx(null["weak"]["std"], rel=0.3)


def test_a_hundred_samples_find_motifs_in_mail_and_next_to_none_in_metabolism(data):
    mail, cells = (Hypergraph(data / "hypergraphs" / f"{name}.tsv").motifs(4, seed=1) for name in NAMES[:2])
    assert (mail["q"] <= 0.05).sum() >= 90
    assert cells.query("q <= 0.05")["pattern"].tolist() == [
        "a,b->c,d",
        "a,b->c,d; a,c->b,d",
        "a->b; a,c->b,d; b,c->a,d",
    ]
    assert [table.attrs["by_chance"] for table in (mail, cells)] == pytest.approx([345, 97], rel=0.15)
    assert mail.nlargest(10, "score")["count"].min() >= 5


def test_the_papers_proposal_is_seen_not_to_mix_where_the_default_does(data):
    view = Hypergraph(data / "hypergraphs" / "email-eu.tsv")._view()
    with pytest.warns(ResultWarning, match="membership proposal"):
        measure_samples(view, Sampling(samples=1, seed=1, proposal="hyperedge", attempts=20 * len(view)), [])
    assert measure_samples(view, Sampling(samples=1, seed=1, attempts=20 * len(view)), [])["mixed"]
