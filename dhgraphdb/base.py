"""What a Hypergraph and a Dataset share."""

from dhgraphdb.api.conversions import Conversions
from dhgraphdb.api.leads import Leads
from dhgraphdb.api.measures import Measures
from dhgraphdb.api.patterns import Patterns
from dhgraphdb.api.results import Results
from dhgraphdb.api.tracing import Tracing


class HypergraphBase(Measures, Patterns, Leads, Tracing, Conversions, Results):
    """Each measure gives a DataFrame whose `.attrs` holds the parameters that made it.

    `max_size` leaves out larger hyperedges first. `**null` stands for `samples` (100; 0 skips the null model), `seed`,
    `workers`, `preserve` ("degrees" or "joint"; with `within`, "times" or "blocks"), `proposal` ("membership" or
    "hyperedge"), `attempts` (swaps tried for each sample) and `scheduler` (a Dask address or client).

    In the examples, `mail` is a Hypergraph of examples/mail.tsv, `bank` a Dataset of examples/transfers.csv, and `db`
    its Database.
    """
