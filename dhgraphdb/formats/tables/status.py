"""Which rows moved money: what the status columns say, and what a profile says of any column's values."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.profiles import ANY, advice, value_key
from dhgraphdb.formats.tables import vocabulary
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.sheet import Sheet

KINDS = ("succeeded", "failed", "status", "outcome", "error", "code", "call", "undone")  # of the vocabulary's columns

_YES, _NO = ("1", "1.0", "0x1", "true", "yes", "y"), ("0", "0.0", "0x0", "false", "no", "n")
_NOTHING = ("", "null", "none", "nan", "n/a", "-", "[]", "{}", *_NO)
REASONS = {"failed": "that failed", "pending": "still pending", "skip": "with no payment"}


def leave_out(sheet: Sheet, roles: Roles, *, keep_failed: bool, on_chain: bool) -> None:
    """Skip the rows that moved no money. Those that a profile marks otherwise are flagged in `sheet.derived`."""
    if roles.statement and (name := roles.columns.get("time")):
        _leave_undated(sheet, name, keep=keep_failed)
    if roles.statement and (amount := roles.columns.get("amount")):
        for name in [name for name in sheet.columns if vocabulary.is_named(name, "hold") and name != amount]:
            held = arrays.matches(sheet.text(name), r"\d[.,]\d") & ~sheet.filled(amount)
            if held.any():
                sheet.columns[amount] = pc.if_else(held, sheet.text(name), sheet.text(amount))
            leave(sheet, held, f"{REASONS['pending']}, by a sum under {name!r}", keep=keep_failed)
    for name, kind in list(_columns(sheet, roles, on_chain)):
        codes, words = _words(sheet, name)
        given = roles.values.get(name, {})
        usual = _usual(sheet, roles, kind, codes, words, on_chain)
        meanings = [given.get(value_key(w)) or given.get(ANY) or other for w, other in zip(words, usual, strict=True)]
        if kind == "outcome" and not given and all(m is None or not w for m, w in zip(meanings, words, strict=True)):
            continue  # It is some other state, such as Ohio.
        if kind in ("succeeded", "failed", "status", "outcome") and name not in roles.taken():
            roles.columns.setdefault("status", name)
        for meaning in sorted(dict.fromkeys(meanings), key=bool):
            chosen = [code for code, found in enumerate(meanings) if found == meaning]
            rows = np.isin(codes, chosen)
            values = [words[code] for code in chosen]
            if meaning is None and not keep_failed and roles.shape != "memberships":
                raise _unknown(sheet, roles, name, int(rows.argmax()), values)
            if meaning is None:
                told = f"{listed(map(shown, values), 6)} under {name!r}"
                sheet.notes.append(f"The rows with {told} are kept, though what that means is not known.")
            elif meaning in REASONS:
                told = f"{REASONS[meaning]}, by {listed(map(shown, values), 4)} under {name!r}"
                leave(sheet, rows, told, keep=keep_failed if meaning != "skip" else None)
                codes = codes[~rows] if len(sheet) < len(codes) else codes
            elif meaning != "done":
                sheet.derived[meaning] = pa.array(rows | sheet.flags(meaning))


def _leave_undated(sheet: Sheet, name: str, *, keep: bool) -> None:
    """Some banks write Pending where the date will be."""
    if sheet.columns[name].type != pa.string():
        return
    dates = sheet.text(name)
    worded = pc.replace_substring_regex(arrays.where(dates, arrays.matches(dates, r"^\D{3}")), r"\d.*", "")
    if (rows := vocabulary.rows_meaning(worded, "pending")).any():
        words = listed(map(shown, dates.filter(rows).unique().to_pylist()), 4)
        sheet.columns[name] = arrays.where(dates, ~rows)
        leave(sheet, rows, f"{REASONS['pending']}, by {words} under {name!r}", keep=keep)


def leave(sheet: Sheet, rows: np.ndarray, reason: str, *, keep: bool | None) -> None:
    """Skip rows that moved no money. `keep` is what --keep-failed says, and None where it does not apply."""
    if keep and rows.any():
        sheet.notes.append(f"Kept the rows {reason}: {int(rows.sum()):,}. They count as payments.")
    elif rows.any():
        sheet.skip(rows, reason)
        sheet.notes[-1] += "" if keep is None else " --keep-failed keeps them."


def would_act(name: str, column: pa.Array) -> bool:
    """Whether a property, read as a column, could leave a row out or stop the load."""
    kind = None if _kind(name) == "code" else _kind(name)
    if kind is None or pa.types.is_nested(column.type) or arrays.is_json(column):
        return kind is not None
    words = [str(word) for word in column.drop_null().unique().to_pylist()]
    if kind in ("call", "outcome"):
        meanings = {vocabulary.meaning(word, "done", "failed", "pending", "skip") for word in words}
        return bool(meanings - {None}) and meanings != {"done"}
    return any(_plainly(kind, word) != "done" for word in words)


def _kind(name: str) -> str | None:
    return next((kind for kind in KINDS if vocabulary.is_named(name, kind)), None)


def _columns(sheet: Sheet, roles: Roles, on_chain: bool) -> Iterator[tuple[str, str | None]]:
    """The columns to go by, each with its kind."""
    named = roles.columns.get("status")
    kinds = {name: _kind(name) for name in roles.values if name != roles.columns.get("direction")}
    if named:
        kinds[named] = _kind(named) if _kind(named) in ("succeeded", "failed", "error") else "status"
    taken = roles.taken() | kinds.keys()
    found = {name: _kind(name) for name in sheet.columns if roles.has_money and name not in taken}
    found = {name: kind for name, kind in found.items() if not _holds_figures(sheet, name, kind)}
    explained = any(kind in ("succeeded", "failed", "status") for kind in (*kinds.values(), *found.values()))
    for name, kind in found.items():
        if kind == "code":
            coded = all(word.isdigit() for word in sheet.sample(name)) and "0" in sheet.sample(name)
            counts = on_chain and coded and not explained and not roles.is_plain
        else:  # An error beside a status may be that of a call within a transaction that went through.
            heeded = kind is not None and "status" not in roles.settled and not (kind == "error" and explained)
            counts = on_chain if kind == "call" else heeded
        kinds |= {name: kind} if counts else {}
    if not (explained or roles.is_plain or "status" in roles.settled or "outcome" in kinds.values()):
        _refuse_stray_status(sheet, [name for name, kind in found.items() if kind in (None, "call")])
    yield from kinds.items()


def _holds_figures(sheet: Sheet, name: str, kind: str | None) -> bool:
    """Whether what is named as a flag is a date or a sum, such as the amount that is pending."""
    words = _words(sheet, name)[1][:100] if kind in ("succeeded", "failed", "undone") else []
    return any(word[:1].isdigit() and value_key(word) not in (*_YES, *_NO) for word in words)


def _refuse_stray_status(sheet: Sheet, names: list[str]) -> None:
    """A column that says completed or failed may be the payment's status, or that of some check on it."""
    for name in names:
        if sheet.columns[name].type != pa.string() or name.startswith(("record.", "member.")):
            continue
        sample = {value_key(word) for word in sheet.sample(name)} - {*_YES, *_NO}
        known = 0 < len(sample) < 10 and all(vocabulary.meaning(word, "done", "failed", "pending") for word in sample)
        if not known and not vocabulary.is_named(name, "stage", "call"):
            continue
        codes, words = _words(sheet, name)
        unpaid = [w for w in words[:100] if value_key(w) not in _NO and vocabulary.meaning(w, "failed", "pending")]
        if failed := [word for word in unpaid if vocabulary.meaning(word, "failed")]:
            raise sheet.refusal(name)(
                int(np.argmax(codes == words.index(failed[0]))),
                f"it is not certain that {shown(failed[0])} is the status of the payment. If it is, give "
                f"{advice('values', name, 'failed', value=unpaid)} {advice('values', name, 'done', value=[ANY])}. "
                f"If not, give {advice('columns', 'status', value='none')}.",
            )


def _words(sheet: Sheet, name: str) -> tuple[np.ndarray, list[str]]:
    codes, words = arrays.encode(pc.fill_null(sheet.text(name), ""))
    return codes, words.to_pylist()


def _plainly(kind: str | None, word: str) -> str | None:
    key = value_key(word)
    if kind == "call":
        return vocabulary.meaning(word, "skip") or "done"
    if kind == "undone":
        return "done" if key in _NOTHING else None
    if kind in ("failed", "error", "code"):
        return "done" if key in _NOTHING or (kind == "error" and key in ("ok", "success")) else "failed"
    if kind == "succeeded" and key in (*_YES, *_NO):
        return "done" if key in _YES else "failed"
    return vocabulary.meaning(word, "done", "failed", "pending") if kind or not word else None


def _usual(
    sheet: Sheet, roles: Roles, kind: str | None, codes: np.ndarray, words: list[str], on_chain: bool
) -> list[str | None]:
    """What each value means by the general rules, and None where they do not know."""
    meanings = [_plainly(kind, word) for word in words]
    if kind == "status" and all(value_key(word) in (*_YES[:3], *_NO[:3], "") for word in words):
        return _digits(sheet, codes, words, on_chain)
    if on_chain:  # A transaction that waits for its block is almost always mined.
        meanings = ["done" if meaning == "pending" else meaning for meaning in meanings]
    if None in meanings and "balance" in roles.columns and roles.statement and any(meanings) | (kind == "status"):
        balances, _ = arrays.encode(sheet.text(roles.columns["balance"]))
        same = np.diff(balances) == 0
        moves = (balances >= 0) & ~np.append(same, False) & ~np.append(False, same)
        for code in (code for code, meaning in enumerate(meanings) if meaning is None):
            # A row that has a balance of its own moved money, in whatever language.
            meanings[code] = "done" if len(sheet) > 1 and moves[codes == code].all() else None
    return meanings


def _digits(sheet: Sheet, codes: np.ndarray, words: list[str], on_chain: bool) -> list[str | None]:
    """0 and 1. In a receipt 1 is success, and in other exports it is an error."""
    ones = np.array([value_key(word) in _YES for word in words])[codes]
    zeros = np.array([value_key(word) in _NO for word in words])[codes]
    one = zero = None
    if name := next((name for name in sheet.columns if _kind(name) == "error"), None):
        errors = ~arrays.flags(pc.is_in(pc.utf8_lower(pc.fill_null(sheet.text(name), "")), pa.array(_NOTHING)))
        if (errors & ones).any() != (errors & zeros).any():
            one, zero = ("failed", "done") if (errors & ones).any() else ("done", "failed")
        elif not errors.any() and not ones.any():
            zero = "done"
    if one is None and (not zeros.any() or (on_chain and ones.sum() > zeros.sum())):
        one, zero = "done", "failed"
    return [one if value_key(word) in _YES else zero if word else "done" for word in words]


def _unknown(sheet: Sheet, roles: Roles, name: str, row: int, words: list[str]) -> Exception:
    aside = f" If the column is no status, give {advice('columns', 'status', value='none')}."
    return sheet.refusal(name)(
        row,
        f"it is not known whether a row with the status {listed(map(shown, words), 6)} moved money. If "
        f"{shown(words[0])} did, give {advice('values', name, 'done', value=words[:1])}. If not, write failed for "
        f"done.{'' if name in roles.values else aside}",
    )
