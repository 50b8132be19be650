"""Telling a file's format by its content, and handing it to its reader."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats import bitcoin, hif, metabolic, pickles
from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.documents import json_values, parse_xml
from dhgraphdb.formats.libraries.hypergraphx import is_hypergraphx, read_hypergraphx
from dhgraphdb.formats.libraries.networkx import read_graphml
from dhgraphdb.formats.merge import merged_nodes
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.pairs import read_pairs
from dhgraphdb.formats.parts import HeaderlessError, Part, UnrecognisedError, listed, malformed, shown
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.tables import header
from dhgraphdb.formats.tables.columnar import rows_of
from dhgraphdb.formats.tables.delimited import read_delimited
from dhgraphdb.formats.tables.excel import excel_sheet
from dhgraphdb.formats.tables.shapes import read_sheet
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import objects_sheet, parquet_sheet
from dhgraphdb.formats.text import decoded

_JSON = re.compile(r'\s*(?:\{\s*(?:\}\s*$|"(?:[^"\\]|\\.)*"\s*:|$)|\[\s*(?:[\[{]|\]?\s*$))')
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+[^@>]*>)")
_WRAPPED = re.compile(r"\s*(?:```|//).*\n\s*[\[{]")
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Fetch that with `git lfs pull`",
}


def read_source(source: Source, options: Options, *, headed_only: bool = False) -> Part:
    """The records of one file. Raises UnrecognisedError if it holds none."""
    found = open_source(source, options, header.names_records(options), headed_only=headed_only)
    if isinstance(found, Part):
        return no_table(found, options)
    if headed_only and not found.headed:
        raise HeaderlessError(source.name)
    part = read_sheet(found, options)
    return _with_dataset(part, found.metadata) if found.metadata else part


def no_table(part: Part, options: Options) -> Part:
    """Say so where options that name columns had nothing to apply to."""
    if not (flags := options.for_tables()):
        return part
    notes = (*part.records.notes, f"It is no table, so {listed(flags)} had no effect on it.")
    return replace(part, records=replace(part.records, notes=notes))


def open_source(
    source: Source, options: Options, is_header: header.IsHeader, *, headed_only: bool = False
) -> Sheet | Part:
    """A table as a sheet, whose columns are still to be understood, and any other format as its records."""
    head = source.head(512)
    for magic, advice in _UNREADABLE.items():
        if head.startswith(magic):
            raise InputError(f"{source.name} is {advice}, and load that.")
    if head[257:262] == b"ustar":
        raise InputError(f"{source.name} is a tar archive. Unpack it, and load the folder.")
    if head.startswith(b"PAR1\x15"):
        return parquet_sheet(source)
    if head.startswith(b"PK\x03\x04"):
        return excel_sheet(source, options, is_header)
    if pickles.is_pickle(head):
        return pickles.read_pickle(source)
    if head.startswith(b"<?xml"):  # It names its own encoding.
        return _read_xml(source, options)
    text = decoded(source, options.encoding)
    start = text.start()
    if _XML.match(start):
        return _read_xml(source, options)
    if _JSON.match(start):
        return _read_json(source.name, json_values(text), options, is_header)
    if _WRAPPED.match(start):
        raise InputError(f"{source.name}, line 1: JSON has no comments or code fences. Remove them.")
    return read_delimited(text, options, is_header, headed_only=headed_only)


def _read_xml(source: Source, options: Options) -> Part:
    if re.match(rb"(?i)\s*<(?:!doctype )?html", source.head(512)):
        raise UnrecognisedError(f"{source.name} is a web page. If it was downloaded, fetch the raw file instead.")
    root = parse_xml(source)
    if root.tag == "sbml":
        return metabolic.read_sbml(source.name, root, options.reversible)
    if root.tag == "graphml":
        return read_graphml(source)
    raise UnrecognisedError(f"{source.name} is XML with the root {shown(root.tag)}. Of XML, SBML and GraphML are read.")


def _read_json(
    name: str, values: Iterator[tuple[int, Any]], options: Options, is_header: header.IsHeader
) -> Sheet | Part:
    line, first = next(values)
    leading = first[0] if isinstance(first, list) and first else first
    if bitcoin.is_bitcoin(leading):
        return bitcoin.read_bitcoin(name, chain([first], (value for _, value in values)))
    if (second := next(values, None)) is not None:
        return objects_sheet(name, "JSON Lines", chain([(line, first), second], values))
    if hif.is_hif(first):
        return hif.read_hif(name, first)
    if metabolic.is_cobra(first):
        return metabolic.read_cobra(name, first, options.reversible)
    if isinstance(first, list):
        if is_hypergraphx(leading):
            return read_hypergraphx(name, first)
        if isinstance(leading, list):
            return read_pairs(first, name)
        return objects_sheet(name, "JSON", enumerate(first, 1), "item")
    if not re.search(r"(?i)\.(?:jsonl|ndjson)(?:\.\w+)?$", name) and (rows := rows_of(first, is_header)) is not None:
        sides_only = len(first) == 2 and all(isinstance(value, list) for value in first.values())
        if sides_only and len(rows) > 1 and not any(isinstance(cell, list) for cell in rows[0].values()):
            raise InputError(
                f"{name} may be one record with {len(rows):,} members on each side, or the columns of {len(rows):,} "
                "records. For one record, put [ ] around it. For columns, load pandas.read_json(FILE), or save as CSV."
            )
        return objects_sheet(name, "JSON", enumerate(rows, 1), "row")
    tables = [value for value in first.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
    if len(tables) == 1 and not header.names_records(options)(list(first)):  # as in {"transactions": [...]}
        return objects_sheet(name, "JSON", enumerate(tables[0], 1), "item")
    if not first or len(tables) > 1:
        raise UnrecognisedError(
            f"{name} is a JSON object with the fields {listed(map(repr, first)) or '(none)'}, which is no format that "
            "is read. HIF has 'incidences', and a table is an array of objects."
        )
    return objects_sheet(name, "JSON Lines", [(line, first)])


def _with_dataset(part: Part, own: dict[str, Any]) -> Part:
    """Add the metadata and the nodes that a Parquet export carries beside its table."""
    with malformed(part.name, "Parquet"):
        builder = Builder(part.name, own["metadata"])
        for node, properties in own["nodes"].items():
            builder.node(node, properties)
        extra = builder.part().records
    nodes, _ = merged_nodes([part.records.nodes, extra.nodes])
    return replace(part, records=replace(part.records, nodes=nodes, metadata=extra.metadata))
