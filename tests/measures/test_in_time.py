"""Motifs in time and graphlets as measures: their samples, options, warnings, drawings and parts of a report."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import dhgraphdb as dh
from dhgraphdb.drawing.drawings import draw_pattern, layout_of
from dhgraphdb.null.permutations import measure_permutations
from dhgraphdb.null.sampling import TimeSampling
from tests.measures import twins

MAIL = Path(__file__).parents[2] / "examples" / "mail.tsv"
EXAMPLE = [("a", "bc"), ("b", "a"), ("c", "a"), ("a", "bc"), ("bc", "d")], [1, 2, 2, 4, 5]


def counts(table):
    return dict(zip(table["pattern"], table["count"], strict=True))


def graph_of(pairs, times):
    return dh.Hypergraph(twins.records_of(pairs, times))


@pytest.fixture(scope="module")
def mail():
    return dh.Hypergraph(MAIL)


@pytest.fixture(scope="module")
def rounds():
    """Forty quick rounds a->b, b->c, c->a among the same three nodes, far apart."""
    return [("a", "b"), ("b", "c"), ("c", "a")] * 40, [100 * (row // 3) + row % 3 for row in range(120)]


def test_the_rule_for_ties_decides_and_many_ties_are_warned_of():
    graph = graph_of(*EXAMPLE)
    with pytest.warns(dh.ResultWarning, match="2 of 5 records share their time.*--ties order"):
        assert counts(graph.motifs(within=3, samples=0)) == {"a->b,c; b->a; a->b,c": 2}
    with pytest.warns(dh.ResultWarning, match="rest on the order of the file"):
        ordered = graph.motifs(within=3, ties="order", samples=0)
    assert counts(ordered) == {"a->b,c; b->a; a->b,c": 2, "a->b,c; b->a; c->a": 1, "a->b; c->b; b->a,c": 1}
    assert ordered.attrs.items() >= {"within": 3, "ties": "order", "preserve": "times", "events": 5, "tied": 2}.items()


def test_a_planted_order_beats_both_null_models_whatever_the_order_of_the_file(rounds):
    pairs, times = rounds
    for preserve, chance in (("times", 40 * 40 / 119 * 40 / 118), ("blocks", 40 / 2)):
        table = graph_of(pairs, times).motifs(within=10, preserve=preserve, samples=200, seed=1, workers=2)
        top = table.iloc[0]
        assert (top["pattern"], top["count"], top["p"], top["q"] <= 0.05) == ("a->b; b->c; c->a", 40, 1 / 201, True)
        assert top["null_mean"] == pytest.approx(chance, abs=4 * top["null_std"] / 200**0.5)
        backwards = graph_of(pairs[::-1], times[::-1]).motifs(
            within=10, preserve=preserve, samples=200, seed=1, workers=1
        )
        assert_frame_equal(backwards, table, check_exact=True)


@pytest.mark.parametrize(("within", "blocks"), [(2, [0, 0, 0, 1, 1, 2]), (0, [0, 1, 1, 2, 3, 4])])
def test_blocks_keep_each_event_in_its_block(within, blocks):
    events, drawn = graph_of([("a", "b")] * 6, [1, 2, 2, 3, 4, 9])._events(None, "strict"), []
    measure_permutations(events, within, TimeSampling(60, 1, preserve="blocks"), np.arange(6), tuple, drawn.append)
    assert {tuple(blocks[place] for place in order) for order in drawn} == {tuple(blocks)}
    assert len(set(drawn)) == (12 if within else 2)


def test_graphlets_are_held_against_the_same_samples_as_other_measures(mail):
    table = mail.graphlets(samples=3, seed=5)
    assert list(table)[:3] == ["number", "pattern", "count"]
    drawn = [counts(sample.graphlets(samples=0)) for sample in mail.samples(3, seed=5)]
    assert table["null_mean"].tolist() == pytest.approx(
        [np.mean([d.get(p, 0) for d in drawn]) for p in table["pattern"]]
    )
    assert "number" not in mail.graphlets(within="1h", samples=2)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("motifs", {"within": "1h", "preserve": "degrees"}, "'times' or 'blocks', not 'degrees'"),
        ("graphlets", {"within": "1h", "preserve": "joint"}, "'times' or 'blocks', not 'joint'"),
        ("graphlets", {"within": "1h", "attempts": 5}, "make no swaps"),
        ("motifs", {"preserve": "times"}, "with `within`"),
        ("overlap", {"preserve": "blocks"}, "with `within`"),
        ("motifs", {"ties": "order"}, "needs `within`"),
        ("graphlets", {"ties": "order"}, "needs `within`"),
        ("motifs", {"within": "1h", "ties": "file"}, "'strict' or 'order'"),
        ("motifs", {"within": "1h", "order": 4}, "at most three nodes"),
        ("motifs", {"within": "1h", "estimate": True}, "at most three nodes"),
        ("graphlets", {"within": 5}, "not a duration"),
    ],
)
def test_what_does_not_apply_is_refused(mail, method, options, message):
    with pytest.raises(dh.InputError, match=message):
        getattr(mail, method)(**options)


def test_reciprocity_in_time_still_takes_the_options_of_swaps_and_now_blocks(mail):
    plain = mail.reciprocity(within="1h", samples=5, seed=1)
    assert_frame_equal(mail.reciprocity(within="1h", samples=5, seed=1, preserve="degrees"), plain)
    with pytest.warns(dh.ResultWarning, match="no effect"):
        assert_frame_equal(mail.reciprocity(within="1h", samples=5, seed=1, preserve="joint", attempts=9), plain)
    assert not mail.reciprocity(within="1h", samples=5, seed=1, preserve="blocks").equals(plain)


def test_records_without_a_time_are_left_out_and_large_ones_on_request():
    with pytest.raises(dh.InputError, match="needs times"):
        dh.Hypergraph([({"a"}, {"b"})]).motifs(within=1)
    graph = graph_of([("a", "b"), ("b", "a"), ("b", "a"), ("a", "bcd")], [1, None, 2, 3])
    with pytest.warns(dh.ResultWarning, match="no time"):
        assert counts(graph.graphlets(within=5, max_size=3, samples=0)) == {"a->b; b->a": 1}


@pytest.mark.parametrize("pairs", [[], [("a", "a")], [("a", "bcd")], [("a", "bc")]])
def test_next_to_nothing_gives_empty_tables(pairs):
    graph = graph_of(pairs, [1] * len(pairs))
    with warnings.catch_warnings(action="error"):
        tables = [graph.motifs(within=1, by_node=True), graph.graphlets(samples=2)]
        tables += [measure(within=1, samples=2, preserve="blocks") for measure in (graph.motifs, graph.graphlets)]
    for table in tables:
        assert (len(table), "count" in table) == (0, True)
        json.dumps(table.attrs, allow_nan=False)


def test_an_analysis_has_both_and_keeps_them_out_of_its_one_table(mail):
    analysis = mail.analyze(samples=20, seed=3)
    assert_frame_equal(analysis.graphlets, mail.graphlets(samples=20, seed=3))
    within = analysis.triples.attrs["within"]
    assert_frame_equal(analysis.triples, mail.motifs(within=within, preserve="blocks", samples=20, seed=3))
    text = " ".join(str(analysis).split())
    assert f"in {analysis.graphlets['count'].sum()} occurrences" in text.partition("Graphlets")[2]
    assert f"20 shuffles of the times, within blocks of {within}" in text
    assert set(analysis._findings.table()["measure"]) == {"signature", "overlap", "reciprocity", "motifs"}
    assert dh.Hypergraph([({"a"}, {"b"})]).analyze(samples=0).triples is None


@pytest.mark.filterwarnings("ignore:The null model")
def test_an_analysis_says_what_it_spared(rounds, monkeypatch):
    monkeypatch.setattr("dhgraphdb.measures.graphlets._STEPS_PER_SAMPLE", 0)
    monkeypatch.setattr("dhgraphdb.measures.triples._SWAPS_PER_EVENT", 1_000)
    analysis = graph_of(*rounds).analyze(samples=2)
    assert " ".join(str(analysis).split()).count("To save time, they are not held against") == 2
    assert analysis.graphlets["z"].isna().all()


def test_a_drawing_shows_the_order_and_that_letters_are_groups(mail):
    tables = mail.motifs(samples=0), mail.motifs(within="1h", samples=0), mail.graphlets(samples=0)
    timed_pairs = mail.graphlets(within="1h", samples=0)
    assert list(map(layout_of, (*tables, timed_pairs))) == ["auto", "ordered", "groups", "ordered-groups"]
    rails = draw_pattern("a->b,c; b->a; a->b", layout="ordered")
    numbers = {text.get_text(): text.get_position()[0] for text in rails.texts}
    assert numbers["1st"] < numbers["2nd"] < numbers["3rd"]
    assert next(np.ptp(line.get_ydata()) for line in rails.lines if line.get_xdata()[0] == numbers["1st"]) == 2
    assert "3rd" in [text.get_text() for text in draw_pattern("a->b; b->a; a->b").texts]
    pair = draw_pattern("a,b,c->d,e,f; a,d,g->b,e,h", layout="ordered-groups")
    assert len({text.get_position() for text in pair.texts}) == len("12abcdefgh")
    with pytest.raises(dh.InputError, match="two arrows"):
        draw_pattern("a->b", layout="groups")


@pytest.mark.filterwarnings("ignore:.*share their time")
@pytest.mark.long
def test_a_dataset_and_its_commands_keep_the_order_of_the_file(load, cli):
    pairs = twins.random_pairs(2, nodes=4, records=60, sizes=(1, 1, 2))
    records = twins.records_of(pairs, [row * 7 % 5 for row in range(60)])
    dataset, graph = load(records), dh.Hypergraph(records)
    for measure in ("motifs", "graphlets"):
        expected = getattr(graph, measure)(within=1, ties="order", preserve="blocks", samples=3, seed=1)
        flags = "--within", 1, "--ties", "order", "--preserve", "blocks", "--samples", 3, "--seed", 1, "--json"
        rows = cli(measure, dataset.name, *flags).json["rows"]
        assert [(row["pattern"], row["count"]) for row in rows] == list(counts(expected).items())
        assert [row["null_mean"] for row in rows] == pytest.approx(expected["null_mean"].tolist())
    assert (
        cli("motifs", dataset.name, "--within", 1, "--samples", 1, "--json").json["parameters"]["preserve"] == "times"
    )
    assert "'times' or 'blocks'" in cli("motifs", dataset.name, "--within", 1, "--preserve", "degrees").err
