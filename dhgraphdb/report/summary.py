"""The findings in plain text: the data, any cautions, and for each measure a few sentences and a small table."""

import re
import textwrap

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Table
from dhgraphdb.measures.findings import Findings
from dhgraphdb.measures.phrases import listed
from dhgraphdb.measures.thresholds import ALPHA, ENOUGH_SAMPLES
from dhgraphdb.progress import counted, printable

_WIDTH = 100
_INDENT = "  "
_SHORT_PATTERN = re.compile(r'"[-a-z,>; ]{1,60}"')


def dataset(findings: Findings) -> str:
    info, parameters = findings.info, findings.parameters
    changes = {
        f"loops dropped from the {parameters['loops']} side of {{}}": (info["records_with_loops"], "record"),
        "{} left out": (info["one_sided"], "one-sided record"),
        "{} merged": (info["repeats"], "repeat"),
    }
    made = ", ".join(change.format(counted(count, noun)) for change, (count, noun) in changes.items() if count)
    text = f"{counted(info['nodes'], 'node')} and {counted(info['records'], 'record')}"
    text += f", giving {counted(info['hyperedges'], 'hyperedge')}" + (f" ({made})." if made else ".")
    if window := [f"{end} {parameters[end]}" for end in ("since", "until") if parameters.get(end) is not None]:
        text += f" These are the records {listed(window)}."
    if parameters["max_size"] is not None:
        text += f" Only those of at most {parameters['max_size']} nodes are measured: {findings.hyperedges:,}."
    return text


def cautions(findings: Findings) -> list[str]:
    """What a reader must know before believing any comparison with chance."""
    samples = findings.parameters["samples"]
    if not findings.hyperedges:
        return []
    if not samples:
        return ["No samples were drawn, so nothing here is compared with chance."]
    found = []
    if samples < ENOUGH_SAMPLES:
        found.append(
            f"With {counted(samples, 'sample')}, p cannot go below {number(1 / (samples + 1))}, "
            "so nothing here can be significant. The paper draws 100."
        )
    if not findings.parameters["mixed"]:
        found.append(
            f"The shuffling has not mixed: {percent(findings.parameters['left_in_place'])} of memberships were left in "
            "place. The samples still resemble the data, so do not rely on z, p or q. Allow more attempts, unless the "
            "data is so small or so dense that few swaps are possible."
        )
    return found


def summary(findings: Findings, *, top: int) -> str:
    blocks = [f"{findings.name}\n{_paragraph(dataset(findings))}"]
    blocks += [_paragraph(f"Caution: {caution}") for caution in cautions(findings)]
    for section in findings.sections(top):
        blocks.append(f"{section.title}\n{_paragraph(section.finding)}")
        if section.table.rows:
            blocks.append(aligned(section.table))
    if findings.hyperedges and findings.parameters["samples"]:
        blocks.append(_paragraph(_null_model(findings), indent=""))
    return printable("\n\n".join(blocks))


def _null_model(findings: Findings) -> str:
    joint = ", and which degrees meet which sizes" if findings.parameters["preserve"] == "joint" else ""
    return (
        f"Chance is {counted(findings.parameters['samples'], 'sample')} (seed {findings.parameters['seed']}): "
        f"shuffles that keep every node's degrees and every hyperedge's sizes{joint}. "
        "z is inf where the samples all agree and the data is above them. score is like z, but finite, and "
        "small for a pattern seen only a few times. q is the false discovery rate, "
        f"and significant means q <= {ALPHA}."
    )


def _paragraph(text: str, indent: str = _INDENT) -> str:
    """Lines do not break inside a formula such as z >= 2, nor inside the name of a small pattern."""
    glued = re.sub(r" ([<>]?=) ", "\xa0\\1\xa0", text)
    glued = _SHORT_PATTERN.sub(lambda name: name[0].replace(" ", "\xa0"), glued)
    lines = textwrap.fill(glued, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    return lines.replace("\xa0", " ")


def aligned(table: Table, indent: str = 2 * _INDENT) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if name in table.words else str.rjust for name in table.header]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in rows)
    return "\n".join((indent + line).rstrip() for line in lines)
