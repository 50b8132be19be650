"""Triples and pairs by their definitions. An event is (sources, targets, time), and events are in the file's order."""

from collections import Counter
from functools import cache
from itertools import combinations, pairwise, permutations
from string import ascii_lowercase


def events_of(pairs, times):
    events = [(sources, targets - sources, time) for (sources, targets), time in zip(pairs, times, strict=True)]
    return [event for event in events if event[0] and event[1] and event[2] is not None]


def occurrences(events, size, within, ties):
    for chosen in combinations(sorted(events, key=lambda event: event[2]), size):
        times = [time for _, _, time in chosen]
        if times[-1] - times[0] <= within and (ties == "order" or all(a < b for a, b in pairwise(times))):
            yield tuple((sources, targets) for sources, targets, _ in chosen)


def nodes_of(arrows):
    return frozenset().union(*(side for arrow in arrows for side in arrow))


def written(arrows):
    return "; ".join(f"{','.join(sources)}->{','.join(targets)}" for sources, targets in arrows)


@cache
def triple_name(arrows):
    labellings = (dict(zip(nodes_of(arrows), letters, strict=False)) for letters in permutations("abc"))
    return written(min([[sorted(map(label.get, side)) for side in arrow] for arrow in arrows] for label in labellings))


def triples(events, within, ties):
    """The counts by name, and by node and name."""
    found = [arrows for arrows in occurrences(events, 3, within, ties) if len(nodes_of(arrows)) <= 3]
    by_node = Counter((node, triple_name(arrows)) for arrows in found for node in nodes_of(arrows))
    return Counter(map(triple_name, found)), by_node


def code_and_name(first, second):
    (s, t), (s2, t2) = first, second
    regions = {64: s & s2, 32: s & t2, 128: s - s2 - t2, 4: t & s2, 2: t & t2, 1: t - s2 - t2}
    regions |= {16: s2 - s - t, 8: t2 - s - t}
    held = {bit: nodes for bit, nodes in regions.items() if nodes}
    letter = {node: name for name, nodes in zip(ascii_lowercase, held.values(), strict=False) for node in nodes}
    return sum(held), written(
        [[sorted({letter[node] for node in side}) for side in arrow] for arrow in (first, second)]
    )


def overlap(first, second):
    return nodes_of([first]) & nodes_of([second])


def timed_pairs(events, within, ties):
    return Counter(code_and_name(*pair)[1] for pair in occurrences(events, 2, within, ties) if overlap(*pair))


def graphlets(events):
    pairs = combinations({(sources, targets) for sources, targets, _ in events}, 2)
    return Counter(min(code_and_name(a, b), code_and_name(b, a))[1] for a, b in pairs if overlap(a, b))
