"""When the payments of a trace, or the records of a case, took place."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, cast

from markupsafe import Markup
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from dhgraphdb.drawing import canvas
from dhgraphdb.drawing.flow_chart import FARTHEST
from dhgraphdb.report.page import figure_html
from dhgraphdb.report.trace_story import TraceStory, as_time

_SMALLEST, _LARGEST = 9, 380  # areas of a mark, in square points


class Mark(NamedTuple):
    time: Any
    area: float = 25


def of_trace(story: TraceStory) -> Markup | None:
    """A lane for each step from the start. A mark's area is the traced amount, against the largest of its currency."""
    sums = story.described["timeline"]
    largest: dict[str, float] = defaultdict(float)
    for each in sums:
        largest[each["currency"]] = max(largest[each["currency"]], each["amount"])
    lanes = defaultdict(list)
    for each in sums:
        currency = each["currency"]
        step = f"Step {each['hops']}" + " and beyond" * (each["hops"] == FARTHEST)
        area = max(_SMALLEST, _LARGEST * each["amount"] / largest[currency]) if largest[currency] else _SMALLEST
        lanes[f"{story.unit(currency)}: {step}" if len(largest) > 1 else step].append(Mark(as_time(each["time"]), area))
    return timeline(lanes, "When the traced money moved")


def timeline(lanes: Mapping[str, Sequence[Mark]], alt: str) -> Markup | None:
    """The marks are all on one clock. With none, there is no figure."""
    if not (lanes := {name: marks for name, marks in lanes.items() if marks}):
        return None
    ax = canvas.axes(None, 7.9, 0.6 + 0.36 * len(lanes))
    for lane, marks in enumerate(lanes.values()):
        times, areas = zip(*marks, strict=True)
        ax.plot([min(times), max(times)], [lane, lane], color=canvas.RULE, linewidth=1.5, zorder=1)
        ax.scatter(times, [lane] * len(times), areas, color=canvas.BLUE, alpha=0.55, linewidths=0, clip_on=False)
    ax.set_yticks(range(len(lanes)), [canvas.label(name, 40) for name in lanes], **canvas.PLAIN)
    ax.set_ylim(len(lanes) - 0.4, -0.6)
    ax.tick_params(labelsize=8.5)
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    if isinstance(times[0], datetime):
        ax.xaxis.set_major_locator(locator := AutoDateLocator(tz=UTC, minticks=2, maxticks=9))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=UTC))
        ax.xaxis.get_offset_text().set_fontsize(8.5)
    else:
        ax.set_xlabel("time, in the data's own steps", fontsize=8.5)
    return figure_html(cast(Figure, ax.figure), alt)
