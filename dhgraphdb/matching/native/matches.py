"""The compiled matcher's results: a count, or a table of matches."""

from itertools import pairwise

import numpy as np
import pandas as pd
import psutil

from dhgraphdb.errors import LimitError
from dhgraphdb.matching.index import Index, Numbers, spans
from dhgraphdb.matching.native import kernel
from dhgraphdb.matching.native.filters import Chronology, prepare
from dhgraphdb.matching.native.plan import Filters, plan
from dhgraphdb.matching.native.search import search
from dhgraphdb.matching.request import MOST_ROWS, Request
from dhgraphdb.matching.sources import Source

_CELL_BYTES = 40  # that a node, a hyperedge or a record of one match takes, on its way into a table
_ID_BYTES = 32  # that a row's list takes for each id, while it is made
_SMALL_BYTES = 2**26  # for which the free memory is not looked up
_COUNT = pd.Index(["count"])


def find_matches(source: Source, request: Request, *, timeout: float, workers: int | None = None) -> pd.DataFrame:
    """A column for each letter and `records`, or else `count`."""
    index, filters, chronology = prepare(request, source)
    if request.count:
        return pd.DataFrame(np.array([[count(request, index, filters, timeout, workers)]]), columns=_COUNT)

    rows = _gather(request, index, filters, kernel.LIST, timeout, workers)[1]
    nodes, hyperedges, records = _columns(request, rows)
    chronology = chronology or Chronology.of(source, hyperedges.ravel())
    # Two rows' lists of records first differ where an arrow's records begin.
    if request.chooses_records:
        ids = chronology.id_ranks()[records]
    else:
        ids = chronology.first_id_ranks(len(index.view))[hyperedges]
    order = np.lexsort([*nodes.T, *ids.T][::-1])
    nodes, hyperedges, records = _columns(request, _without_copies(request, rows[order])[: request.limit])

    letters = {x: index.view.nodes.take(nodes[:, i]).to_pandas() for i, x in enumerate(request.pattern.letters)}
    names = chronology.ids.to_numpy(zero_copy_only=False)
    lists = names[records].tolist() if request.chooses_records else _every_record(chronology, names, hyperedges)
    return pd.DataFrame(letters).assign(records=pd.Series(lists, dtype=object))


def count(request: Request, index: Index, filters: Filters, timeout: float, workers: int | None) -> int:
    """Only matches that the search can meet twice are listed, so as to be merged."""
    if request.most_copies == 1:
        mode = kernel.COUNT
    else:
        mode = kernel.LIST if request.conditions_break_symmetry else kernel.COUNT_UNTIED
    counted, rows = _gather(request, index, filters, mode, timeout, workers)
    return min(counted + len(_without_copies(request, rows)), MOST_ROWS if request.limit is None else request.limit)


def _gather(
    request: Request, index: Index, filters: Filters, mode: int, timeout: float, workers: int | None
) -> tuple[int, Numbers]:
    """Search until the end or the limit. Return the matches that were only counted, and the rows of the others."""
    counted, listed, batches, enough = 0, 0, [], 0
    for more, rows in search(plan(request, index, filters, mode), timeout=timeout, workers=workers):
        counted, listed = counted + more, listed + len(rows)
        batches.append(rows)
        _check_memory(listed * rows.shape[1] * _CELL_BYTES, listed)
        if request.limit is not None and counted + listed >= max(enough, request.limit):
            if counted + len(_without_copies(request, np.concatenate(batches))) >= request.limit:
                break
            enough = 2 * (counted + listed)
    return counted, np.concatenate(batches)


def _without_copies(request: Request, rows: Numbers) -> Numbers:
    """Of the rows in which the same hyperedges (or, in order, the same records) play the same parts, the first."""
    if request.most_copies == 1 or not len(rows):
        return rows
    (nodes, hyperedges, records), letters = _columns(request, rows), request.pattern.letters
    players, parts = records if request.ordered else hyperedges, []
    # A player's members tell its sources from its targets, so a part is its kind of arrow and its set of nodes.
    width = max(len(arrow.sources + arrow.targets) for arrow in request.pattern.arrows)
    for place, arrow in enumerate(request.pattern.arrows):
        kind = 2 * arrow.more_sources + arrow.more_targets
        members = np.sort(nodes[:, [letters.index(x) for x in arrow.sources + arrow.targets]])
        padded = np.pad(members, [(0, 0), (1, width - members.shape[1])], constant_values=-1 - kind)
        parts.append(np.column_stack([players[:, place], padded]))
    keys = np.sort(_numbered(np.concatenate(parts)).reshape(len(parts), len(rows)), axis=0).T
    return rows[np.sort(np.unique(_numbered(keys), return_index=True)[1])]


def _numbered(rows: Numbers) -> Numbers:
    """A number for each row, which equal rows share."""
    return pd.DataFrame(rows).groupby(list(range(rows.shape[1])), sort=False).ngroup().to_numpy()


def _columns(request: Request, rows: Numbers) -> list[Numbers]:
    letters = len(request.pattern.letters)
    return np.split(rows, [letters, letters + len(request.pattern.arrows)], axis=1)


def _every_record(chronology: Chronology, names: np.ndarray, hyperedges: Numbers) -> list[list[str]]:
    """For each row, the ids of all the records of its hyperedges."""
    sizes = np.bincount(chronology.hyperedge)
    starts, lengths = (sizes.cumsum() - sizes)[hyperedges], sizes[hyperedges]
    _check_memory(int(lengths.sum()) * _ID_BYTES, len(hyperedges))
    ids = names[np.argsort(chronology.hyperedge, kind="stable")][spans(starts.ravel(), lengths.ravel())].tolist()
    return [ids[start:stop] for start, stop in pairwise([0, *lengths.sum(axis=1).cumsum().tolist()])]


def _check_memory(needed: int, rows: int) -> None:
    if needed > _SMALL_BYTES and needed > psutil.virtual_memory().available // 2:
        raise LimitError(
            f"There are {rows:,} matches or more, which the free memory cannot hold. "
            "Ask for a --limit or a --count, or narrow the search with a pin or a window."
        )
