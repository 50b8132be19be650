"""Reading records from whatever holds them."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import pandas as pd
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays, checks, hif, paper
from dhgraphdb.formats.detect import no_table, open_source, read_source, read_table
from dhgraphdb.formats.libraries import scipy
from dhgraphdb.formats.merge import merge, with_node_table
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.pairs import read_pairs
from dhgraphdb.formats.parts import HeaderlessError, Part, Piece, UnrecognisedError, joined, listed, shown
from dhgraphdb.formats.readings import save_profile
from dhgraphdb.formats.registry import LIBRARIES
from dhgraphdb.formats.sources import Source, sources
from dhgraphdb.formats.stated_balances import names_balances, read_balances
from dhgraphdb.formats.tables.header import IsHeader, names_records
from dhgraphdb.formats.tables.nodes import names_nodes, read_nodes
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import arrow_sheet, frame_sheet, objects_sheet, rows_of
from dhgraphdb.formats.together import reconciled
from dhgraphdb.model import identity
from dhgraphdb.model.places import File
from dhgraphdb.model.records import Records
from dhgraphdb.progress import counted

_NOT_DATA = (".md", ".rst", ".yaml", ".yml", ".toml", ".py", ".ipynb", ".sh", ".r", ".html", ".pdf", ".png", ".docx")


def read(data: Any, **options: Any) -> Records:
    """Read a path, a folder, "-", "paper:NAME" or a list of those, a DataFrame, pairs of sets, or a library's graph.

    docs/formats.md has the formats and the options. The result's `notes` say what was understood and what was
    skipped. Raises InputError, naming the place, for input that is broken, ambiguous or past a limit.

    >>> [len(row.targets) for row in read([({"a"}, {"b", "c"}), ({"b"}, {"a"})]).rows()]
    [2, 1]
    """
    chosen, passed_over, claims = Options.of(options), list[str](), list[object]()
    try:
        parts = joined(_parts(data, chosen, passed_over, claims))
    except UnicodeEncodeError as error:
        raise checks.not_unicode("The data", error) from None
    for part in parts:
        checks.check(part)
    parts = reconciled(parts, claims)
    notes = _notes(parts)
    if passed_over:
        notes.append(
            f"Passed over {counted(len(passed_over), 'file')} with no records, or no header: {listed(passed_over)}. "
            "A file that is named itself is always read."
        )
    records = merge([replace(part, records=replace(part.records, notes=())) for part in parts])
    readings = tuple(reading for part in parts for reading in part.records.readings)
    records = replace(records, notes=(*notes, *records.notes), readings=readings)
    if records.metadata.get("loops", "source") not in ("source", "target"):  # A document meant something else by it.
        records = replace(records, metadata={"loops_" if k == "loops" else k: v for k, v in records.metadata.items()})
    pa.default_memory_pool().release_unused()
    try:
        records = records if chosen.nodes is None else _with_nodes(records, chosen)
        records = records if chosen.balances is None else _with_balances(records, chosen)
    except UnicodeEncodeError as error:
        raise checks.not_unicode("The table of nodes or balances", error) from None
    if chosen.save_profile is not None:
        records = replace(records, notes=(*records.notes, save_profile(readings, chosen.save_profile)))
    return records


def records_of(hypergraph: Any) -> Records:
    """The records of a Hypergraph or a Dataset, with its loop side in their metadata where that is not the default."""
    records = hypergraph._records()
    metadata = {key: value for key, value in records.metadata.items() if key != "loops"}
    metadata |= {"loops": "source"} if hypergraph._loops == "source" else {}
    return replace(records, metadata=metadata, notes=())


def _is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | io.IOBase)


def _parts(data: Any, options: Options, passed_over: list[str], claims: list[object]) -> Iterator[Part | Piece]:
    if isinstance(data, Iterator) and not _is_file(data):
        data = list(data)
    several = isinstance(data, list | tuple) and data and all(_is_file(d) or isinstance(d, pd.DataFrame) for d in data)
    for item in data if several else [data]:
        if isinstance(item, str) and item.startswith(paper.PREFIX):
            yield paper.read_paper(item.removeprefix(paper.PREFIX))
        elif _is_file(item):
            yield from _files(item, options, passed_over, claims, data if several else ())
        elif (sheet := _table(item, names_records(options))) is not None:
            yield read_table(sheet, options)
        else:
            yield no_table(_object(item), options)


def _files(
    given: Any, options: Options, passed_over: list[str], claims: list[object], together: Sequence[Any]
) -> Iterator[Part | Piece]:
    """A file with no header that was not named itself is read only if no other file beside it has records."""
    found, problem = False, ""
    headerless: list[tuple[str, Part | Piece | InputError]] = []
    for source in sources(given):
        path = source.path
        if path and path.stem.endswith("_head") and path.suffix in (".pickle", ".pkl"):
            tails = path.with_stem(path.stem.removesuffix("head") + "tail")  # which is read with it
            if tails.is_file() and (not source.named or any(_is_path(item, tails) for item in together)):
                found = True
                continue
        name = PurePath(source.name.lower())
        unwanted = name.suffix in _NOT_DATA or name.stem in ("readme", "license") or _is_path(options.nodes, path)
        try:
            if unwanted and not source.named:
                raise UnrecognisedError(problem)
            yield read_source(source, options, headed_only=not source.named and options.header is None)
            claims += source.claims
            found = True
        except HeaderlessError:
            passed_over.append(source.name)
            if not found:
                headerless.append((source.name, _attempt(source, options)))
        except UnrecognisedError as error:
            if source.named:
                raise
            passed_over.append(source.name)
            problem = problem or str(error)
        except UnicodeEncodeError as error:
            raise checks.not_unicode(source.name, error) from None
    for file, outcome in [] if found else headerless:
        if isinstance(outcome, UnrecognisedError):
            problem = problem or str(outcome)
        elif isinstance(outcome, InputError):
            raise outcome
        else:
            passed_over.remove(file)
            found = True
            yield outcome
    if not found:
        raise InputError(f"{given} holds no file of records. {problem or 'Check that it is the one you meant.'}")


def _attempt(source: Source, options: Options) -> Part | Piece | InputError:
    try:
        return read_source(source, options)
    except InputError as error:
        return error


def _is_path(given: Any, path: PurePath | None) -> bool:
    both = isinstance(given, str | os.PathLike) and path is not None
    return both and os.path.realpath(given) == os.path.realpath(path or "")


def _object(data: Any) -> Part:
    if hasattr(type(data), "_records"):
        data = records_of(data)
    part = Part("the records", data) if isinstance(data, Records) else _matrices(data)
    if part:
        checks.check_distinct_nodes(part)
        return part
    for kind in type(data).__mro__:
        if reader := LIBRARIES.get(kind.__module__.partition(".")[0]):
            return reader(data)
    if hif.is_hif(data):
        return hif.read_hif("the dictionary", data)
    if isinstance(data, Iterable) and not isinstance(data, bytes):
        return read_pairs(data)
    raise InputError(f"Cannot read records from {shown(data)}. Give a path, a DataFrame, pairs of sets or a graph.")


def _table(data: Any, is_header: IsHeader) -> Sheet | None:
    if isinstance(data, pd.DataFrame):
        return frame_sheet(data)
    if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pd.Series):
        return arrow_sheet(pa.table(data))
    if isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
        return objects_sheet("the rows", "a table", enumerate(data, 1), "row")
    if isinstance(data, Mapping) and not hif.is_hif(data):
        rows = rows_of(data, is_header)
        if rows is not None or is_header(list(map(str, data))):
            return objects_sheet("the dictionary", "a table", enumerate([data] if rows is None else rows, 1), "row")
    return None


def _matrices(data: Any) -> Part | None:
    if scipy.is_sparse(data):
        return scipy.from_signed(data)
    if isinstance(data, list | tuple) and 2 <= len(data) <= 4 and all(map(scipy.is_sparse, data[:2])):
        return scipy.from_scipy(*data)
    return None


def _notes(parts: Sequence[Part]) -> list[str]:
    """The notes of all parts. One that many files share is given once."""
    names: dict[str, list[str]] = {}
    for part in parts:
        for note in part.records.notes:
            names.setdefault(note, []).append(part.name)
    return [
        note if first == "the records" else f"{first}{f' and {len(others):,} more' if others else ''}: {note}"
        for note, (first, *others) in names.items()
    ]


def _further_tables(options: Options, option: str, is_header: IsHeader, holds: str) -> Iterator[tuple[Sheet, File]]:
    """The tables that --nodes or --balances names."""
    given, plain = getattr(options, option), Options(encoding=options.encoding, decimal=options.decimal, header=True)
    for source in sources(given) if _is_file(given) else [None]:
        sheet = open_source(source, plain, is_header) if source else _table(given, is_header)
        if not isinstance(sheet, Sheet):
            raise InputError(f"--{option} takes a table: {holds}.")
        yield sheet, File(sheet.name, source.sha256 if source else None, sheet.unit)


def _noted(records: Records, sheet: Sheet) -> Records:
    return replace(records, notes=(*records.notes, *(f"{sheet.name}: {note}" for note in sheet.notes)))


def _with_nodes(records: Records, options: Options) -> Records:
    """Add the properties of `options.nodes`, which win over those that the records came with."""
    for sheet, file in _further_tables(options, "nodes", names_nodes, "a column of ids, and one for each property"):
        nodes = with_node_table(records.nodes, read_nodes(sheet, arrays.whole(records.nodes["id"]), options))
        if added := len(nodes) - len(records.nodes):
            sheet.notes.append(f"Kept {counted(added, 'node')} that no record holds.")
        records = _noted(replace(records, nodes=nodes, places=records.places.with_file(file)), sheet)
        checks.check(Part(sheet.name, records))
    return records


def _with_balances(records: Records, options: Options) -> Records:
    for sheet, file in _further_tables(options, "balances", names_balances, "node and amount"):
        stated = read_balances(sheet, records, options)
        accounts = stated["node"].unique().to_pylist()
        known = identity.spellings(accounts, records.nodes["id"])
        if strangers := [account for account in accounts if account not in known]:
            sheet.notes.append(f"No record of this load holds {listed(map(repr, strangers), 5)}.")
        records = _noted(records.with_balances(stated, file), sheet)
    return records
