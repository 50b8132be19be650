"""The rows of a statement that are no entries: opening and closing balances, totals, and footers."""

from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables import inference, marks, vocabulary
from dhgraphdb.formats.tables.amounts import read_amounts
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.sheet import Sheet, to_text

_LOOKED = 500  # rows
ENDS = ("opening", "closing")

Ends = dict[tuple[str | None, str | None], dict[str, list[Decimal]]]  # balances, by account and currency


def skip_balances(fields: Fields) -> Ends:
    """Take out the rows that hold a balance, a total or no money, and return the opening and closing balances."""
    sheet, roles = fields.sheet, fields.roles
    columns = roles.columns
    money = [columns[role] for role in ("amount", "debit", "credit", "exchanged") if role in columns]
    undated = ~arrays.matches(sheet.text(columns["time"]), r"\d") if "time" in columns else np.zeros(len(sheet), bool)
    found = _summaries(fields, undated)
    ends: Ends = {}
    for kind in ENDS:
        for row in np.flatnonzero(found[kind]).tolist():
            if (balance := _balance_at(fields, row)) is not None:
                named = (_cell(sheet, "".join(roles.node[-1:]), row), _cell(sheet, columns.get("currency", ""), row))
                ends.setdefault(named, {end: [] for end in ENDS})[kind].append(balance)
        sheet.derived.pop(kind, None)
    summary = np.any(list(found.values()), axis=0)
    if {"debit", "credit"} <= columns.keys():
        summary |= undated & np.all([marks.is_nonzero(sheet.text(columns[r])) for r in ("debit", "credit")], axis=0)
    blank = ~np.any([arrays.matches(sheet.text(name), r"\d") for name in money], axis=0) if money else undated
    paired = not {"debit", "credit"} <= columns.keys() and "amount" not in columns
    others = [name for name in sheet.columns if paired and money and name not in roles.taken()]
    others = [name for name in others if inference.fits(sheet, "complement", name, money[0])]
    unused = ~marks.is_nonzero(sheet.text(money[0])) if others else blank  # Some banks write a zero there.
    if paired and (gap := arrays.first(unused & ~undated & ~summary)) is not None:
        missing = "credit" if "debit" in columns else "debit"
        raise sheet.refusal(money[0])(
            gap,
            f"the cell has no amount, and no column is known to hold the {missing}s. Name it, as in "
            f"{advice('columns', missing, value=[*others, 'NAME'][0])}.",
        )
    empty = blank & (undated | ~_names_party(fields))
    _join_continued(fields, blank & undated & ~summary)
    _fill_legs(fields, undated & ~blank & ~summary & ~_names_party(fields))
    sheet.skip(summary, "of balances or totals")
    sheet.skip(empty[~summary], "with no amount")
    return ends


def _join_continued(fields: Fields, loose: np.ndarray) -> None:
    """A row that holds only a description goes on with that of the line above."""
    sheet, name = fields.sheet, fields.roles.columns.get("name", "")
    if not loose.any() or name not in sheet.columns or not vocabulary.is_named(name, "text"):
        return
    alone = np.sum([sheet.filled(other) for other in sheet.columns], axis=0) == 1
    follows = np.append(False, np.diff(sheet.lines) == 1)
    texts = sheet.text(name).to_pylist()
    for row in np.flatnonzero(loose & alone & follows & sheet.filled(name))[::-1]:
        texts[row - 1] = f"{texts[row - 1] or ''} {texts[row]}".lstrip()
    sheet.columns[name] = pa.array(texts, pa.string())


def _fill_legs(fields: Fields, loose: np.ndarray) -> None:
    """A journal gives an entry's date and party on its first line, and only another account on each line below."""
    sheet, roles = fields.sheet, fields.roles
    if not loose.any() or not roles.node or "time" not in roles.columns:
        return
    rows, accounts = np.arange(len(sheet)), sheet.text(roles.node[-1])
    first = np.maximum.accumulate(np.where(loose, 0, rows))
    first = np.where(arrays.flags(pc.not_equal(accounts, accounts.take(first))), first, rows)
    for name in (roles.columns["time"], *_party_columns(fields)):
        sheet.columns[name] = arrays.whole(sheet.columns[name]).take(first)


def _summaries(fields: Fields, undated: np.ndarray) -> dict[str, np.ndarray]:
    """The rows of each kind of summary: those with its word in place of a party, or anywhere if they lack a party."""
    sheet = fields.sheet
    found = {kind: sheet.flags(kind) for kind in (*ENDS, "summary", "total")}
    bare = undated | ~_names_party(fields)
    # Words are looked up one by one, so of a long table only the rows at its ends are.
    rows = np.arange(len(sheet))
    looked = np.unique(np.concatenate([rows[:_LOOKED], rows[-_LOOKED:], rows[undated][:_LOOKED]]))
    for name in [name for name, column in sheet.columns.items() if column.type == pa.string()]:
        text = sheet.text(name)
        words = text.take(looked).drop_null().unique().to_pylist()
        kinds = {word: kind for word in words if not word[:1].isdigit() and (kind := vocabulary.meaning(word, *found))}
        for word, kind in kinds.items():
            alone = name in _party_columns(fields) and kind != "total"  # Total is also a company.
            found[kind] |= arrays.flags(pc.equal(text, word)) & (bare | alone)
    return found


def _party_columns(fields: Fields) -> list[str]:
    roles = fields.roles
    return [party[-1] for party in (*roles.sources, *roles.targets)] + list(filter(None, [roles.columns.get("name")]))


def _names_party(fields: Fields) -> np.ndarray:
    return np.any([np.zeros(len(fields.sheet), bool), *map(fields.sheet.filled, _party_columns(fields))], axis=0)


def _cell(sheet: Sheet, name: str, row: int) -> str | None:
    return to_text(arrays.whole(sheet.columns[name].slice(row, 1)))[0].as_py() if name in sheet.columns else None


def _balance_at(fields: Fields, row: int) -> Decimal | None:
    sheet, roles = fields.sheet, fields.roles
    for role in ("balance", "amount", "credit", "debit"):
        if (cell := _cell(sheet, roles.columns.get(role, ""), row)) is None:
            continue
        text, way = marks.split_suffix(pa.array([cell]))
        try:
            value = read_amounts(text, sheet.refusal(role), decimal=fields.decimal, point=sheet.point).values[0].as_py()
        except InputError:
            return None
        owed = role == "debit" or way[0] < 0 or (role == "amount" and marks.told(sheet, roles)[row] < 0)
        return None if value is None else -abs(Decimal(value)) if owed else Decimal(value)
    return None
