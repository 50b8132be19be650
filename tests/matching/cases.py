"""Small dense hypergraphs with loops, repeats, one-sided records and equal times, and patterns to look for in them."""

from random import Random

from dhgraphdb.model.patterns import Arrow, Pattern
from dhgraphdb.model.records import Member, Record, Records
from tests.measures.twins import without_loops

NODES = ["007", "7", "b", "a", "é", "Z", "10"]  # Their order as text is not the order in which they are stored.


def records(*rows):
    """Records from texts such as `a,b>c@5`, in which the time is optional. Their ids are r1, r2 and so on."""
    made = []
    for row in rows:
        sides, _, time = row.partition("@")
        made.append((*(side.split(",") if side else [] for side in sides.split(">")), int(time) if time else None))
    return to_records(made)


def to_records(rows):
    """Records from (sources, targets, time)."""
    return Records.from_rows(
        Record([*map(Member, sources)], [*map(Member, targets)], id=f"r{number}", time=time)
        for number, (sources, targets, time) in enumerate(rows, 1)
    )


def dense_rows(random, *, nodes=5, count=40):
    """Random (sources, targets, time)."""
    rows = []
    for _ in range(count):
        sides = [random.sample(NODES[:nodes], random.choice([0, *[1] * 12, *[2] * 5, 3, 3])) for _ in range(2)]
        if random.random() < 0.6:  # Left to chance, half of all records would have a loop.
            sides[1] = random.sample(others := sorted({*NODES[:nodes]} - {*sides[0]}), min(len(sides[1]), len(others)))
        if rows and random.random() < 0.3:
            sides = random.choice(rows)[:2][:: random.choice([1, -1])]
        rows.append((*sides, None if random.random() < 0.05 else random.randrange(8)))
    return rows


def two_sided(rows, loops, *, since=None, until=None, max_size=None):
    """(id, sources, targets, time) for the rows in the window that have two sides once their loops are dropped."""
    kept = []
    for number, (sources, targets, time) in enumerate(rows, 1):
        sources, targets = without_loops((sources, targets), loops)
        in_window = since is None or (time is not None and since <= time < until)
        if sources and targets and in_window and len(sources | targets) <= (max_size or len(NODES)):
            kept.append((f"r{number}", sources, targets, time))
    return kept


def random_case(load, seed, *, nodes=5, count=40):
    """A stored dataset or a window of it, its two-sided rows, and the `max_size` that they were cut to.

    The seeds from 0 to 3 give both rules for loops, with and without a window and a largest size.
    """
    loops = ["target", "source"][seed % 2]
    window, max_size = ({"since": 1, "until": 7}, 3 + seed % 2) if seed % 4 > 1 else ({}, None)
    stored = dense_rows(Random(seed), nodes=nodes, count=count)
    dataset = load(to_records(stored), loops=loops).between(**window)
    return dataset, two_sided(stored, loops, **window, max_size=max_size), max_size


def random_pattern(random, rows, *, repeats):
    """Some of the hyperedges of `rows`, in letters, with some members left to a `*`. So it tends to have matches."""
    chosen = [(sources, targets) for _, sources, targets, _ in random.sample(rows, random.choice([1, 2, 2, 3, 3]))]
    if random.random() < 0.3:
        chosen.append(chosen[0][:: random.choice([1, -1])])
    letter = dict(zip(NODES, random.sample("abcdefg", len(NODES)), strict=True))
    stars = random.choice([0, 0.4])
    arrows = []
    for sides in chosen if repeats else dict.fromkeys(chosen):
        sources, targets = (tuple(letter[node] for node in sorted(side)) for side in sides)
        more_sources, more_targets = random.random() < stars, random.random() < stars
        sources = sources[: random.randint(0, len(sources))] if more_sources else sources
        targets = targets[: random.randint(0 if sources else 1, len(targets))] if more_targets else targets
        arrows.append(Arrow(sources, targets, more_sources, more_targets))
    return Pattern(tuple(arrows))
