"""The search itself: one kernel that follows any plan, so that no pattern needs compiling.

A plan is a stack of levels. Each binds one variable (a letter to a node, or an arrow to a hyperedge or a record) to the
values that some sorted lists have in common. All its state is in arrays, so it can pause anywhere, and be split.
"""

from dhgraphdb.kernels import Ints, at, int64, kernel, step

# The columns of `levels`. From LISTS to END they bound the rows of `rules` that the level has of each kind:
#   a list:  table, slot of the row, entries to leave at its end. Its own slot gets the address of the entry taken.
#   a bound: column or 0, slot, number to add, whether it is an upper bound (and so excluded)
#   a rival: 0, slot whose value may not be taken again
#   a test:  column, slot, other column, other slot, outcomes that pass
#   a link of the run: 0, slot of a hyperedge, slot for its record
#   a weight: table, slot of the row. A match counts once for each entry.
SLOT, MARKS, LISTS, BOUNDS, RIVALS, TESTS, RUN, WEIGHTS, END = range(9)
TABLE, ROW, THIRD, FOURTH, FIFTH = range(5)
LESS, EQUAL, GREATER = 1, 2, 4

# The columns of `frames`, a row for each level: the list that it walks, and how much of that is left.
DRIVER, CURSOR, STOP = range(3)

# The columns of `lists`, a row for each rule: the entries that are in bounds, and the state of the marks.
START, FINISH, MARKED, PROBES = range(4)

# The entries of `settings`.
LETTERS, ARROWS, MODE, RESUME, ORDERED, RECORDS, SAME_TIME, EARLIEST, NEAR, BETWEEN, SMALL = range(11)
SUM, COUNT, COUNT_UNTIED, LIST = range(4)  # SUM counts a whole list at once. COUNT_UNTIED lists runs with equal times.

_UNBOUNDED = 2**31
_SEARCH_COST = 8  # of finding a value by bisection, in steps along a list


@kernel
def advance(
    cells: Ints,
    levels: Ints,
    rules: Ints,
    settings: Ints,
    slots: Ints,
    frames: Ints,
    lists: Ints,
    marks: Ints,
    found: Ints,
    depth: int,
    budget: int,
) -> tuple[int, float, int]:
    """Search on from `depth`, for about `budget` steps or until `found` is full.

    Return the depth to go on from (-1 at the end), the matches that were only counted, and the rows put in `found`.
    The count is a float so that it cannot wrap round.

    `slots` holds the rules' own slots, then the letters, the hyperedges, the records, and last a zero.
    """
    last, mode, counted, rows = len(levels) - 1, settings[MODE], 0.0, 0
    while depth >= 0 and budget > 0 and rows < len(found):
        level, frame = levels[at(depth)], frames[at(depth)]
        if frame[DRIVER] < 0:
            _open(cells, level, rules, slots, frame, lists, marks)
        driver, cursor, stop = frame[DRIVER], frame[CURSOR], frame[STOP]
        budget -= _SEARCH_COST - cursor
        sums = depth == last and mode == SUM
        if sums and level[BOUNDS] - level[LISTS] == 1 and level[TESTS] == level[END]:
            counted += stop - cursor
            for rule in range(level[RIVALS], level[TESTS]):
                value = slots[at(rules[at(rule), ROW])]
                counted -= cursor <= _find(cells, lists, driver, value) < stop
            stop = cursor

        # Most values fail on the first list, so that test comes before all else, in a loop of its own.
        first = level[LISTS]
        sieve = driver != first and lists[at(first), MARKED] == slots[at(rules[at(first), ROW])]
        low, width, sieved = lists[at(first), START], lists[at(first), FINISH] - lists[at(first), START], level[MARKS]
        taken = False
        while cursor < stop and not taken:
            value = int64(cells[at(cursor)])
            cursor += 1
            if sieve:
                address = marks[at(sieved + value)]
                if at(address - low) >= at(width):
                    continue
                slots[at(first)] = address
            slots[at(driver)], slots[at(level[SLOT])], taken = cursor - 1, value, True
            for rule in range(first + sieve, level[BOUNDS]):
                if taken and rule != driver:
                    slots[at(rule)] = _find(cells, lists, rule, value)
                    taken = slots[at(rule)] >= 0
            for rule in range(level[RIVALS], level[TESTS]):
                taken &= slots[at(rules[at(rule), ROW])] != value
            if taken and level[TESTS] < level[WEIGHTS]:
                taken = _passes(cells, level, rules, slots) and _earliest_run(cells, level, rules, settings, slots)
                budget -= _SEARCH_COST
            if taken and sums:
                weight, taken = 1.0, False
                for rule in range(level[WEIGHTS], level[END]):
                    row = rules[at(rule), TABLE] + slots[at(rules[at(rule), ROW])]
                    weight *= cells[at(row + 1)] - cells[at(row)]
                counted += weight
        frame[CURSOR], budget = cursor, budget - cursor

        if not taken:
            depth -= 1
        elif depth < last:
            depth += 1
            frames[at(depth), DRIVER] = -1
        else:
            depth = settings[RESUME]  # One choice of records is enough.
            match = slots[len(rules) :]
            if settings[SMALL] and not _is_induced(cells, settings, match):
                continue
            if mode == LIST or (mode == COUNT_UNTIED and _has_tie(cells, settings, match)):
                for column in range(found.shape[1]):
                    found[at(rows), at(column)] = match[at(column)]
                rows += 1
            else:
                counted += 1
    return depth, counted, rows


@step
def _open(cells: Ints, level: Ints, rules: Ints, slots: Ints, frame: Ints, lists: Ints, marks: Ints) -> None:
    """Look up a level's lists, cut them to its bounds, and choose the one to walk."""
    low, high = int64(0), int64(_UNBOUNDED)
    for rule in range(level[BOUNDS], level[RIVALS]):
        bound, column = slots[at(rules[at(rule), ROW])], rules[at(rule), TABLE]
        bound = (cells[at(column + bound)] if column else bound) + rules[at(rule), THIRD]
        if rules[at(rule), FOURTH]:
            high = min(high, bound)
        else:
            low = max(low, bound)

    first, driver, least = level[LISTS], 0, _UNBOUNDED * _SEARCH_COST
    for rule in range(first, level[BOUNDS]):
        row = rules[at(rule), TABLE] + slots[at(rules[at(rule), ROW])]
        start, finish = cells[at(row)], cells[at(row + 1)] - rules[at(rule), THIRD]
        lists[at(rule), START], lists[at(rule), FINISH] = start, max(start, finish)
        cost = (finish - start) * (_SEARCH_COST if rule == first and level[MARKS] >= 0 else 1)
        if cost < least:
            driver, least = rule, cost
    start, finish = lists[at(driver), START], lists[at(driver), FINISH]
    if low:
        start = _bisect(cells, start, finish, low)
    if high < _UNBOUNDED:
        finish = _bisect(cells, start, finish, high)
    frame[DRIVER], frame[CURSOR], frame[STOP] = driver, start, finish

    # The first list changes least often. Once searching it has cost as much as reading it, each of its nodes is marked
    # with its address. The marks of other rows need no clearing: their addresses lie outside this row.
    own, row = lists[at(first)], slots[at(rules[at(first), ROW])]
    if level[MARKS] >= 0 and own[MARKED] != row:
        own[PROBES] += finish - start if driver != first else 0
        if own[PROBES] * _SEARCH_COST > own[FINISH] - own[START]:
            for address in range(own[START], own[FINISH]):
                marks[at(level[MARKS] + cells[at(address)])] = address
            own[MARKED], own[PROBES] = row, 0


@step
def _find(cells: Ints, lists: Ints, rule: int, value: int) -> int:
    """The address of a value in a rule's list, or -1."""
    finish = lists[at(rule), FINISH]
    address = _bisect(cells, lists[at(rule), START], finish, value)
    return address if address < finish and cells[at(address)] == value else -1


@step
def _bisect(cells: Ints, start: int, finish: int, value: int) -> int:
    """The first address with `value` or more. It has no branch to mispredict."""
    length = finish - start
    while length > 0:
        half = length >> 1
        start += (length - half) * (cells[at(start + half)] < value)
        length = half
    return start


@step
def _passes(cells: Ints, level: Ints, rules: Ints, slots: Ints) -> bool:
    """A column holds -1 for no value, and otherwise the value's rank, with its kind in the last two bits."""
    for rule in range(level[TESTS], level[RUN]):
        left = cells[at(rules[at(rule), TABLE] + slots[at(rules[at(rule), ROW])])]
        right = cells[at(rules[at(rule), THIRD] + slots[at(rules[at(rule), FOURTH])])]
        outcome = LESS if left < right else EQUAL if left == right else GREATER
        if (left | right) < 0 or (left ^ right) & 3 or not outcome & rules[at(rule), FIFTH]:
            return False
    return True


@step
def _earliest_run(cells: Ints, level: Ints, rules: Ints, settings: Ints, slots: Ints) -> bool:
    """Choose a record for each hyperedge so far, with times that fit. Records are numbered in order of time.

    No run starts before `floor`. From there, the earliest record that fits is never worse than a later one.
    """
    floor = int64(0)
    while level[RUN] < level[WEIGHTS]:
        after, least, most = floor, _UNBOUNDED, 0
        for rule in range(level[RUN], level[WEIGHTS]):
            hyperedge, low = slots[at(rules[at(rule), ROW])], after
            for earlier in range(level[RUN], rule):
                if slots[at(rules[at(earlier), ROW])] == hyperedge:
                    low = max(low, slots[at(rules[at(earlier), THIRD])] + 1)
            row = settings[RECORDS] + hyperedge
            address = _bisect(cells, int64(cells[at(row)]), int64(cells[at(row + 1)]), low)
            if address == cells[at(row + 1)]:
                return False
            record = slots[at(rules[at(rule), THIRD])] = cells[at(address)]
            least, most = min(least, record), max(most, record)
            if settings[ORDERED]:
                after = cells[at(settings[SAME_TIME] + record)]
        floor = cells[at(settings[EARLIEST] + most)]
        if floor <= least:
            break
    return True


@step
def _has_tie(cells: Ints, settings: Ints, match: Ints) -> bool:
    records, times, tied = settings[LETTERS] + settings[ARROWS], settings[SAME_TIME], False
    for slot in range(records + 1, records + settings[ARROWS]):
        tied |= cells[at(times + match[at(slot)])] == cells[at(times + match[at(slot - 1)])]
    return tied


@step
def _is_induced(cells: Ints, settings: Ints, match: Ints) -> bool:
    """Whether every hyperedge inside the letters' nodes is an arrow's."""
    letters = settings[LETTERS]
    for pair in range(letters * letters):
        source, target = match[at(pair // letters)], match[at(pair % letters)]
        if source == target:
            continue
        finish = int64(cells[at(settings[NEAR] + source + 1)])
        address = _bisect(cells, int64(cells[at(settings[NEAR] + source)]), finish, target)
        if address == finish or cells[at(address)] != target:
            continue
        for entry in range(cells[at(settings[BETWEEN] + address)], cells[at(settings[BETWEEN] + address + 1)]):
            hyperedge = cells[at(entry)]
            spoils = not _among(match, letters, letters + settings[ARROWS], hyperedge)
            for member in range(cells[at(settings[SMALL] + hyperedge)], cells[at(settings[SMALL] + hyperedge + 1)]):
                spoils = spoils and _among(match, int64(0), letters, cells[at(member)])
            if spoils:
                return False
    return True


@step
def _among(match: Ints, start: int, stop: int, value: int) -> bool:
    while start < stop and match[at(start)] != value:
        start += 1
    return start < stop
