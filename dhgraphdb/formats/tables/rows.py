"""Following what a plan says of single rows: which are left out, which way they go, and which hold a balance."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.profiles import ANY, value_key
from dhgraphdb.formats.tables import fields
from dhgraphdb.formats.tables.amounts import is_nonzero
from dhgraphdb.formats.tables.plan import IN, OUT, Plan
from dhgraphdb.formats.tables.sheet import Period, Sheet

REASONS = {"failed": "that failed", "pending": "still pending", "skip": "with no payment"}
WAYS = {"out": OUT, "in": IN}
SUMMARIES = ("opening", "closing", "total")
PARTIES = ("source", "target", "counterparty", "name")


def sort_out(sheet: Sheet, plan: Plan, *, keep_failed: bool) -> None:
    """Leave out the rows that moved no money. The others get their `way`, and `reversed`, in `sheet.derived`."""
    sheet.derived["way"] = pa.array(np.zeros(len(sheet), np.int8))
    for rule in plan.rules:
        rows, first = matching(sheet, rule.where), next(iter(rule.where))
        reason = f"by {listed(map(shown, sheet.text(first).filter(rows).unique().to_pylist()), 4)} under {first!r}"
        taken = {role: sheet.nulls() if name == "none" else sheet.text(name) for role, name in rule.columns.items()}
        for role, cells in taken.items():
            sheet.columns[plan.column(role)] = pc.if_else(rows, cells, sheet.text(plan.column(role)))
        _mark(sheet, rows, rule.means, reason, keep_failed)
    for name, told in plan.values.items():
        for meaning in dict.fromkeys(told.values()):
            if meaning not in ("done", "source", "target"):
                codes, words = sheet.words(name)
                chosen = [code for code, word in enumerate(words) if meaning_of(word, told) == meaning]
                reason = f"by {listed((shown(words[code]) for code in chosen), 4)} under {name!r}"
                _mark(sheet, np.isin(codes, chosen), meaning, reason, keep_failed)
    if plan.is_statement:
        _leave_entries(sheet, plan)
        return
    sheet.skip(sheet.flags("total"), "of totals")
    telling = [name for party in plan.parties("source", "target", "node", "id", "side") for name in party]
    sheet.skip(~sheet.filled(*telling), "with no source, target or id")


def meaning_of(word: str, told: Mapping[str, str]) -> str | None:
    """What a profile's values say of a word. An empty cell has a direction only where it is listed."""
    otherwise = told.get(ANY)
    return told.get(value_key(word)) or (None if not word and otherwise in WAYS else otherwise)


def matching(sheet: Sheet, where: Mapping[str, Sequence[str]]) -> np.ndarray:
    """The rows in which each column has one of its values, in any case. In a value, `*` is any text."""
    rows = np.ones(len(sheet), bool)
    for name, values in where.items():
        text = pc.fill_null(sheet.text(name).filter(rows), "")
        found = arrays.flags(pc.is_in(pc.utf8_lower(text), pc.utf8_lower(pa.array(values, pa.string()))))
        for value in (value for value in values if ANY in value):
            like = value.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_").replace(ANY, "%")
            found |= arrays.flags(pc.match_like(text, like, ignore_case=True)) & arrays.flags(pc.not_equal(text, ""))
        rows[rows] = found
    return rows


def _mark(sheet: Sheet, rows: np.ndarray, meaning: str | None, reason: str, keep_failed: bool) -> None:
    if meaning in REASONS:
        leave(sheet, rows, meaning, f", {reason}", keep_failed=keep_failed)
    elif meaning in WAYS:
        sheet.derived["way"] = pa.array(np.where(rows, WAYS[meaning], sheet.derived["way"]).astype(np.int8))
    elif meaning:
        sheet.derived[meaning] = pa.array(rows | sheet.flags(meaning))


def leave(sheet: Sheet, rows: np.ndarray, meaning: str, why: str = "", *, keep_failed: bool) -> None:
    """Skip rows that moved no money. Those that --keep-failed keeps are `unbooked`, and count in no balance."""
    if not rows.any():
        return
    if keep_failed and meaning != "skip":
        sheet.notes.append(f"Kept the rows {REASONS[meaning]}{why}: {int(rows.sum()):,}. They count as payments.")
        sheet.derived["unbooked"] = pa.array(rows | sheet.flags("unbooked"))
    else:
        sheet.skip(rows, REASONS[meaning] + why)
        sheet.notes[-1] += "" if meaning == "skip" else " --keep-failed keeps them."


def undated(sheet: Sheet, time: str) -> np.ndarray:
    return ~arrays.matches(sheet.text(time), r"\d") if time else np.zeros(len(sheet), bool)


def _leave_entries(sheet: Sheet, plan: Plan) -> None:
    """Take out a statement's rows that hold a balance, a total or no money. Its periods are kept in the sheet."""
    dateless = undated(sheet, plan.column("time"))
    parties = [party[-1] for role in PARTIES for party in plan.parties(role)[:1]]
    money = [sheet.text(party[-1]) for party in plan.parties("amount", "debit", "credit", "exchanged")]
    blank = ~np.any([arrays.matches(text, r"\d") for text in money], axis=0) if money else dateless
    summary = np.any([sheet.flags(kind) for kind in SUMMARIES], axis=0)
    if plan.has("debit") and plan.has("credit"):
        summary |= dateless & np.all([is_nonzero(sheet.text(plan.column(r))) for r in ("debit", "credit")], axis=0)
    _read_periods(sheet, plan)
    for kind in SUMMARIES:
        sheet.derived.pop(kind, None)
    named = sheet.filled(*parties)
    if plan.settings.get("continued") and plan.has("name"):
        _join_continued(sheet, plan.column("name"), blank & dateless & ~summary)
    if plan.has("account") and (loose := dateless & ~blank & ~summary & ~named).any():
        _fill_legs(sheet, plan.column("account"), [plan.column("time"), *parties], loose)
    sheet.skip(summary, "of balances or totals")
    sheet.skip((blank & (dateless | ~named))[~summary], "with no amount")


def _read_periods(sheet: Sheet, plan: Plan) -> None:
    """Each account and currency that has an opening or a closing row is a period, which its rows name in `period`."""
    if not (marked := np.flatnonzero(sheet.flags("opening") | sheet.flags("closing"))).size:
        return
    keys = [fields.bank_ids(sheet, plan.column(role), keep=True) for role in ("account", "currency")]
    found: dict[tuple[str | None, ...], dict[bool, list[Decimal]]] = {}
    for row, closes in zip(marked, sheet.flags("closing")[marked].tolist(), strict=True):
        if (balance := _balance_in(sheet.copy(np.array([row])), plan)) is not None:
            found.setdefault(tuple(key[row].as_py() for key in keys), {False: [], True: []})[closes].append(balance)
    period = np.full(len(sheet), -1, np.int32)
    for (account, currency), ends in found.items():
        rows = np.ones(len(sheet), bool)
        for column, wanted in zip(keys, (account, currency), strict=True):
            rows &= arrays.flags(pc.equal(column, wanted)) if wanted else True
        opening, closing = ends.values()
        if len(opening) == len(closing) or len(opening) + len(closing) == 1:
            period[rows] = len(sheet.periods)
            first, last = (sum(end, Decimal(0)) if end else None for end in (opening, closing))
            sheet.periods.append(Period(account, currency, first, last, summed=len(opening) > 1))
    sheet.derived["period"] = pa.array(period)


def _balance_in(row: Sheet, plan: Plan) -> Decimal | None:
    for role in ("balance", "amount", "credit", "debit"):
        if plan.has(role) and row.filled(plan.column(role))[0]:
            sign = plan.usual_sign(role) if role == "balance" else 1
            found = fields.figures(row, plan.column(role), plan.settings.get("decimal"), sign=sign)
            if found is None or found.null_count:
                return None
            owed = role == "debit" or (role == "amount" and row.derived["way"][0].as_py() == OUT)
            return -abs(Decimal(found[0].as_py())) if owed else Decimal(found[0].as_py())
    return None


def _join_continued(sheet: Sheet, name: str, loose: np.ndarray) -> None:
    """A row that holds only a description goes on with that of the line above."""
    if not loose.any():
        return
    alone = np.sum([sheet.filled(other) for other in sheet.columns], axis=0) == 1
    follows = np.append(False, np.diff(sheet.lines) == 1)
    texts = sheet.text(name).to_pylist()
    for row in np.flatnonzero(loose & alone & follows & sheet.filled(name))[::-1]:
        texts[row - 1] = f"{texts[row - 1] or ''} {texts[row]}".lstrip()
    sheet.columns[name] = pa.array(texts, pa.string())


def _fill_legs(sheet: Sheet, account: str, shared: Sequence[str], loose: np.ndarray) -> None:
    """A journal gives an entry's date and party on its first line, and only another account on each line below."""
    rows, accounts = np.arange(len(sheet)), sheet.text(account)
    first = np.maximum.accumulate(np.where(loose, 0, rows))
    first = np.where(arrays.flags(pc.not_equal(accounts, accounts.take(first))), first, rows)
    for name in shared:
        sheet.columns[name] = sheet.get(name, keep=True).take(first)
