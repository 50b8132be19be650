"""How many of AMLworld's planted cycles a trace follows all the way round.

python -m benchmarks.tracing FOLDER/transactions/amlworld-patterns.csv
"""

import sys
import uuid
import warnings

import pandas as pd

import dhgraphdb as dh

_CYCLES = """
MATCH (h:Hyperedge {dataset: $dataset}) WHERE h.pattern_type = 'CYCLE'
WITH h ORDER BY h.time, h._seq
RETURN h.pattern_id AS cycle, collect(h.id) AS records,
  collect([(n)-[:SOURCE]->(h) | n.id][0]) AS payers, collect([(h)-[:TARGET]->(n) | n.id][0]) AS payees
"""


def cycles_traced_whole(dataset: dh.Dataset, *, across_currencies: bool) -> pd.DataFrame:
    """For each cycle of three records or more, whether a trace from its first payer reaches every payee.

    `in_order` is whether each of its nodes is paid before it pays, and `cut` whether the trace says that it was cut.
    """
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dh.ResultWarning)
        for cycle in dataset.query(_CYCLES).to_dict("records"):
            if len(cycle["records"]) < 3:
                continue
            trace = dataset.trace(cycle["payers"][0], across_currencies=across_currencies)
            whole = set(cycle["payees"]) <= set(trace["node"])
            rows.append([cycle["cycle"], cycle["payers"][1:] == cycle["payees"][:-1], whole, bool(trace.attrs["cut"])])
    return pd.DataFrame(rows, columns=["cycle", "in_order", "whole", "cut"])


if __name__ == "__main__":
    with dh.connect() as db:
        loaded = db.load(sys.argv[1], name=f"benchmark-{uuid.uuid4().hex[:8]}")
        try:
            for across in (False, True):
                cycles = cycles_traced_whole(loaded, across_currencies=across)
                print(
                    f"across_currencies={across}",
                    cycles.value_counts(["in_order", "whole", "cut"]).to_string(),
                    sep="\n",
                )
        finally:
            db.drop(loaded.name)
