"""Proposing which rows moved money: what the status columns say, and which rows are balances or totals."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.profiles import ANY, advice, value_key
from dhgraphdb.formats.tables import cells, rows
from dhgraphdb.formats.tables.propose import marks, words
from dhgraphdb.formats.tables.propose.draft import Draft

_KINDS = ("succeeded", "failed", "status", "outcome", "error", "code", "call", "undone")  # of the words for columns
_YES, _NO = ("1", "1.0", "0x1", "true", "yes", "y"), ("0", "0.0", "0x0", "false", "no", "n")
_NOTHING = ("", "null", "none", "nan", "n/a", "-", "[]", "{}", *_NO)
_LOOKED = 500  # rows at each end of a statement, whose words are looked up one by one
_NO_STATUS = advice("columns", "status", value="none")


def settle(draft: Draft) -> np.ndarray:
    """Give the plan the meaning of each status and mark, and return the rows that are no payments."""
    if draft.statement:
        _find_pending(draft)
        _find_summaries(draft)
    else:
        find_totals(draft)
    gone = np.zeros(len(draft.survey.sheet), bool)  # What a row that is left out says elsewhere does not matter.
    for rule in draft.rules:
        gone |= (
            rows.matching(draft.survey.sheet, rule.where) if rule.means in (*rows.REASONS, *rows.SUMMARIES) else False
        )
    for name, kind in list(_columns(draft)):
        gone |= _settle_column(draft, name, kind, gone)
    if name := draft["direction"]:
        draft.values[name] = marks.meanings(draft, name, draft.survey.sheet.words(name)[1])
    return gone


def _settle_column(draft: Draft, name: str, kind: str | None, gone: np.ndarray) -> np.ndarray:
    """Say what each of a column's values means, and return the rows that this leaves out."""
    sheet, given = draft.survey.sheet, draft.values.get(name, {})
    codes, found = sheet.words(name)
    usual = _usual(draft, kind, codes, found)
    meanings = [rows.meaning_of(word, given) or other for word, other in zip(found, usual, strict=True)]
    if kind == "outcome" and not given and not any(m and word for m, word in zip(meanings, found, strict=True)):
        return gone  # It is some other state, such as Ohio.
    if kind in ("succeeded", "failed", "status", "outcome") and name not in draft.taken() and not draft.has("status"):
        draft["status"] = name
    unknown = np.array([meaning is None for meaning in meanings], bool)[codes] & ~gone
    if (row := arrays.first(unknown)) is not None:
        values = [found[code] for code in dict.fromkeys(codes[unknown][:1000])]
        told = listed(map(shown, values), 6)
        if not draft.options.keep_failed and draft.shape != "memberships":
            raise sheet.refusal(name)(
                row,
                f"it is not known whether a row with the status {told} moved money. If {shown(values[0])} did, give "
                f"{advice('values', name, 'done', value=values[:1])}. If not, write failed for done."
                + f" If the column is no status, give {_NO_STATUS}."
                * (name not in draft.values),
            )
        draft.notes.append(f"The rows with {told} under {name!r} are kept, though what that means is not known.")
    known = {value_key(w): m for w, m in zip(found, meanings, strict=True) if m and not rows.meaning_of(w, given)}
    if kind in ("error", "code") and not given:  # There is no end to the ways of failing.
        known = {word: meaning for word, meaning in known.items() if meaning == "done"} | {"": "done", ANY: "failed"}
        known = known if "failed" in meanings else {}
    draft.values[name] = given | {word: m for word, m in known.items() if kind != "call" or m != "done"}
    return np.array([meaning in rows.REASONS for meaning in meanings], bool)[codes]


def would_act(name: str, column: pa.Array) -> bool:
    """Whether a property, read as a column, could leave a row out or stop the load."""
    kind = None if _kind(name) == "code" else _kind(name)
    if kind is None or pa.types.is_nested(column.type) or arrays.is_json(column):
        return kind is not None
    found = [str(word) for word in column.drop_null().unique().to_pylist()]
    if kind in ("call", "outcome"):
        meanings = {words.meaning(word, "done", "failed", "pending", "skip") for word in found}
        return bool(meanings - {None}) and meanings != {"done"}
    return any(_plainly(kind, word) != "done" for word in found)


def _kind(name: str) -> str | None:
    return next((kind for kind in _KINDS if words.is_named(name, kind)), None)


def _columns(draft: Draft) -> Iterator[tuple[str, str | None]]:
    """The columns to go by, each with its kind."""
    survey, named = draft.survey, draft["status"]
    marked = (draft["direction"], draft["side"])
    kinds = {name: _kind(name) for name in draft.values if name not in marked and not _only_turns(draft, name)}
    if named:
        kinds[named] = _kind(named) if _kind(named) in ("succeeded", "failed", "error") else "status"
    found = {name: _kind(name) for name in draft.unused() if draft.has_money and name not in kinds}
    found = {name: kind for name, kind in found.items() if not _holds_figures(draft, name, kind)}
    explained = any(kind in ("succeeded", "failed", "status") for kind in (*kinds.values(), *found.values()))
    is_open = "status" not in draft.given and "status" not in draft.closed
    for name, kind in found.items():
        if kind == "code":
            coded = all(word.isdigit() for word in survey.sample(name)) and "0" in survey.sample(name)
            counts = draft.is_on_chain and coded and not explained and not draft.is_plain
        elif kind == "call":
            counts = draft.is_on_chain
        else:  # An error beside a status may be that of a call within a transaction that went through.
            counts = bool(kind and is_open) and not (kind == "error" and explained)
        kinds |= {name: kind} if counts else {}
    if is_open and not (explained or draft.is_plain or "outcome" in kinds.values()):
        _ask_about_strays(draft, [name for name, kind in found.items() if kind in (None, "call")])
    yield from kinds.items()


def _only_turns(draft: Draft, name: str) -> bool:
    """Whether a column is no status, and the plan only skips or turns the rows with some of its values."""
    return _kind(name) in (None, "call") and set(draft.values[name].values()) <= {"skip", "reversed", *rows.WAYS}


def _holds_figures(draft: Draft, name: str, kind: str | None) -> bool:
    """Whether what is named as a flag is a date or a sum, such as the amount that is pending."""
    found = draft.survey.sheet.words(name)[1][:100] if kind in ("succeeded", "failed", "undone") else []
    return any(word[:1].isdigit() and value_key(word) not in (*_YES, *_NO) for word in found)


def _ask_about_strays(draft: Draft, names: list[str]) -> None:
    """A column that says completed or failed may be the payment's status, or that of some check on it."""
    for name in filter(draft.survey.is_text, names):
        sample = {value_key(word) for word in draft.survey.sample(name)} - {*_YES, *_NO}
        known = 0 < len(sample) < 10 and all(words.meaning(word, "done", "failed", "pending") for word in sample)
        if not known and not words.is_named(name, "stage", "call"):
            continue
        codes, found = draft.survey.sheet.words(name)
        unpaid = [w for w in found[:100] if value_key(w) not in _NO and words.meaning(w, "failed", "pending")]
        unpaid = [word for word in unpaid if not rows.meaning_of(word, draft.values.get(name, {}))]
        if failed := [word for word in unpaid if words.meaning(word, "failed")]:
            raise draft.survey.sheet.refusal(name)(
                int(np.argmax(codes == found.index(failed[0]))),
                f"it is not certain that {shown(failed[0])} is the status of the payment. If it is, give "
                f"{advice('values', name, 'failed', value=unpaid)} {advice('values', name, 'done', value=[ANY])}. "
                f"If not, give {_NO_STATUS}.",
            )


def _plainly(kind: str | None, word: str) -> str | None:
    key = value_key(word)
    if kind == "call":
        return words.meaning(word, "skip") or "done"
    if kind == "undone":
        return "done" if key in _NOTHING else None
    if kind in ("failed", "error", "code"):
        return "done" if key in _NOTHING or (kind == "error" and key in ("ok", "success")) else "failed"
    if kind == "succeeded" and key in (*_YES, *_NO):
        return "done" if key in _YES else "failed"
    return words.meaning(word, "done", "failed", "pending") if kind or not word else None


def _usual(draft: Draft, kind: str | None, codes: np.ndarray, found: list[str]) -> list[str | None]:
    """What each value means by its word or by the balance, and None where neither says."""
    meanings = [_plainly(kind, word) for word in found]
    if kind == "status" and all(value_key(word) in (*_YES[:3], *_NO[:3], "") for word in found):
        return _digits(draft, codes, found)
    if draft.is_on_chain:  # A transaction that waits for its block is almost always mined.
        meanings = ["done" if meaning == "pending" else meaning for meaning in meanings]
    if None in meanings and draft.has("balance") and draft.statement and (any(meanings) or kind == "status"):
        balances, _ = arrays.encode(draft.survey.text(draft["balance"]))
        same = np.diff(balances) == 0
        moves = (balances >= 0) & ~np.append(same, False) & ~np.append(False, same)
        for code in (code for code, meaning in enumerate(meanings) if meaning is None):
            # A row that has a balance of its own moved money, in whatever language.
            meanings[code] = "done" if len(codes) > 1 and moves[codes == code].all() else None
    return meanings


def _digits(draft: Draft, codes: np.ndarray, found: list[str]) -> list[str | None]:
    """0 and 1. In a receipt 1 is success, and in other exports it is an error."""
    ones, zeros = (np.array([value_key(word) in said for word in found], bool)[codes] for said in (_YES, _NO))
    one = zero = None
    if name := next((name for name in draft.header if _kind(name) == "error"), None):
        errors = ~rows.matching(draft.survey.sheet, {name: _NOTHING})
        if (errors & ones).any() != (errors & zeros).any():
            one, zero = ("failed", "done") if (errors & ones).any() else ("done", "failed")
        elif not errors.any() and not ones.any():
            zero = "done"
    if one is None and (not zeros.any() or (draft.is_on_chain and ones.sum() > zeros.sum())):
        one, zero = "done", "failed"
    return [one if value_key(word) in _YES else zero if word else "done" for word in found]


def _find_pending(draft: Draft) -> None:
    """Some banks write Pending where the date will be, or put the sum in a column for those on hold."""
    survey, time, amount = draft.survey, draft["time"], draft["amount"]
    if time and survey.is_text(time):
        worded = survey.text(time).filter(arrays.matches(survey.text(time), r"^\D{3}"))
        starts = pc.replace_substring_regex(worded, r"\d.*", "").unique().to_pylist()
        if pending := [start + ANY for start in starts if words.meaning(start, "pending")]:
            draft.add_rule({time: pending}, "pending", time="none")
    for name in draft.free("hold") if amount else ():
        if (arrays.matches(survey.text(name), r"\d[.,]\d") & ~survey.filled(amount)).any():
            draft.add_rule({name: [ANY], amount: [""]}, "pending", amount=name)


def _find_summaries(draft: Draft) -> None:
    """A row is a balance or a total if it has that word for a party, or anywhere if it lacks a party or a date."""
    survey, sheet = draft.survey, draft.survey.sheet
    parties = [draft.roles[role][0][0] if role == "name" else draft[role] for role in rows.PARTIES if draft.has(role)]
    undated, nameless, every = rows.undated(sheet, draft["time"]), ~survey.filled(*parties), np.arange(len(sheet))
    looked = np.unique(np.concatenate([every[:_LOOKED], every[-_LOOKED:], every[undated][:_LOOKED]]))
    for name in filter(survey.is_text, draft.header):
        text = survey.text(name)
        for word in text.take(looked).drop_null().unique().to_pylist():
            if word[:1].isdigit() or not (kind := words.meaning(word, "opening", "closing", "summary", "total")):
                continue
            means, found = "total" if kind == "summary" else kind, arrays.flags(pc.equal(text, word))
            if name in parties and kind != "total":  # Total is also a company.
                draft.add_rule({name: [word]}, means)
                continue
            if (found & nameless).any():
                draft.add_rule({name: [word]} | {party: [""] for party in parties}, means)
            if (found & undated).any():
                dates = pc.fill_null(survey.text(draft["time"]), "").filter(found & undated).unique().to_pylist()
                draft.add_rule({name: [word]} | {draft["time"]: dates}, means)


def find_totals(draft: Draft) -> None:
    """Outside a statement, a row of totals has that word, and no other member or id."""
    survey = draft.survey
    telling = [
        name for role in ("source", "target", "node", "id", "side") for p in draft.roles.get(role, ()) for name in p
    ]
    lone = np.flatnonzero(sum(survey.filled(name).astype(np.int8) for name in telling) == 1)
    for name in filter(survey.is_text, telling if len(lone) and not survey.sheet.typed else ()):
        text = arrays.whole(survey.sheet.columns[name].take(lone))
        if totals := text.filter(arrays.matches(text, cells.TOTAL)).unique().to_pylist():
            draft.add_rule({name: totals} | {other: [""] for other in telling if other != name}, "total")


def settle_sides(draft: Draft) -> None:
    """Which side each word of a table of memberships names."""
    name = draft["side"]
    codes, found = draft.survey.sheet.words(name)
    given, totals = draft.values.get(name, {}), [rule.where.get(name, ()) for rule in draft.rules]
    sides = {w: rows.meaning_of(w, given) or words.meaning(w, "source", "target") for w in found if w}
    if word := next((w for w, side in sides.items() if not side and not any(w in skipped for skipped in totals)), ""):
        problem = f"{shown(word)} is not a side. Write source or target, or in or out."
        raise draft.survey.sheet.refusal(name)(int(np.argmax(codes == found.index(word))), problem)
    draft.values[name] = given | {value_key(word): side for word, side in sides.items() if side}
