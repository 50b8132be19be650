"""The symmetries of a small hypergraph, without listing them: one source with 20 targets has 20! of them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

# A kind, sources and targets. A symmetry maps each arrow to an arrow of the same kind.
KindedArrow: TypeAlias = tuple[Hashable, Sequence[str], Sequence[str]]
Colours: TypeAlias = dict[str, int]


def symmetry_breaking_pairs(
    letters: Sequence[str], arrows: Sequence[KindedArrow], fixed: Iterable[str]
) -> list[tuple[str, str]]:
    """Pairs (x, y) such that, of all the relabellings of a match, exactly one has x before y in every pair.

    Each letter in turn must come before every letter that a symmetry can move it to, and is then held fixed.
    """
    held = list(fixed)
    pairs = []
    for letter in letters:
        if letter in held:
            continue
        colours = {other: held.index(other) + 1 if other in held else 0 for other in letters}
        for other in letters:
            if other != letter and other not in held and _can_map(arrows, colours, colours, letter, other):
                pairs.append((letter, other))
        held.append(letter)
    return pairs


def _can_map(arrows: Sequence[KindedArrow], left: Colours, right: Colours, letter: str, image: str) -> bool:
    """Whether a symmetry takes `letter` to `image`, and each colour of `left` to the same colour of `right`."""
    refined = _refine(arrows, left | {letter: -1}, right | {image: -1})
    if refined is None:
        return False
    left, right = refined
    guess = dict(zip(sorted(left, key=left.__getitem__), sorted(right, key=right.__getitem__), strict=True))
    if _is_symmetry(arrows, guess):
        return True
    colours = list(left.values())
    undecided = next((letter for letter in left if colours.count(left[letter]) > 1), None)
    return undecided is not None and any(
        _can_map(arrows, left, right, undecided, image) for image in right if right[image] == left[undecided]
    )


def _refine(arrows: Sequence[KindedArrow], left: Colours, right: Colours) -> tuple[Colours, Colours] | None:
    """Split colours by the arrows around each letter until none splits. None if the two colourings come to differ."""
    while True:
        palette: dict[Hashable, int] = {}
        before = len(set(left.values()))
        left, right = _recolour(arrows, left, palette), _recolour(arrows, right, palette)
        if sorted(left.values()) != sorted(right.values()):
            return None
        if len(set(left.values())) == before:
            return left, right


def _recolour(arrows: Sequence[KindedArrow], colours: Colours, palette: dict[Hashable, int]) -> Colours:
    around: dict[str, list[int]] = {letter: [] for letter in colours}
    for kind, *sides in arrows:
        look = palette.setdefault((kind, *(tuple(sorted(colours[x] for x in side)) for side in sides)), len(palette))
        for which, side in enumerate(sides):
            for letter in side:
                around[letter].append(2 * look + which)
    return {x: palette.setdefault((colours[x], tuple(sorted(around[x]))), len(palette)) for x in colours}


def _is_symmetry(arrows: Sequence[KindedArrow], image: dict[str, str]) -> bool:
    before = Counter((kind, frozenset(sources), frozenset(targets)) for kind, sources, targets in arrows)
    after = Counter((kind, *(frozenset(image[x] for x in side) for side in sides)) for kind, *sides in arrows)
    return before == after
