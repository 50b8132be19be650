"""Every figure of a report, as a function.

Most take and return matplotlib axes. `data` is a result table, an Analysis, or a Hypergraph or dataset, which is
measured first; further keywords such as `samples` and `seed` go to that measure. Where it says so, `data` may also be a
Comparison. With no `ax`, a function makes a figure of its own, which pyplot does not know of. Save it with
`ax.figure.savefig("name.png")`, or as SVG or PDF. A notebook shows it when the axes are the value of a cell.

The paper's figures, `possible_motifs` and those that end in `_by_domain`, have several panels, and return the Figure.
They are laid out for a `width` in inches: 7 for two columns of a journal, and 3.4 for one.
"""

from dhgraphdb.figures.by_domain import (
    graphlets_by_domain,
    motifs_by_domain,
    overlap_by_domain,
    possible_motifs,
    profiles_by_domain,
    reciprocity_by_domain,
    signatures_by_domain,
)
from dhgraphdb.figures.diagrams import hypergraph, pattern
from dhgraphdb.figures.of_measures import (
    dendrogram,
    graphlets,
    motif_ranks,
    motif_scores,
    motifs,
    overlap,
    overlap_shares,
    pattern_counts,
    reciprocity,
    reciprocity_by_size,
    signature,
    similarity,
)

__all__ = [
    "dendrogram",
    "graphlets",
    "graphlets_by_domain",
    "hypergraph",
    "motif_ranks",
    "motif_scores",
    "motifs",
    "motifs_by_domain",
    "overlap",
    "overlap_by_domain",
    "overlap_shares",
    "pattern",
    "pattern_counts",
    "possible_motifs",
    "profiles_by_domain",
    "reciprocity",
    "reciprocity_by_domain",
    "reciprocity_by_size",
    "signature",
    "signatures_by_domain",
    "similarity",
]
