"""The matcher's slow twin. It tries every binding and every choice of records, and knows nothing of symmetry groups."""

from collections import defaultdict
from itertools import chain, pairwise, permutations, product


def plain_matches(
    rows, pattern, *, pins=(), induced=False, ordered=False, within=None, nodes_pass=None, run_passes=None
):
    """The rows that `match` should give, from (id, sources, targets, time) in load order.

    Two matches differ only by a symmetry if the same hyperedges play the same parts in both. Of those, the first by
    its nodes stands for all. Under `ordered` the parts are played by records, and a match has its earliest run.
    `nodes_pass` tests the node of each letter, and `run_passes` the id of a record for each arrow.
    """
    pins, timed = dict(pins), ordered or within is not None
    chooses = timed or run_passes is not None
    records = defaultdict(list)
    for place, (name, sources, targets, time) in enumerate(rows):
        records[sources, targets].append((float("inf") if time is None else time, place, name))
    nodes = sorted({node for _, sources, targets, _ in rows for node in sources | targets})
    found = defaultdict(list)
    for binding in permutations(nodes, len(pattern.letters)):
        node = dict(zip(pattern.letters, binding, strict=True))
        if any(node[letter] != pinned for letter, pinned in pins.items()) or (nodes_pass and not nodes_pass(node)):
            continue
        parts = [_part(arrow, node) for arrow in pattern.arrows]
        inside = {(sources, targets) for sources, targets in records if sources | targets <= set(binding)}
        for edges in product(*([edge for edge in records if _fits(edge, part)] for part in parts)):
            if (induced and not inside <= set(edges)) or (not chooses and len(set(edges)) < len(edges)):
                continue
            options = [sorted(records[edge]) for edge in edges]
            run = _earliest_run(options, ordered, within, run_passes) if chooses else [*chain(*options)]
            if run is not None:
                players = run if ordered else [option[0] for option in options]
                key = tuple(sorted(zip(players, parts, strict=True)))
                found[key].append((*binding, [name for _, _, name in run]))
    return sorted(min(alike) for alike in found.values())


def _part(arrow, node):
    sides = (arrow.sources, arrow.more_sources), (arrow.targets, arrow.more_targets)
    return tuple((tuple(sorted(node[letter] for letter in letters)), more) for letters, more in sides)


def _fits(edge, part):
    return all(
        set(named) <= side if more else set(named) == side for side, (named, more) in zip(edge, part, strict=True)
    )


def _earliest_run(options, ordered, within, passes):
    for run in product(*options):
        times = [time for time, _, _ in run]
        in_order = not ordered or all(a <= b for a, b in pairwise(times))
        in_time = max(times) < float("inf") and (within is None or max(times) - min(times) <= within)
        fits = (in_order and in_time) or (not ordered and within is None)
        if fits and len(set(run)) == len(run) and (not passes or passes([name for _, _, name in run])):
            return run
    return None
