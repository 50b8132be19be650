"""How often shuffled copies, analysed as if they were real, have a discovery. Each one would be false.

python -m benchmarks.false_alarms FOLDER/hypergraphs/email-enron.tsv [COPIES]
"""

import sys

import pandas as pd

import dhgraphdb as dh
from dhgraphdb.measures.thresholds import ALPHA, has_samples
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling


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


if __name__ == "__main__":
    print(false_alarms(dh.Hypergraph(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 200))
