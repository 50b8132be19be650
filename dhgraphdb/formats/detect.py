"""Telling a file's format by its content, and handing it to its reader."""

import re
from collections.abc import Sequence
from dataclasses import replace

from dhgraphdb.errors import InputError
from dhgraphdb.formats import explorers
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.merge import with_carried
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import HeaderlessError, Part, Piece, UnrecognisedError, listed, shown, with_notes
from dhgraphdb.formats.registry import READERS, TABLE_READERS, TableReader
from dhgraphdb.formats.sheets import read_sheet
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.tables import header
from dhgraphdb.formats.tables.delimited import read_delimited
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import objects_sheet, rows_of

_JSON = re.compile(r'\s*(?:\{\s*(?:\}\s*$|"(?:[^"\\]|\\.)*"\s*:|$)|\[\s*(?:[\[{]|\]?\s*$))')
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+[^@>]*>)")
_WRAPPED = re.compile(r"\s*(?:```|//).*\n\s*[\[{]")
_UNREADABLE = {
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Fetch that with `git lfs pull`",
}


def read_source(source: Source, options: Options, *, headed_only: bool = False) -> Part | Piece:
    """The records of one file. Raises UnrecognisedError if it holds none."""
    return replace(_read(source, options, headed_only=headed_only), sha256=source.sha256)


def _read(source: Source, options: Options, *, headed_only: bool) -> Part | Piece:
    names_records = header.names_records(options)

    def is_header(row: Sequence[str]) -> bool:
        return names_records(row) or any(reader.header(source.name, row) for reader in _table_readers(options))

    found = open_source(source, options, is_header, headed_only=headed_only)
    if not isinstance(found, Sheet):
        return no_table(found, options) if isinstance(found, Part) else found
    if headed_only and not found.headed:
        raise HeaderlessError(source.name)
    return with_carried(read_sheet(found, options), found.metadata) if found.metadata else read_table(found, options)


def read_table(sheet: Sheet, options: Options) -> Part | Piece:
    """The records of a table, by a layout of its own if it has one."""
    for reader in _table_readers(options):
        if (reader.first or not header.names_records(options)(list(sheet.columns))) and reader.claims(sheet):
            return reader.read(sheet, options)
    return read_sheet(sheet, options)


def _table_readers(options: Options) -> Sequence[TableReader]:
    return () if options.source or options.target or options.node or options.side else TABLE_READERS


def no_table(part: Part, options: Options) -> Part:
    """Say so where options that name columns had nothing to apply to."""
    if not (flags := options.for_tables()):
        return part
    return with_notes(part, [f"It is no table, so {listed(flags)} had no effect on it."])


def open_source(
    source: Source, options: Options, is_header: header.IsHeader, *, headed_only: bool = False
) -> Sheet | Part | Piece:
    """A table as a sheet, whose columns are still to be understood, and any other format as its records."""
    file = Candidate(source, options, is_header)
    for magic, advice in _UNREADABLE.items():
        if file.head.startswith(magic):
            raise InputError(f"{file.name} is {advice}, and load that.")
    if file.head[257:262] == b"ustar":
        raise InputError(f"{file.name} is a tar archive. Unpack it, and load the folder.")
    for reader in READERS:
        if reader.head(file.head):
            return reader.read(file)
    if file.head.startswith(b"<?xml"):  # It names its own encoding.
        return _read_xml(file)
    start = file.text.start()
    for reader in READERS:
        if reader.text(start):
            return reader.read(file)
    if _XML.match(start):
        return _read_xml(file)
    if _JSON.match(start):
        return _read_json(file)
    if _WRAPPED.match(start):
        raise InputError(f"{file.name}, line 1: JSON has no comments or code fences. Remove them.")
    return read_delimited(file.text, options, is_header, headed_only=headed_only)


def _read_xml(file: Candidate) -> Sheet | Part | Piece:
    if re.match(rb"(?i)\s*<(?:!doctype )?html", file.head):
        raise UnrecognisedError(f"{file.name} is a web page. If it was downloaded, fetch the raw file instead.")
    for reader in READERS:
        if reader.root and reader.root(file.root):
            return reader.read(file)
    *others, last = (reader.name for reader in READERS if reader.root)
    raise UnrecognisedError(
        f"{file.name} is XML with the root {shown(file.root.tag)}. Of XML, {', '.join(others)} and {last} are read."
    )


def _read_json(file: Candidate) -> Sheet | Part | Piece:
    for reader in READERS:
        if reader.json_values(file.value) and not (reader.yields_to_columns and file.options.for_tables()):
            return reader.read(file)
    first = file.value[0] if isinstance(file.value, list) and file.value else file.value
    if explorers.is_answer(first) and not file.is_header(list(first)):
        return explorers.answers_sheet(file)
    if not file.has_one_value:
        return objects_sheet(file.name, "JSON Lines", file.numbered_values())
    for reader in READERS:
        if reader.json(file.value):
            return reader.read(file)
    return _json_table(file)


def _json_table(file: Candidate) -> Sheet:
    """The table in a single JSON value: an array of objects, an object of columns, or an object that is one row."""
    name, first, is_header = file.name, file.value, file.is_header
    if isinstance(first, list):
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
    is_row = header.names_records(file.options)(list(first))
    if len(tables) == 1 and not is_row:  # as in {"transactions": [...]}
        return objects_sheet(name, "JSON", enumerate(tables[0], 1), "item")
    if not first or len(tables) > 1 or (not is_row and any(isinstance(value, dict) for value in first.values())):
        raise UnrecognisedError(
            f"{name} is a JSON object with the fields {listed(map(repr, first)) or '(none)'}, which is no format that "
            "is read. HIF has 'incidences', and a table is an array of objects. If it is an API's answer, export the "
            "transactions as CSV."
        )
    return objects_sheet(name, "JSON Lines", file.numbered_values())
