"""Proposing the columns of a table that has no header, by what they hold. What is not plain is left to the user."""

import re
from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np
import pyarrow as pa

from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.sheet import to_text
from dhgraphdb.formats.tables.verify import Running

_KINDS = {
    "date": r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|.*\d:\d\d.*\d{4}.*|.*\d{4}.*\d:\d\d.*|\d\d?[ -][^\W\d]+[ -]\d{4}",
    "integer": r"-?\d+",
    "fraction": r"[-+$€£]?\d[\d,]*\.\d+",
}
_EPOCH = r"1\d{9}|[6-9]\d{8}"
_MOST_SUMS = 6  # columns, of which each two are tried as amounts and their balance
_LOOKED = 1000  # rows


def kind_of(cell: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, cell[:60])), "text")


def members(cells: Sequence[str]) -> set[str]:
    return {member.strip() for cell in cells for member in cell.split(",")} - {""}


def guess(draft: Draft) -> None:
    """Name the columns as a statement's, or as those of records or memberships."""
    if draft.is_open("source", "side", "time", "amount") and _name_statement(draft):
        return
    if not draft.is_open("source", "target", "node", "side"):
        return
    sheet = draft.survey.sheet
    cells = {n: to_text(sheet.get(n, keep=True)[:_LOOKED].drop_null()).to_pylist() for n in draft.free()}
    kinds = {name: set(map(kind_of, column)) for name, column in cells.items()}
    guessed: dict[str, str] = {}
    for place, (name, column) in enumerate(cells.items()):
        epoch = place > 1 and column and all(re.fullmatch(_EPOCH, cell) for cell in column)
        if kinds[name] == {"date"} or epoch or pa.types.is_timestamp(sheet.columns[name].type):
            guessed.setdefault("time", name)
        elif place > 1 and "fraction" in kinds[name] and kinds[name] <= {"fraction", "integer"}:
            guessed.setdefault("amount", name)
        elif (
            place > 0
            and max(map(len, column), default=0) > 1
            and all(words.meaning(c, "source", "target") for c in column)
        ):
            guessed.setdefault("side", name)
    rest = [name for name in cells if name not in guessed.values()]
    dated = kinds.get(guessed.get("time", "")) == {"date"}
    if dated and any(draft.survey.holds("money", name) for name in rest[:2]):
        return  # Money is no node: it is a bank's statement.
    if "side" in guessed:
        guessed |= dict(zip(("id", "node"), rest, strict=False))
    else:
        if len(rest) > 2 and _is_id(*(cells[name] for name in rest[:3])):
            guessed["id"] = rest.pop(0)
        shared = len(rest) > 1 and members(cells[rest[0]]) & members(cells[rest[1]])
        if len(rest) == 2 or shared:
            guessed |= {"source": rest[0], "target": rest[1]}
        if len(rest) == 2 and not shared and dated and "amount" in guessed:
            draft.doubt(
                "party",
                "It has no header, and no payer is ever a payee. If it is a statement, write a header above it, such "
                "as Date,Description,Amount. If not, confirm its columns by number, as in --source 2 --target 3.",
            )
    draft.notes.append("It has no header. If a column was misjudged, name it by number, as in --time 3.")
    for role, name in guessed.items():
        draft.offer(role, [name])
    draft.settled |= guessed.keys() | ({"direction"} if "side" in guessed else set())


def _name_statement(draft: Draft) -> bool:
    """A statement's sums are amounts and their running balance, or a lone column that mostly goes out or has marks."""
    survey = draft.survey
    kinds = {name: set(map(kind_of, survey.sample(name))) for name in draft.free()}
    dates = [name for name, kind in kinds.items() if kind == {"date"}]
    sums = {name: found for name in kinds if dates and (found := survey.numbers(name)) is not None}
    texts = [name for name, kind in kinds.items() if name not in sums and "text" in kind]
    texts = texts if len(texts) == 1 else [n for n in texts if survey.is_varied(n) and not survey.names_kinds(n)]
    if not sums or not (texts or draft.has("target")) or len(survey.sheet) < 2:
        return False
    *others, last = sums
    roles: dict[str, str] = {}
    for signs in ({"debit": -1, "credit": 1}, {"amount": 1})[2 - min(len(others), 2) :]:
        tried = dict(zip(signs, others[-len(signs) :], strict=True))
        if Running(sums[last]).fit(np.nansum([signs[role] * sums[tried[role]] for role in tried], axis=0)).is_good:
            roles = tried | {"balance": last}
            break
    money = [name for name in sums if survey.holds("money", name)]
    for amount, balance in permutations(money[:_MOST_SUMS], 2) if not roles else ():
        fits = (Running(sums[balance]).fit(sums[amount], before=before) for before in (False, True))
        if (sums[amount] < 0).any() and any(fit.is_good and fit.hits > 1 for fit in fits):
            roles = {"amount": amount, "balance": balance}
    marked = any(set(map(str.lower, survey.sample(name))) == {"debit", "credit"} for name in kinds)
    marked &= all(" " in cell for text in texts[:1] for cell in survey.sample(text))  # and so no node of a membership
    if not roles and len(money) == len(texts) == 1 and (marked or 2 * (sums[money[0]] < 0).sum() > len(survey.sheet)):
        roles = {"amount": money[0]}
    if not roles:
        return False
    name = max(texts, key=lambda name: len(set(survey.sample(name))), default="")
    for role, column in (roles | {"time": dates[0], "name": name}).items():
        draft.offer(role, [column])
    draft.settled |= {*roles, "amount", "time", "name"}
    draft.settings["continued"] = True
    how = "as its running balance shows them to be" if "balance" in roles else "by what their cells look like"
    draft.notes.append(f"It has no header, so its columns were taken {how}.")
    if len(texts) > 1 and draft.has("name"):
        flags = " or ".join(f"--target {text.removeprefix('column_')}" for text in texts)
        draft.doubt("party", f"It has no header, and {name!r} was taken as the other party. Give {flags}.")
    return True


def _is_id(column: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Whether the first of three columns labels the rows, while the other two hold nodes."""
    if len(set(column)) < len(column) or not members(second) & members(third):
        return False
    counts = all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in column) and len(column) > 3
    return (counts and all(int(b) - int(a) == 1 for a, b in pairwise(column))) or not set(column) & members(second)
