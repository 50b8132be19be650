"""The paper's figures, of a Comparison. Each domain of its `groups` has a colour. `width` is in inches."""

from matplotlib.figure import Figure

from dhgraphdb.comparison import Comparison, Patterns
from dhgraphdb.drawing.journal import ONE_COLUMN, TWO_COLUMNS, checked_width
from dhgraphdb.figures.inputs import compared, tables_of
from dhgraphdb.keywords import checked
from dhgraphdb.measures.motifs import by_domain as _motifs
from dhgraphdb.measures.overlap import by_domain as _overlap
from dhgraphdb.measures.reciprocity import by_domain as _reciprocity
from dhgraphdb.measures.signature import by_domain as _signature


@checked
def signatures_by_domain(comparison: Comparison, *, width: float = TWO_COLUMNS) -> Figure:
    """The paper's figure 2: a) each dataset's signature; b) weighted tau between them, clustered. It draws no samples.

    >>> dh.figures.signatures_by_domain(dh.compare(mail, mail), width=3.4).savefig("signatures.pdf")
    """
    return _signature.signatures(compared(comparison)._signatures, checked_width(width))


@checked
def overlap_by_domain(comparison: Comparison, *, width: float = TWO_COLUMNS) -> Figure:
    """The paper's figure 3: a) nodes by the z-scores of their two sides; b) the shares with z >= 2.

    A domain has the nodes of all its datasets that have z-scores.

    >>> figure = dh.figures.overlap_by_domain(dh.compare(mail, mail, samples=5))
    """
    width = checked_width(width)
    return _overlap.overlap(tables_of(compared(comparison), "overlap", {}), width)


@checked
def reciprocity_by_domain(comparison: Comparison, *, width: float = TWO_COLUMNS) -> Figure:
    """The paper's figure 5: a) the datasets' rho of each kind, joined by lines; b) each domain's rho by size.

    A domain has the hyperedges of all its datasets. If some dataset has no samples, r is drawn in place of rho.
    A hollow point rests on fewer than 10 hyperedges, and a rho below -1 is drawn at -1.

    >>> figure = dh.figures.reciprocity_by_domain(dh.compare(mail, mail, samples=0))
    """
    width = checked_width(width)
    return _reciprocity.reciprocity(tables_of(compared(comparison), "reciprocity", {}), width)


@checked
def possible_motifs(*, width: float = ONE_COLUMN) -> Figure:
    """The paper's figure 6: bounds on the number of motifs of each order, directed and undirected.

    >>> dh.figures.possible_motifs().axes[0].get_xlabel()
    'order'
    """
    return _motifs.possible(checked_width(width))


@checked
def motifs_by_domain(comparison: Comparison, *, width: float = TWO_COLUMNS) -> Figure:
    """The paper's figure 7: each domain's top three motifs of orders 3 and 4, and whether they are significant.

    They are ranked by their mean in the domain's `profiles`, significant ones first. If none stands out, the commonest
    are drawn, and marked so.

    >>> figure = dh.figures.motifs_by_domain(dh.compare(mail, mail, samples=0))
    """
    width, patterns = checked_width(width), compared(comparison)._patterns
    return _motifs.tops({"order 3": patterns(3), "order 4": patterns(4)}, "auto", width)


@checked
def graphlets_by_domain(comparison: Comparison, *, width: float = ONE_COLUMN) -> Figure:
    """Each domain's top three graphlets, chosen as in `motifs_by_domain`.

    >>> figure = dh.figures.graphlets_by_domain(dh.compare(mail, mail, samples=0))
    """
    width = checked_width(width)
    return _motifs.tops({"graphlets": compared(comparison)._patterns("graphlets")}, "groups", width)


@checked
def profiles_by_domain(comparison: Comparison, *, of: Patterns = 3, width: float = TWO_COLUMNS) -> Figure:
    """a) The significance profiles, at the patterns that weigh most in them; b) their likeness, clustered.

    `of` is an order of motifs, 3 or 4, or "graphlets". `Comparison.profiles` and `likeness` give the numbers.

    >>> figure = dh.figures.profiles_by_domain(dh.compare(mail, mail, samples=5))
    """
    width = checked_width(width)
    tables = compared(comparison)._patterns(of)
    return _motifs.significance_profiles(tables, "groups" if of == "graphlets" else "auto", width)
