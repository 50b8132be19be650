"""Looking arrows up by walking the graph, which reads only the records next to what is matched so far.

A letter is a node. Each step works out the simple view of the records that it meets.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dhgraphdb.matching.cypher.clauses import call, listed, side_of, where
from dhgraphdb.model.patterns import Arrow
from dhgraphdb.model.structure import Loops

_LINK = {"sources": "({})-[:SOURCE]->(record)", "targets": "({})<-[:TARGET]-(record)"}
_LINKS = 3  # that are tried before a record's sides are read. More would only slow the planner.
_EVERY_RECORD = "MATCH (record:Hyperedge {dataset: $dataset}) USING INDEX SEEK record:Hyperedge(dataset)"
_DEGREE = "COUNT { (start)-[:SOURCE|TARGET]-() }"

# A hyperedge's records are in the same order wherever they are gathered, so two lists of them can be compared.
MERGE_REPEATS = """WITH * ORDER BY record.time, record._seq, record.id
WITH sources, targets, collect(record) AS records"""


@dataclass(frozen=True)
class Walk:
    """It needs a dataset's rule for loops, and the conditions that keep `record` in the window."""

    loops: Loops
    window: Sequence[str]

    def lookup(self, arrow: Arrow, known: Sequence[str], n: int) -> str:
        """Bind `sources{n}`, `targets{n}` and `records{n}` for each hyperedge that fits an arrow's `known` letters."""
        result = f"RETURN sources AS sources{n}, targets AS targets{n}, records AS records{n}"
        return call(known, self.records(arrow, known), MERGE_REPEATS, result)

    def gather(self, arrow: Arrow, n: int) -> str:
        """Bind `all{n}` to every hyperedge that fits an arrow, for `gathered` to go through."""
        result = f"RETURN collect([sources, targets, records]) AS all{n}"
        return f"// Every {arrow}, read once.\n{call([], self.records(arrow, []), MERGE_REPEATS, result)}"

    @staticmethod
    def gathered(n: int) -> str:
        """Bind what `lookup` does."""
        sides = f"edge{n}[0] AS sources{n}, edge{n}[1] AS targets{n}, edge{n}[2] AS records{n}"
        return f"UNWIND all{n} AS edge{n}\nWITH *, {sides}"

    def records(self, arrow: Arrow, known: Sequence[str]) -> str:
        """Bind `record`, `sources` and `targets` for each record that fits an arrow's `known` letters."""
        links = [link.format(x) for side, link in _LINK.items() for x in side_of(arrow, side)[0] if x in known]
        if not known:
            lines = [_EVERY_RECORD + where(self.window)]
        elif len(known) == 1:
            lines = [f"MATCH {links[0]}{where(self.window)}", "WITH DISTINCT record"]
        else:
            # Which node is a hub is known only row by row.
            lines = [f"UNWIND {listed(known)} AS start", f"WITH start ORDER BY {_DEGREE} LIMIT 1"]
            lines.append(f"MATCH (start)-[:SOURCE|TARGET]-(record){where([*self.window, *links[:_LINKS]])}")
            lines.append("WITH DISTINCT record")
        for side in self._order:
            letters, more = side_of(arrow, side)
            held = [f"{x} IN {side}" for x in letters if x in known]
            fits = f"size({side}) >= {len(letters) or 1}" if more else f"size({side}) = {len(letters)}"
            lines.append(self._side(side, None if more else len(letters) + 1) + where([fits, *held]))
        return "\n".join(lines)

    def inside(self, letters: Sequence[str]) -> str:
        """Bind `sources`, `targets` and `records` for each hyperedge that lies within the letters' nodes."""
        outsider = f"NOT EXISTS {{ (record)-[:SOURCE|TARGET]-(member) WHERE NOT member IN {listed(letters)} }}"
        return f"""// Each holds two of them, so the busiest need not be read.
UNWIND {listed(letters)} AS start
WITH start ORDER BY {_DEGREE} DESC SKIP 1
MATCH (start)-[:SOURCE|TARGET]-(record){where([*self.window, outsider])}
WITH DISTINCT record
{self._side(self._order[0])}
{self._side(self._order[1])}
WHERE sources <> [] AND targets <> []
{MERGE_REPEATS}"""

    @property
    def _order(self) -> tuple[str, str]:
        """The side that is kept whole, and the one that loops are dropped from."""
        return ("targets", "sources") if self.loops == "source" else ("sources", "targets")

    def _side(self, side: str, enough: int | None = None) -> str:
        """Bind a side's members, in order of id. It stops at `enough`, so that a huge record is rejected unread."""
        whole = self._order[0]
        members = f"MATCH {_LINK[side].format('member')}" + ("" if side == whole else f" WHERE NOT member IN {whole}")
        distinct = "WITH DISTINCT member" + (f" LIMIT {enough}" if enough else "")
        return f"WITH *, COLLECT {{\n  {members}\n  {distinct} RETURN member ORDER BY member.id\n}} AS {side}"
