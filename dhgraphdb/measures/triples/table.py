"""Triples against permuted times, and by node."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from dhgraphdb.measures.classes import ClassCounts
from dhgraphdb.measures.triples.classes import classes
from dhgraphdb.measures.triples.counting import count_by_node, count_triples
from dhgraphdb.measures.triples.links import links_of
from dhgraphdb.model.events import Events
from dhgraphdb.model.times import DurationLike
from dhgraphdb.null.permutations import measure_permutations
from dhgraphdb.null.sampling import TimeSampling


def triple_table(events: Events, within: DurationLike, sampling: TimeSampling) -> pd.DataFrame:
    """A row for each class in the data or in a sample, commonest first."""
    duration, (links, rows) = events.duration(within), links_of(events)
    count = partial(count_triples, links, events.horizons(duration))
    counts = ClassCounts(classes().names, count(rows))
    return counts.table(measure_permutations(events, duration, sampling, rows, count, counts.add))


def triples_by_node(events: Events, within: DurationLike) -> pd.DataFrame:
    """A row for each node and each class that it is in: by node, and then the node's commonest first."""
    view, horizons = events.view, events.horizons(events.duration(within))
    links, of_events = links_of(events)
    node, its_class, counts = count_by_node(links, horizons, of_events)
    rows = np.lexsort((its_class, -counts, node))
    ids, names = view.nodes.cast(pa.large_string()), pa.array(classes().names, pa.large_string())
    columns = {"node": ids.take(node[rows]), "pattern": names.take(its_class[rows]), "count": counts[rows]}
    table = pa.table(columns).to_pandas()
    table.attrs = {"loops": view.loops, "max_size": view.max_size}
    return table
