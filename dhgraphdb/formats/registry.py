"""The formats, a line each: how a file is recognised and read, how one is written, and whose objects are taken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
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
    xrp_stellar,
)
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.libraries import hypergraphx, networkx, py2neo, xgi
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, Piece
from dhgraphdb.formats.tables import excel, typed
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.writing import files
from dhgraphdb.formats.writing.rows import Cells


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


@dataclass(frozen=True)
class Writer:
    """`write` takes the records and the file.

    That of a table, which has `cells`, takes their Layout instead, and then any metadata that it keeps.
    """

    write: Callable[..., None]
    suffix: str | None  # to suggest for a file's name
    cells: Cells | None = None
    alias: str | None = None  # another suffix, or name, of the format
    compressed: bool = False
    keeps_metadata: bool = False
    caution: str | None = None  # what the format cannot hold


READERS = (
    Reader("Parquet", lambda file: typed.parquet_sheet(file.source), head=lambda head: head.startswith(b"PAR1\x15")),
    Reader(
        "Excel",
        lambda file: excel.excel_sheet(file.source, file.options, file.is_header),
        head=lambda head: head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")),
    ),
    Reader("pickle", lambda file: pickles.read_pickle(file.source), head=pickles.is_pickle),
    Reader("OFX", ofx.read_ofx, head=lambda head: ofx.is_ofx(head.decode(errors="ignore")), text=ofx.is_ofx),
    Reader("MT940", mt940.read_mt940, text=mt940.is_mt940),
    Reader("mail", lambda file: mail.read_mail(file.source), head=mail.is_mail),
    Reader("SBML", sbml.read_sbml, root=lambda root: root.tag == "sbml"),
    Reader("GraphML", lambda file: networkx.read_graphml(file.source), root=lambda root: root.tag == "graphml"),
    Reader("camt", camt.read_camt, root=camt.is_camt),
    Reader("Blockbook", explorers.blockbook_sheet, json_values=explorers.is_blockbook),
    Reader("Blockscout", explorers.blockscout_sheet, json_values=explorers.is_blockscout_transaction),
    Reader("Blockscout", explorers.answers_sheet, json_values=explorers.is_blockscout),
    Reader("XRP Ledger", xrp_stellar.xrp_sheet, json_values=xrp_stellar.is_xrp, yields_to_columns=True),
    Reader("Stellar", xrp_stellar.stellar_sheet, json_values=xrp_stellar.is_stellar, yields_to_columns=True),
    Reader("Bitcoin", lambda file: bitcoin.read_bitcoin(file.name, file.values()), json_values=bitcoin.is_bitcoin),
    Reader("bank JSON", bank_json.read_bank_json, json_values=bank_json.is_bank_json, yields_to_columns=True),
    Reader("HIF", lambda file: hif.read_hif(file.name, file.value), json=hif.is_hif),
    Reader("COBRA", metabolic.read_cobra, json=metabolic.is_cobra),
    Reader("Hypergraphx", lambda file: hypergraphx.read_hypergraphx(file.name, file.value), json=hypergraphx.is_saved),
    Reader("pairs", lambda file: pairs.read_pairs(file.value, file.name), json=pairs.is_pairs),
)

TABLE_READERS = (
    TableReader(halves.read_half, halves.side_of, lambda sheet: halves.side_of(sheet.name, sheet.columns), first=True),
    TableReader(equations.read_equations, lambda _, row: equations.names_equations(row), equations.equation_column),
)

WRITERS = {
    "csv": Writer(partial(files.write_delimited, delimiter=","), ".csv", "text"),
    "tsv": Writer(partial(files.write_delimited, delimiter="\t"), ".tsv", "text", alias="txt"),
    "xlsx": Writer(files.write_excel, ".xlsx", "text", compressed=True),
    "jsonl": Writer(files.write_json_lines, ".jsonl", "json", alias="ndjson"),
    "parquet": Writer(files.write_parquet, ".parquet", "typed", compressed=True, keeps_metadata=True),
    "hif": Writer(hif.write_hif, ".hif.json", alias="json", keeps_metadata=True),
    "hypergraphx": Writer(hypergraphx.write_hypergraphx, None, keeps_metadata=True, caution=hypergraphx.CAUTION),
    "graphml": Writer(networkx.write_graphml, ".graphml"),
}

# By the package that defines the object's class.
LIBRARIES: dict[str, Callable[[Any], Part]] = {
    "xgi": xgi.from_xgi,
    "hypergraphx": hypergraphx.from_hypergraphx,
    "networkx": networkx.from_networkx,
    "py2neo": py2neo.from_py2neo,
}
