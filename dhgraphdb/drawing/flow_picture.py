"""Painting a flow chart as SVG. Coordinates are pixels, and every width is an amount on one scale."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

from dhgraphdb import wording
from dhgraphdb.drawing.canvas import BLUE, INK, MUTED, label
from dhgraphdb.drawing.flow_chart import ENDS, STARTS, Box, FlowChart, Kind
from dhgraphdb.progress import counted

WIDTH = 760
TOTAL_WIDTH = 190  # of all the money

_BAR = 7
_END_LABELS = 170, 236  # the least and the most room beside the last column
_PASSING_LABELS = 180  # A longer one would lie across the ribbons.
_FONT, _CHARACTER, _LINE = 11, 7.9, 13
_LABEL = 2 * _LINE + 3
_HEADING = 20
_GAP = 5
_SWEEPS = 6
_PASSING = "#8793a1"
_COLOURS: dict[Kind, str] = {"held": BLUE, "cut": "#c77700", "returned": "#3d8a55", "sold": "#8a5fbf", "fees": MUTED}
_NAMES: dict[Kind, str] = {
    "bought": "From another currency",
    "sold": "Into another currency",
    "returned": "Back at the start",
    "fees": "Fees",
}
_MIRRORED: dict[Kind, Kind] = {"bought": "sold", "sold": "bought"}


@dataclass(eq=False)
class _Slot:
    """A box, or a lane in which the money for an end passes a column."""

    box: Box
    column: int
    is_lane: bool = False
    height: float = 0
    top: float = 0
    before: dict["_Slot", float] = field(default_factory=lambda: defaultdict(float))
    after: dict["_Slot", float] = field(default_factory=lambda: defaultdict(float))

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


def flow_svg(
    chart: FlowChart, *, decimals: int = 2, tags: Mapping[str, Sequence[str]] | None = None, backward: bool = False
) -> str:
    """One `<svg>` element, in which users' text is escaped. Money runs from left to right, in a `backward` trace too.

    Each box is a `<rect>` with its `data-kind`, and with a `<title>` that holds its whole id.
    """
    columns = _untangled(_slots(chart))
    height = _stack(columns)
    longest = max(len(slot.box.node or "") + 2 for slot in columns[-1])
    sheet = _Sheet(len(columns), height, longest * _CHARACTER, backward)
    for column in columns:
        for slot in column:
            _paint_ribbons(sheet, slot)
    for column in columns:
        sheet.text(column[0], _FONT, _heading(column[0].column, len(columns), chart.deep, backward), fill=MUTED)
        has_names = any(slot.box.node for slot in column if not slot.is_lane)
        for slot in column:
            if not slot.is_lane:
                name = _name(slot.box, "other" if has_names else "account", backward)
                _paint_box(
                    sheet, slot, name, wording.traced(slot.box.amount, decimals), (tags or {}).get(slot.box.node or "")
                )
    return tostring(sheet.svg, encoding="unicode")


def _slots(chart: FlowChart) -> list[list[_Slot]]:
    scale = TOTAL_WIDTH / chart.total(*STARTS)
    slots = [_Slot(box, box.column) for box in chart.boxes]
    lanes: dict[tuple[int, int], _Slot] = {}
    for start, end, amount in chart.ribbons:
        passed = range(slots[start].column + 1, slots[end].column)
        route = [lanes.setdefault((column, end), _Slot(slots[end].box, column, True)) for column in passed]
        for one, other in pairwise([slots[start], *route, slots[end]]):
            one.after[other] += amount * scale
            other.before[one] += amount * scale
    columns: list[list[_Slot]] = [[] for _ in range(slots[-1].column + 1)]
    for slot in (*slots, *lanes.values()):
        slot.height = sum((slot.before or slot.after).values())
        columns[slot.column].append(slot)
    return columns


def _untangled(columns: list[list[_Slot]]) -> list[list[_Slot]]:
    """Sort each column by where its money comes from or goes to, back and forth, and keep the clearest order."""
    tried = []
    for sweep in range(2 * _SWEEPS):
        forward = sweep % 2 == 0
        for known, column in pairwise(columns if forward else columns[::-1]):
            rank = {slot: place for place, slot in enumerate(known)}
            pull = {slot: _mean(slot.before if forward else slot.after, rank) for slot in column}
            column.sort(key=pull.__getitem__)
        tried.append([list(column) for column in columns])
    return min(tried, key=_crossings)


def _mean(widths: Mapping[_Slot, float], values: Mapping[_Slot, float]) -> float:
    return sum(width * values[slot] for slot, width in widths.items()) / (sum(widths.values()) or 1)


def _crossings(columns: list[list[_Slot]]) -> float:
    """Two wide ribbons that cross are worse than two thin ones, though those count too."""
    total = 0.0
    for left, right in pairwise(columns):
        rank = {slot: place for place, slot in enumerate(right)}
        ribbons = sorted(
            (place, rank[end], width) for place, slot in enumerate(left) for end, width in slot.after.items()
        )
        total += sum((one[2] + 3) * (other[2] + 3) for one, other in combinations(ribbons, 2) if one[1] > other[1])
    return total


def _stack(columns: list[list[_Slot]]) -> float:
    """Give each slot its top, with room for the labels, and return the height of the picture."""
    heights = []
    for column in columns:
        edge = _LABEL / 2 if column is columns[-1] else 0.0
        for slot in column:
            if column is columns[-1]:  # Its label is beside it.
                room = max(slot.height, _LABEL - _GAP / 2)
                slot.top, edge = edge + (room - slot.height) / 2, edge + room + _GAP
            else:
                slot.top = edge + (0 if slot.is_lane else _LABEL)
                edge = slot.top + slot.height + _GAP
        heights.append(edge)
    for column, height in zip(columns, heights, strict=True):
        # The others sit high beside a tall last column, since a ribbon that rises crosses the label above its box.
        share_above = 0.5 if column is columns[-1] or heights[-1] < max(heights) else 0.3
        for slot in column:
            slot.top += _HEADING + (max(heights) - height) * share_above
    return _HEADING + max(heights)


class _Sheet:
    """The SVG, and where each column is on it. A backward trace is drawn mirrored."""

    def __init__(self, columns: int, height: float, end_labels: float, backward: bool) -> None:
        self.backward, self.last = backward, columns - 1
        self.end_labels = min(max(end_labels, _END_LABELS[0]), _END_LABELS[1])
        self.pitch = (WIDTH - self.end_labels - _BAR) / self.last
        size = {"viewBox": f"0 0 {WIDTH} {height:.0f}", "width": str(WIDTH), "height": f"{height:.0f}"}
        font = {"font-family": "Helvetica, Arial, 'Liberation Sans', sans-serif", "font-size": str(_FONT)}
        self.svg = Element("svg", size | font, xmlns="http://www.w3.org/2000/svg", role="img")

    def x(self, slot: _Slot, offset: float = 0) -> float:
        along = slot.column * self.pitch + offset
        return WIDTH - along if self.backward else along

    def text(self, slot: _Slot, y: float, text: str, *, fill: str = INK, bold: bool = False) -> None:
        """A line of a label, with a white edge that keeps it readable on a ribbon."""
        x = self.x(slot, _BAR + 6 if slot.column == self.last else 0)
        look = {
            "fill": fill,
            "text-anchor": "end" if self.backward else "start",
            "font-weight": "600" if bold else "400",
        }
        edge = {"stroke": "#fff", "stroke-width": "2.5", "stroke-linejoin": "round", "paint-order": "stroke"}
        SubElement(self.svg, "text", look | edge, x=f"{x:.1f}", y=f"{y:.1f}").text = text

    def letters(self, slot: _Slot) -> int:
        room = self.end_labels - 6 if slot.column == self.last else min(self.pitch - 10, _PASSING_LABELS)
        return int(room / _CHARACTER)


def _paint_ribbons(sheet: _Sheet, slot: _Slot) -> None:
    """The ribbons that leave a slot. At both ends they are stacked in the order of their other ends."""
    leaves = slot.top
    for end in sorted(slot.after, key=lambda end: end.middle):
        width = slot.after[end]
        arrives = end.top + sum(other for start, other in end.before.items() if start.middle < slot.middle)
        left, right = sheet.x(slot, 0 if slot.is_lane else _BAR), sheet.x(end)
        bend = (left + right) / 2
        outline = (
            f"M{left:.1f},{leaves:.2f} C{bend:.1f},{leaves:.2f} {bend:.1f},{arrives:.2f} {right:.1f},{arrives:.2f} "
            f"v{width:.3f} C{bend:.1f},{arrives + width:.2f} {bend:.1f},{leaves + width:.2f} "
            f"{left:.1f},{leaves + width:.2f} z"
        )
        colour = _COLOURS.get(end.box.kind, _PASSING)
        ribbon = SubElement(sheet.svg, "path", d=outline, fill=colour, opacity="0.38")
        if width < 1:  # It would not show.
            ribbon.attrib |= {"stroke": colour, "stroke-width": "0.5"}
        leaves += width


def _paint_box(sheet: _Sheet, slot: _Slot, name: str, amount: str, tags: Sequence[str] | None) -> None:
    box = slot.box
    colour = _COLOURS.get(box.kind, INK)
    left = min(sheet.x(slot), sheet.x(slot, _BAR))
    place = {"x": f"{left:.1f}", "y": f"{slot.top:.2f}", "width": str(_BAR), "height": f"{slot.height:.6f}"}
    bar = SubElement(
        sheet.svg, "rect", place | {"data-kind": box.kind, "stroke-width": "0.5"}, fill=colour, stroke=colour
    )
    SubElement(bar, "title").text = _for_xml(f"{name}: {amount}", 500)

    state = "trail stops" if box.kind == "cut" else None
    about = " · ".join(filter(None, [amount, state, ", ".join(tags or ())]))
    if len(about) > max(letters := sheet.letters(slot), len(amount)) + 7:  # Digits and small letters are narrow.
        about = about[: max(letters + 6, len(amount))] + "…"
    first = slot.middle - 2 if box.kind in ENDS else slot.top - _LINE - 4
    sheet.text(slot, first, _for_xml(name, letters + 10 * (box.node is None)), bold=box.node is not None)
    sheet.text(slot, first + _LINE, _for_xml(about, 500), fill=MUTED)


def _for_xml(text: str, length: int) -> str:
    """XML has no room for the characters that Unicode leaves undefined."""
    return label(text.encode("utf-8", "replace").decode().replace("\ufffe", "?").replace("\uffff", "?"), length)


def _name(box: Box, noun: str, backward: bool) -> str:
    if box.node is not None:
        return box.node
    kind = _MIRRORED.get(box.kind, box.kind) if backward else box.kind
    return _NAMES.get(kind) or counted(box.accounts, noun)


def _heading(column: int, columns: int, deep: bool, backward: bool) -> str:
    if column == 0:
        return "Arrived at" if backward else "Left from"
    if column == columns - 1:
        return "Came from" if backward else "Ends at"
    return f"Step {column}" + " and beyond" * (deep and column == columns - 2)
