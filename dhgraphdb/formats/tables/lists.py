"""Lists of members as other programs write them in a cell, respelled with commas only between members."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Refuse, shown
from dhgraphdb.formats.tables.cells import ADDRESS, quoted

_STRING = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_NUMBER = r"-?\d+(?:\.\d*)?"
_ITEM = rf"(?:(?:np|numpy)\.\w+\((?:{_STRING}|{_NUMBER})\)|{_STRING}|{_NUMBER}|\.\.\.)"
_COLLECTION = rf"^(?:frozenset\(?|array\(|set)?[\[{{(]\s*(?:{_ITEM}[,\s]+)*{_ITEM}?[\]}})](?:,\s*dtype=[^()]*)?\)?$"
_UNUSUAL = r"""^[fa]|(?:np|numpy)\.|[\d.'"]\s|\.0*[,\]})]|\.\.\."""

_WORDS = r'[^,;@<>"\[{]{1,200}'
_SUFFIX = r"(?:Inc|INC|Ltd|LTD|LLC|LLP|L\.L\.C|L\.P|Corp|CORP|PLC|GmbH|S\.A|N\.A|Jr|Sr)\.?"
_NAME = re.compile(
    rf'"(?:[^"\\]|\\.)*+"?|(?<![^,;]){_WORDS}+(?:(?:, {_WORDS}+){{1,3}}{ADDRESS}|(, {_SUFFIX}))(?=\s*+(?:[,;]|$))'
)


def are_collections(text: pa.Array) -> bool:
    """Whether every cell is a list, tuple, set or array as Python prints it."""
    return arrays.has_values(text) and arrays.all_match(text, _COLLECTION)


def from_collections(text: pa.Array, refuse: Refuse) -> pa.Array:
    """Printed collections as plain lists in brackets.

    >>> from_collections(pa.array(["[1 2]", "frozenset({'a b'})", "[np.int64(1)]"]), None).to_pylist()
    ['[1,2]', "['a b']", '[1]']
    """
    unusual = arrays.matches(text, _UNUSUAL)
    if not unusual.any():
        return text
    unquoted = pc.replace_substring_regex(arrays.where(text, arrays.matches(text, r"\.\.\.")), _STRING, "")
    if (row := arrays.first(arrays.matches(unquoted, r"\.\.\."))) is not None:
        raise refuse(row, "NumPy left members out of the array, as '...'. Save lists instead, or save as Parquet.")
    return arrays.patch(text, unusual, _plain_list)


def _plain_list(cell: str) -> str:
    inner = re.sub(r",\s*dtype=[^()]*\)$", "", cell)
    items = re.findall(rf"(?:np|numpy)\.\w+\(|({_STRING}|{_NUMBER})", inner)
    return "[" + ",".join(re.sub(r"\.0*$", "", item) for item in items if item) + "]"


def whole_names(text: pa.Array) -> tuple[pa.Array, str | None]:
    """Keep a name that has a comma in it from being split, with a note if there was one.

    >>> whole_names(pa.array(["Doe, Jo <jo@x.org>;al@x.org", "Acme, Inc.,b"]))[0].to_pylist()
    ['jo@x.org;al@x.org', '"Acme, Inc.",b']
    """

    def whole(name: re.Match[str]) -> str:
        return name[1] or (quoted(name[0].strip()) if name[2] else name[0])

    likely = arrays.matches(text, rf", [^,;@<>]*{ADDRESS}|, {_SUFFIX}\s*(?:[,;]|$)")
    mended = arrays.patch(text, likely, lambda cell: _NAME.sub(whole, cell))
    if not likely.any() or (row := arrays.first(arrays.flags(pc.not_equal(mended, text)))) is None:
        return text, None
    return mended, f"A comma in {shown(text[row].as_py())} is part of a name. If it is not, give --separator ,"
