"""What a user asks of the matcher: a pattern, and the options that narrow its matches."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dhgraphdb.errors import InputError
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

    def __post_init__(self) -> None:
        for letter in self.pins:
            if letter not in self.pattern.letters:
                letters = ", ".join(self.pattern.letters)
                raise InputError(f"The pattern has no letter {letter!r} to pin. Its letters are {letters}.")
        if len(set(self.pins.values())) < len(self.pins):
            raise InputError("Two letters are pinned to one node, and different letters match different nodes.")
        for first, _ in self.repeats():
            if not self.timed and is_exact(arrow := self.pattern.arrows[first]):
                raise InputError(
                    f"The pattern has {arrow} twice, and repeats are merged unless time matters. "
                    "Write it once, or add --ordered or --within."
                )

    @property
    def timed(self) -> bool:
        return self.ordered or self.within is not None

    def repeats(self) -> list[tuple[int, int]]:
        """For each arrow that is written again, its place and that of its next copy."""
        last: dict[object, int] = {}
        pairs = []
        for place, arrow in enumerate(self.pattern.arrows):
            key = frozenset(arrow.sources), frozenset(arrow.targets), arrow.more_sources, arrow.more_targets
            if key in last:
                pairs.append((last[key], place))
            last[key] = place
        return pairs


def is_exact(arrow: Arrow) -> bool:
    """Whether an arrow has no `*`, so that its letters say which hyperedge it is."""
    return not (arrow.more_sources or arrow.more_targets)
