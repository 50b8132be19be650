"""Both engines against each other, and against brute force."""

from itertools import product
from random import Random
from string import ascii_lowercase

import pytest

from dhgraphdb.model.patterns import canonical_name, parse_pattern
from tests.matching.cases import dense_rows, records, to_records, two_sided
from tests.matching.plain_matcher import plain_matches
from tests.matching.questions import Case, assert_as_twin, rows_of


@pytest.fixture(params=["native", "cypher"])
def engine(request):
    return request.param


def assert_as_brute_force(dataset, rows, pattern, twin=None, **options):
    found = rows_of(dataset.match(str(pattern), engine="native", **options))
    assert found == rows_of(dataset.match(str(pattern), engine="cypher", **options)), f"{pattern} with {options}"
    return assert_as_twin(found, rows, pattern, twin or options)


@pytest.mark.parametrize("seed", range(4))
def test_random_patterns_match_as_brute_force_does(load, seed):
    case, matched = Case(seed), 0
    whole = load(case.records, loops=case.loops)
    for _ in range(6):
        window, rows, pattern, options, twin = case.question()
        matched += bool(assert_as_brute_force(whole.between(**window), rows, pattern, twin, **options))
    assert matched


@pytest.mark.long
@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("a->b; b->c; c->a", {}),
        ("a->b; b->c; c->a", {"ordered": True}),
        ("a->b; b->c; c->a", {"pins": {"b": "7"}}),
        ("a->b; b->a; a->b", {"ordered": True, "within": 5}),
        ("a->b; c->d", {"within": 1}),
        ("a->b; c->d; d->c", {"pins": {"a": "7"}}),
        ("a->b,*; a->c,*", {}),
        ("a->*; a->*", {}),
        ("a->*; a->*", {"ordered": True, "within": 1}),
        ("a,*->b,*; b,*->a,*", {"induced": True}),
        ("a,*->b; a->b; b->a; b->c; c->b; a->c; c->a", {}),
    ],
)
def test_a_symmetry_loses_no_match_and_doubles_none(load, pattern, options):
    stored = dense_rows(Random(12), nodes=4, count=60)
    dataset, rows = load(to_records(stored)), two_sided(stored, "target")
    assert assert_as_brute_force(dataset, rows, parse_pattern(pattern), **options)


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["a->b,*; b->a", "a->b; c->d"])
def test_a_limit_gives_some_of_the_matches_with_all_their_records(load, engine, pattern):
    stored = dense_rows(Random(5))
    dataset = load(to_records(stored))
    every = plain_matches(two_sided(stored, "target"), parse_pattern(pattern))
    assert rows_of(dataset.match(pattern, engine=engine, limit=len(every) + 1)) == every
    some = rows_of(dataset.match(pattern, engine=engine, limit=3))
    assert len(every) > len(some) == 3
    assert all(row in every for row in some)
    assert dataset.match(pattern, engine=engine, limit=3, count=True)["count"].item() == 3


@pytest.mark.parametrize("options", [{}, {"limit": 1}, {"pins": {"b": "y"}}])
def test_a_search_starts_from_the_rarest_arrow(load, options):
    cypher = load(records("x>y", "y>x", "y>x,z")).match_cypher("a->b; b->a,c", **options)
    assert cypher.index("// b->a,c") < cypher.index("// a->b")


def test_equal_times_are_in_order_once(load, engine):
    dataset = load(records("x>y@1", "y>x@1", "p>q@1", "q>p@2", "p>q@3"))
    assert rows_of(dataset.match("a->b; b->a", engine=engine, ordered=True)) == [
        ("p", "q", ["r3", "r4"]),
        ("q", "p", ["r4", "r5"]),
        ("x", "y", ["r1", "r2"]),
    ]
    assert dataset.match("a->b; b->a", engine=engine, ordered=True, limit=3, count=True)["count"].item() == 3


@pytest.mark.long
@pytest.mark.parametrize(("engine", "limit"), [("native", None), ("cypher", 5)])
def test_the_densest_name_of_order_5_can_be_matched(load, engine, limit):
    placings = [dict(zip("vwxyz", sides, strict=True)) for sides in product("st-", repeat=5)]
    sides = [[[node for node in placing if placing[node] == side] for side in "st"] for placing in placings]
    every = [(sources, targets) for sources, targets in sides if sources and targets]
    dataset = load([*every[1:], (["u"], ["v"])])
    assert len(every) == 180
    (match,) = rows_of(dataset.match(canonical_name(every[1:]), induced=True, engine=engine, limit=limit))
    assert (sorted(match[:5]), len(match[5])) == (list("vwxyz"), 179)


def test_25_interchangeable_letters_are_not_tried_in_every_order(load, engine):
    others = ascii_lowercase[1:]
    dataset = load([(["A"], list(others.upper())), (["M"], ["A"])])
    (match,) = rows_of(dataset.match(f"a->{','.join(others)}; z->a", engine=engine))
    assert "".join(match[:26]) == "ABCDEFGHIJKLNOPQRSTUVWXYZM"
