import json
from datetime import timedelta

import pytest

from dhgraphdb.detectors.alerts import Alert, merge
from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.errors import InputError
from dhgraphdb.model.records import Records
from tests.detectors.ledgers import day, find_alerts, ledger

COLUMNS = ["kind", "score", "nodes", "records", "start", "end", "reason"]


@pytest.mark.filterwarnings("ignore:The motif search is not complete")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("text", ["", "a:1>b:1", "a:1>a:1", "a:1> >b:1", ">"])
def test_next_to_nothing_gives_an_empty_table(kind, text):
    alerts = find_alerts(ledger(text) if text else Records.from_rows([]), kind, samples=2)
    assert (list(alerts.columns), len(alerts)) == (COLUMNS, 0)


def test_records_are_in_time_order_between_start_and_end():
    [alert] = find_alerts(ledger("a>x@5 b>x@2 c>x@3", clock="dates"), "fan-in").itertuples()
    assert (alert.records, alert.start, alert.end) == (["r1", "r2", "r0"], day(2), day(5))


def test_limit_keeps_the_best_and_the_parameters_are_json():
    records = ledger("a>x b>x c>x a>y b>y c>y d>y", clock="dates")
    alerts = find_alerts(records, "fan-in", limit=1, within=timedelta(days=7))
    assert alerts.nodes.tolist() == [list("yabcd")]
    parameters = json.loads(json.dumps(alerts.attrs))
    assert parameters["alerts"] == 2
    assert find_alerts(records, "fan-in", limit=1, within=parameters["within"]).equals(alerts)


@pytest.mark.parametrize(
    ("kind", "clock", "options", "message"),
    [
        ("fanin", "steps", {}, "Choose from fan-in, fan-out"),
        ("fan-in", None, {"within": "2d"}, "has no times"),
        ("fan-in", "steps", {"within": "2d"}, "counts time in steps"),
        ("fan-in", "dates", {"within": 2}, "not a duration"),
        ("fan-in", "steps", {"min_size": 1}, "min_size must be"),
        ("fan-in", "steps", {"limit": 0}, "limit must be"),
        ("cycle", "steps", {"min_size": 13}, "up to 12 hops"),
        ("coinjoin", "steps", {"within": 2}, "no use for"),
        ("motif", "steps", {"samples": 0}, "needs the null model"),
    ],
)
def test_bad_options(kind, clock, options, message):
    with pytest.raises(InputError, match=message):
        find_alerts(ledger("a>b", clock=clock), kind, **options)


def test_merges_do_not_chain():
    alerts = [Alert(0.9, [1], [1, 2, 3], "a"), Alert(0.8, [2], [2, 3, 4], "b"), Alert(0.7, [3], [3, 4, 5], "c")]
    assert [alert.records for alert in merge(alerts)] == [[1, 2, 3, 4], [3, 4, 5]]
