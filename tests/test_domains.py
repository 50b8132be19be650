"""Comparing by domain: groups, significance profiles, and the paper's figures."""

import importlib.util
import io
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import dhgraphdb as dh
from dhgraphdb import figures
from dhgraphdb.measures.motifs.domain_tops import domain_tops
from dhgraphdb.measures.profiles import likeness, profiles

pytestmark = pytest.mark.filterwarnings(
    "ignore::dhgraphdb.ResultWarning", "error::RuntimeWarning", "error:constrained_layout"
)

EXAMPLES = Path(__file__).parents[1] / "examples"
BY_DOMAIN = [name for name in figures.__all__ if name.endswith("_by_domain")]
GROUPS = {"$mail^$": ["mail", "teams"], "_answers": ["answers"]}


def teams(count, name, *, reverse=False):
    groups = [{f"{team}{member}" for member in "abc"} for team in range(count)]
    pairs = [({member}, group - {member}) for group in groups for member in group]
    return dh.Hypergraph([pair[::-1] if reverse else pair for pair in pairs], name=name)


@pytest.fixture(scope="module")
def comparison():
    datasets = dh.Hypergraph(EXAMPLES / "mail.tsv"), teams(6, "answers", reverse=True), teams(7, "teams")
    return dh.compare(*datasets, groups=GROUPS, samples=20, seed=1)


def scored(**scores):
    return pd.DataFrame({"pattern": list(scores), "score": list(scores.values())})


def test_groups_take_names_or_datasets_and_leave_the_rest_as_domains():
    a, b, c = (teams(2, name) for name in "abc")
    found = dh.compare(a, b, c, groups={"x": [c, "a"]})
    assert found.groups == found.table.attrs["groups"] == {"x": ["c", "a"], "b": ["b"]}
    assert found.table.equals(dh.compare(a, b, c).table)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"x": ["a", "z"]}, "'z', which is not among the datasets compared: 'a', 'b'"),
        ({"x": ["a"], "y": ["a"]}, "in the groups 'x' and 'y'"),
        ({"x": []}, "empty"),
        ({"b": ["a"]}, "a group and a dataset outside it"),
        (["a", "b"], "a dict of lists"),
    ],
)
def test_a_wrong_group_gets_a_clear_message(groups, message):
    with pytest.raises(dh.InputError, match=message):
        dh.compare(teams(1, "a"), teams(1, "b"), groups=groups)


def test_a_profile_has_length_one_and_likeness_is_the_cosine():
    found = profiles({"a": scored(x=3, y=-4), "b": scored(y=5, z=12), "untested": scored(x=np.nan), "none": scored()})
    assert found[["a", "b"]].to_numpy() == pytest.approx(np.array([[0.6, 0], [-0.8, 5 / 13], [0, 12 / 13]]))
    assert found[["untested", "none"]].isna().all(axis=None)
    assert likeness(found).loc["a"].tolist() == pytest.approx([1, -4 / 13, np.nan, np.nan], nan_ok=True)


def test_profiles_are_the_scores_of_the_measures(comparison):
    for of, table in ((4, comparison.analyses["mail"].motifs[4]), ("graphlets", comparison.analyses["mail"].graphlets)):
        profile = comparison.profiles(of)["mail"][table["pattern"]]
        assert profile.tolist() == pytest.approx((table["score"] / np.linalg.norm(table["score"])).tolist())
    assert comparison.likeness().at["answers", "teams"] == 0
    with pytest.raises(dh.InputError, match="3 or 4"):
        comparison.profiles(5)


def test_graphlets_that_an_analysis_spared_are_sampled_for_a_profile(monkeypatch):
    monkeypatch.setattr("dhgraphdb.measures.graphlets._STEPS_PER_SAMPLE", 0)
    data = teams(4, "data")
    compared = dh.compare(data, data.analyze(samples=3), names=["data", "done"], samples=3, seed=1)
    with pytest.warns(dh.ResultWarning, match="no profile for 'done'"):
        found = compared.profiles("graphlets")
    assert (found["data"] ** 2).sum() == pytest.approx(1)


def test_a_large_dataset_does_not_drown_a_small_one_in_its_domain():
    def table(**scores):
        found = scored(**scores).assign(count=9, z=9, null_mean=1, q=0.01)
        found.attrs["samples"] = 100
        return found

    tops = domain_tops([table(large=1000, both=900), table(both=4, small=3)], 3)
    assert [top.pattern for top in tops] == ["both", "large", "small"]
    assert [top.grounds for top in tops[:2]] == ["18 seen\nsignificant in 2 of 2", "9 seen\nsignificant in 1 of 2"]


@pytest.mark.parametrize(
    ("name", "width"),
    [
        pytest.param(name, width, marks=[] if (name, width) == ("motifs_by_domain", 3.4) else pytest.mark.long)
        for name in BY_DOMAIN
        for width in (3.4, 7)
    ],
)
def test_a_figure_fits_its_column_in_legible_type(comparison, name, width):
    figure, pdf = getattr(figures, name)(comparison, width=width), io.BytesIO()
    figure.savefig(pdf, format="pdf")
    assert figure.get_figwidth() == width
    assert b"/Type3" not in pdf.getvalue()
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 6
    assert figure.bbox_inches.padded(0.02).contains(*figure.get_tightbbox().max)


def test_a_domain_pools_its_nodes_and_its_hyperedges_and_has_one_colour(comparison):
    mail = [comparison.analyses[name] for name in GROUPS["$mail^$"]]
    cells, bars = figures.overlap_by_domain(comparison).subfigs
    assert cells.axes[0].collections[0].get_array().sum() == 8 + 21
    high = sum((each.overlap["z"] >= 2).sum() for each in mail)
    assert bars.axes[0].patches[2].get_height() == pytest.approx(high / 29)

    rankings, sizes = figures.reciprocity_by_domain(comparison).subfigs
    first, second, third = (line.get_color() for line in rankings.axes[0].lines[:3])
    assert first == second == sizes.axes[2].lines[0].get_color() != third
    rows = pd.concat([each.reciprocity for each in mail]).query("kind == 'weak' and size == 3")
    chance = (rows["null_mean"] * rows["hyperedges"]).sum()
    rho = (rows["reciprocated"].sum() - chance) / (rows["hyperedges"].sum() - chance)
    assert dict(sizes.axes[2].lines[0].get_xydata().tolist())[1] == pytest.approx(rho)


def test_the_bounds_are_the_papers():
    upper, lower, undirected_upper, _ = (line.get_ydata() for line in figures.possible_motifs().axes[0].lines)
    assert [upper[1], lower[1], undirected_upper[1]] == pytest.approx(
        np.log10([2.0**50, 2.0**47 / math.factorial(4), 2**11])
    )
    with pytest.raises(dh.InputError, match="in inches"):
        figures.possible_motifs(width=85)


@pytest.mark.long
def test_the_script_draws_every_figure_at_both_widths_even_with_no_samples(tmp_path):
    spec = importlib.util.spec_from_file_location("paper_figures", EXAMPLES / "paper_figures.py")
    spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
    script.draw(dh.compare(teams(1, "one"), dh.Hypergraph([], name="empty"), samples=0), tmp_path)
    assert len(list(tmp_path.glob("*.pdf"))) == 18
