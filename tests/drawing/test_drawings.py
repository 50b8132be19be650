import itertools
import random
from decimal import Decimal

import numpy as np
import pytest
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch, Polygon, Rectangle

from dhgraphdb.drawing.drawings import MOST_RECORDS, draw_pattern, draw_records
from dhgraphdb.errors import InputError
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.records import Member, Record, Records


def possible_arrows(letters):
    for sides in itertools.product("st-", repeat=len(letters)):
        if "s" in sides and "t" in sides:
            yield "->".join(",".join(x for x, s in zip(letters, sides, strict=True) if s == side) for side in "st")


def patches(ax, kind):
    return [child for child in ax.get_children() if type(child) is kind and child is not ax.patch]


def texts(ax):
    return [text.get_text() for text in ax.texts]


def read_rails(ax):
    """The hyperedges that a reader would take from the drawing."""
    letter_at = {text.get_position()[1]: text.get_text() for text in ax.texts}
    arrows = []
    for line in ax.lines:
        members = {letter_at[y] for y in line.get_ydata()}
        if line.get_marker() == "o":
            arrows.append((members, set()))
        elif line.get_marker() in ("v", "^"):
            arrows[-1][1].update(members)
    return arrows


def read_ring(ax):
    """The links that end in an arrowhead, and those that do not, between letters and junctions."""
    places = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    places |= {i: np.array(square.get_center()) for i, square in enumerate(patches(ax, Rectangle))}
    tips = [min(places, key=lambda key: np.hypot(*places[key] - head.get_xy()[0])) for head in patches(ax, Polygon)]
    return places, sorted(tips, key=str)


@pytest.mark.parametrize(("letters", "count"), [("abc", 12), ("abcd", 14), ("abcd", 50), ("abcde", 30)])
def test_a_dense_pattern_can_be_read_back_from_its_rails(letters, count):
    text = "; ".join(random.Random(1).sample(list(possible_arrows(letters)), count))
    drawn = read_rails(draw_pattern(text))
    assert len(drawn) == count
    assert all((set(arrow.sources), set(arrow.targets)) in drawn for arrow in parse_pattern(text).arrows)


@pytest.mark.parametrize("seed", range(12))
def test_a_ring_has_an_arrowhead_at_each_target_and_its_marks_apart(seed):
    rng = random.Random(seed)
    pattern = parse_pattern("; ".join(rng.sample(list(possible_arrows("abcde"[: 3 + seed % 3])), 3)))
    places, tips = read_ring(draw_pattern(pattern))
    assert tips == sorted(target for arrow in pattern.arrows for target in arrow.targets)
    assert len(places) == len(pattern.letters) + sum(len(a.sources + a.targets) > 2 for a in pattern.arrows)
    assert min(np.hypot(*a - b) for a, b in itertools.combinations(places.values(), 2)) > 0.35


def test_each_star_is_a_node_of_its_own():
    ax = draw_pattern("a,*->b,*")
    assert sorted(texts(ax)) == ["*", "*", "a", "b"]
    assert len(patches(ax, Circle)) == 4


def test_a_layout_can_be_chosen_or_is_refused():
    assert read_rails(draw_pattern("a->b,c", layout="rails")) == [({"a"}, {"b", "c"})]
    with pytest.raises(InputError, match="no layout"):
        draw_pattern("a->b", layout="spring")
    with pytest.raises(InputError, match="layout='rails'"):
        draw_pattern("a->b,c,d,e,f,g,h", layout="ring")


def test_records_show_exact_amounts_with_a_total_for_each_currency():
    sources = [Member("$a$", 10**20), Member("$a$", 1), Member("b", Decimal("1234.50"))]
    targets = [Member("c", 7, {"currency": "EUR"}), Member("c", 8, {"currency": "USD"})]
    ax = draw_records(Records.from_rows([Record(sources, targets, id="<t>", time=3)]))
    assert set(texts(ax)) == {"$a$", "b", "c", "<t>\nstep 3", f"{10**20 + 1:,}", "1,234.50", "7 EUR\n8 USD"}
    assert not any(text.get_parse_math() for text in ax.texts)


def test_a_crowded_side_keeps_the_highlighted_and_sums_the_rest():
    sources = [Member(f"n{i}", i) for i in range(100)]
    ax = draw_records(Records.from_rows([Record(sources, [Member("out")])]), highlight=["n1"])
    assert {"n1", "n99", "n95", "94 more", f"{sum(range(95)) - 1:,}"} <= set(texts(ax))


def test_records_past_the_limit_are_owned_up_to():
    rows = [Record([Member("a")], [Member("b")]) for _ in range(MOST_RECORDS + 5)]
    assert f"The first {MOST_RECORDS} of {MOST_RECORDS + 5} records." in texts(draw_records(Records.from_rows(rows)))


@pytest.mark.parametrize("seed", range(6))
def test_boxes_never_overlap_or_leave_the_axes_whatever_the_cycles(seed):
    rng = random.Random(seed)

    def side():
        return [Member("n" * node + "x", rng.randrange(10**6)) for node in rng.sample(range(12), rng.randrange(4))]

    rows = [Record(side(), side(), id=f"t{i}") for i in range(8)]
    ax = draw_records(Records.from_rows(rows))
    boxes = [box.get_bbox() for box in patches(ax, FancyBboxPatch)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.viewLim.contains(*corner) for box in boxes for corner in box.corners())
    assert len(patches(ax, FancyArrowPatch)) == sum(len(row.sources) + len(row.targets) for row in rows)


def test_no_records_gives_a_reason():
    assert texts(draw_records(Records.from_rows([]))) == ["There are no records to draw."]
