"""Looking arrows up in lists that the query fills in one sweep of the dataset.

To find every match, a walk would work out the sides of a busy node's records again and again. Here that is done once.
A letter is a node's number, in order of id.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import indent

from dhgraphdb.matching.clauses import call, fits, listed, side_of, where
from dhgraphdb.matching.walk import MERGE_REPEATS, Walk
from dhgraphdb.model.patterns import Arrow, Pattern

_HELD = {"sources": "sent", "targets": "received"}

_NUMBERING = """// Number their nodes in order of id, and list the hyperedges that each node sent and received.
CALL (found) {
  UNWIND range(0, size(found) - 1) AS edge
  UNWIND [node IN found[edge][0] | [node, edge, null]] + [node IN found[edge][1] | [node, null, edge]] AS member
  WITH member[0] AS node, collect(member[1]) AS sent, collect(member[2]) AS received ORDER BY node.id
  RETURN collect(node) AS nodes, collect(sent) AS sent, collect(received) AS received
}
CALL (sent, received) {
  UNWIND range(0, size(sent) - 1) AS node
  UNWIND [edge IN sent[node] | [edge, node, null]] + [edge IN received[node] | [edge, null, node]] AS member
  WITH member[0] AS edge, collect(member[1]) AS sources, collect(member[2]) AS targets ORDER BY edge
  RETURN collect(sources) AS sourcesOf, collect(targets) AS targetsOf
}
WITH nodes, sent, received, sourcesOf, targetsOf, [edge IN found | edge[2]] AS recordsOf"""


@dataclass(frozen=True)
class Sweep:
    """It answers as a Walk does, and reads the records with one."""

    walk: Walk

    shared = ("sent", "received", "sourcesOf", "targetsOf", "recordsOf")

    def gather(self, pattern: Pattern, *, induced: bool) -> str:
        """Fill the lists, with the hyperedges whose sizes let them take part in a match or spoil one."""
        useful = dict.fromkeys(" AND ".join(fits(arrow, side, side) for side in _HELD) for arrow in pattern.arrows)
        if induced:
            useful[f"sources <> [] AND targets <> [] AND size(sources + targets) <= {len(pattern.letters)}"] = None
        keep = "WHERE " + "\n   OR ".join(useful)
        found = "RETURN collect([sources, targets, records]) AS found"
        sweep = call([], self.walk.scan(), self.walk.sides(), keep, MERGE_REPEATS, found)
        return f"// The hyperedges of the simple view that have a size that matters.\n{sweep}\n\n{_NUMBERING}"

    def id_of(self, letter: str) -> str:
        return f"nodes[{letter}].id"

    def before(self, first: str, second: str) -> str:
        return f"{first} < {second}"

    def lookup(self, arrow: Arrow, known: Sequence[str], n: int) -> str:
        held = [(side, x) for side in _HELD for x in side_of(arrow, side)[0] if x in known]
        lists = [f"{_HELD[side]}[{x}]" for side, x in held] or ["range(0, size(recordsOf) - 1)"]
        conditions = [fits(arrow, side, f"{side}Of[edge]") for side in _HELD]
        edges = lists[0]
        if len(lists) > 1:
            conditions[:0] = [f"any(node IN {side}Of[edge] WHERE node = {x})" for side, x in held]
            shorter = "CASE WHEN size(edges) < size(least) THEN edges ELSE least END"
            edges = f"reduce(least = {lists[0]}, edges IN {listed(lists[1:])} |\n  {shorter})"
        return f"""UNWIND [
{indent(f"edge IN {edges}{where(conditions)}", "  ")}
] AS edge{n}
WITH *, sourcesOf[edge{n}] AS sources{n}, targetsOf[edge{n}] AS targets{n}, recordsOf[edge{n}] AS records{n}"""

    def inside(self, letters: Sequence[str]) -> str:
        return f"""// Each holds two of them, so the busiest need not be read.
WITH {listed(letters)} AS matched
WITH matched, reduce(most = matched[0], node IN matched |
  CASE WHEN size(sent[node] + received[node]) > size(sent[most] + received[most]) THEN node ELSE most END
) AS busiest
UNWIND [node IN matched WHERE node <> busiest] AS start
UNWIND [edge IN sent[start] + received[start]
  WHERE all(node IN sourcesOf[edge] WHERE node IN matched) AND all(node IN targetsOf[edge] WHERE node IN matched)
] AS edge
WITH DISTINCT edge
WITH sourcesOf[edge] AS sources, targetsOf[edge] AS targets, recordsOf[edge] AS records"""
