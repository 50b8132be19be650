"""The sorted lists that a search intersects. Each is built when a plan first asks for it, and kept."""

import math
import threading
from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.errors import LimitError
from dhgraphdb.model.patterns import Arrow
from dhgraphdb.model.simple import SimpleView

Numbers = NDArray[np.integer]
Method = TypeVar("Method", bound=Callable[..., Any])

SOURCES, TARGETS = 0, 1
MOST_PAIRS = 20_000_000  # in one table of neighbours. Past that, a search goes from node to node by way of hyperedges.


class Shape(NamedTuple):
    """The hyperedges that an arrow can be: the least and the most members a side, and the name of a further choice."""

    sources: tuple[int, float]
    targets: tuple[int, float]
    choice: Hashable = None


class Neighbours(NamedTuple):
    """Two tables: from a node to other nodes, and from the address of such an entry to the hyperedges of both."""

    nodes: int
    hyperedges: int


def _kept(method: Method) -> Method:
    @wraps(method)
    def keeping(self: "Index", *arguments: Hashable) -> Any:
        if (key := (method.__name__, *arguments)) not in self._built:
            self._built[key] = method(self, *arguments)
        return self._built[key]

    return cast(Method, keeping)


class Index:
    """Columns, and tables of sorted lists, end to end in one array, so that a kernel can be given any number of them.

    Each is known by its address. Row r of a column is `cells[column + r]`, and row r of a table is the list from
    `cells[table + r]` up to `cells[table + r + 1]`.
    """

    def __init__(self, view: SimpleView, choices: Mapping[Any, Numbers] | None = None) -> None:
        """`choices` are sets of hyperedges, by name."""
        self.view, self._choices = view, choices or {}
        self.lock = threading.Lock()  # held by whoever adds to it
        self._sizes = np.diff(view.bounds)
        self._built: dict[Hashable, Any] = {}
        self._parts, self._length = [np.zeros(1, np.int32)], 1  # No column is at 0, which stands for none.

    def __reduce__(self) -> tuple[Any, ...]:
        return Index, (self.view, self._choices)

    def cells(self) -> NDArray[np.int32]:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0]

    def column(self, values: Numbers) -> int:
        if self._length + len(values) >= 2**31:
            raise LimitError("The data is too large to index for this pattern. Give a window, or use --engine cypher.")
        self._parts.append(values.astype(np.int32))
        self._length += len(values)
        return self._length - len(values)

    def table(self, rows: Numbers, values: Numbers, height: int) -> int:
        """Add the table that has each value in its row. They come in order of row, and then of value."""
        return self._bounded(np.concatenate([[0], np.bincount(rows, minlength=height).cumsum()]), values)

    def single(self, values: Numbers) -> int:
        """Add a table with one row."""
        return self._bounded(np.array([0, len(values)]), values)

    @_kept
    def hyperedges(self, shape: Shape) -> Numbers:
        fits = np.zeros(len(self.view), bool)
        fits[self._choices.get(shape.choice, slice(None))] = True
        for side, (least, most) in enumerate(shape[:2]):
            fits &= (self._sizes[side::2] >= least) & (self._sizes[side::2] <= min(most, len(self.view.nodes)))
        return np.flatnonzero(fits)

    @_kept
    def nodes(self, shape: Shape, side: int) -> int:
        """One row: the nodes that are on that side of such a hyperedge."""
        return self.single(np.flatnonzero(np.bincount(self._members(2 * self.hyperedges(shape) + side))))

    @_kept
    def members(self, shape: Shape, side: int) -> int:
        """From a hyperedge to the nodes on one side."""
        hyperedge, node = _in_order(*self._memberships(self.hyperedges(shape), side))
        return self.table(hyperedge, node, len(self.view))

    @_kept
    def holding(self, shape: Shape, side: int) -> int:
        """From a node to the hyperedges that have it on one side."""
        node, hyperedge = _in_order(*self._memberships(self.hyperedges(shape), side)[::-1])
        return self.table(node, hyperedge, len(self.view.nodes))

    @_kept
    def neighbours(self, shape: Shape, side: int, other_side: int) -> Neighbours | None:
        """From a node on one side to the nodes on another, or on the same. None if there are too many such pairs."""
        hyperedges = self.hyperedges(shape)
        if self._sizes[2 * hyperedges + side].astype(np.int64) @ self._sizes[2 * hyperedges + other_side] > MOST_PAIRS:
            return None
        hyperedge, node = self._memberships(hyperedges, side)
        others = self._sizes[2 * hyperedge + other_side]
        pairs = node.repeat(others), self._members(2 * hyperedge + other_side), hyperedge.repeat(others)
        return self._neighbours(*(column[pairs[0] != pairs[1]] for column in pairs) if side == other_side else pairs)

    @_kept
    def small(self, most: int) -> tuple[Neighbours, int]:
        """The hyperedges of up to `most` members, each under one of its sources and targets; and all their members."""
        small, (bounds, members) = np.flatnonzero(self.view.sizes <= most), (self.view.bounds, self.view.members)
        rows = small.repeat(self.view.sizes[small])
        table = self.table(rows, self._members(np.add.outer(2 * small, [SOURCES, TARGETS]).ravel()), len(self.view))
        return self._neighbours(members[bounds[2 * small]], members[bounds[2 * small + 1]], small), table

    def _bounded(self, bounds: Numbers, values: Numbers) -> int:
        return self.column(bounds + self.column(values))

    def _neighbours(self, node: Numbers, other: Numbers, hyperedge: Numbers) -> Neighbours:
        node, other, hyperedge = _in_order(node, other, hyperedge)
        firsts = np.flatnonzero(np.diff(node, prepend=-1) | np.diff(other, prepend=-1))
        first_entry, nodes = self._length, self.table(node[firsts], other[firsts], len(self.view.nodes))
        return Neighbours(nodes, self._bounded(np.append(firsts, len(node)), hyperedge) - first_entry)

    def _memberships(self, hyperedges: Numbers, side: int) -> tuple[Numbers, Numbers]:
        return hyperedges.repeat(self._sizes[2 * hyperedges + side]), self._members(2 * hyperedges + side)

    def _members(self, sides: Numbers) -> Numbers:
        return self.view.members[spans(self.view.bounds[sides], self._sizes[sides])]


def spans(starts: Numbers, lengths: Numbers) -> Numbers:
    """The numbers of several ranges, one range after another.

    >>> spans(np.array([7, 2]), np.array([2, 3])).tolist()
    [7, 8, 2, 3, 4]
    """
    if (total := lengths.sum()) == len(lengths) and lengths.all():
        return starts
    return np.arange(total) + (starts - lengths.cumsum() + lengths).repeat(lengths)


def _in_order(*columns: Numbers) -> list[Numbers]:
    """The columns, sorted by the first, then the second and so on. Packed in one number, they sort far sooner."""
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > 63:
        order = np.lexsort(columns[::-1])
        return [column[order] for column in columns]
    shifts = [sum(widths[place + 1 :]) for place in range(len(columns))]
    packed = np.zeros(len(columns[0]), np.int64)
    for column, shift in zip(columns, shifts, strict=True):
        packed |= column.astype(np.int64) << shift
    packed.sort()
    return [packed >> shift & (1 << width) - 1 for shift, width in zip(shifts, widths, strict=True)]


def shape_of(arrow: Arrow, choice: Hashable = None) -> Shape:
    sides = (arrow.sources, arrow.more_sources), (arrow.targets, arrow.more_targets)
    sources, targets = ((len(letters), math.inf if more else len(letters)) for letters, more in sides)
    return Shape(sources, targets, choice)
