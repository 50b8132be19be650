from datetime import UTC, date, datetime

import pandas as pd
import pytest

import dhgraphdb as dh

RECORDS = "MATCH (h:Hyperedge {dataset: $dataset})"
COUNT = " RETURN count(*) AS n"


def ledger(times):
    return pd.DataFrame({"from": list("abc"), "to": list("bcd"), "time": times, "year": [2020, 2021, 2022]})


@pytest.fixture(scope="module")
def days(db):
    yield db.load(ledger(["2024-01-01", "2024-01-02", "2024-01-03"]), name="query-times", replace=True)
    db.drop("query-times", force=True)


@pytest.mark.parametrize("since", ["2024-01-02", date(2024, 1, 2), pd.Timestamp("2024-01-02"), 1704153600])
def test_since_as_a_parameter_is_the_window(days, since):
    table = days.query("hyperedges", since=since)
    assert len(table) == 2
    pd.testing.assert_frame_equal(table, days.between(since).query("hyperedges"))


def test_a_parameter_narrows_a_window_and_never_widens_it(days):
    window = days.between("2024-01-02")
    assert [len(window.query("hyperedges", since=since)) for since in (None, "2023", "2024-01-03")] == [2, 2, 1]


def test_the_commands_read_times_as_python_does(days, cli):
    days.new_case("query-times")
    for command in (["query"], ["case", "query"]):
        given = ["--param", "since=2024", "--param", "until=2024-01-03"]
        assert len(cli(*command, days.name, "hyperedges", *given, "--json").json["rows"]) == 2
    one_end = f"{RECORDS} WHERE h.time >= $since{COUNT}"
    refused = cli("query", days.name, one_end, "--since", "2024", "--until", "2024-01-02")
    assert (refused.status, refused.out, "does not use $until" in refused.err) == (1, "", True)


@pytest.mark.parametrize(
    "rest", ["", " // $until\n", " /* $until */", " AND h.id <> '$until'", " AND ($until IS NULL OR true)"]
)
def test_a_query_that_passes_over_an_end_is_refused(days, rest):
    cypher = f"{RECORDS} WHERE h.time >= $`since`{rest}{COUNT}"
    assert days.between("2024-01-02").query(cypher)["n"].tolist() == [2]
    with pytest.raises(dh.InputError, match=r"does not use \$until"):
        days.between("2024", "2024-01-02").query(cypher)
    with pytest.raises(dh.InputError, match=r"does not use \$until"):
        days.query(cypher, since="2024", until="2024-01-02")


@pytest.mark.parametrize(
    ("condition", "given"),
    [
        ("WHERE h.time >= $start", {"start": "2024-01-02"}),
        ("WHERE $start <= h.time", {"start": date(2024, 1, 2)}),
        ("WHERE h.time <> $day", {"day": "2024-01-02"}),
        ("WITH h.time AS t WHERE t >= $start", {"start": "2024-01-02"}),
        ("WHERE h.time >= $start", {"start": datetime(2024, 1, 2, tzinfo=UTC)}),
        ("WHERE h.time >= datetime($since)", {"since": "2024-01-02"}),
        ("WHERE h.time >= datetime({epochSeconds: $since})", {"since": 1704153600}),
        ("WHERE date(h.time) >= date('2024-01-02')", {}),
        ("WHERE h.year >= $since", {"since": 2021}),
        ("WHERE h.time.day >= $since", {"since": 2}),
    ],
)
def test_a_parameter_is_a_time_just_where_it_meets_one(days, condition, given):
    assert days.query(f"{RECORDS} {condition}{COUNT}", given)["n"].tolist() == [2]


@pytest.mark.parametrize(
    ("cypher", "given", "message"),
    [
        (f"{RECORDS} WHERE h.time >= '2024-01-02'{COUNT}", {}, "never finds true"),
        (f"{RECORDS} WHERE h.time < date($day){COUNT}", {"day": "2024-01-02"}, "never finds true"),
        (f"{RECORDS} WHERE h.time >= $start{COUNT}", {"start": "soon"}, r"\$start .* is not a date"),
        ("hyperedges", {"since": "02/01/2024"}, "is not a date"),
        ("hyperedges", {"within": "1d"}, r"no \$within"),
        ("reciprocity-in-time", {"within": 7}, "not a duration"),
    ],
)
def test_a_time_that_cannot_count_is_refused(days, cypher, given, message):
    with pytest.raises(dh.InputError, match=message):
        days.query(cypher, given)


def test_the_library_takes_a_duration_in_either_form(days):
    ours, cyphers, shorter = (days.query("payment-chains", node="a", within=span) for span in ("2d", "P2D", "0"))
    assert ours.equals(cyphers)
    assert len(ours) > len(shorter)


def test_steps_are_numbers(load):
    steps = load(ledger([1, 2, 3]))
    assert len(steps.query("hyperedges", since="2")) == 2
    with pytest.raises(dh.InputError, match="counts time in steps"):
        steps.query("hyperedges", since="2024-01-02")


@pytest.mark.filterwarnings("ignore:The null model has not mixed")
def test_significance_refuses_a_filter_that_would_empty_its_samples(days):
    with pytest.raises(dh.InputError, match="reads 'time'"):
        days.between("2024-01-02").significance(f"{RECORDS} WHERE h.time >= $since{COUNT}", samples=1)
    one_end = f"{RECORDS} WHERE $since IS NULL OR h.time >= $since{COUNT}"
    table = days.between("2024", "2024-01-03").significance(one_end, samples=1)
    assert table["observed"].tolist() == [2]
