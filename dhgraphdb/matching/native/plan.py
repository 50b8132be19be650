"""A request as the levels that the kernel follows: which variable to bind next, and from which lists."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.matching.index import SOURCES, TARGETS, Index, Numbers, shape_of
from dhgraphdb.matching.native import kernel
from dhgraphdb.matching.request import Request, is_exact

Variable: TypeAlias = tuple[str, Any]  # ("node", letter), ("hyperedge", place) or ("record", place)
Rule: TypeAlias = tuple[Any, ...]  # as the kernel describes them, with a Variable in place of its slot

_ZERO: Variable = ("zero", 0)


class Test(NamedTuple):
    """Two variables, each with the column that ranks its values, and the outcomes of comparing them that pass."""

    left: Variable
    left_ranks: Numbers
    right: Variable
    right_ranks: Numbers
    outcomes: int


class Timetable(NamedTuple):
    """For each record that can be chosen, in order of time: its hyperedge, and three bounds on a run's other records.

    They are the first record with the same time, the first that is close enough before it, and the first too late.
    """

    hyperedge: Numbers
    same_time: Numbers
    earliest: Numbers
    too_late: Numbers


class Filters(NamedTuple):
    """What pins, conditions and times ask of the variables, as arrays. `allowed` values are in ascending order."""

    pins: Mapping[str, int]
    allowed: Mapping[Variable, Numbers]
    tests: Sequence[Test]
    timetable: Timetable | None = None


class Plan(NamedTuple):
    """The kernel's constant arguments, and the number of marks that it needs."""

    cells: NDArray[np.int32]
    levels: NDArray[np.int64]
    rules: NDArray[np.int64]
    settings: NDArray[np.int64]
    marks: int


def plan(request: Request, index: Index, filters: Filters, mode: int) -> Plan:
    """`mode` is the kernel's COUNT, COUNT_UNTIED or LIST."""
    with index.lock:
        return _Planner(request, index, filters, mode).plan()


class _Planner:
    """Writes the levels in order, and remembers what they have bound."""

    def __init__(self, request: Request, index: Index, filters: Filters, mode: int) -> None:
        self.request, self.index, self.filters = request, index, filters
        self.arrows, self.letters, self.before = request.pattern.arrows, request.pattern.letters, request.before
        self.sums = mode == kernel.COUNT and not request.induced and not request.chooses_records
        self.mode = kernel.SUM if self.sums else mode
        self.sides = [dict.fromkeys(a.sources, SOURCES) | dict.fromkeys(a.targets, TARGETS) for a in self.arrows]
        self.places = {x: [place for place, sides in enumerate(self.sides) if x in sides] for x in self.letters}
        choices = [place if ("record", place) in filters.allowed else "any" for place in range(len(self.arrows))]
        self.shapes = [
            shape_of(a, choices[place] if filters.timetable else None) for place, a in enumerate(self.arrows)
        ]
        self.rarity = [len(index.hyperedges(shape)) for shape in self.shapes]
        self.depth: dict[Variable, int] = {_ZERO: -1}  # the level that binds each variable
        self.known: list[list[str]] = [[] for _ in self.arrows]  # each arrow's letters, as they were bound
        self.between: dict[int, Rule] = {}  # for an arrow, the list of the hyperedges of its first two letters
        self.levels: list[list[int]] = []
        self.rules: list[Rule] = []
        self.marks = 0
        self.settings = [0] * (kernel.SMALL + 1)
        of_arrows = [(kind, place) for kind in ("hyperedge", "record") for place in range(len(self.arrows))]
        self.variables: list[Variable] = [*(("node", x) for x in self.letters), *of_arrows, _ZERO]

    def plan(self) -> Plan:
        index, settings, request = self.index, self.settings, self.request
        waiting = list(self.letters)
        while waiting:
            waiting.remove(letter := min(waiting, key=self.cost))
            self.bind_letter(letter)
        self.bind_rest()
        settings[kernel.LETTERS], settings[kernel.ARROWS] = len(self.letters), len(self.arrows)
        settings[kernel.MODE], settings[kernel.ORDERED] = self.mode, request.ordered
        settings[kernel.RESUME] = len(self.levels) - 1
        if times := self.filters.timetable:
            order = np.argsort(times.hyperedge, kind="stable")
            settings[kernel.RECORDS] = index.table(times.hyperedge[order], order, len(index.view))
            settings[kernel.SAME_TIME], settings[kernel.EARLIEST], too_late = map(index.column, times[1:])
            for place in range(len(self.arrows) if request.numbers_arrows else 0):
                self.bind_record(place, too_late)
        if request.induced:
            (settings[kernel.NEAR], settings[kernel.BETWEEN]), settings[kernel.SMALL] = index.small(len(self.letters))

        slot = {variable: len(self.rules) + place for place, variable in enumerate(self.variables)}
        rules = [[slot.get(cell, cell) for cell in rule] + [0] * (5 - len(rule)) for rule in self.rules]
        levels = np.array(self.levels, np.int64)
        levels[:, kernel.SLOT] += len(rules)
        return Plan(index.cells(), levels, np.array(rules, np.int64), np.array(settings, np.int64), self.marks)

    def cost(self, letter: str) -> tuple[int, ...]:
        """Pins go first, then what finishes an arrow, then what most arrows tie down. Loose ends can be counted."""
        places = self.places[letter]
        known = [len(self.known[place]) for place in places]
        choices = min(self.rarity[place] for place in places)
        if (allowed := self.filters.allowed.get(("node", letter))) is not None:
            choices = min(choices, len(allowed))
        loose = len(places) == 1 and allowed is None
        return letter not in self.filters.pins, max(known) < 2, -sum(map(bool, known)), loose, choices, -len(places)

    def bind_letter(self, letter: str) -> None:
        index, places, sides = self.index, self.places[letter], self.sides
        is_new = len(self.known[places[0]]) == 1 and not self.is_bound(places[0])
        if is_new and len(places) == 1 and len(sides[places[0]]) > 2:
            self.bind_hyperedge(places[0])  # No other arrow narrows this letter down, so neighbours would not help.
        started = [place for place in places if self.known[place] and not self.is_bound(place)]
        neighbours = {
            i: index.neighbours(self.shapes[i], sides[i][self.known[i][0]], sides[i][letter]) for i in started
        }
        # Two nodes leave an arrow few hyperedges, and their members are a far shorter list than one node's neighbours.
        if narrow := [place for place in started if len(self.known[place]) > 1 or not neighbours[place]]:
            self.bind_hyperedge(min(narrow, key=self.rarity.__getitem__))

        lists: dict[int, Rule] = {}
        for place in places:
            side, known = sides[place][letter], self.known[place]
            if self.is_bound(place):
                later = sum((letter, x) in self.before for x in sides[place].keys() - known if sides[place][x] == side)
                lists[place] = index.members(self.shapes[place], side), ("hyperedge", place), later
            elif near := neighbours.get(place):
                lists[place] = near.nodes, ("node", known[0])
        if not lists:
            lists = {place: (index.nodes(self.shapes[place], self.sides[place][letter]), _ZERO) for place in places}

        bound = [x for x in self.letters if ("node", x) in self.depth]
        bounds: list[Rule] = [(0, ("node", x), 1, False) for x in bound if (x, letter) in self.before]
        bounds += [(0, ("node", x), 0, True) for x in bound if (letter, x) in self.before]
        if (pin := self.filters.pins.get(letter)) is not None:
            bounds += [(0, _ZERO, pin, False), (0, _ZERO, pin + 1, True)]
        # A node is not its own neighbour, nor on both sides of a hyperedge.
        apart = {x for pair in self.before if letter in pair for x in pair}
        apart |= {self.known[place][0] for place in lists if neighbours.get(place) and not self.is_bound(place)}
        rivals = [("node", x) for x in bound if x not in apart]
        rule_of = self.level(("node", letter), list(lists.values()), bounds, rivals)

        for place in places:
            self.known[place].append(letter)
            if len(self.known[place]) == 2 and not self.is_bound(place) and (near := neighbours[place]):
                self.between[place] = near.hyperedges, rule_of[lists[place]]
        for place in sorted(places, key=self.rarity.__getitem__):
            is_whole = len(self.known[place]) == len(sides[place]) and not self.is_bound(place)
            # A hyperedge that is sure to exist rules nothing out, except by its times, and is better chosen last.
            is_sure = len(self.sides[place]) == (2 if place in self.between else 1)
            if is_whole and (self.request.timed or not is_sure):
                self.bind_hyperedge(place)

    def is_bound(self, place: int) -> bool:
        return ("hyperedge", place) in self.depth

    def bind_rest(self) -> None:
        """Bind the hyperedges that are left. For a count, those that nothing else depends on are only multiplied in."""
        rest = [place for place in range(len(self.arrows)) if not self.is_bound(place)]
        free = [place for place in rest if self.sums and not self.rivals(place)]
        for place in rest:
            if place not in free:
                self.bind_hyperedge(place)
        self.rules += [self.hyperedge_lists(place)[0] for place in free if not is_exact(self.arrows[place])]
        self.levels[-1][kernel.END] = len(self.rules)

    def hyperedge_lists(self, place: int) -> list[Rule]:
        lists = [self.between[place]] if place in self.between else []
        for x in self.known[place][2 * len(lists) :]:
            lists.append((self.index.holding(self.shapes[place], self.sides[place][x]), ("node", x)))
        return lists

    def bind_hyperedge(self, place: int) -> None:
        if self.request.chooses_records:  # Arrows may then share a hyperedge: the run keeps their records apart.
            bound = [other for other in range(len(self.arrows)) if other == place or self.is_bound(other)]
            rivals, run = [], [(0, ("hyperedge", other), ("record", other)) for other in bound]
        else:
            rivals, run = [("hyperedge", other) for other in self.rivals(place) if self.is_bound(other)], []
        self.level(("hyperedge", place), self.hyperedge_lists(place), [], rivals, run)

    def bind_record(self, place: int, too_late: int) -> None:
        bounds: list[Rule] = []
        if self.request.ordered and place:
            bounds.append((self.settings[kernel.SAME_TIME], ("record", place - 1), 0, False))
        for other in range(place if self.request.within is not None else 0):
            bounds.append((self.settings[kernel.EARLIEST], ("record", other), 0, False))
            bounds.append((too_late, ("record", other), 0, True))
        rivals = [("record", other) for other in self.rivals(place) if other < place]
        self.level(("record", place), [(self.settings[kernel.RECORDS], ("hyperedge", place))], bounds, rivals)

    def rivals(self, place: int) -> list[int]:
        """The other arrows that could be the same hyperedge as this one."""

        def can_meet(other: int) -> bool:
            both, shapes = self.sides[other] | self.sides[place], (self.shapes[place], self.shapes[other])
            targets = sum(both.values())
            fits = all(len(both) - targets <= shape.sources[1] and targets <= shape.targets[1] for shape in shapes)
            return fits and self.sides[other].items() <= both.items()

        return [other for other in range(len(self.arrows)) if other != place and can_meet(other)]

    def level(
        self, variable: Variable, lists: list[Rule], bounds: list[Rule], rivals: list[Any], run: Sequence[Rule] = ()
    ) -> dict[Rule, int]:
        """Add a level, with the filters that it settles. Return the slots that get the addresses in its lists."""
        index, self.depth[variable] = self.index, len(self.levels)
        if (allowed := self.filters.allowed.get(variable)) is not None:
            lists = [*lists, (index.single(allowed), _ZERO)]
        lists = sorted(dict.fromkeys(lists), key=lambda rule: self.depth.get(rule[1], len(self.levels)))
        tests = [
            (index.column(test.left_ranks), test.left, index.column(test.right_ranks), test.right, test.outcomes)
            for test in self.filters.tests
            if variable in (test.left, test.right) and test.left in self.depth and test.right in self.depth
        ]
        is_marked = variable[0] == "node" and len(lists) > 1 and lists[0][1][0] != "hyperedge"
        row = [self.variables.index(variable), self.marks if is_marked else -1, len(self.rules)]
        self.marks += is_marked * len(index.view.nodes)
        kinds: list[Sequence[Rule]] = [lists, bounds, [(0, rival) for rival in rivals], tests, run, []]
        for rules in kinds:
            self.rules += rules
            row.append(len(self.rules))
        self.levels.append(row)
        return {rule: row[kernel.LISTS] + place for place, rule in enumerate(lists)}
