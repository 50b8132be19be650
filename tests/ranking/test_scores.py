import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.model.records import Member, Record
from dhgraphdb.ranking import learning, trees
from dhgraphdb.ranking.backtest import backtest
from dhgraphdb.ranking.labels import read_labels
from dhgraphdb.ranking.scores import feature_table, ranking
from tests.ranking.ledgers import features_of, mix, reasons_of, tangle, town, transfer

MULES = [f"mule{number}" for number in range(20)]


@pytest.fixture(autouse=True)
def few_trees(monkeypatch):
    monkeypatch.setitem(trees.BOOSTING, "max_iter", 6)
    monkeypatch.setitem(trees.BOOSTING, "learning_rate", 0.5)
    monkeypatch.setattr(learning, "_MOST", 1_000)
    monkeypatch.setattr(learning, "FOLDS", 2)


@pytest.fixture(scope="module")
def features():
    return features_of(town())


def rank(features, **options):
    return ranking(features, **options).table()


def test_mules_come_first_and_the_busy_shop_does_not(features):
    table = ranking(features).table(100)
    assert set(MULES) <= set(table["node"][:60])
    assert "shop" not in set(table["node"])
    assert table["score"].is_monotonic_decreasing


def test_a_reason_gives_its_figures_and_the_records_that_show_them():
    rows = town()
    for time in (20, 90, 150):
        rows += [
            transfer(f"p{time}", "x", time, 4000 + 100 * time),
            transfer("x", f"p{time + 1}", time + 1, 3880 + 97 * time),
        ]
    ranked = ranking(features_of(rows))
    reasons = reasons_of(ranked, "x")
    shown = reasons["passed on 97% of what it got within 1 step, 3 times"]
    assert shown == [str(number) for number in range(len(rows) - 5, len(rows) + 1)]
    assert len(reasons) <= 3


def test_amounts_in_different_currencies_are_not_called_a_share():
    rows = [*town(), transfer("p1", "x", 50, 9000, "EUR"), transfer("x", "p2", 50, 9000, "JPY")]
    assert "got 9,000 EUR and sent 9,000 JPY at one time" in reasons_of(ranking(features_of(rows)), "x")


def test_features_of_a_small_ledger_by_hand():
    rows = [
        transfer("a", "b", 1, 100),
        transfer("b", "a", 2, 50),
        transfer("b", "c", 4, 25),
        transfer("c", "a", 30, 50),
    ]
    rows.append(Record([Member("a", 70)], [Member("b", 50), Member("a", 20)], None, 31))
    nodes = feature_table(features_of(rows)).set_index("node")
    wanted = {"sent": 2, "sent_once": 1, "received": 2, "received_partners": 1, "received_money": 3, "reciprocity": 0.5}
    wanted |= {"first_delay": 1, "short_cycle": 1 / 3, "as_target_targets": 1.5, "as_target_loops": 0.5}
    assert nodes.loc["b", list(wanted)].to_dict() == pytest.approx(wanted)
    records = feature_table(features_of(rows), of="records").set_index("record")
    wanted = {
        "pair_payments": 2,
        "reverse_payments": 1,
        "target_sent_gap_after": 1,
        "target_sent_ratio_after": np.log(0.5),
    }
    assert records.loc["1", list(wanted)].to_dict() == pytest.approx(wanted)
    assert records.loc["5", "amount"] == 50


@pytest.mark.parametrize("of", ["nodes", "records"])
@pytest.mark.parametrize("kind", [{}, {"times": False, "amounts": False}], ids=["whole", "bare"])
def test_ids_and_row_order_are_no_features(of, kind):
    rows = [*tangle(3, nodes=60, records=300, **kind), mix(40), mix(20)]
    draw = random.Random(0)
    names = [*(f"n{number}" for number in range(60)), *(row.id for row in rows)]
    alias = dict(zip(names, map(str, draw.sample(range(10_000), len(names))), strict=True))

    def renamed(side):
        return [replace(member, node=alias[member.node]) for member in draw.sample(side, len(side))]

    others = [
        replace(row, id=alias[row.id], sources=renamed(row.sources), targets=renamed(row.targets)) for row in rows
    ]
    draw.shuffle(others)
    key = of[:-1]
    first, second = (feature_table(features_of(own), of=of).set_index(key) for own in (rows, others))
    pd.testing.assert_frame_equal(first.rename(alias).sort_index(), second.sort_index(), check_exact=not kind)
    if not kind:
        labels = dict.fromkeys(first.index[:12], 1)
        first = rank(features_of(rows), of=of, labels=labels).set_index(key)["score"]
        second = rank(features_of(others), of=of, labels={alias[name]: 1 for name in labels}).set_index(key)["score"]
        assert first.rename(alias).to_dict() == second.to_dict()


@pytest.mark.parametrize("of", ["nodes", "records"])
def test_with_shuffled_labels_precision_falls_to_the_base_rate(features, of):
    """Both where the label was shown, which is where one could leak, and where it was not."""
    ids, excess = np.array(features.arranged.ids(of).to_pylist()), []
    for seed in (71, 72, 73, 74) if of == "nodes" else (71,):  # There are five times as many records.
        draw = np.random.default_rng(seed)
        truth, shown = draw.random(len(ids)) < 0.2, draw.random(len(ids)) < 0.6
        scores = ranking(features, of=of, labels=pd.Series(truth[shown], ids[shown])).scores
        excess.append(
            [average_precision_score(truth[part], scores[part]) - truth[part].mean() for part in (shown, ~shown)]
        )
    assert np.abs(np.mean(excess, axis=0)).max() < 0.04


def test_three_positives_and_no_negatives_find_the_rest_and_one_seed_gives_one_result(features):
    first, again, other = (ranking(features, labels=dict.fromkeys(MULES[:3], 1), seed=seed) for seed in (1, 1, 2))
    table = first.table(17 + 40, unlabelled=True)  # A mule shares each of its two payments with a partner.
    assert set(MULES[3:]) <= set(table["node"])
    assert table["label"].isna().all() and table["reasons"].str.len().all() and table["records"].map(len).all()
    assert first.scores.tolist() == again.scores.tolist() != other.scores.tolist()


def test_labels_teach_what_is_not_unusual(features):
    totals = feature_table(features).set_index("node")
    truth = totals["sent"] == 4
    table = ranking(features, labels=truth[::2]).table(50, unlabelled=True)
    assert truth[table["node"]].mean() > 0.8
    assert table["reasons"].str.contains("made 4 payments").mean() > 0.8


def test_the_partners_of_a_flagged_node_rise(features):
    ranked = ranking(features, verdicts={"p7": 1, "gone": 1})
    partner = next(
        row.targets[0].node for row in town() if row.sources[0].node == "p7" and row.targets[0].node != "shop"
    )
    assert "dealt with 1 flagged node (p7)" in reasons_of(ranked, partner)
    assert partner in set(ranked.table(120)["node"])


def test_an_address_that_spends_with_a_flagged_one_rises_unless_they_met_in_a_mix():
    joint = Record([Member("thief", 50), Member("second", 50)], [Member("p1", 100)], None, 9)
    mix = Record([Member("thief", 50), Member("stranger", 50)], [Member("p2", 50), Member("p3", 50)], None, 99)
    ranked = ranking(features_of([*town(), joint, mix]), labels={"thief": 1})
    assert "spent together with 1 flagged node (thief)" in reasons_of(ranked, "second")
    assert "thief" not in str(reasons_of(ranked, "stranger"))


def test_a_batch_with_equal_outputs_shows_no_sign_of_a_mix():
    sources = [Member(node, amount) for node, amount in zip("abcd", (4000, 2500, 1200, 3000), strict=True)]
    batch = Record(sources, [*(Member(node, 1000) for node in "pqr"), Member("change", 7699)], "batch", 1)
    signs = feature_table(features_of([batch, mix(2)]), of="records").set_index("record")["mix"]
    assert signs.fillna(0).to_dict() == {"batch": 0, "mix2": 4}


@pytest.mark.parametrize("of", ["nodes", "records"])
@pytest.mark.parametrize(
    "rows",
    [
        [],
        [Record([], [])],
        [transfer("a", "a")],
        [transfer("a", "b", 1, 0)],
        [transfer("a", "b", 1, 10**60)] * 2,
        [transfer("a", "b", 1, 1), transfer("b", "c", 2, 2), transfer("c", "a", 3, 10**70)],
        tangle(4, times=False),
        tangle(5, amounts=False),
    ],
    ids=["empty", "no members", "loop", "zero", "huge", "one huge", "no times", "no amounts"],
)
@pytest.mark.filterwarnings("error")
def test_any_ledger_is_ranked_whole(rows, of):
    held = features_of(rows)
    ids = held.arranged.ids(of).to_pylist()
    assert len(feature_table(held, of=of)) == len(ids)
    for verdicts in ({}, dict.fromkeys(ids[:2], 1)):
        table = rank(held, of=of, verdicts=verdicts)
        assert sorted(table[of[:-1]]) == sorted(ids)
        assert table["score"].between(0, 1).all()
        assert not table["reasons"].str.contains("nan|inf").any()


def test_a_backtest_of_nodes_beside_the_baselines(features):
    table = backtest(features, dict.fromkeys(MULES, 1))
    precision = table.set_index("method")["average_precision"]
    assert precision["with labels"] > 0.9 and precision["degree"] < 0.1
    assert precision["chance"] == pytest.approx(20 / len(features.arranged.nodes))
    assert table.attrs["unlabelled_as_clean"]
    with pytest.raises(InputError, match="at least 3"):
        backtest(features, {"mule1": 1})


def test_a_backtest_of_records_learns_only_from_the_past(features, monkeypatch):
    latest, learn = [], learning.learn

    def watched(features, of, labels, seed):
        latest.append(features.arranged.time[~np.isnan(labels)].max())
        return learn(features, of, labels, seed)

    monkeypatch.setattr(learning, "learn", watched)
    table = backtest(features, {number: number > 3000 for number in range(1, 3041)}, of="records")
    assert table.attrs["split"] == "time" and latest == sorted(set(latest))
    assert table.attrs["tested"] == (features.arranged.time > latest[0]).sum()
    assert table.set_index("method").loc["with labels", "average_precision"] > 0.9


@pytest.mark.parametrize("text", ["node,label\n007,1\nNA,0\nc,\n", "\ufeffLabel;part;Node\ntrue;x;007\n0;y;NA\n"])
def test_ids_in_a_labels_file_stay_text(tmp_path, text):
    (tmp_path / "labels.csv").write_text(text)
    assert read_labels(tmp_path / "labels.csv", "nodes").to_dict() == {"007": 1, "NA": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,label\np1,1\np2,2\n", "row 2: 'p2' has the label '2'"),
        ("node,label\np1,1\np1,0\n", "'p1' is labelled both"),
        ("record,label\n1,1\n", "--of records"),
        ("node,label\np1,p2,1\n", "Cannot read"),
        ("node,label\nnobody,1\n", "None of the labels' ids"),
        ("", "Cannot read"),
        ("p1,1\np2,0\n", r"`node` and `label`.*\['p1', '1'\]"),
        ("node,label\np1,1\n\np2,maybe\n", "labels.csv, line 4.*'maybe'"),
        ("node,label\np1,1\np2,0\np1,no\n", "line 4.*'p1' is labelled both"),
        ("node,label\np1,1\n,0\n", "line 3.*no id"),
        ("node,label,label\np1,1,0\n", "once each"),
        ("node,label\nP1,1\n", "'P1'.*letter case"),
    ],
)
def test_bad_labels_are_refused(features, tmp_path, text, message):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        ranking(features, labels=tmp_path / "labels.csv")


def test_an_address_is_labelled_in_any_spelling():
    address = "0x" + "aB" * 20
    features = features_of([transfer(address, "b")])
    assert ranking(features, labels={address.lower(): 1}).table().set_index("node").loc[address, "label"] == 1
    with pytest.raises(InputError, match="two spellings"):
        ranking(features, labels={address.lower(): 1, address: 0})


def test_labels_that_cannot_be_used_are_told(features):
    with pytest.warns(ResultWarning, match="1 label whose ids, such as 'nobody'"):
        ranking(features, labels={"p1": 1, "nobody": 1})
    with pytest.warns(ResultWarning, match="No label is 1"):
        assert ranking(features, labels={"p1": 0}).scores.tolist() == ranking(features).scores.tolist()


@pytest.mark.parametrize("text", ["node,label\n", "node,label\np1,\n"])
def test_a_file_with_no_labels_is_told(features, tmp_path, text):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.warns(ResultWarning, match="No label is 1"):
        ranking(features, labels=tmp_path / "labels.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("node,label\nZoë,Yes\n7,no\n", "utf-8"),
        ("note, node, label\r\nx, Zoë , Y\r\n, 7, N\r\n,,\r\n", "cp1252"),
        ("Node\tLabel\r\nZoë\tTRUE\r\n7\tFALSE\r\n", "utf-16"),
        ("sep=;\nnode;label\nZoë;1\n7;0\nZoë;1\n", "utf-8-sig"),
        ("Reviewed in May\n\nnode,label\nZoë,suspicious\n7,cleared\n", "utf-8"),
    ],
)
def test_labels_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "labels.csv").write_bytes(text.encode(encoding))
    assert read_labels(tmp_path / "labels.csv", "nodes").to_dict() == {"Zoë": 1, "7": 0}


def test_ids_that_a_table_holds_as_numbers_have_no_point(tmp_path):
    table = pd.DataFrame({"node": [7, 8, None], "label": [True, False, None]})
    table.to_excel(tmp_path / "labels.xlsx", index=False)
    table.to_parquet(tmp_path / "labels.parquet")
    for labels in (table, table.set_index("node"), table.set_index("node")["label"], *tmp_path.iterdir()):
        assert read_labels(labels, "nodes").to_dict() == {"7": 1, "8": 0}


def test_a_backtest_with_no_clean_row_is_refused():
    with pytest.raises(InputError, match="any order is perfect"):
        backtest(features_of([transfer("a", "b"), transfer("b", "c")]), dict.fromkeys("abc", 1))


def test_payments_with_no_time_are_not_at_one_time():
    rows = [transfer(f"q{number}", "p1", None, 100) for number in range(9)]
    rows += [transfer("p1", "u", None, 100), transfer("u", "q0", None, 100)]
    table = feature_table(features_of([*town(), *rows]), of="records").set_index("record")
    untimed = table.loc[[str(3041 + number) for number in range(len(rows))]]
    assert untimed.filter(regex="gap|fan_|quick").isna().all(axis=None)
    assert not (untimed["passed_on"] > 4).any()
    assert table.filter(like="gap").max(axis=None) < 200


def test_every_node_counts_in_telling_hyperedges_apart():
    rows = [Record([Member(node) for node in side], [Member("c")]) for side in ("a", "b", "ab", "")]
    rows += [Record([Member("a")], [])]
    assert feature_table(features_of(rows), of="records")["repeats"].tolist() == [1] * 5


def paid(node, amount, currency):
    return Member(node, amount, {"currency": currency})


def test_currencies_are_neither_added_up_nor_equal():
    sources = [paid("a", 1, "ETH"), paid("b", 999, "USD")]
    rows = [Record(sources, [paid("c", 5, "ETH"), paid("d", 5, "USD")]), Record(sources, [paid("c", 5, "USD")])]
    table = feature_table(features_of(rows), of="records")
    np.testing.assert_equal(table[["amount", "equal_targets"]].to_numpy(), [[np.nan, 1], [999, 1]])


def test_the_order_in_which_currencies_come_is_no_feature():
    euros, yen = transfer("a", "b", 1, 5, "EUR"), transfer("c", "d", 2, 5, "JPY")
    both = Record([paid("a", 1, "EUR"), paid("a", 1, "JPY")], [Member("d")], None, 3)
    first, second = (feature_table(features_of([*rows, both])) for rows in ([euros, yen], [yen, euros]))
    pd.testing.assert_frame_equal(first, second)
