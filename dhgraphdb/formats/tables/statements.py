"""Which way the money goes in each line of a bank statement."""

import re

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import cells, names
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.sheet import Sheet

_DEBIT = r"(?i)^(?:d|db|dr|dbit|d[eé]bit|out|outgoing|sent|withdrawal|soll|af)\.?$"
_CREDIT = r"(?i)^(?:c|cr|crdt|cr[eé]dit|in|incoming|received|deposit|haben|bij)\.?$"


def account_pays(sheet: Sheet, roles: Roles, debit: pa.Array, credit: pa.Array, amount: pa.Array) -> np.ndarray:
    """The account pays where the row is a debit or its amount is negative, and is paid otherwise."""
    pays, negative = arrays.matches(debit, "[1-9]"), arrays.matches(amount, "^-")
    if (row := arrays.first(pays & arrays.matches(credit, "[1-9]"))) is not None:
        raise InputError(f"{sheet.place(row)}: the row has both a debit and a credit. Give each its own row.")
    two_columns = roles.columns.keys() & {"debit", "credit"}
    if name := roles.columns.get("side") or (None if two_columns else _side_column(sheet, negative)):
        roles.columns["side"] = name
        words = cells.to_text(sheet.pop(name))
        pays = arrays.matches(words, _DEBIT)
        if (row := arrays.first(~pays & ~arrays.matches(words, _CREDIT))) is not None:
            raise sheet.refusal(name)(
                row, "it is neither debit nor credit. Correct it, or name who pays whom with --source and --target."
            )
        return pays
    if two_columns:
        return pays
    if negative.any():
        return negative
    if "counter" in names.key(roles.targets[0][-1]):
        raise InputError(
            f"{sheet.name} has no negative amount or debit column to show who pays whom. "
            "Name the columns with --source and --target."
        )
    return ~negative


def _side_column(sheet: Sheet, negative: np.ndarray) -> str | None:
    """The column that mostly says debit or credit, whatever it is called.

    Signed amounts speak for themselves, except on a card's statement, where it is the credits that are negative.
    """
    shares = {}
    for name, column in sheet.columns.items():
        if column.type != pa.string() or re.search(r"^(?:record|member)\.|card|account|method", name.lower()):
            continue
        debits, credits = arrays.matches(column, _DEBIT), arrays.matches(column, _CREDIT)
        told = debits | credits
        if negative.any() and not (told.all() and (credits == negative).all()):
            continue
        spelled = (told & arrays.matches(column, "..")).any()  # A lone C or D may be a grade.
        both = debits.any() and credits.any()
        if (both and (spelled or told.all())) or (spelled and told.mean() >= 0.5):
            shares[name] = told.mean()
    return max(shares, key=shares.__getitem__, default=None)
