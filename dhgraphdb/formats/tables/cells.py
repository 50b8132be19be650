"""Cells that hold ids: one id, or the list of a side's members.

An id that plain text cannot carry, such as one with a comma, is written in its cell as a JSON string.
"""

import ast
import json
import re
import unicodedata
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import limits
from dhgraphdb.errors import LimitError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Refuse, shown
from dhgraphdb.formats.tables.sheet import PADDING, to_text
from dhgraphdb.formats.values import to_id

TOTAL = r"(?i)^(?:(?:grand |sub)?totals?|sum|summe|gesamt):?$"
WHOLE_FLOAT = r"^(?:0|[1-9]\d*)\.0$"
FORMULA = r"^[=+\-@]"  # what a spreadsheet would run
ADDRESS = r"<([^<>@\s]+@[^<>\s]+)>"

_STRING = r'"(?:[^"\\]|\\.)*"'
# Only the escapes that Python prints, so that a backslash which was typed, as in 'CORP\jo', stays as it is.
_ESCAPE = r"""\\(?:[\\'nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4})"""
_PYTHON_STRING = rf"""(?:'(?:[^'\\\n\r\0]|{_ESCAPE})*+'|"(?:[^"\\\n\r\0]|{_ESCAPE})*+")"""
_BRACKETED = r"(?s)^(?:\[.*\]|\{.*\}|\(.*\)|set\(\))$"


def read_ids(column: pa.Array, refuse: Refuse, *, typed: bool) -> pa.Array:
    """A column with an id, or null, in each cell."""
    if pa.types.is_floating(column.type):
        row = arrays.first(arrays.flags(pc.greater(pc.abs(column), float(2**53))))
        if row is not None:
            raise refuse(row, f"the id {column[row]} is a float too large to have kept its digits. Read ids as text.")
    if pa.types.is_list(column.type):
        raise refuse(arrays.first(arrays.present(column)) or 0, "the cell holds a list, where one id belongs.")
    if arrays.is_json(column):
        _refuse_objects(column, refuse)
        column = arrays.patch(column.storage, arrays.present(column), lambda cell: to_id(_loaded(cell)))
    text = to_text(column)
    if not typed:
        text = arrays.patch(text, arrays.matches(text, f"^{_STRING}$"), unquoted)
    return arrays.where(text, arrays.flags(pc.not_equal(text, "")))


def read_members(column: pa.Array, refuse: Refuse, *, marks: str, typed: bool) -> pa.ListArray:
    """A column with a list of ids in each cell. Any character of `marks` separates them.

    >>> read_members(pa.array(['a, b', '"Doe, Jo",007', None]), None, marks=",", typed=False).to_pylist()
    [['a', 'b'], ['Doe, Jo', '007'], []]
    """
    if arrays.is_json(column):
        _refuse_objects(column, refuse)
        cells = [None if cell is None else _loaded(cell) for cell in column.storage.to_pylist()]
        column = pa.array([_listed(cell, marks) for cell in cells], pa.list_(pa.string()))
    if pa.types.is_list(column.type):
        owners = pc.list_parent_indices(column).to_numpy()
        ids = read_ids(column.flatten(), lambda row, problem: refuse(owners[row], problem), typed=True)
        return _lists(ids, owners, len(column))
    if not marks or column.type != pa.string():
        return _lists(read_ids(column, refuse, typed=typed), np.arange(len(column)), len(column))
    between = f"[{re.escape(marks)}]"
    crowded = arrays.flags(pc.greater(pc.binary_length(column), 2 * limits.MEMBERS))
    for row in np.flatnonzero(crowded).tolist():
        if sum(map(column[row].as_py().count, marks)) > 2 * limits.MEMBERS:  # before splitting, to spare the memory
            raise LimitError(str(refuse(row, f"a record has more than {limits.MEMBERS:,} members, the limit.")))
    bracketed = arrays.all_match(column, _BRACKETED)
    if bracketed:  # as pandas saves lists and sets
        column = pc.replace_substring_regex(column, r"(?s)^set\(\)$|^.(.*).$", r"\1")
    odd = arrays.matches(column, f"""["']|{ADDRESS}""" if bracketed else f'"|{ADDRESS}')
    simple = arrays.where(column, ~odd)
    split = pc.split_pattern(simple, marks) if len(marks) == 1 else pc.split_pattern_regex(simple, between)
    ids, owners = pc.utf8_trim(split.flatten(), PADDING), pc.list_parent_indices(split).to_numpy()
    if odd.any():
        slow = [_split(cell, marks, bracketed) for cell in column.filter(odd).to_pylist()]
        ids = pa.concat_arrays([ids, pa.array(slow, pa.list_(pa.string())).flatten()])
        owners = np.concatenate([owners, np.repeat(np.flatnonzero(odd), list(map(len, slow)))])
    return _lists(ids, owners, len(column))


def member_marks(text: pa.Array, refuse: Refuse, *, payment: bool) -> tuple[str, str | None]:
    """What separates the members in a column, and a note where that is not plain.

    Beside an amount, "Doe, Jo" is one payee and "a,b" is two.
    """
    if not payment and arrays.matches(text, '"').any():
        text = pc.replace_substring_regex(text, _STRING, "x")
    if payment:
        spaced, bare = arrays.matches(text, ", "), arrays.matches(text, ",[^ ]")
        if spaced.any() and bare.any():
            raise refuse(
                0,
                f"the commas in {shown(text.filter(spaced)[0].as_py())} and {shown(text.filter(bare)[0].as_py())} may "
                "separate members or be part of names. Give --separator , or --separator none.",
            )
        if spaced.any():
            return "", f"{shown(text.filter(spaced)[0].as_py())} is one node. If it is a list, give --separator ,"
        if bare.any():
            return ",", f"{shown(text.filter(bare)[0].as_py())} is a list. If it is one node, give --separator none."
        return "", None
    if not arrays.matches(text, ";").any():
        return ",", None
    if arrays.matches(text, "@").any():
        return ",;", None
    if arrays.matches(text, ",[^ ]").any():
        return ",", "Members are separated by commas, so a semicolon is part of an id. If not, give --separator."
    return ";", "Members are separated by semicolons. If not, give --separator."


def _refuse_objects(column: pa.Array, refuse: Refuse) -> None:
    if (row := arrays.first(arrays.matches(column.storage, r"^(?:\[\s*)?\{"))) is not None:
        raise refuse(row, "the cell holds an object, where ids belong. Put an id in its place, or name another column.")


def _lists(ids: pa.Array, owners: np.ndarray, rows: int) -> pa.ListArray:
    kept = np.flatnonzero(arrays.flags(pc.not_equal(ids, "")))
    if len(kept) < len(ids) or (np.diff(owners) < 0).any():
        kept = kept[np.argsort(owners[kept], kind="stable")]
        ids, owners = ids.take(kept), owners[kept]
    return pa.ListArray.from_arrays(arrays.offsets(np.bincount(owners, minlength=rows)), ids)


def _loaded(cell: str) -> object:
    return json.loads(cell, parse_float=Decimal)


def _listed(cell: object, marks: str) -> list[str]:
    if isinstance(cell, list):
        return [to_id(member) for member in cell]
    return _split(cell, marks, False) if isinstance(cell, str) and marks else [to_id(cell)]


def _split(cell: str, marks: str, bracketed: bool) -> list[str]:
    between = re.escape(marks)
    single = rf"{_PYTHON_STRING}(?=\s*+(?:[{between}]|$))|'[^']*+'|" if bracketed else ""
    ids = []
    for piece in re.findall(rf"\s*+(?:{single}\"(?:[^\"\\]|\\.)*+\")?+[^{between}]*+", cell):
        piece = piece.strip(PADDING)
        if re.fullmatch(_STRING, piece) and (text := unquoted(piece)) != piece:
            piece = text
        elif bracketed and "\\" in piece and re.fullmatch(_PYTHON_STRING, piece):
            piece = ast.literal_eval(piece)
        elif bracketed and re.fullmatch(r"'[^']*'", piece):
            piece = piece[1:-1]
        elif address := re.search(ADDRESS + "$", piece[-400:]):
            piece = address[1]
        ids.append(piece)
    return ids


def unquoted(text: str) -> str:
    """The text that a JSON string stands for. Anything else stands for itself."""
    try:
        return json.loads(text, strict=False) if text.startswith('"') else text
    except ValueError:
        return text


def unwrapped(cell: str) -> str:
    """A cell without the ="..." that keeps a spreadsheet from taking it for a number."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def quoted(text: str) -> str:
    """A JSON string that no tidying of its cell will change."""
    stable = text.isprintable() and not any(map(unicodedata.combining, text)) and unicodedata.is_normalized("NFC", text)
    return json.dumps(text, ensure_ascii=not stable)


def is_fragile(text: pa.Array) -> np.ndarray:
    """Whether text, written as it is, would be changed by a reader or run by a spreadsheet."""
    edge = "".join(f"\\x{{{ord(mark):x}}}" for mark in PADDING)
    unseen = r"[\p{Cc}\x{feff}\x{fffe}\x{ffff}]"
    fragile = arrays.matches(text, rf"^$|^[{edge}]|[{edge}]$|{unseen}|_x[0-9A-Fa-f]{{4}}_")
    fragile |= arrays.matches(text, FORMULA) & ~arrays.matches(text, r"^[-+]\d+(?:\.\d+)?$")
    composed = arrays.patch(text, arrays.matches(text, "[^ -~]"), lambda cell: unicodedata.normalize("NFC", cell))
    return fragile | arrays.flags(pc.not_equal(composed, text))


def id_cells(ids: pa.Array) -> pa.Array:
    """Ids as they are written in cells of text.

    >>> id_cells(pa.array(["007", "Doe, Jo", "=1+1"])).to_pylist()
    ['007', '"Doe, Jo"', '"=1+1"']
    """
    odd = arrays.matches(ids, rf'[,;"]|^[\[{{(#%]|^(?:frozenset|array|set)\(|{ADDRESS}|{WHOLE_FLOAT}|{TOTAL}')
    return arrays.patch(ids, odd | is_fragile(ids), quoted)
