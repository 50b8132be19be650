"""Choosing records. A run is one record for each arrow of a match, whose times fit and which meet the conditions."""

from collections.abc import Sequence

from dhgraphdb.matching.cypher.clauses import call, listed, where
from dhgraphdb.matching.cypher.where import Clause
from dhgraphdb.matching.request import Request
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


def first_run(request: Request, options: str, clauses: Sequence[Clause]) -> str:
    """Bind `run` as `earliest_run` does, but by trying each choice in turn, since a condition can rule any one out."""
    lines, records = [], [f"record{place + 1}" for place in range(len(request.pattern.arrows))]
    for place, record in enumerate(records):
        conditions = [f"NOT {record} IN {listed(records[:place])}"] if place else []
        if request.timed:
            conditions.append(f"{record}.time >= {records[max(0, place - 1) if request.ordered else place]}.time")
        for other in records[:place] if request.within is not None else ():
            conditions += [f"{record}.time <= {other}.time + $within", f"{other}.time <= {record}.time + $within"]
        conditions += [clause.text(records.__getitem__) for clause in clauses if max(clause.about) == place]
        lines.append(f"UNWIND options[{place}] AS {record}" + (f"\nWITH *{where(conditions)}" if conditions else ""))
    return f"""// The earliest run of records, one for each arrow, that meets the conditions.
WITH *, {options} AS options
{call(["options"], *lines, f"RETURN {listed(records)} AS run LIMIT 1")}"""


def merge_copies(arrows: Sequence[Arrow], players: Sequence[str], values: Sequence[str]) -> str:
    """Bind `row` to the least `values` of the matches in which each of the `players` has the same part."""
    parts = listed(
        f"[{player}, '{_stars(arrow)}', {listed(arrow.sources)}, {listed(arrow.targets)}]"
        for player, arrow in zip(players, arrows, strict=True)
    )
    return f"""// Equal times, or conditions, can leave two matches that differ only by a symmetry.
WITH *, {parts} AS parts
WITH COLLECT {{
  UNWIND parts AS part
  RETURN part[..2] + [side IN part[2..] | COLLECT {{ UNWIND side AS member RETURN member ORDER BY member }}] AS sorted
  ORDER BY sorted
}} AS parts, {listed(values)} AS row
WITH parts, min(row) AS row"""


def _stars(arrow: Arrow) -> str:
    return f"{'*' * arrow.more_sources}->{'*' * arrow.more_targets}"
