"""Proposing the column that says which way money went, such as one of S and H, and what its values mean."""

import re

import numpy as np

from dhgraphdb.formats.profiles import value_key
from dhgraphdb.formats.tables import rows
from dhgraphdb.formats.tables.plan import IN, OUT
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.draft import Draft

# One letter for money out, and one for money in. D is out, except beside W.
_LETTERS = ("dc", "dk", "sh", "dh", "da", "wd", "oi", "tj", "дк", "-+", "借贷")
_NO_MARKS = r"(?i)card|account|method"  # in a name: Credit card is no direction
_MOST_WORDS = 50  # in a column of marks


def meanings(draft: Draft, name: str, found: list[str]) -> dict[str, str]:
    """The way that each of a column's words says, where it says one. What the user has stated comes first."""
    given = draft.values.get(name, {})
    keys = [value_key(word) for word in found if not rows.meaning_of(word, given)]
    pair = max(_LETTERS, key=lambda pair: len({key.rstrip(".") for key in keys} & set(pair)))
    lettered = dict(zip(pair, rows.WAYS, strict=True))
    return given | {k: way for k in keys if (way := lettered.get(k.rstrip(".")) or words.meaning(k, *rows.WAYS))}


def ways_in(draft: Draft, name: str) -> np.ndarray:
    codes, found = draft.survey.sheet.words(name)
    told = meanings(draft, name, found)
    return np.array([rows.WAYS.get(rows.meaning_of(word, told) or "", 0) for word in found], np.int8)[codes]


def told(draft: Draft) -> np.ndarray:
    """Each row's way, by its mark or by which of debit and credit it fills."""
    if draft.has("direction"):
        return ways_in(draft, draft["direction"])
    return draft.survey.nonzero(draft["credit"]).astype(np.int8) - draft.survey.nonzero(draft["debit"])


def find(draft: Draft) -> None:
    """Give the role `direction` to the column that mostly says debit or credit, whatever it is called.

    Signed amounts speak for themselves, unless every row has a mark, as on a card's statement.
    """
    survey = draft.survey
    if not draft.is_open("direction") or (draft.has("debit", "credit") and not draft.has("direction")):
        return
    draft.drop("direction")
    shares, blanks = dict[str, float](), dict[str, str]()
    for name in filter(survey.is_text, draft.free()):
        named, sample = is_named(name), set(survey.sample(name))
        if re.search(_NO_MARKS, name) or words.is_named(name, "status", "outcome") or len(sample) > _MOST_WORDS:
            continue
        if not sample or not (named or rows.WAYS.keys() & meanings(draft, name, list(sample)).values()):
            continue
        negative, filled = survey.negative(draft["amount"]), survey.filled(draft["amount"] or name)
        codes, found = survey.sheet.words(name)
        ways = ways_in(draft, name)[filled]
        every, both = bool(ways.all()), bool((ways == OUT).any() and (ways == IN).any())
        # A lone C or D may be a grade.
        spelled = ((ways != 0) & (np.array(list(map(len, found)))[codes][filled] > 1)).any() or "column_" in name
        if negative.any():
            agreeing = ((ways == OUT) == negative[filled]).mean()
            if every and (named or (both and agreeing in (0, 1)) or (not draft.statement and agreeing == 1)):
                shares[name] = 1 + named
        elif draft.statement and not every and {word.upper().rstrip(".") for word in found} in ({"", "CR"}, {"", "DR"}):
            shares[name], blanks[name] = 0.5, "in" if OUT in ways else "out"  # Only one way is marked.
        elif (named and draft.statement) or (both and (spelled or every)) or (spelled and (ways != 0).mean() >= 0.5):
            shares[name] = (ways != 0).mean() + named / 2
    if shares:
        name = draft["direction"] = max(shares, key=shares.__getitem__)
        draft.values[name] = ({"": blanks[name]} if name in blanks else {}) | draft.values.get(name, {})


def is_named(name: str) -> bool:
    return words.is_named(name, "direction") or name.lower() in ("side", "role", "io")
