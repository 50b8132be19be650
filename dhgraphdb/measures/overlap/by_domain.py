"""The paper's figure 3: the z-scores of each domain's nodes, and the shares that are past the threshold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dhgraphdb.drawing import journal, style
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.overlap import charts


def overlap(tables: Compared[pd.DataFrame], width: float) -> Figure:
    domains = {domain: _together(each) for domain, each in tables.by_domain().items()}
    columns = min(len(domains), 2 if journal.is_narrow(width) or len(domains) == 4 else 3)
    height = min(2.1, 0.82 * width / columns) * journal.rows_of(len(domains), columns) + 0.2
    figure, (cells, bars) = journal.parts(width, height, 2.0)
    for number, (ax, domain) in enumerate(zip(journal.panels(cells, len(domains), columns), domains, strict=True)):
        colour = style.colour(number)
        journal.title(charts.joint(domains[domain], ax, colour), domain, colour)
        ax.set(xlabel="", ylabel="")
    cells.supxlabel("z of source overlap")
    cells.supylabel("z of target overlap")
    charts.grouped_shares(domains, bars.add_subplot())
    style.share_legend(bars)
    return journal.finished(figure)


def _together(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The nodes of those datasets that have z-scores, as one table. The same id in two datasets is two nodes."""
    scored = [table for table in tables if table["z"].notna().any()]
    if len(scored) < 2:
        return (scored or tables)[0]
    codes = [pd.factorize(table["node"])[0] for table in scored]
    nodes = [each.max() + 1 for each in codes]
    whole = pd.concat([table[["side", "null_mean", "z"]] for table in scored], ignore_index=True)
    whole["node"] = np.concatenate([each * len(scored) + number for number, each in enumerate(codes)])
    for key in ("shares", "shares_by_chance"):
        shares = pd.DataFrame([table.attrs[key] for table in scored], dtype=float)
        means = {side: float(np.average(shares[side], weights=nodes)) for side in shares}
        whole.attrs[key] = {side: None if np.isnan(mean) else mean for side, mean in means.items()}
    return whole
