"""Columns that hold more than one field: JSON objects, batches of tokens, and texts that start with a status."""

import json
from decimal import Decimal

import numpy as np
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import names, vocabulary
from dhgraphdb.formats.tables.roles import AS_STORED
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import from_values

_ROLES = ("token", "token_id", "decimals", "symbol", "source", "target", "amount", "delivered", "currency", "time")
_SIDES = ("source", "target", "counterparty", "node")
_WIDEST = 50  # fields
_HEADED = r"(?s)^(?P<head>[\pL ]{2,20}?) ?[/:|-](?: (?P<rest>.*))?$"


def split_columns(sheet: Sheet) -> None:
    """Give each field that has a role a column of its own."""
    if AS_STORED in sheet.columns or {"source", "target"} <= sheet.columns.keys() or "node" in sheet.columns:
        return
    for name in list(sheet.columns):
        if arrays.is_json(sheet.columns[name]):
            _spread(sheet, name)
        elif vocabulary.is_named(name, "text") and "status" not in sheet.columns:
            _split_status(sheet, name)


def _spread(sheet: Sheet, name: str) -> None:
    """An object's fields become columns such as `token.decimals`, and a batch of tokens becomes a row for each."""
    texts = arrays.whole(sheet.columns[name]).storage
    if batch := vocabulary.is_named(name, "batch"):
        texts = arrays.where(texts, arrays.matches(texts, r"^\[\{"))
    elif not arrays.all_match(texts, r"^\{") or not _has_role(sheet, name):
        return
    values = [json.loads(cell or "{}", parse_float=Decimal) for cell in texts.to_pylist()]
    rows = [value if isinstance(value, list) else [value] for value in values]
    objects = [found if isinstance(found, dict) else {} for row in rows for found in row]
    keys = dict.fromkeys(key for found in objects for key in found)
    if not 0 < len(keys) <= _WIDEST or any(f"{name}.{key}" in sheet.columns for key in keys):
        return
    del sheet.columns[name]
    if batch:
        sheet.take(np.repeat(np.arange(len(rows)), list(map(len, rows))))
    for key in keys:
        if batch and key in sheet.columns:  # The rows that are no batch have the same field.
            own = sheet.text(key).to_pylist()
            sheet.columns[key] = from_values([found.get(key, cell) for found, cell in zip(objects, own, strict=True)])
        else:
            sheet.columns[f"{name}.{key}"] = from_values([found.get(key) for found in objects])


def _has_role(sheet: Sheet, name: str) -> bool:
    fields = {f"{name}.{key}" for cell in sheet.sample(name)[:20] for key in json.loads(cell)}
    paid = any(vocabulary.is_named(other, "amount") or names.key(other) == "value" for other in sheet.columns)
    roles = (*_ROLES, "status", "succeeded", "error") if paid else _ROLES
    sided = any(names.key(field) in names.NAMES[side] for field in fields for side in _SIDES)
    named = any(vocabulary.is_named(field, "name") for field in fields)
    return sided or named or any(vocabulary.rank(field, role) is not None for field in fields for role in roles)


def _split_status(sheet: Sheet, name: str) -> None:
    """Where every text starts with a word, and most of those are a status, as in `approved / Withdrawal`."""
    paid = any(vocabulary.is_named(other, "amount") for other in sheet.columns)
    if not (paid and sheet.sample(name) and arrays.all_match(sheet.text(name), _HEADED)):
        return
    heads, rest = pc.extract_regex(sheet.text(name), _HEADED).flatten()
    # Received and Sent are also how a description of any payment starts.
    plain = ~vocabulary.rows_meaning(heads, "out", "in")
    if (vocabulary.rows_meaning(heads, "done", "failed", "pending") & plain).mean() > 0.5:
        sheet.columns |= {name: pc.coalesce(rest, sheet.text(name)), "status": heads}
