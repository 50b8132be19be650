"""The Cypher engine against the reference values. tests/store/test_library.py holds its queries to brute force."""

import json

import pandas as pd
import pytest

import dhgraphdb as dh
from tests.measures.twins import counts_by_size


def expected(data, name):
    return json.loads((data / "expected" / f"{name}.json").read_text())


@pytest.mark.parametrize("name", ["email-enron", "email-eu", "metabolic-iaf1260b", "citation-dm", "qna-server"])
def test_reciprocity_of_the_papers_datasets(reference, data, name):
    values, keys = expected(data, name), ("hyperedges", "exact", "strong", "weak")
    by_size = counts_by_size(reference(name).reciprocity(engine="cypher", samples=0))
    assert by_size == {int(size): tuple(map(row.get, keys)) for size, row in values["reciprocity_by_size"].items()}
    assert dict(zip(keys, map(sum, zip(*by_size.values(), strict=True)), strict=True)) == values["reciprocity"]
    capped = reference(name).query("reciprocity", max_size=6)
    assert capped[list(keys)].sum().to_dict() == values["reciprocity_max_size_6"]


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("name", ["email-enron", "metabolic-iaf1260b"])
def test_censuses_of_the_papers_datasets(reference, data, name, order):
    table = reference(name).motifs(order, engine="cypher", samples=0)
    assert dict(zip(table["pattern"], table["count"], strict=True)) == expected(data, name)["motifs"][str(order)]


def test_both_engines_agree_on_dated_mail(load, data):
    mail = load(data / "hypergraphs" / "enron-timed.tsv").between("2000", "2001-10")
    native, cypher = (mail.reciprocity(engine=engine, within="2d", samples=0) for engine in ("native", "cypher"))
    pd.testing.assert_frame_equal(native, cypher)
    assert native["reciprocated"].max() > 100


def test_the_top_hub_of_email_eu_is_counted_in_the_kernel(reference):
    mail = reference("email-eu")
    hub = mail.query("degrees")["node"][0]
    table = mail.neighbourhood(hub, 4)
    everywhere = mail.motifs(4, samples=0)["count"].sum()
    elsewhere = [pair for pair in mail._view().pairs() if hub not in pair[0] + pair[1]]
    assert table.attrs["engine"] == "native"
    assert table["count"].sum() == everywhere - dh.Hypergraph(elsewhere).motifs(4, samples=0)["count"].sum()
