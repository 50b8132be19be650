"""What a pattern is, in words."""

from collections import defaultdict
from collections.abc import Sequence

from dhgraphdb.measures.phrases import listed
from dhgraphdb.model.patterns import Arrow, parse_pattern
from dhgraphdb.progress import counted

_MOST_CLAUSES = 3  # about groups, and again about pairs. More than these are counted, not told.


def motif_words(pattern: str) -> str:
    """The groups first, and then the one-to-one hyperedges.

    >>> motif_words("a->b; a->b,c; b->a")
    'a sends to b and c; one to one, a and b send to each other'
    >>> motif_words("a->b,c; b->a,c; c->a,b")
    'a, b and c each send to the other two'
    """
    parsed = parse_pattern(pattern)
    pairs = [arrow for arrow in parsed.arrows if len(_members(arrow)) == 2]
    groups = [arrow for arrow in parsed.arrows if arrow not in pairs]
    parts = [_groups(groups, len(parsed.letters))] if groups else []
    if pairs:
        parts.append(f"one to one, {_pairs(pairs, len(parsed.letters))}")
    return "; ".join(parts)


def sequence_words(pattern: str) -> str:
    """Arrows in order of time.

    >>> sequence_words("a->b,c; b->a; b->a")
    'a sends to b and c, then b sends to a, then b sends to a again'
    """
    arrows = parse_pattern(pattern).arrows
    return ", then ".join(_sends(arrow) + " again" * (arrow in arrows[:at]) for at, arrow in enumerate(arrows))


def graphlet_words(pattern: str) -> str:
    """
    >>> graphlet_words("a->b,c; b->a")
    'a sends to b and c, and b sends to a, where a letter is one or more nodes'
    """
    return f"{_joined([_sends(arrow) for arrow in parse_pattern(pattern).arrows])}, where a letter is one or more nodes"


def _groups(groups: Sequence[Arrow], nodes: int) -> str:
    """Hyperedges from one node to the rest of the same set, as in a reply to all, share a clause."""
    clauses: dict[object, list[Arrow]] = defaultdict(list)
    for arrow in groups:
        clauses[_members(arrow) if len(arrow.sources) == 1 else arrow].append(arrow)
    largest_first = sorted(clauses.values(), key=lambda arrows: (-len(_members(arrows[0])), -len(arrows)))
    told = [_clause(arrows, nodes) for arrows in largest_first[:_MOST_CLAUSES]]
    if untold := sum(map(len, largest_first[_MOST_CLAUSES:])):
        return f"{_joined(told)}, beside {counted(untold, 'more group')}"
    return _joined(told)


def _clause(arrows: Sequence[Arrow], nodes: int) -> str:
    if len(arrows) == 1:
        return _sends(arrows[0])
    senders, members = [arrow.sources[0] for arrow in arrows], _members(arrows[0])
    others = "the other two" if len(members) == 3 else "all the others"
    is_clear = len(members) in (len(senders), nodes)
    return f"{listed(senders)} each send to {others}" + ("" if is_clear else f" of {listed(list(members))}")


def _pairs(pairs: Sequence[Arrow], nodes: int) -> str:
    links, possible = [(arrow.sources[0], arrow.targets[0]) for arrow in pairs], nodes * (nodes - 1)
    if len(links) == possible:
        return "they all send to each other"
    mutual = [f"{a} and {b} send to each other" for a, b in links if a < b and (b, a) in links]
    clauses = mutual + [f"{a} sends to {b}" for a, b in links if (b, a) not in links]
    return _joined(clauses) if len(clauses) <= _MOST_CLAUSES else f"they have {len(links)} of {possible} possible links"


def _sends(arrow: Arrow) -> str:
    verb = "sends" if len(arrow.sources) == 1 else "together send"
    return f"{listed(list(arrow.sources))} {verb} to {listed(list(arrow.targets))}"


def _members(arrow: Arrow) -> tuple[str, ...]:
    return tuple(sorted(arrow.sources + arrow.targets))


def _joined(clauses: Sequence[str]) -> str:
    """With a comma before the last, since the clauses hold an "and" of their own."""
    return ", ".join([*clauses[:-1], f"and {clauses[-1]}"]) if len(clauses) > 1 else clauses[0]
