"""The flow chart, on traces that a plain haircut makes here, so that every total is known."""

import random
from collections import Counter
from xml.etree import ElementTree

import pytest

from dhgraphdb.drawing import flow_picture
from dhgraphdb.drawing.flow_chart import ENDS, STARTS, FlowChart, Move, Rest, flow_charts
from dhgraphdb.drawing.flow_picture import flow_svg

SVG = "{http://www.w3.org/2000/svg}"


def chain(*payments):
    """A trace of whole payments `(payer, payee, amount)`, which starts with the first."""
    moves, held = [], Counter()
    for step, (payer, payee, amount) in enumerate(payments):
        moves += [Move(step, "paid" if step else "sent", payer, "", amount), Move(step, "received", payee, "", amount)]
        held[payer] -= amount if step else 0
        held[payee] += amount
    (chart,) = flow_charts(moves, [Rest(node, "", amount, None) for node, amount in held.items() if amount])
    return chart


def random_trace(seed, accounts, records):
    """With several payers and payees, change, fees, cycles, exchanges, cuts and money that comes back."""
    rng, moves, held = random.Random(seed), [], Counter()
    for step in range(records):
        currency = rng.choice(["EUR", "EUR", "EUR", "USD"]) if step else "EUR"
        holders = [node for (node, own), amount in held.items() if own == currency and amount]
        if step < 3 or not holders:
            inputs = [("sent", f"victim {step % 5}", rng.uniform(100, 1000))]
        else:
            payers = set(rng.choices(holders, k=rng.choice([1, 1, 1, 3])))
            inputs = [("paid", node, held[node, currency] * rng.choice([1, 0.8, 0.3])) for node in sorted(payers)]
        outputs = [("received", f"a{rng.randrange(accounts)}", rng.random()) for _ in range(rng.choice([1, 1, 2, 4]))]
        outputs += [(role, None, 0.02) for role in ("fees", "returned", "sold") if rng.random() < 0.2]
        scale = sum(amount for *_, amount in inputs) / sum(weight for *_, weight in outputs)
        for role, node, amount in [*inputs, *((role, node, weight * scale) for role, node, weight in outputs)]:
            moves.append(Move(step, role, node, currency, amount))
            held[node, currency] += {"paid": -amount, "received": amount}.get(role, 0)
            if role == "sold":
                moves += [Move(step, "bought", None, "GBP", amount), Move(step, "received", "a0", "GBP", amount)]
                held["a0", "GBP"] += amount
    rests = []
    for (node, currency), amount in held.items():
        cut = rng.choice([0, 0, 0, 0.5, 1])
        rests += [Rest(node, currency, amount * (1 - cut), None), Rest(node, currency, amount * cut, "gap")]
    return moves, [rest for rest in rests if rest.amount]


@pytest.mark.parametrize(
    ("seed", "accounts", "records"), [(s, *size) for s in range(6) for size in ((4, 9), (300, 400))]
)
def test_the_widths_add_up_to_the_totals(seed, accounts, records):
    moves, rests = random_trace(seed, accounts, records)
    totals = Counter()
    for move in moves:
        totals[move.currency, move.role] += move.amount
    for rest in rests:
        totals[rest.currency, "cut" if rest.cut else "held"] += rest.amount
    charts = flow_charts(moves, rests)
    assert {chart.currency for chart in charts} == {move.currency for move in moves}
    for chart in map(FlowChart.from_json, map(FlowChart.to_json, charts)):
        bars = ElementTree.fromstring(flow_svg(chart, backward=seed == 0)).findall(f"{SVG}rect")
        scale = flow_picture.TOTAL_WIDTH / chart.total(*STARTS)
        for kind in (*STARTS, *ENDS):
            drawn = sum(float(bar.get("height")) for bar in bars if bar.get("data-kind") == kind)
            assert chart.total(kind) == pytest.approx(totals[chart.currency, kind])
            assert drawn == pytest.approx(totals[chart.currency, kind] * scale, abs=1e-4)
        for place, box in enumerate(chart.boxes):
            inflow, outflow = (sum(r.amount for r in chart.ribbons if r[side] == place) for side in (1, 0))
            assert inflow == pytest.approx(0 if box.kind in STARTS else box.amount)
            assert outflow == pytest.approx(0 if box.kind in ENDS else box.amount)
        assert all(chart.boxes[start].column < chart.boxes[end].column for start, end, _ in chart.ribbons)
        assert len(chart.boxes) <= 45


def test_small_branches_are_gathered_and_counted():
    chart = chain(("thief", "mule", 1000), ("mule", "dealer", 686), *(("mule", f"shop {i}", 1) for i in range(314)))
    assert [box[2:] for box in chart.boxes[2:]] == [
        ("dealer", 1, 686),
        (None, 312, 312),
        ("shop 0", 1, 1),
        ("shop 1", 1, 1),
    ]
    assert ">312 others<" in flow_svg(chart)


def test_money_that_goes_round_is_counted_once_and_a_long_chain_keeps_its_end():
    circle = chain(("thief", "a", 10), ("a", "b", 10), ("b", "a", 6), ("a", "shop", 6))
    assert [(box.node, box.amount) for box in circle.boxes] == [
        *[("thief", 10), ("a", 10), ("b", 10), ("a", 6)],
        *[("shop", 6), ("b", 4)],
    ]
    long = chain(*((f"a{i}", f"a{i + 1}", 5) for i in range(500)))
    assert [box[2:] for box in long.boxes[-2:]] == [(None, 496, 5), ("a500", 1, 5)]
    assert all(text in flow_svg(long) for text in ("Step 4 and beyond", ">496 accounts<"))


def test_ids_and_tags_stay_text():
    odd = '<b>&"\x00\uffff'
    picture = ElementTree.fromstring(flow_svg(chain(("thief", odd, 1)), tags={odd: ["<i>"]}))
    texts = [text.text for text in picture.iter(f"{SVG}text")]
    assert texts[-2:] == ['<b>&"\\x00?', "1.00 · <i>"]
