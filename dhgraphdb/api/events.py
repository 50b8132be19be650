"""The events of a Hypergraph or a Dataset."""

from functools import partial
from weakref import WeakKeyDictionary

from dhgraphdb.errors import InputError, warn
from dhgraphdb.matching.index import Numbers
from dhgraphdb.matching.sources import Contents, Source
from dhgraphdb.model.events import Events
from dhgraphdb.model.simple import simplify
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Ties

# A Hypergraph keeps its contents, so it sorts its events once for all windows. A Dataset reads them anew each time.
_kept: "WeakKeyDictionary[Contents, dict[Ties, Events]]" = WeakKeyDictionary()


def events_of(source: Source, loops: Loops, max_size: int | None, ties: Ties) -> Events:
    if ties not in ("strict", "order"):
        raise InputError(f"ties is 'strict' or 'order', not {ties!r}.")
    events = _sorted(source, loops, max_size, ties)
    if events.untimed:
        warn(f"Records that have no time are left out: {events.untimed:,} of them.")
    return events


def _sorted(source: Source, loops: Loops, max_size: int | None, ties: Ties) -> Events:
    held, load_order = source.contents, partial(_load_order, source) if ties == "order" else None
    if max_size is not None:
        return Events.of(held.structure, *simplify(held.structure, loops=loops, max_size=max_size), load_order)
    kept = _kept.setdefault(held, {})
    if ties not in kept:
        kept[ties] = Events.of(held.structure, held.index.view, held.hyperedge_of, load_order)
    return kept[ties]


def _load_order(source: Source, records: Numbers) -> Numbers:
    return source.record_ids(records)[1]
