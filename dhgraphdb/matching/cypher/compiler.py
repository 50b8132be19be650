"""A pattern as one Cypher query, with a step for each arrow, which the planner keeps in the order given.

The letters are the query's variables, which is why every other variable has a longer name.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from dhgraphdb.matching.cypher import runs
from dhgraphdb.matching.cypher.clauses import call, listed, side_of, where
from dhgraphdb.matching.cypher.plan import Sizes, plan
from dhgraphdb.matching.cypher.walk import Walk
from dhgraphdb.matching.cypher.where import Clause
from dhgraphdb.matching.request import MOST_ROWS, Request, is_exact
from dhgraphdb.model.patterns import Arrow


class Compiler:
    """Writes the steps in order, and remembers which letters and arrows they have bound."""

    def __init__(self, request: Request, walk: Walk, clauses: list[Clause]) -> None:
        self.request, self.walk, self.clauses = request, walk, clauses
        self.arrows, self.letters = request.pattern.arrows, request.pattern.letters
        self.before = request.before
        self.bound = sorted(request.pins)
        self.records: dict[int, str] = {}  # for an arrow's place, the expression for its hyperedge's records
        self.loose: list[int] = []  # the places of the arrows whose hyperedges are gathered before the search

    def steps(self, sizes: Sizes) -> Iterator[str]:
        """`sizes` changes how fast the query is, and never what it finds."""
        request = self.request
        order = plan(request.pattern, request.pins, sizes)
        self.loose = self.unattached(order)
        yield from (self.walk.gather(self.arrows[place], place + 1) for place in self.loose)
        if request.pins:
            yield "\n".join(map(_pinned, self.bound))
        elif request.limit is not None:
            yield self.candidates(self.arrows[order[0]])
        for place in order:
            yield self.lookup(place)
        if request.induced or len(order) < len(self.arrows):
            yield self.inside()
        every = [records for _, records in sorted(self.records.items())]
        if not request.chooses_records:
            yield self.result(f"reduce(every = [], records IN {listed(every)} | every + records)")
            return
        options = listed(map(self.usable, every))
        if request.timed and not request.numbers_arrows:
            yield runs.earliest_run(request, options)
        else:
            numbered = [clause for clause in self.clauses if isinstance(min(clause.about), int)]
            yield runs.first_run(request, options, numbered)
        yield self.result("run")

    def usable(self, records: str) -> str:
        """Those of some records that meet the conditions on every record."""
        conditions = [clause.text(lambda _: "record") for clause in self.clauses if None in clause.about]
        return f"[record IN {records}{where(conditions)}]" if conditions else records

    def unattached(self, order: Sequence[int]) -> list[int]:
        """The arrows that share no letter with what is matched before them. A walk would scan for them in each row."""
        bound, places = set(self.bound), []
        for place in order:
            letters = {*self.arrows[place].sources, *self.arrows[place].targets}
            if not letters & bound and (bound or place != order[0]):
                places.append(place)
            bound |= letters
        return places

    def candidates(self, arrow: Arrow) -> str:
        """Bind the first letters without gathering repeats, which would read the whole dataset before the limit."""
        lines = self.walk.records(arrow, []), *self.bind(arrow, "")
        found = call([], *lines, f"RETURN DISTINCT {', '.join(self.bound)}")
        return f"// Candidates, one at a time, so that the search stops at the limit.\n{found}"

    def lookup(self, place: int) -> str:
        arrow, n = self.arrows[place], place + 1
        known = [x for x in arrow.sources + arrow.targets if x in self.bound]
        lines = [f"// {arrow}", Walk.gathered(n) if place in self.loose else self.walk.lookup(arrow, known, n)]
        records, conditions = f"records{n}", self.apart(place)
        if (usable := self.usable(records)) != records:
            conditions.append(f"{usable} <> []")
        if conditions:
            lines.append(f"WITH *{where(conditions)}")
        self.records[place] = records
        lines += self.bind(arrow, str(n))
        if settled := [clause for clause in self.clauses if clause.about <= set(self.bound)]:
            self.clauses = [clause for clause in self.clauses if clause not in settled]
            lines.append(f"WITH *{where([clause.text(str) for clause in settled])}")
        return "\n".join(lines)

    def bind(self, arrow: Arrow, suffix: str) -> list[str]:
        """Give an arrow's new letters the members of its sides, in every way that the symmetries leave."""
        lines = []
        for side in "sources", "targets":
            (letters, more), members = side_of(arrow, side), side + suffix
            new = sorted(x for x in letters if x not in self.bound)
            while new and (more or not all(pair in self.before for pair in pairwise(new))):
                freest = min(new, key=lambda x: sum((x, y) in self.before or (y, x) in self.before for y in new))
                new.remove(freest)
                conditions = self.admit([freest], arrow, rivals=letters)
                lines.append(f"UNWIND {members} AS {freest}" + (f"\nWITH *{where(conditions)}" if conditions else ""))
            if new:
                # The side is sorted, so letters that must come in order have one way to take what is left of it.
                if taken := [x for x in letters if x in self.bound]:
                    members = f"[member IN {members} WHERE NOT member IN {listed(taken)}]"
                values = ", ".join(f"{members}[{i}] AS {x}" for i, x in enumerate(new))
                lines.append(f"WITH *, {values}{where(self.admit(new, arrow))}")
        return lines

    def admit(self, new: Sequence[str], arrow: Arrow, *, rivals: Sequence[str] = ()) -> list[str]:
        """Bind letters, and return their conditions: to be other nodes than the rest, and to break the symmetries.

        Of the arrow's own letters, only the `rivals` could be the same node.
        """
        others = [x for x in self.bound if x in rivals or x not in arrow.sources + arrow.targets]
        conditions = [f"NOT {x} IN {listed(others)}" for x in new if others]
        for x, y in self.before:
            if (x in new and y in self.bound) or (y in new and x in self.bound):
                conditions.append(f"{x}.id < {y}.id")
        self.bound += new
        return conditions

    def apart(self, place: int) -> list[str]:
        """Different arrows are different hyperedges, and arrows that are written alike are not counted both ways.

        In a run, they need only be different records, which it sees to. A hyperedge is known by its first record.
        """
        exact = is_exact(self.arrows[place])
        conditions = []
        if not self.request.chooses_records and (rivals := self.firsts(starred_only=exact)):
            conditions.append(f"NOT records{place + 1}[0] IN {listed(rivals)}")
        for pair in self.request.repeats:
            if place in pair and set(pair) - {place} <= self.records.keys():
                conditions.append(f"records{pair[0] + 1}[0].id <= records{pair[1] + 1}[0].id")
        return conditions

    def firsts(self, *, starred_only: bool) -> list[str]:
        """The first record of each arrow so far. Two exact arrows cannot meet, since their letters differ."""
        return [
            f"{records}[0]" for i, records in self.records.items() if not (starred_only and is_exact(self.arrows[i]))
        ]

    def inside(self) -> str:
        """Read all that lies inside the matched nodes, for the arrows that are left and for `induced`."""
        named = listed(f"['{x}', {x}]" for x in self.letters)
        subquery = call(
            self.letters,
            self.walk.inside(self.letters),
            f"WITH records, [side IN [sources, targets] | reduce(text = '', letter IN {named} |",
            "  text + CASE WHEN letter[1] IN side THEN letter[0] ELSE '' END",
            ")] AS sides",
            "RETURN collect({arrow: sides[0] + '->' + sides[1], records: records}) AS inside",
        )
        lines = ["// The hyperedges inside the matched nodes.", subquery]
        if rest := [place for place in range(len(self.arrows)) if place not in self.records]:
            names = listed(f"'{_without_commas(self.arrows[place])}'" for place in rest)
            conditions = ["none(records IN rest WHERE records IS NULL)"]
            if not self.request.chooses_records and (rivals := self.firsts(starred_only=True)):
                conditions.append(f"none(records IN rest WHERE records[0] IN {listed(rivals)})")
            records = "head([edge IN inside WHERE edge.arrow = arrow | edge.records])"
            lines.append(f"WITH *, [arrow IN {names} | {records}] AS rest{where(conditions)}")
        if self.request.induced:
            matched = listed(self.records.values()) + (" + rest" if rest else "")
            lines.append(f"WITH * WHERE all(edge IN inside WHERE edge.records IN {matched})")
        self.records |= {place: f"rest[{i}]" for i, place in enumerate(rest)}
        return "\n".join(lines)

    def result(self, records: str) -> str:
        values = [*(f"{x}.id" for x in self.letters), f"[record IN {records} | record.id]"]
        lines = []
        if (copies := self.request.most_copies) > 1:
            if self.request.limit is not None:  # Merging waits for all its rows, and so many are sure to be enough.
                lines.append(f"WITH * LIMIT {min(self.request.limit * copies, MOST_ROWS)}")
            players = [f"run[{i}]" if self.request.ordered else f"{self.records[i]}[0]" for i in sorted(self.records)]
            lines.append(runs.merge_copies(self.arrows, players, values))
            values = [f"row[{i}]" for i in range(len(values))]
        if self.request.limit is not None:
            lines.append("WITH * LIMIT $limit")
        if self.request.count:
            return "\n".join([*lines, "RETURN count(*) AS count"])
        names = [*self.letters, "records"]
        *letters, last = (f"{value} AS {name}" for value, name in zip(values, names, strict=True))
        return "\n".join([*lines, f"RETURN {', '.join(letters)},", f"       {last}", f"ORDER BY {', '.join(names)}"])


def _pinned(x: str) -> str:
    find = f"MATCH ({x}:Node {{dataset: $dataset, id: $pin_{x}}}) USING INDEX SEEK {x}:Node(dataset, id)"
    return f"CALL () {{ {find} RETURN {x} }}"


def _without_commas(arrow: Arrow) -> str:
    return f"{''.join(sorted(arrow.sources))}->{''.join(sorted(arrow.targets))}"
