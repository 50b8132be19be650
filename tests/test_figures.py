import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import dhgraphdb as dh
from dhgraphdb import figures

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning", "error::RuntimeWarning")

EXAMPLES = Path(__file__).parents[1] / "examples"
ON_AXES = [name for name in figures.__all__ if not name.endswith(("_by_domain", "possible_motifs"))]
OF_ONE = ["signature", "overlap", "motifs", "motif_scores"]
OF_EITHER = ["overlap_shares", "reciprocity", "reciprocity_by_size", "motif_ranks", "pattern_counts"]


@pytest.fixture(scope="module")
def mail():
    return dh.Hypergraph(EXAMPLES / "mail.tsv")


@pytest.fixture(scope="module")
def analysis(mail):
    return mail.analyze(samples=20, seed=1)


@pytest.fixture(scope="module")
def comparison(analysis):
    other = dh.Hypergraph([({"a", "b"}, {"c"}), ({"c"}, {"a"}), ({"d", "b"}, {"e"})])
    return dh.compare(analysis, other, names=["_mail", "$x^$"], samples=20, seed=1)


def texts(ax):
    return [text.get_text().replace("\n", " ") for text in ax.texts]


def heights(ax):
    return [bar.get_height() for bar in ax.patches]


@pytest.mark.parametrize("name", ON_AXES)
def test_every_figure_draws_in_the_axes_it_is_given_and_saves(name, mail, analysis, comparison, tmp_path):
    data = {"pattern": "a,b->c", "hypergraph": mail} | dict.fromkeys(
        ["similarity", "dendrogram", *OF_EITHER], comparison
    )
    ax = Figure().add_subplot()
    assert getattr(figures, name)(data.get(name, analysis), ax=ax) is ax
    assert ax.has_data() or ax.texts
    assert ax.figure.axes == [ax]
    ax.figure.savefig(tmp_path / "figure.png", dpi=40)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_figure_of_its_own_saves_in_each_format(analysis, tmp_path, suffix, start):
    figures.overlap(analysis).figure.savefig(tmp_path / f"figure.{suffix}")
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)


@pytest.mark.long
def test_a_figure_shows_in_a_notebook_and_leaves_pyplot_and_the_settings_alone():
    code = """
import sys, matplotlib
before = dict(dict.items(matplotlib.rcParams))
from dhgraphdb import figures
assert figures.pattern("a->b,c")._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_table_an_analysis_and_a_hypergraph_give_the_same_figure(mail, analysis):
    overall = analysis.reciprocity[analysis.reciprocity["size"].isna()]
    for ax in map(figures.reciprocity, (analysis, analysis.reciprocity)):
        assert heights(ax) == [*overall["r"], *overall["null_mean"]]
    assert heights(figures.reciprocity(mail, samples=20, seed=1)) == heights(ax)


def test_the_signature_has_a_bar_for_each_shape_of_group():
    ax = figures.signature(dh.Hypergraph([({"a"}, {"b"}), ({"a", "b"}, {"c"}), ({"a", "c"}, {"b"})]), max_size=4)
    assert [bar.get_height() for bar in sorted(ax.patches, key=lambda bar: bar.get_x())] == [0, 0, 2, 0, 0]


def test_the_joint_plot_counts_each_node_once_whatever_its_z():
    z = {("a", "source"): np.inf, ("a", "target"): 2, ("b", "source"): -np.inf, ("c", "target"): np.nan}
    table = pd.DataFrame(
        [(*key, value, 1, 1) for key, value in z.items()], columns=["node", "side", "z", "overlap", "null_mean"]
    )
    (mesh,) = figures.overlap(table).collections
    corners = mesh.get_coordinates()[:-1, :-1][~mesh.get_array().mask]
    assert sorted(corners.tolist()) == [[-6, -6], [-4, -6], [10, 2]]


def test_large_sizes_are_pooled_by_their_hyperedges():
    rows = [("weak", 9, 30, 30, 0.5), ("weak", 12, 10, 0, 0.1)]
    table = pd.DataFrame(rows, columns=["kind", "size", "hyperedges", "reciprocated", "null_mean"]).assign(r=0)
    for value, expected in (("r", 0.75), ("rho", (0.75 - 0.4) / (1 - 0.4))):
        line = figures.reciprocity_by_size(table, value=value, kind="weak").lines[0]
        assert list(line.get_ydata()) == pytest.approx([expected])


def test_scores_are_capped_and_ranks_are_cumulative():
    table = pd.DataFrame(
        {"pattern": "a->b,c", "count": [1, 6, 0, 3], "null_mean": 1, "z": [np.inf, -400, -0.1, np.nan]}
    )
    bars = {bar.get_center()[0]: bar.get_height() for bar in figures.motif_scores(table).patches if bar.get_height()}
    assert bars == {-10.5: 1, 10.5: 1}
    assert figures.motif_ranks(table).lines[0].get_xydata() == pytest.approx(
        np.array([[0, 0], [1 / 3, 0.6], [2 / 3, 0.9], [1, 1]])
    )
    assert set(texts(figures.pattern_counts(table))) == {"3", "171 to 4,096"}


def test_patterns_in_time_keep_their_order_and_graphlets_refuse_other_tables(mail):
    (drawing,) = figures.motifs(mail, within="1h", samples=0, top=1).child_axes
    assert {"1st", "2nd", "3rd"} <= set(texts(drawing))
    (drawing,) = figures.graphlets(mail, within="1h", samples=0, top=1).child_axes
    assert {"1", "2"} <= set(texts(drawing))
    with pytest.raises(dh.InputError, match="from graphlets"):
        figures.graphlets(mail.motifs(samples=0))


def test_names_stay_text_in_a_legend(comparison):
    entries = figures.reciprocity(comparison).get_legend().get_texts()
    assert [(text.get_text(), text.get_parse_math()) for text in entries] == [("_mail", False), ("$x^$", False)]


@pytest.mark.parametrize("samples", [0, 1, 5])
@pytest.mark.parametrize("pairs", [[({"a"}, {"b"})], [({"a"}, {"b", "c"})]])
def test_one_hyperedge_gives_marks_or_a_reason(pairs, samples):
    analysis = dh.Hypergraph(pairs).analyze(samples=samples)
    assert "1 hyperedge" in str(analysis)
    for name in OF_ONE + OF_EITHER:
        ax = getattr(figures, name)(analysis)
        assert ax.has_data() or ax.child_axes or texts(ax)[0].startswith("No "), name


def test_records_are_chosen_by_id_in_memory_and_in_the_database(load):
    for data in (EXAMPLES / "transfers.csv", load(EXAMPLES / "transfers.csv")):
        shown = texts(figures.hypergraph(data, records=["t01"]))
        assert {"acme", "alice"} <= set(shown)
        assert "bob" not in shown
        assert "3,200.00" in " ".join(shown)
        with pytest.raises(dh.NotFoundError, match="'nope'"):
            figures.hypergraph(data, records=["t01", "nope"])


def test_records_and_nodes_are_named_as_in_other_results():
    pairs = [({"Ann@x.org"}, {"b"}), ({"Ann@x.org"}, {"c"})]
    plain, marked = (figures.hypergraph(pairs, records=["2"], highlight=nodes) for nodes in ([], "ann@X.org"))
    assert set(texts(marked)) == {"2", "Ann@x.org", "c"}
    assert max(box.get_linewidth() for box in marked.patches) > max(box.get_linewidth() for box in plain.patches)
    assert texts(figures.hypergraph(pairs, records=[])) == ["There are no records to draw."]


def test_the_wrong_data_gets_a_clear_message(analysis, comparison):
    for call, message in [
        (lambda: figures.signature(analysis.overlap), "no column 'source_size'"),
        (lambda: figures.signature(comparison), "not Comparison"),
        (lambda: figures.dendrogram(analysis), "result of compare"),
        (lambda: figures.overlap(analysis, samples=5), "'samples' has no effect"),
        (lambda: figures.motifs(analysis.motifs[3], order=4), "not of order 4"),
        (lambda: figures.motifs(analysis, top=0), "top"),
        (lambda: figures.motif_ranks(analysis.motifs[3].assign(node="a")), "by node"),
        (lambda: figures.motifs(dh.Hypergraph([({"a"}, {"b", "c"})]), by_node=True), "by node"),
        (lambda: figures.overlap_shares(pd.DataFrame(analysis.overlap.to_dict())), "attrs"),
        (lambda: figures.reciprocity_by_size(analysis, value="z"), "'rho' or 'r'"),
    ]:
        with pytest.raises(dh.InputError, match=message):
            call()


def test_a_table_without_the_score_or_the_shares_by_chance_is_still_drawn():
    analysis = dh.Hypergraph([({"a", "b"}, {f"n{i}"}) for i in range(6)] + [({"c"}, {"d"})]).analyze(samples=9, seed=1)
    motifs, overlap = analysis.motifs[3], analysis.overlap
    captions = [[text.get_text() for text in dh.figures.motifs(table).texts] for table in (motifs, motifs.loc[:, :"q"])]
    assert captions[0] == captions[1] != []
    assert dh.figures.overlap_shares(overlap).get_legend() is not None
    del overlap.attrs["shares_by_chance"]
    assert dh.figures.overlap_shares(overlap).get_legend() is None
