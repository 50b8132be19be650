"""The real order of rows that have equal times, and the ids of transfers that share a transaction."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import fields
from dhgraphdb.formats.tables.plan import Plan
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.columns import numbers

PLACES = ("block", "index", "log")  # the roles that place a transfer on its chain

_TAIL = 4  # characters of an address, in the id of a transfer


def runs_backward(times: np.ndarray) -> bool:
    """Whether rows run from newest to oldest. Joined files, and a few rows booked late, do not hide it."""
    steps = np.diff(times[~np.isnan(times)])
    return bool((steps < 0).sum() > 3 * (steps > 0).sum())


def has_ties(times: np.ndarray) -> bool:
    return bool(np.isnan(times).all() or (np.diff(np.sort(times)) == 0).any())


def arrange(sheet: Sheet, by_balance: np.ndarray | None = None) -> None:
    """Put the rows in the order in which they happened, where their times alone do not settle it."""
    times, rows = numbers(sheet.derived["time"]), np.arange(len(sheet))
    places = [sheet.derived.pop(role).to_numpy() for role in PLACES if role in sheet.derived]
    backward = runs_backward(places[0] if places else times)
    if (by_balance is None and not backward and not places) or not has_ties(times):
        return
    order, how = (rows[::-1], "runs from newest to oldest") if backward else (rows, "")
    if by_balance is not None:
        order, how = by_balance, "is not in the order of its running balance"
    elif places:
        known = np.nan_to_num(times, nan=np.inf)
        by_place = order[np.lexsort([np.nan_to_num(key[order], nan=np.inf) for key in (*places[::-1], known)])]
        if (by_place != order[np.argsort(known[order], kind="stable")]).any():
            order, how = by_place, "is not in the order of its blocks"
    if (order != rows).any():
        sheet.take(order)
        sheet.notes.append(f"It {how}, so rows with equal times were put in the order in which they happened.")


def name_legs(sheet: Sheet, plan: Plan) -> None:
    """Give each transfer of a transaction an id of its own, which is the same in every download that has it.

    It is `hash:log index`, or where there is none, the hash and the ends of the sender, receiver and token.
    """
    name = plan.column("id")
    hashes = fields.ids(sheet, name, keep=True)
    if plan.has("log") and sheet.filled(plan.column("log")).all():
        ids = arrays.joined(hashes, ":", sheet.text(plan.column("log")))
    else:
        source, target = (_tail(sheet.text(plan.column(side))) for side in ("source", "target"))
        if (turned := sheet.flags("reversed")).any():
            source, target = pc.if_else(turned, target, source), pc.if_else(turned, source, target)
        has_tokens = plan.has("token", "symbol", "issuer", "debit_currency", "debit_token")
        token = [":", _tail(sheet.derived["currency"])] if has_tokens else []
        ids = numbered(arrays.joined(hashes, ":", source, "-", target, *token), runs(hashes), sheet.derived["amount"])
    sheet.derived["id"] = ids
    if name.lower() == "id":
        sheet.columns["transaction"] = sheet.columns.pop(name)
    sheet.notes.append("A transaction may hold several transfers, so each record's id is its hash and a suffix.")


def runs(ids: pa.Array) -> np.ndarray:
    """A number for each run of adjacent rows with one id."""
    return np.cumsum(np.append(0, ~arrays.flags(pc.equal(ids[1:], ids[:-1]))))[: len(ids)]


def _tail(ids: pa.Array) -> pa.Array:
    text = pc.fill_null(ids, "")
    if pc.all(pc.string_is_ascii(text)).as_py():
        return pc.ascii_lower(pc.binary_slice(text.cast(pa.binary()), -_TAIL).cast(pa.string()))
    return pc.utf8_lower(pc.utf8_slice_codeunits(text, -_TAIL))


def numbered(ids: pa.Array, runs: np.ndarray, *contents: pa.Array) -> pa.Array:
    """The ids, with #2, #3 and so on after the further transfers that share one.

    Like rows in one run are transfers of their own. In a later run they are the same again, as in joined downloads.

    >>> numbered(pa.array(["a", "a", "b", "a"]), np.array([0, 0, 1, 2]), pa.array([5, 5, 1, 5])).to_pylist()
    ['a', 'a#2', 'b', 'a']
    """
    codes, distinct = arrays.encode(ids)
    if len(distinct) == len(ids) - ids.null_count:
        return ids
    shared = (np.bincount(codes + 1)[codes + 1] > 1) & (codes >= 0)
    seen: Counter[tuple[object, ...]] = Counter()
    slots: dict[int, dict[tuple[object, ...], int]] = {}
    suffixes = []
    columns = [arrays.encode(column.filter(shared))[0].tolist() for column in contents]
    for code, run, *content in zip(codes[shared].tolist(), runs[shared].tolist(), *columns, strict=True):
        seen[code, run, *content] += 1
        own = slots.setdefault(code, {})
        slot = own.setdefault((*content, seen[code, run, *content]), len(own) + 1)
        suffixes.append(f"#{slot}" if slot > 1 else "")
    return pc.replace_with_mask(ids, pa.array(shared), arrays.joined(ids.filter(shared), pa.array(suffixes)))
