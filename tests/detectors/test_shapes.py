"""Each detector finds its shape, in hyperedges and in transfers, on any clock, and ranks it above its honest double."""

import pytest

from dhgraphdb.errors import ResultWarning
from dhgraphdb.model.records import Member, Record, Records
from tests.detectors.ledgers import find_alerts, ledger

SHAPES = [
    ("fan-in", "a>x b>x c>x", "xabc"),
    ("fan-in", "a,b,c>x", "xabc"),
    ("fan-out", "x>a x>b x>c", "xabc"),
    ("fan-out", "x>a,b,c,x", "xabc"),
    ("cycle", "a>b b>c c>a", "abc"),
    ("cycle", "a,p>b,q b>c,b c,s>a,t", "abc"),
    ("scatter-gather", "x>a x>b x>c a>y b>y c>y", "xabcy"),
    ("scatter-gather", "x>a,b,c a,b,c>y", "xabcy"),
    ("scatter-gather", "d>y x>a,b,c a,b,c>y x>d", "xabcdy"),
    ("gather-scatter", "a>x b>x c>x x>d x>e", "xabcde"),
    ("gather-scatter", "a>x x>c b>x x>d x>e f>x x>g", "xabcdefg"),
    ("gather-scatter", "a,b>x x>c,d,e", "xabcde"),
    ("round-trip", "a>b b>a", "ab"),
    ("round-trip", "a>b,c b,c>a", "abc"),
    ("peel-chain", "a:100>p:9,b:90 b:90>c:80,q:9 c:80>d:70,r:9", "abcdpqr"),
    ("peel-chain", "a>p:9 a>b:90 b>c:80 b>q:9 c>r:9 c>d:70", "abcdpqr"),
    ("peel-chain", "a>p,b b>c,q c>d,r", "abcdpqr"),
    ("coinjoin", "a:12,b:15,c:10>p:10,q:10,r:10,s:2,t:5", "abcpqrst"),
]


def ring(hops):
    return " ".join(f"n{hop}>n{(hop + 1) % hops}" for hop in range(hops))


@pytest.mark.parametrize("clock", ["dates", "steps", None])
@pytest.mark.parametrize(("kind", "text", "nodes"), SHAPES)
def test_a_shape_is_one_alert_with_all_its_records(kind, text, nodes, clock):
    records = ledger(text + " u>v", clock=clock)
    [alert] = find_alerts(records, kind).itertuples()
    assert (alert.nodes[0], sorted(alert.nodes)) == (nodes[0], sorted(nodes))
    assert alert.records == [f"r{number}" for number in range(len(records) - 1)]
    assert 0 < alert.score < 1
    assert alert.reason.startswith(f"Possible {kind}: ")
    assert "nan" not in alert.reason


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("fan-in", "a>x a>x b>x x>x"),
        ("fan-in", "a>x@0 b>x@10 c>x@15"),
        ("fan-out", "x>a,b,x"),
        ("cycle", "a>b@0 b>c@2 c>a@1"),
        ("cycle", "a>b@0 b>c@1 c>a@15"),
        ("cycle", "a>b b>a"),
        ("cycle", ring(13)),
        ("scatter-gather", "a>y b>y c>y x>a x>b x>c"),
        ("scatter-gather", "x>a,b,c a,b,c>x"),
        ("gather-scatter", "x>d x>e a>x b>x c>x"),
        ("round-trip", "a>b@0 b>a@15"),
        ("peel-chain", "a>p:9,b:90 b>c:8,q:1 c>d:7,r:1"),
        ("peel-chain", "a>p:90,b:9 b>c:8,q:1 c>d:7,r:1"),
        ("peel-chain", "a>p:9,b:90@5 b>c:80,q:9@1 c>d:70,r:9@2"),
    ],
)
def test_near_misses_are_no_alert(kind, text):
    assert find_alerts(ledger(text, clock="dates"), kind).empty


def test_the_window_includes_its_end_and_a_cycle_may_have_twelve_hops():
    assert len(find_alerts(ledger(ring(12)), "cycle", within=11).records[0]) == 12
    assert find_alerts(ledger(ring(12)), "cycle", within=10).empty


def test_a_cycle_follows_the_amount_past_a_shortcut():
    text = "a>b:900@0 b>c:890@1 c>d:880@2 d>e:870@3 e>a:860@4 c>a:3@2"
    assert find_alerts(ledger(text), "cycle").nodes[0] == list("abcde")


def test_a_burst_outranks_a_shop_with_more_customers():
    shop = " ".join(f"c{number}:5>shop:5@{number}" for number in range(200))
    burst = " ".join(f"m{number}:5>x:5@50" for number in range(5))
    alerts = find_alerts(ledger(f"{shop} {burst}", clock="dates"), "fan-in")
    assert [nodes[0] for nodes in alerts.nodes] == ["x", "shop"]


def test_a_split_outranks_a_larger_payroll():
    payroll = " ".join(f"firm>{','.join(f'w{number}:5' for number in range(20))}@{30 * month}" for month in range(4))
    alerts = find_alerts(ledger(f"{payroll} x>a:5,b:5,c:5,d:5", clock="dates"), "fan-out")
    assert [nodes[0] for nodes in alerts.nodes] == ["x", "firm", "firm", "firm", "firm"]


def test_a_sum_that_goes_to_and_fro_outranks_a_refund():
    alerts = find_alerts(ledger("p>q:50 q>p:50 a>b:50 b>a:49 a>b:48 b>a:47"), "round-trip")
    assert alerts.nodes.tolist() == [["a", "b"], ["p", "q"]]
    assert "and back 2 times in 3 steps, with amounts 98% alike" in alerts.reason[0]


def test_currencies_are_never_added_or_compared():
    def reason(kind, text):
        return find_alerts(ledger(text), kind).reason[0]

    assert "sending 90% of what" in reason("gather-scatter", "a>x:60:EUR b>x:40:EUR x>c:30:EUR,d:30:EUR,e:30:EUR")
    assert "sending" not in reason("gather-scatter", "a>x:60:EUR b>x:40:YEN x>c:30:EUR,d:30:EUR,e:30:EUR")
    assert "alike" not in reason("round-trip", "a>b:50:EUR b>a:50:YEN")
    assert "50% alike" in reason("round-trip", "a:7:EUR>b:900:YEN b:450:YEN>a:3.5:EUR")


def test_a_transfer_may_have_its_amount_and_currency_on_the_record():
    def reason(currency):
        there = Record([Member("a")], [Member("b")], "t1", 1, 10**30, {"currency": "ETH"})
        back = Record([Member("b")], [Member("a")], "t2", 2, 9 * 10**29, {"currency": currency})
        return find_alerts(Records.from_rows([there, back]), "round-trip").reason[0]

    assert "90% alike" in reason("ETH")
    assert "alike" not in reason("DAI")


def test_loops_leave_the_side_that_the_dataset_names():
    records = ledger("a,b,x>x,y")
    assert find_alerts(records, "fan-in").nodes.tolist() == [["y", "a", "b", "x"]]
    assert find_alerts(records, "fan-in", loops="source").empty


def test_a_mix_is_no_fan():
    alerts = find_alerts(ledger("a:10,b:10,c:10>p:10,q:10,r:10"), "fan-out")
    assert (len(alerts), alerts.attrs["coinjoins_left_out"]) == (0, 1)


def test_joining_peel_chains_are_one_alert():
    trunk = " ".join(f"n{hop}>n{hop + 1}:{100 - hop},p{hop}:1" for hop in range(8))
    assert find_alerts(ledger(f"side>n1:100,q:1@0 {trunk}"), "peel-chain").records.map(len).tolist() == [9]


def test_a_peel_chain_may_run_into_itself_where_there_are_no_times():
    text = "s>a:90,p:1 a>b:90,q:1 b>a:90,r:1"
    assert find_alerts(ledger(text, clock=None), "peel-chain").records.tolist() == [["r0", "r1", "r2"]]


def test_a_hub_cuts_the_cycle_search_short_and_the_cycle_beside_it_is_found():
    hub = " ".join(f"hub>n{number}@2 n{number}>hub@0" for number in range(2_100))
    records = ledger(f"a>b@0 b>hub@1 b>c@1 c>d@2 d>a@3 n0>a@9 p>q@0 q>hub@1 n1>p@9 {hub}")
    with pytest.warns(ResultWarning, match="more routes untried"):
        alerts = find_alerts(records, "cycle")
    assert list("abcd") in alerts.nodes.tolist()
    assert len(alerts.attrs["cut_short"]) == 1


@pytest.mark.parametrize(
    ("kind", "text", "limit"),
    [
        ("scatter-gather", "x>a,b,hub " + " ".join(f"hub>n{number}" for number in range(201)), "one window: 1"),
        ("fan-in", f"{','.join(f'a{n}' for n in range(21))}>{','.join(f'b{n}' for n in range(21))}", "both sides: 1"),
        ("fan-in", "a>x b>x c>x@-", "no time: 1"),
        ("coinjoin", "a,b,c>p,q,r", "no amounts: 1"),
        ("motif", "a>b b>c c>a", "none is: 3"),
    ],
    ids=["hub", "crowd", "no time", "no amounts", "plain transfers"],
)
def test_what_is_left_out_is_said(kind, text, limit):
    with pytest.warns(ResultWarning, match=limit):
        alerts = find_alerts(ledger(text), kind)
    assert alerts.empty
    assert limit in alerts.attrs["cut_short"][0]


def test_a_dense_group_is_a_motif_alert_with_its_repeats():
    background = " ".join(f"n{number}>n{(7 * number + 1) % 60},n{(11 * number + 2) % 60}" for number in range(60))
    records = ledger(f"a>b,c b>c,d c>d,a d>a,b a>b,c,d a>b,c {background}")
    alerts = find_alerts(records, "motif", samples=10, seed=1)
    assert (alerts.nodes[0], alerts.records[0]) == (list("abcd"), [f"r{number}" for number in range(6)])
    assert "share 5 hyperedges" in alerts.reason[0]
    assert (alerts.attrs["samples"], alerts.attrs["seed"]) == (10, 1)
