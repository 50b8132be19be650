"""The findings for a terminal: under each heading a few sentences and a small table."""

import re
import textwrap
from typing import NamedTuple

from dhgraphdb.measures import thresholds
from dhgraphdb.measures.findings import Findings
from dhgraphdb.progress import counted, printable
from dhgraphdb.report import tables, words
from dhgraphdb.report.tables import Table

_WIDTH = 100
_INDENT = "  "


class Section(NamedTuple):
    anchor: str
    title: str
    finding: str
    table: Table


def sections(findings: Findings, *, top: int) -> list[Section]:
    """A section for each measure, with the `top` motifs of each order."""
    return [
        Section("signature", "Signature", words.signature(findings), tables.signature(findings.signature)),
        Section("overlap", "Overlap", words.overlap(findings), tables.overlap(findings.overlap)),
        Section("reciprocity", "Reciprocity", words.reciprocity(findings), tables.reciprocity(findings.reciprocity)),
        *(
            Section(f"order-{order}", f"Motifs of order {order}", words.motifs(findings, order), tables.motifs(t, top))
            for order, t in findings.motifs.items()
        ),
    ]


def summary(findings: Findings, *, top: int) -> str:
    blocks = [f"{findings.name}\n{_paragraph(words.dataset(findings))}"]
    blocks += [_paragraph(f"Caution: {caution}") for caution in words.cautions(findings)]
    for section in sections(findings, top=top):
        blocks.append(f"{section.title}\n{_paragraph(section.finding)}")
        if section.table.rows:
            blocks.append(aligned(section.table))
    if thresholds.has_samples(findings.overlap):
        blocks.append(_paragraph(_null_model(findings), indent=""))
    return printable("\n\n".join(blocks))


def _null_model(findings: Findings) -> str:
    return (
        f"Chance is {counted(findings.parameters['samples'], 'sample')} (seed {findings.parameters['seed']}): "
        "shuffles that keep every node's degrees and every hyperedge's sizes. "
        "z is inf where the samples all agree and the data is above them."
    )


def _paragraph(text: str, indent: str = _INDENT) -> str:
    """Lines do not break inside a formula such as z >= 2."""
    glued = re.sub(r" ([<>]?=) ", "\xa0\\1\xa0", text)
    lines = textwrap.fill(glued, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    return lines.replace("\xa0", " ")


def aligned(table: Table, indent: str = 2 * _INDENT) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if name in table.words else str.rjust for name in table.header]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in rows)
    return "\n".join((indent + line).rstrip() for line in lines)
