"""The paper's figure 5: the datasets ranked by each kind of reciprocity, and each domain's reciprocity by size."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dhgraphdb.drawing import canvas, journal, style
from dhgraphdb.drawing.canvas import PLAIN
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.reciprocity import charts
from dhgraphdb.measures.reciprocity.kernel import KINDS

_LINE = 0.115  # the inches that a name takes


def reciprocity(tables: Compared[pd.DataFrame], width: float) -> Figure:
    columns = 1 if journal.is_narrow(width) else len(KINDS)
    rankings_height = max(2.2, 0.5 + 1.3 * _LINE * len(tables))
    figure, (rankings, sizes) = journal.parts(width, rankings_height, 4.0 if columns == 1 else 2.3)
    ax = charts.across_kinds(tables, rankings.add_subplot())
    if legend := ax.get_legend():
        legend.remove()
        _name_the_lines(ax, tables, _LINE / (rankings_height - 0.3))
    value = charts.best_value(tables)
    domains = {domain: pd.concat(each, ignore_index=True) for domain, each in tables.by_domain().items()}
    panels = journal.panels(sizes, len(KINDS), columns)
    for ax, kind in zip(panels, KINDS, strict=True):
        charts.by_size({domain: charts.kinds(table)[kind] for domain, table in domains.items()}, value, ax)
        journal.title(ax, kind, canvas.INK)
        ax.set(xlabel=ax.get_xlabel() if columns > 1 or ax is panels[-1] else "", ylabel="")
        for label in ax.get_xticklabels() if columns > 1 else ():
            label.set_rotation(90 if len(label.get_text()) > 1 else 0)
    low, high = min(ax.get_ylim()[0] for ax in panels), max(ax.get_ylim()[1] for ax in panels)
    for ax in panels:
        ax.set_ylim(low, high)
    sizes.supylabel(charts.AXES[value])
    style.share_legend(sizes)
    return journal.finished(figure)


def _name_the_lines(ax: Axes, names: Mapping[str, object], gap: float) -> None:
    """Each name goes at the end of its line, or as near as the others allow. `gap` is a share of the height."""
    low, high = ax.get_ylim()
    lines = dict(zip(names, ax.lines, strict=False))
    ends = pd.Series({name: np.asarray(line.get_ydata())[-1] for name, line in lines.items()}).dropna().sort_values()
    wanted, steps = (ends.to_numpy() - low) / (high - low), gap * np.arange(len(ends))
    heights = np.minimum(np.maximum.accumulate(wanted - steps), 1 - gap * (len(ends) - 0.5)) + steps
    for name, end, height in zip(ends.index, ends, heights, strict=True):
        colour = lines[name].get_color()
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.4, "relpos": (0, 0.5), "shrinkB": 4}
        at, beside = (len(KINDS) - 1, end), (1.01, height)
        ax.annotate(canvas.label(name), at, beside, "data", "axes fraction", leader, color=colour, va="center", **PLAIN)
