"""The formats, a line each: how a file is recognised and read, how one is written, and whose objects are taken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO, Any
from xml.etree.ElementTree import Element

from dhgraphdb.formats import (
    bank_json,
    bitcoin,
    camt,
    equations,
    explorers,
    halves,
    hif,
    mail,
    metabolic,
    mt940,
    ofx,
    pairs,
    pickles,
    sbml,
)
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.libraries import hypergraphx, networkx, py2neo, xgi
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, Piece
from dhgraphdb.formats.tables import excel, typed, writers
from dhgraphdb.formats.tables.layout import Cells, Layout
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.records import Records


def _never(_: Any) -> bool:
    return False


@dataclass(frozen=True)
class Reader:
    """`read` gives a table as a Sheet, and anything else as its records. The other fields recognise the format.

    They are tried in the order below, each through all the readers, and the first that fits wins. A format that
    comes as text or as XML gives both. JSON or text that no reader claims is read as a table.
    """

    name: str
    read: Callable[[Candidate], Sheet | Part | Piece]
    head: Callable[[bytes], object] = _never  # the first 512 bytes
    text: Callable[[str], object] = _never  # the start of the decoded text
    root: Callable[[Element], object] | None = None  # of the XML, without namespaces
    json_values: Callable[[Any], object] = _never  # the first JSON value, of one or many
    json: Callable[[Any], object] = _never  # the only JSON value
    yields_to_columns: bool = False  # whether it is read as a table where the user names columns


@dataclass(frozen=True)
class TableReader:
    """A table with a layout of its own, in any format of table. It is tried unless the user names the sides."""

    read: Callable[[Sheet, Options], Part | Piece]
    header: Callable[[str, Sequence[str]], object]  # from the file's name and a row, whether that may be its header
    claims: Callable[[Sheet], object]
    first: bool = False  # whether it comes before the general rules, or serves only where they find no sides


@dataclass(frozen=True, kw_only=True)
class Writer:
    """What the writers of tables and of documents share."""

    suffix: str | None  # to suggest for a file's name
    alias: str | None = None  # another suffix, or name, of the format
    compressed: bool = False
    keeps_metadata: bool = False
    caution: str | None = None  # what the format cannot hold


@dataclass(frozen=True)
class TableWriter(Writer):
    """`write` also gets the dataset's metadata and nodes, if it `keeps_metadata`."""

    write: Callable[[Layout, IO[bytes], dict[str, Any] | None], None]
    cells: Cells


@dataclass(frozen=True)
class DocumentWriter(Writer):
    write: Callable[[Records, IO[bytes]], None]


READERS = (
    Reader("Parquet", lambda file: typed.parquet_sheet(file.source), head=lambda head: head.startswith(b"PAR1\x15")),
    Reader(
        "Excel",
        lambda file: excel.excel_sheet(file.source, file.options, file.is_header),
        head=lambda head: head.startswith(b"PK\x03\x04"),
    ),
    Reader("pickle", lambda file: pickles.read_pickle(file.source), head=pickles.is_pickle),
    Reader("OFX", ofx.read_ofx, head=lambda head: ofx.is_ofx(head.decode(errors="ignore")), text=ofx.is_ofx),
    Reader("MT940", lambda file: mt940.read_mt940(file.text, file.options), text=mt940.is_mt940),
    Reader("mail", lambda file: mail.read_mail(file.source), head=mail.is_mail),
    Reader(
        "SBML",
        lambda file: sbml.read_sbml(file.name, file.root, file.options.reversible),
        root=lambda root: root.tag == "sbml",
    ),
    Reader("GraphML", lambda file: networkx.read_graphml(file.source), root=lambda root: root.tag == "graphml"),
    Reader("camt", lambda file: camt.read_camt(file.name, file.root, file.options), root=camt.is_camt),
    Reader(
        "Blockbook",
        lambda file: explorers.blockbook_sheet(file.name, file.values()),
        json_values=explorers.is_blockbook,
    ),
    Reader(
        "Blockscout",
        lambda file: explorers.answers_sheet(file.name, file.values()),
        json_values=explorers.is_blockscout,
    ),
    Reader("Bitcoin", lambda file: bitcoin.read_bitcoin(file.name, file.values()), json_values=bitcoin.is_bitcoin),
    Reader("bank JSON", bank_json.read_bank_json, json_values=bank_json.is_bank_json, yields_to_columns=True),
    Reader("HIF", lambda file: hif.read_hif(file.name, file.value), json=hif.is_hif),
    Reader(
        "COBRA",
        lambda file: metabolic.read_cobra(file.name, file.value, file.options.reversible),
        json=metabolic.is_cobra,
    ),
    Reader("Hypergraphx", lambda file: hypergraphx.read_hypergraphx(file.name, file.value), json=hypergraphx.is_saved),
    Reader("pairs", lambda file: pairs.read_pairs(file.value, file.name), json=pairs.is_pairs),
)

TABLE_READERS = (
    TableReader(halves.read_half, halves.side_of, lambda sheet: halves.side_of(sheet.name, sheet.columns), first=True),
    TableReader(equations.read_equations, lambda _, row: equations.names_equations(row), equations.equation_column),
)

WRITERS: dict[str, TableWriter | DocumentWriter] = {
    "csv": TableWriter(lambda rows, file, _: writers.write_delimited(rows, file, ","), "text", suffix=".csv"),
    "tsv": TableWriter(
        lambda rows, file, _: writers.write_delimited(rows, file, "\t"), "text", suffix=".tsv", alias="txt"
    ),
    "xlsx": TableWriter(lambda rows, file, _: writers.write_excel(rows, file), "text", suffix=".xlsx", compressed=True),
    "jsonl": TableWriter(
        lambda rows, file, _: writers.write_json_lines(rows, file), "json", suffix=".jsonl", alias="ndjson"
    ),
    "parquet": TableWriter(writers.write_parquet, "typed", suffix=".parquet", compressed=True, keeps_metadata=True),
    "hif": DocumentWriter(hif.write_hif, suffix=".hif.json", alias="json", keeps_metadata=True),
    "hypergraphx": DocumentWriter(
        hypergraphx.write_hypergraphx, suffix=None, keeps_metadata=True, caution=hypergraphx.CAUTION
    ),
    "graphml": DocumentWriter(networkx.write_graphml, suffix=".graphml"),
}

# By the package that defines the object's class.
LIBRARIES: dict[str, Callable[[Any], Part]] = {
    "xgi": xgi.from_xgi,
    "hypergraphx": hypergraphx.from_hypergraphx,
    "networkx": networkx.from_networkx,
    "py2neo": py2neo.from_py2neo,
}
