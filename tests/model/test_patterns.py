from collections import Counter
from itertools import combinations, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.model.patterns import LETTERS, Arrow, Pattern, canonical_name, parse_pattern, pattern_bounds
from tests.measures import twins


@st.composite
def arrows(draw):
    letters = draw(st.lists(st.sampled_from("abcde"), min_size=2, max_size=4, unique=True))
    cut, star = draw(st.integers(1, len(letters) - 1)), st.sampled_from([False, False, False, True])
    return Arrow(tuple(letters[:cut]), tuple(letters[cut:]), draw(star), draw(star))


patterns = st.lists(arrows(), min_size=1, max_size=5).map(tuple).map(Pattern)


@given(patterns)
def test_a_printed_pattern_reads_back(pattern):
    assert parse_pattern(str(pattern)) == pattern


def test_spaces_stars_and_a_last_semicolon():
    assert parse_pattern(" *, a ->b ;\n b->* ; ") == Pattern(
        (Arrow(("a",), ("b",), True), Arrow(("b",), (), False, True))
    )


@pytest.mark.parametrize(
    ("text", "column", "problem"),
    [
        ("", 0, "one letter"),
        ("a,b-c", 3, "'->'"),
        ("a,->b", 2, "one letter"),
        ("a->", 3, "its end"),
        ("ab->c", 0, "not 'ab'"),
        ("a->B", 3, "a to z"),
        ("a->b c->a", 5, "';'"),
        ("a->b;;b->a", 5, "one letter"),
        ("a->b->c", 4, "chain"),
        ("a,a->b", 2, "already"),
        ("a->*,*", 5, "already"),
        ("a->b,a", 5, "both sides"),
        ("a->b; *->*", 6, "at least one letter"),
        ("a->b\n\tc", 6, "';'"),
        ("a->b}) DETACH DELETE n //", 4, "not '}'"),
    ],
)
def test_a_caret_stands_under_the_mistake(text, column, problem):
    with pytest.raises(InputError) as raised:
        parse_pattern(text)
    message, _, caret = str(raised.value).split("\n")
    assert problem in message
    assert caret == "  " + " " * column + "^"


@settings(max_examples=500)
@given(st.text() | st.lists(st.sampled_from([*"abc*,;-> \n\x1b", "->", "a->b"])).map("".join))
def test_any_text_is_a_pattern_or_an_input_error(text):
    try:
        pattern = parse_pattern(text)
    except InputError as error:
        assert str(error).endswith("^")
        assert str(error).replace("\n", "").isprintable()
    else:
        assert parse_pattern(str(pattern)) == pattern


def test_arrows_are_limited_and_a_long_text_is_cut_short():
    assert len(parse_pattern("a->b;" * limits.PATTERN_ARROWS).arrows) == limits.PATTERN_ARROWS
    with pytest.raises(LimitError) as raised:
        parse_pattern("a->b;" * 100_000)
    assert len(str(raised.value)) < 300


@given(patterns, st.sets(st.sampled_from("abcde"), max_size=1), st.booleans())
def test_conditions_leave_one_match_of_each_symmetric_class(pattern, fixed, ordered):
    def matched(node):
        sides = [
            (frozenset(map(node.get, a.sources)), frozenset(map(node.get, a.targets)), a.more_sources, a.more_targets)
            for a in pattern.arrows
        ]
        return tuple(sides) if ordered else frozenset(Counter(sides).items()), tuple(map(node.get, fixed))

    letters, conditions = pattern.letters, pattern.symmetries(fixed={*fixed, *range(len(pattern.arrows) * ordered)})
    bindings = [dict(zip(letters, nodes, strict=True)) for nodes in permutations(range(len(letters)))]
    kept = [matched(node) for node in bindings if all(node[x] < node[y] for x, y in conditions)]
    assert Counter(kept) == dict.fromkeys(map(matched, bindings), 1)


def test_huge_groups_of_symmetries_are_not_listed():
    assert parse_pattern("a->" + ",".join(LETTERS[1:])).symmetries() == list(combinations(LETTERS[1:], 2))
    rings = "; ".join(
        f"{x}->{y}" for ring in ("abc", "def", "ghijkl") for x, y in zip(ring, ring[1:] + ring[0], strict=True)
    )
    assert [y for x, y in parse_pattern(rings).symmetries() if x == "a"] == list("bcdef")


@given(twins.dense_pairs(nodes=5, most=6).map(twins.simple).filter(len), st.permutations("abcde"))
def test_a_name_is_the_same_under_relabelling_and_names_itself(hyperedges, letters):
    name, label = canonical_name(hyperedges), dict(zip("abcde", letters, strict=True))
    assert canonical_name((map(label.get, s), map(label.get, t)) for s, t in hyperedges) == name
    assert canonical_name((arrow.sources, arrow.targets) for arrow in parse_pattern(name).arrows) == name


def test_too_many_nodes_to_name():
    with pytest.raises(LimitError, match="12 nodes"):
        canonical_name([(range(6), range(6, 12))])


def test_bounds_are_the_papers():
    assert [10**bound for bound in pattern_bounds(4)] == pytest.approx([2**47 / 24, 2**50])
