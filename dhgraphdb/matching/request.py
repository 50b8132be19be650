"""What a user asks of the matcher: a pattern, and the options that narrow its matches."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from dhgraphdb.errors import InputError
from dhgraphdb.matching.conditions import Comparison, Condition, Tagged
from dhgraphdb.model.patterns import Arrow, Pattern
from dhgraphdb.model.times import Duration

MOST_ROWS = 2**63 - 1  # the largest limit that Neo4j takes


@dataclass(frozen=True)
class Request:
    """A pattern with its options, which are checked against it. `pins` gives node ids for some of its letters."""

    pattern: Pattern
    pins: Mapping[str, str] = field(default_factory=dict)
    induced: bool = False
    ordered: bool = False
    within: Duration | None = None
    limit: int | None = None
    count: bool = False
    where: tuple[Condition, ...] = ()

    def __post_init__(self) -> None:
        for letter in self.pins:
            if letter not in self.pattern.letters:
                letters = ", ".join(self.pattern.letters)
                raise InputError(f"The pattern has no letter {letter!r} to pin. Its letters are {letters}.")
        if len(set(self.pins.values())) < len(self.pins):
            raise InputError("Two letters are pinned to one node, and different letters match different nodes.")
        for first, _ in _repeats(self.pattern, ()):
            if not self.chooses_records and is_exact(arrow := self.pattern.arrows[first]):
                raise InputError(
                    f"The pattern has {arrow} twice, and repeats are merged unless time matters. "
                    "Write it once, or add --ordered or --within."
                )

    @property
    def timed(self) -> bool:
        return self.ordered or self.within is not None

    @cached_property
    def chooses_records(self) -> bool:
        """Whether a match needs a run: one record for each arrow, whose times fit and which meet the conditions."""
        return self.timed or any(not isinstance(of, str) for of in self._named)

    @property
    def numbers_arrows(self) -> bool:
        """Whether a condition is about the record of one arrow, so that the earliest record may not be the best."""
        return any(isinstance(of, int) for of in self._named)

    @property
    def before(self) -> tuple[tuple[str, str], ...]:
        """Pairs of letters whose nodes a search takes in order of id, to break the symmetries that it can."""
        return _before(self.pattern, frozenset(self.pins) | self._named | self._ordered_places)

    @property
    def repeats(self) -> list[tuple[int, int]]:
        """The places of arrows with a `*` that are written alike, and that a search takes in one order only."""
        pairs = _repeats(self.pattern, self._named | self._ordered_places)
        return [pair for pair in pairs if not is_exact(self.pattern.arrows[pair[0]])]

    @cached_property
    def most_copies(self) -> int:
        """A bound on how often a search meets one match. Order and conditions keep it from breaking some symmetries."""
        if not (held := self._named | self._ordered_places):
            return 1
        starred = [first for first, _ in _repeats(self.pattern, ()) if not is_exact(self.pattern.arrows[first])]
        every, broken = (
            _group_size(_before(self.pattern, frozenset(self.pins) | more)) for more in (frozenset(), held)
        )
        return every // broken * (math.factorial(len(starred) + 1) if len(starred) > len(self.repeats) else 1)

    @property
    def conditions_break_symmetry(self) -> bool:
        """Whether a search can meet a match twice even if no two of its records have the same time."""
        held = frozenset(self.pins) | self._ordered_places
        return not self.ordered or self.before != _before(self.pattern, held)

    @cached_property
    def _named(self) -> frozenset[str | int | None]:
        """The letters and the arrows' places that conditions name, and None if one is about every record."""
        tagged = [condition.letter for condition in self.where if isinstance(condition, Tagged)]
        compared = [side.of for each in self.where if isinstance(each, Comparison) for side in each.properties]
        return frozenset(tagged + compared)

    @property
    def _ordered_places(self) -> frozenset[int]:
        return frozenset(range(len(self.pattern.arrows)) if self.ordered else ())


def is_exact(arrow: Arrow) -> bool:
    """Whether an arrow has no `*`, so that its letters say which hyperedge it is."""
    return not (arrow.more_sources or arrow.more_targets)


@lru_cache
def _before(pattern: Pattern, held: frozenset[str | int | None]) -> tuple[tuple[str, str], ...]:
    return tuple(pattern.symmetries(fixed=held))


def _repeats(pattern: Pattern, held: Collection[object]) -> list[tuple[int, int]]:
    """For each arrow that is written again, its place and that of its next copy, passing over the `held` places."""
    last: dict[object, int] = {}
    pairs = []
    for place, arrow in enumerate(pattern.arrows):
        if place not in held:
            key = frozenset(arrow.sources), frozenset(arrow.targets), arrow.more_sources, arrow.more_targets
            if key in last:
                pairs.append((last[key], place))
            last[key] = place
    return pairs


def _group_size(pairs: Collection[tuple[str, str]]) -> int:
    """The number of symmetries. A letter is paired with each one that it can still take the place of."""
    return math.prod(1 + others for others in Counter(first for first, _ in pairs).values())
