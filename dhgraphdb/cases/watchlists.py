"""Reading tags from a file: a watchlist, which is any table with a column of ids, or else a TagPack."""

import re
from pathlib import Path

import pyarrow as pa

from dhgraphdb.cases.tagpacks import PACK_BYTES, read_tagpack
from dhgraphdb.cases.tags import Tag
from dhgraphdb.errors import InputError
from dhgraphdb.formats.detect import open_source
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.sources import sources
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.progress import notice

# The names of each role's column, best first, in lower case with nothing but letters.
_NAMES = {
    "node": "node address walletaddress wallet iban accountnumber accountno accountid account email nodeid id",
    "label": "label tag nametag name entity owner reason category type description comment note",
    "source": "source list listname program",
}
_OWN = ("node", "label", "source", "key", "dataset", "time")  # properties that every tag has


def read_tags(path: str | Path) -> list[Tag]:
    """With no column for them, a tag's label is the file's name without its ending, and its source the file's name."""
    path = Path(path)
    tags: list[Tag] = []
    if _is_tagpack(path):
        return read_tagpack(path)
    for source in sources(path):
        sheet = open_source(source, Options(), lambda row: _column(list(row), "node") is not None)
        if not isinstance(sheet, Sheet):
            raise InputError(f"{source.name} is neither a TagPack nor a table with a column of ids.")
        tags += _tags(sheet, path)
    return tags


def _is_tagpack(path: Path) -> bool:
    if path.suffix.lower() in (".yaml", ".yml") or not path.is_file():
        return True
    with path.open("rb") as file:
        text = file.read(PACK_BYTES).replace(b"\0", b"")  # which also reads UTF-16
    return bool(re.search(rb"(?m)(?:^|[{,])\s*[\"']?tags[\"']?\s*:\s*(?:$|[\[#&*])", text))


def _column(names: list[str], role: str) -> str | None:
    keys = {re.sub(r"[^a-z]", "", name.lower()): name for name in reversed(names)}
    return next((keys[key] for key in _NAMES[role].split() if key in keys), None)


def _tags(sheet: Sheet, path: Path) -> list[Tag]:
    names = list(sheet.columns)
    roles = {role: name for role in _NAMES if (name := _column(names, role))}
    cells = {name: _texts(sheet, name, is_id=name == roles.get("node")) for name in names}
    if "node" not in roles:
        if len(names) != 1:
            raise InputError(
                f"{sheet.name} has no column of ids. Give it a header, and call that column 'node', 'address' or "
                "'account'. The columns 'label' and 'source' are optional."
            )
        roles = {"node": names[0]}
        if sheet.headed:  # A bare list, whose first id was taken for a header.
            return [Tag(node, path.stem, path.name) for node in (names[0], *cells[names[0]]) if node]
    further = {name: f"{name}_" if name in _OWN else name for name in names if name not in roles.values()}
    tags = []
    for row in range(len(sheet)):
        given = {role: cells[name][row] for role, name in roles.items()}
        details = {stored: text for name, stored in further.items() if (text := cells[name][row])}
        if not given["node"]:
            raise InputError(
                f"{sheet.place(row)} has nothing in the column {roles['node']!r}. Fill it, or remove the row."
            )
        try:
            tags.append(Tag(given["node"], given.get("label") or path.stem, given.get("source") or path.name, details))
        except InputError as error:
            raise type(error)(f"{sheet.place(row)}: {error}") from None
    notice(f"{sheet.name}: a tag a row, with {', '.join(f'{role} = {name}' for role, name in roles.items())}.")
    return tags


def _texts(sheet: Sheet, name: str, *, is_id: bool) -> list[str | None]:
    column = sheet.columns[name]
    texts = [None if cell is None else str(cell) for cell in column.to_pylist()]
    for row, text in enumerate(texts if is_id else ()):
        if text and (pa.types.is_floating(column.type) or re.fullmatch(r"\d[.,]\d+E\+\d+", text)):
            raise sheet.refusal(name)(row, f"{text} is an id that was rounded as a number. Save the column as text.")
    return texts
