"""How often shuffled copies, analysed as if they were real, have a discovery. Each one would be false.

python -m benchmarks.false_alarms FOLDER/hypergraphs/email-enron.tsv [COPIES] [--shared]

With --shared, the copies take their samples from among each other. That is far quicker, and is for motifs only.
"""

import sys

import numpy as np
import pandas as pd

import dhgraphdb as dh
from dhgraphdb.measures.motifs.counting import tally_of
from dhgraphdb.measures.motifs.table import families
from dhgraphdb.measures.thresholds import ALPHA, has_samples
from dhgraphdb.null.discoveries import Pooled
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.null.statistics import RunningByKey


def false_alarms(data: dh.Hypergraph, copies: int) -> pd.DataFrame:
    """For each table and tail, the share of the copies in which any row is significant, with 100 samples."""
    rows = []
    for copy in range(copies):
        analysis = dh.Hypergraph._of(sample(data._view(), Sampling(seed=0), copy)).analyze(seed=1 + copy)
        tables = {"overlap": analysis.overlap} | {f"order {k}": table for k, table in analysis.motifs.items()}
        if has_samples(analysis.graphlets):
            tables["graphlets"] = analysis.graphlets
        rows += [(table[["q", "q_below"]] <= ALPHA).any().rename(name) for name, table in tables.items()]
    return pd.DataFrame(rows).groupby(level=0).mean()


def false_alarms_with_shared_samples(data: dh.Hypergraph, copies: int) -> pd.DataFrame:
    """Each copy is held against 100 of the others, so there must be more than 100."""
    views, random, rows = (
        [sample(data._view(), Sampling(seed=0), i) for i in range(copies)],
        np.random.default_rng(0),
        [],
    )
    for order in (3, 4):
        censuses = [tally_of(view, order).census(order) for view in views]
        for copy, (keys, counts) in enumerate(censuses):
            table = RunningByKey(keys, Pooled(counts, counts=True))
            for other in random.choice(np.delete(np.arange(copies), copy), 100, replace=False):
                table.add(censuses[other])
            columns = pd.DataFrame(table.running.columns(families(table.keys, order)))
            rows.append((columns[["q", "q_below"]] <= ALPHA).any().rename(f"order {order}"))
    return pd.DataFrame(rows).groupby(level=0).mean()


if __name__ == "__main__":
    file, *copies = (word for word in sys.argv[1:] if word != "--shared")
    trial = false_alarms_with_shared_samples if "--shared" in sys.argv else false_alarms
    print(trial(dh.Hypergraph(file), int(copies[0]) if copies else 200))
