"""Columns of JSON objects whose fields have a role, as `token_info.decimals` has."""

import json
from decimal import Decimal

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import names, vocabulary
from dhgraphdb.formats.tables.roles import AS_STORED
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import from_values

_ROLES = ("token", "decimals", "symbol", "source", "target", "amount", "currency", "time")
_WIDEST = 50  # fields


def spread_objects(sheet: Sheet) -> None:
    """Replace such a column by one for each of its fields."""
    if AS_STORED in sheet.columns or {"source", "target"} <= sheet.columns.keys() or "node" in sheet.columns:
        return
    for name, column in list(sheet.columns.items()):
        if not arrays.is_json(column) or not (sample := sheet.sample(name)):
            continue
        texts = arrays.whole(column).storage
        if (arrays.matches(texts, r"^\{") != arrays.present(texts)).any():
            continue
        if not any(_has_role(f"{name}.{key}") for cell in sample[:20] for key in json.loads(cell)):
            continue
        objects = [json.loads(cell or "{}", parse_float=Decimal) for cell in texts.to_pylist()]
        keys = dict.fromkeys(key for found in objects for key in found)
        if len(keys) <= _WIDEST and not any(f"{name}.{key}" in sheet.columns for key in keys):
            del sheet.columns[name]
            sheet.columns |= {f"{name}.{key}": from_values([found.get(key) for found in objects]) for key in keys}


def _has_role(name: str) -> bool:
    sided = names.key(name) in ("fromaddress", "toaddress")
    return sided or any(vocabulary.rank(name, role) is not None for role in _ROLES)
