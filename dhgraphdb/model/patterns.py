"""Patterns: hyperedges over letters, written `a->b; c->a,b`, and their canonical names."""

import math
import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from string import ascii_lowercase

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.model.symmetry import symmetry_breaking_pairs

LETTERS = ascii_lowercase[: limits.PATTERN_LETTERS]

_NAMED_NODES = 8  # Naming tries every relabelling.
_TOKEN = re.compile(r"->|\w+|\S")
_EXCERPT = 40  # characters shown either side of a mistake


@dataclass(frozen=True)
class Arrow:
    """One hyperedge of a pattern. `more_sources` and `more_targets` stand for a `*`, which allows further members."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    more_sources: bool = False
    more_targets: bool = False

    def __str__(self) -> str:
        sides = (self.sources, self.more_sources), (self.targets, self.more_targets)
        return "->".join(",".join([*letters, "*"] if more else letters) for letters, more in sides)


@dataclass(frozen=True)
class Pattern:
    """Arrows in the order written. One may come twice, as in `a->b; b->a; a->b`, which has a meaning in time."""

    arrows: tuple[Arrow, ...]

    def __str__(self) -> str:
        return "; ".join(map(str, self.arrows))

    @cached_property
    def letters(self) -> tuple[str, ...]:
        """The letters, in alphabetical order."""
        return tuple(sorted({letter for arrow in self.arrows for letter in arrow.sources + arrow.targets}))

    def symmetries(self, *, fixed: Collection[object] = ()) -> list[tuple[str, str]]:
        """The symmetries, as conditions that break them: pairs (x, y) that ask for x's node to sort before y's.

        Of the matches that differ only by a symmetry, exactly one meets every condition. A symmetry does not move the
        `fixed` letters, nor the arrows whose places are among them.

        >>> parse_pattern("a->b,c,d").symmetries()
        [('b', 'c'), ('b', 'd'), ('c', 'd')]
        >>> parse_pattern("a->b; b->c; c->a").symmetries(), parse_pattern("a->b; b->a").symmetries(fixed=[0])
        ([('a', 'b'), ('a', 'c')], [])
        """
        arrows = [
            (place if place in fixed else (arrow.more_sources, arrow.more_targets), arrow.sources, arrow.targets)
            for place, arrow in enumerate(self.arrows)
        ]
        return symmetry_breaking_pairs(self.letters, arrows, [x for x in self.letters if x in fixed])


def parse_pattern(text: str) -> Pattern:
    """Read a pattern: arrows with `;` between them, each side being letters from a to z, or `*`, with `,` between them.

    >>> str(parse_pattern("a , * -> b;b->a"))
    'a,*->b; b->a'

    Raises InputError, with a caret under the mistake.
    """
    if not isinstance(text, str):
        raise InputError(f"A pattern is text, such as 'a,b->c; c->a', not {type(text).__name__}.")
    return _Parser(text).pattern()


def canonical_name(hyperedges: Iterable[tuple[Iterable[Hashable], Iterable[Hashable]]]) -> str:
    """The smallest relabelling with letters, comparing sorted lists of (sorted sources, sorted targets).

    >>> canonical_name([({7}, {8, 9}), ({9}, {8})])
    'a->b; c->a,b'
    """
    distinct = {(frozenset(sources), frozenset(targets)) for sources, targets in hyperedges}
    nodes = {node for sources, targets in distinct for node in sources | targets}
    if len(nodes) > _NAMED_NODES:
        raise LimitError(f"A pattern of {len(nodes)} nodes has no canonical name. The most is {_NAMED_NODES}.")
    labellings = (dict(zip(nodes, letters, strict=True)) for letters in permutations(LETTERS[: len(nodes)]))
    smallest = min(
        sorted([sorted([label[node] for node in side]) for side in sides] for sides in distinct) for label in labellings
    )
    return "; ".join(f"{','.join(sources)}->{','.join(targets)}" for sources, targets in smallest)


def pattern_bounds(order: int, *, directed: bool = True) -> tuple[float, float]:
    """The paper's lower and upper bounds on the number of connected patterns of `order` nodes, as powers of ten.

    >>> [round(10**bound) for bound in pattern_bounds(3)]
    [171, 4096]
    >>> [round(10**bound) for bound in pattern_bounds(4, directed=False)]
    [11, 2048]
    """
    possible = 3**order - 2 * 2**order + 1 if directed else 2**order - order - 1
    return (possible - order + 1) * math.log10(2) - math.log10(math.factorial(order)), possible * math.log10(2)


class _Parser:
    _token: str
    _position: int

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = _TOKEN.finditer(text)
        self._advance()

    def pattern(self) -> Pattern:
        arrows = [self._arrow()]
        while self._take(";") and self._token:
            if len(arrows) == limits.PATTERN_ARROWS:
                raise LimitError(self._pointing(f"A pattern can have {limits.PATTERN_ARROWS} arrows, and no more."))
            arrows.append(self._arrow())
        if self._token == "->":
            raise InputError(self._pointing("An arrow has one '->'. Write a chain as 'a->b; b->c'."))
        if self._token:
            raise self._expected("',' or ';'")
        return Pattern(tuple(arrows))

    def _arrow(self) -> Arrow:
        start = self._position
        sources, more_sources = self._side(opposite=())
        if not self._take("->"):
            raise self._expected("',' or '->'")
        targets, more_targets = self._side(opposite=sources)
        if not sources and not targets:
            self._position = start
            raise InputError(self._pointing("An arrow needs at least one letter."))
        return Arrow(sources, targets, more_sources, more_targets)

    def _side(self, *, opposite: tuple[str, ...]) -> tuple[tuple[str, ...], bool]:
        members: list[str] = []
        while not members or self._take(","):
            if len(self._token) != 1 or self._token not in LETTERS + "*":
                raise self._expected("one letter from a to z, or '*'")
            if self._token in members:
                raise InputError(self._pointing(f"{self._token!r} is on this side already. Write it once."))
            if self._token in opposite:
                raise InputError(self._pointing(f"{self._token!r} cannot be on both sides of an arrow."))
            members.append(self._token)
            self._advance()
        return tuple(member for member in members if member != "*"), "*" in members

    def _advance(self) -> None:
        match = next(self._tokens, None)
        self._token, self._position = (match[0], match.start()) if match else ("", len(self._text))

    def _take(self, token: str) -> bool:
        if found := self._token == token:
            self._advance()
        return found

    def _expected(self, wanted: str) -> InputError:
        found = repr(self._token[:_EXCERPT]) if self._token else "its end"
        return InputError(self._pointing(f"The pattern needs {wanted} here, not {found}. An example: 'a,b->c; c->a'."))

    def _pointing(self, problem: str) -> str:
        start = max(0, self._position - _EXCERPT)
        excerpt = self._text[start : self._position + _EXCERPT]
        # One column a character, so that the caret lines up.
        shown = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in excerpt)
        return f"{problem}\n  {shown}\n  {' ' * (self._position - start)}^"
