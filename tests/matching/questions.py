"""Random questions with every option, each as `match` takes it and as the plain twin does."""

import operator
from random import Random

from dhgraphdb.model.records import Member, Record, Records
from tests.matching.cases import NODES, dense_rows, random_pattern, two_sided
from tests.matching.plain_matcher import plain_matches

SIGNS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "!=": operator.ne, ">=": operator.ge, ">": operator.gt}


def rows_of(table):
    return list(table.itertuples(index=False, name=None))


def assert_as_twin(found, rows, pattern, options):
    expected = plain_matches(rows, pattern, **options)
    kinds = {(frozenset(a.sources), frozenset(a.targets), a.more_sources, a.more_targets) for a in pattern.arrows}
    if not options.get("ordered") and len(kinds) < len(pattern.arrows):
        # Arrows that are written alike may hold their records either way round.
        found, expected = (sorted((*row[:-1], sorted(row[-1])) for row in table) for table in (found, expected))
    assert found == expected, f"{pattern} with {options}"
    return expected


class Case:
    """Records with fees, and nodes with a `team` that is a number, text or missing."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.loops, self.stored = ["target", "source"][seed % 2], dense_rows(random, count=24)
        self.fees = {f"r{n}": random.choice([None, 1, 2, 2, 3, 3, 4]) for n in range(1, len(self.stored) + 1)}
        self.teams = dict(zip(random.sample(NODES[:5], 5), [1, 2, 2.0, "x", None], strict=True))
        self.records = Records.from_rows(
            (
                Record([*map(Member, sources)], [*map(Member, targets)], name, time, None, {"fee": fee})
                for (sources, targets, time), (name, fee) in zip(self.stored, self.fees.items(), strict=True)
            ),
            nodes={node: {"team": team} for node, team in self.teams.items()},
        )

    def question(self):
        """A window, its rows, a pattern, the options for `match`, and those for the twin."""
        random = self.random
        window = {"since": 1, "until": 7} if random.random() < 0.3 else {}
        rows = two_sided(self.stored, self.loops, **window)
        options = {"ordered": random.random() < 0.35, "within": random.choice([None, None, None, 0, 3])}
        on_records = random.choice([0, 0, 1, 1, 2])
        pattern = random_pattern(
            random, rows, repeats=options["ordered"] or options["within"] is not None or on_records
        )
        options["induced"] = random.random() < 0.2
        options["pins"] = {pattern.letters[0]: random.choice(NODES[:5])} if random.random() < 0.2 else {}
        of_nodes = [self._on_nodes(pattern) for _ in range(random.random() < 0.3)]
        of_records = [self._on_records(pattern) for _ in range(on_records)]
        where = [text for text, _ in of_nodes + of_records]
        twin = options | {"nodes_pass": _every(of_nodes), "run_passes": _every(of_records)}
        return window, rows, pattern, options | {"where": where}, twin

    def _on_nodes(self, pattern):
        sign, (x, y), team = self.random.choice([*SIGNS]), self.random.choices(pattern.letters, k=2), self.teams
        if x == y:
            return f"{x}.team {sign} 2", lambda node: _holds(team[node[x]], sign, 2)
        return f"{x}.team {sign} {y}.team", lambda node: _holds(team[node[x]], sign, team[node[y]])

    def _on_records(self, pattern):
        sign, (i, j) = self.random.choice([*SIGNS]), self.random.choices(range(len(pattern.arrows)), k=2)
        fee = self.fees
        if self.random.random() < 0.3:
            return f"fee {sign} 3", lambda run: all(_holds(fee[record], sign, 3) for record in run)
        if i == j:
            return f"{i + 1}.fee {sign} 2", lambda run: _holds(fee[run[i]], sign, 2)
        return f"{i + 1}.fee {sign} {j + 1}.fee", lambda run: _holds(fee[run[i]], sign, fee[run[j]])


def _holds(left, sign, right):
    return None not in (left, right) and isinstance(left, str) == isinstance(right, str) and SIGNS[sign](left, right)


def _every(conditions):
    return (lambda chosen: all(passes(chosen) for _, passes in conditions)) if conditions else None
