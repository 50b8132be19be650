"""The compiled queries against brute force, and against the census."""

import json
from itertools import product
from random import Random
from string import ascii_lowercase

import pytest

from dhgraphdb.matching import matches
from dhgraphdb.model.patterns import canonical_name, parse_pattern
from tests.matching.cases import NODES, dense_rows, random_pattern, records, to_records, two_sided
from tests.matching.plain_matcher import plain_matches


def rows_of(table):
    return list(table.itertuples(index=False, name=None))


def assert_as_brute_force(dataset, rows, pattern, **options):
    expected = plain_matches(rows, pattern, **options)
    found = rows_of(dataset.match(str(pattern), **options))
    if not options.get("ordered") and len(set(map(_unordered, pattern.arrows))) < len(pattern.arrows):
        # Arrows that are written alike may hold their records either way round.
        found, expected = (sorted((*row[:-1], sorted(row[-1])) for row in table) for table in (found, expected))
    assert found == expected, f"{pattern} with {options}"
    return expected


def _unordered(arrow):
    return frozenset(arrow.sources), frozenset(arrow.targets), arrow.more_sources, arrow.more_targets


@pytest.mark.parametrize("seed", range(4))
def test_random_patterns_match_as_brute_force_does(load, monkeypatch, seed):
    random, loops = Random(seed), ["target", "source"][seed % 2]
    stored = dense_rows(random, count=24)
    whole = load(to_records(stored), loops=loops)
    matched = 0
    for _ in range(6):
        window = {"since": 1, "until": 7} if random.random() < 0.3 else {}
        rows = two_sided(stored, loops, **window)
        options = {"ordered": random.random() < 0.35, "within": random.choice([None, None, None, 0, 3])}
        pattern = random_pattern(random, rows, repeats=options["ordered"] or options["within"] is not None)
        options["induced"] = random.random() < 0.25
        options["pins"] = {pattern.letters[0]: random.choice(NODES[:5])} if random.random() < 0.2 else {}
        monkeypatch.setattr(matches, "SWEPT_RECORDS", random.choice([0, 1_000]))
        matched += bool(assert_as_brute_force(whole.between(**window), rows, pattern, **options))
    assert matched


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


@pytest.mark.parametrize("pattern", ["a->b,*; b->a", "a->b; c->d"])
def test_a_limit_gives_some_of_the_matches_with_all_their_records(load, pattern):
    stored = dense_rows(Random(5))
    dataset = load(to_records(stored))
    every = plain_matches(two_sided(stored, "target"), parse_pattern(pattern))
    assert rows_of(dataset.match(pattern, limit=len(every) + 1)) == every
    some = rows_of(dataset.match(pattern, limit=3))
    assert len(every) > len(some) == 3
    assert all(row in every for row in some)
    assert dataset.match(pattern, limit=3, count=True)["count"].item() == 3


@pytest.mark.parametrize("options", [{}, {"limit": 1}, {"pins": {"b": "y"}}])
def test_a_search_starts_from_the_rarest_arrow(load, options):
    cypher = load(records("x>y", "y>x", "y>x,z")).match_cypher("a->b; b->a,c", **options)
    assert cypher.index("// b->a,c") < cypher.index("// a->b")


def test_equal_times_are_in_order_once(load):
    dataset = load(records("x>y@1", "y>x@1", "p>q@1", "q>p@2", "p>q@3"))
    assert rows_of(dataset.match("a->b; b->a", ordered=True)) == [
        ("p", "q", ["r3", "r4"]),
        ("q", "p", ["r4", "r5"]),
        ("x", "y", ["r1", "r2"]),
    ]
    assert dataset.match("a->b; b->a", ordered=True, limit=3, count=True)["count"].item() == 3


@pytest.mark.parametrize("limit", [None, 5])
def test_the_densest_name_of_order_5_can_be_matched(load, limit):
    placings = [dict(zip("vwxyz", sides, strict=True)) for sides in product("st-", repeat=5)]
    sides = [[[node for node in placing if placing[node] == side] for side in "st"] for placing in placings]
    every = [(sources, targets) for sources, targets in sides if sources and targets]
    dataset = load([*every[1:], (["u"], ["v"])])
    assert len(every) == 180
    (match,) = rows_of(dataset.match(canonical_name(every[1:]), induced=True, limit=limit))
    assert (sorted(match[:5]), len(match[5])) == (list("vwxyz"), 179)


def test_25_interchangeable_letters_are_not_tried_in_every_order(load):
    others = ascii_lowercase[1:]
    dataset = load([(["A"], list(others.upper())), (["M"], ["A"])])
    (match,) = rows_of(dataset.match(f"a->{','.join(others)}; z->a"))
    assert "".join(match[:26]) == "ABCDEFGHIJKLNOPQRSTUVWXYZM"


@pytest.mark.parametrize("order", ["3", "4"])
def test_induced_counts_equal_the_census_of_email_enron(reference, data, order):
    census = json.loads((data / "expected" / "email-enron.json").read_text())["motifs"][order]
    chosen = [*Random(1).sample(sorted(census), 4), max(census, key=len)]
    counts = {name: reference("email-enron").match(name, induced=True, count=True)["count"].item() for name in chosen}
    assert counts == {name: census[name] for name in chosen}
