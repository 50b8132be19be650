"""Matching in time. A run is one record for each arrow of a match, whose times fit."""

import math
from collections import Counter
from collections.abc import Sequence

from dhgraphdb.matching.clauses import listed
from dhgraphdb.matching.request import Request, is_exact
from dhgraphdb.model.patterns import Arrow


def earliest_run(request: Request, options: str) -> str:
    """Bind `run`, or drop the row. `options` lists the records of each arrow, in order of time.

    From a given start, taking the earliest record that fits is never worse than taking a later one.
    """
    firsts = "options[0]" if request.ordered else "reduce(every = [], records IN options | every + records)"
    earliest = "coalesce(run[-1].time, start)" if request.ordered else "start"
    fits = "all(record IN run WHERE record.time <= start + $within)"
    if request.within is None:
        firsts, fits = f"{firsts}[..1]", "run IS NOT NULL"
    return f"""// The earliest run of records, one for each arrow, whose times fit.
WITH *, {options} AS options
CALL (options) {{
  UNWIND {firsts} AS first
  WITH DISTINCT first.time AS start ORDER BY start
  WITH start, reduce(run = [], records IN options |
    run + head([record IN records WHERE record.time >= {earliest} AND NOT record IN run])
  ) AS run
  WHERE {fits}
  RETURN run LIMIT 1
}}"""


def most_ties(request: Request) -> int:
    """A bound on the ways in which records with equal times can be in order. It is 1 if no symmetry moves an arrow."""
    if not request.ordered:
        return 1
    pattern, pins = request.pattern, request.pins
    alike = sum(not is_exact(pattern.arrows[place]) for place, _ in request.repeats())
    every, broken = (_group_size(pattern.symmetries(fixed=pins, ordered=ordered)) for ordered in (False, True))
    return every // broken * math.factorial(alike + 1)


def merge_ties(arrows: Sequence[Arrow], values: Sequence[str]) -> str:
    """Bind `row` to the least `values` of the matches in which each record plays the same part."""
    parts = listed(
        f"[run[{place}], '{_stars(arrow)}', {listed(arrow.sources)}, {listed(arrow.targets)}]"
        for place, arrow in enumerate(arrows)
    )
    return f"""// Where times are equal, the same records can fit in two ways that differ only by a symmetry.
WITH *, {parts} AS parts
WITH COLLECT {{
  UNWIND parts AS part
  RETURN part[..2] + [side IN part[2..] | COLLECT {{ UNWIND side AS member RETURN member ORDER BY member }}]
  ORDER BY part[0]
}} AS parts, {listed(values)} AS row
WITH parts, min(row) AS row"""


def _stars(arrow: Arrow) -> str:
    return f"{'*' * arrow.more_sources}->{'*' * arrow.more_targets}"


def _group_size(pairs: Sequence[tuple[str, str]]) -> int:
    """The number of symmetries. A letter is paired with each one that it can still take the place of."""
    return math.prod(1 + others for others in Counter(first for first, _ in pairs).values())
