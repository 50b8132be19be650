"""What the cells hold against a proposal's amounts, currencies, times and statuses.

Each assumption is tested against the columns that it left unused, and against what the words in the rows say.
"""

import re
import time

import numpy as np

from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import flag_with
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.profiles import ANY, advice
from dhgraphdb.formats.tables.amounts import EITHER_WAY
from dhgraphdb.formats.tables.propose import columns, notation, statement_doubts, words
from dhgraphdb.formats.tables.propose.trial import Doubt, Doubts, Trial
from dhgraphdb.model.columns import DATES, numbers
from dhgraphdb.progress import counted

_FIRST_BLOCK, _FIRST_EXPORT = (np.datetime64(year, "us").astype(np.int64) for year in ("2009", "1980"))
_YEAR = 365 * 86_400 * 10**6  # microseconds
_DUST = 1e-3  # of a token, which not every transfer of a file stays below


def raise_doubts(trial: Trial) -> None:
    """Put the doubts in the draft. Of those on one topic, the first says enough."""
    of_statements = statement_doubts.TESTS if trial.draft.statement else ()
    found: dict[str, Doubt] = {}
    for test in (*of_statements, _amount, _fee, _unit, _currency, _time, _status):
        for doubt in test(trial):
            found.setdefault(doubt.topic, doubt)
    for topic, doubt in found.items():
        trial.draft.doubt(topic, str(doubt))


def _amount(trial: Trial) -> Doubts:
    """Another column may hold the sum that moved: where the chosen one is empty, or in every row."""
    draft = trial.draft
    chosen, empty = draft["amount"] or draft["debit"] or draft["credit"], ~arrays.present(trial.derived["amount"])
    signed = [name for name, values in trial.figures.items() if (values < 0).any()]
    if draft.by_cells and signed and not trial.proved:
        seen = f"No column is named as an amount, and {chosen!r} was taken for it"
        yield Doubt("amount", seen, f"{signed[0]!r} is", *(flag_with("amount", name) for name in (signed[0], chosen)))
    for name, values in trial.figures.items():
        named = words.is_named(name, "any_amount", "debit", "credit", "sent", "got", "booked")
        differs = (values != 0) & ~np.isclose(np.abs(values), np.abs(trial.written)) & (not trial.proved)
        # Beside a statement's own sum, what was sent or got is what a payment abroad came to.
        other_side = words.is_named(name, "sent", "got") and not (draft.statement and arrays.has_values(trial.other))
        if not chosen:
            like_money = not draft.has_money and draft.has("time") and trial.survey.holds("money", name)
            seen = f"No amount was read, but {name!r} looks like money" if like_money else ""
        elif (named or draft.by_cells) and (rows := empty & (values != 0)).any():
            seen = f"No amount was read in {trial.places(rows)}, where {name!r} has one"
        elif differs.any() and not draft.has("debit", "received") and (other_side or words.is_named(name, "booked")):
            seen = f"{name!r} has another sum in {trial.places(differs)}, which was not read"
        else:
            rival = named and differs.any() and draft.has("amount") and _is_rival(trial, name)
            seen = f"{name!r} fits as well as {chosen!r}, and has other sums" if rival else ""
        if seen:
            flags = (flag_with("amount", column) for column in (name, chosen or "none"))
            yield Doubt("amount", seen, "that is the sum that moved", *flags)


def _is_rival(trial: Trial, name: str) -> bool:
    """Whether a full column of sums is named as well as the chosen one, or is the only one in a single currency."""
    draft, currency = trial.draft, trial.derived["currency"]
    if (trial.moves & (trial.figures[name] == 0)).any() or words.is_named(draft["amount"], "booked"):
        return False
    if draft.is_on_chain or draft.has("symbol", "fee") or words.rows_meaning(currency, "coin").any():
        return False  # Such tables have valuations and net sums, which are known to be others.
    rival, chosen = (words.rank(column, "amount", statement=True) for column in (name, draft["amount"]))
    own = columns.currency_of(draft, name)
    steady = words.unit_of(name) or (own and own != draft["currency"] and not draft.survey.is_varied(own))
    mixed = draft.statement and len(currency.unique()) > 1
    return bool((mixed and steady) or (rival is not None and chosen is not None and rival <= chosen))


def _fee(trial: Trial) -> Doubts:
    """A fee that is only kept as a property may have left the payer too. A blockchain's is known not to be counted."""
    draft = trial.draft
    if draft.is_on_chain or trial.proved or not draft.has_money or "fee" in draft.settings:
        return
    unread = [name for name, values in trial.figures.items() if words.is_named(name, "any_fee") and values.any()]
    if draft.has("fee"):
        unread = [draft["fee"]] if not draft.statement and draft.survey.nonzero(draft["fee"]).any() else []
    for name in unread:
        added = f"{advice('columns', 'fee', value=name)} {advice('fee', value='added')}"
        seen = f"The fees under {name!r} count in no amount"
        yield Doubt("fee", seen, "they come on top of it", added, advice("fee", value="included"))


def _unit(trial: Trial) -> Doubts:
    """Amounts may count cents, have a point between their thousands, or have had their decimals applied already."""
    draft, survey, name = trial.draft, trial.draft.survey, trial.draft["amount"]
    if not name or not trial.moves.any():
        return
    pointed, code = [cell for cell in survey.sample(name) if re.search(r"\d[.,]\d", cell)], draft["currency"]
    # An API that counts cents writes its currencies in lower case.
    of_an_api = code and survey.holds("codes", code) and all(map(str.islower, survey.sample(code)))
    if not pointed and (words.is_named(name, "minor_unit") or (of_an_api and not draft.is_on_chain)):
        seen = f"The amounts under {name!r} are all whole numbers"
        yield Doubt("unit", seen, "they count cents", advice("places", value=2), advice("places", value=0))
    thousands = pointed and all(re.fullmatch(EITHER_WAY, cell) for cell in pointed) and survey.is_text(name)
    if thousands and draft.statement and "decimal" not in draft.settings and not draft.has("symbol", "token"):
        seen = f"{shown(pointed[0])} was read as a fraction"
        yield Doubt("unit", seen, "its point marks the thousands", "--decimal ','", "--decimal '.'")
    if (decimals := draft["decimals"]) and "decimals" not in draft.given and np.abs(trial.written).max() < _DUST:
        flags = (advice("columns", "decimals", value=column) for column in ("none", decimals))
        yield Doubt("unit", f"With {decimals!r} applied, every amount is tiny", "they were whole tokens", *flags)


def _currency(trial: Trial) -> Doubts:
    """Amounts with no currency are summed as one, and a column of currencies may be that of another sum."""
    draft, survey, currency = trial.draft, trial.survey, trial.derived["currency"]
    amount, chosen = draft["amount"], draft["currency"]
    if not draft.has_money or trial.proved or notation.header_unit(draft):
        return
    in_fiat = amount and (re.search(columns.IN_FIAT, amount) or draft.survey.holds("fiat", amount))
    for name in filter(survey.is_varied, () if in_fiat or arrays.has_values(currency) else trial.texts):
        coded = trial.saying(name, "asset").mean() >= 0.5 and not survey.has_gaps(name)
        named = draft.is_on_chain and words.is_named(name, "any_asset")
        of_another = any(words.is_currency_of(name, other) for other in trial.figures)
        if (coded or named) and not of_another and not words.is_named(name, "of_a_fee"):
            several = listed(dict.fromkeys(survey.sample(name)), 3)
            seen = f"The amounts were read with no currency, but {name!r} has several ({several})"
            yield Doubt("currency", seen, "those are theirs", flag_with("currency", name), "--currency none")

    def adjoins(name: str) -> bool:
        return bool(name) and abs(draft.header.index(name) - draft.header.index(chosen)) == 1

    mixed = draft.statement and chosen and len(currency.unique()) > 1
    if mixed and not adjoins(amount) and not words.is_currency_of(chosen, amount):
        for name in (name for name in trial.figures if adjoins(name) and words.is_named(name, "any_amount")):
            seen = f"The currencies under {chosen!r} stand beside {name!r}"
            yield Doubt("currency", seen, "they are that sum's", "--currency none", flag_with("currency", chosen))


def _time(trial: Trial) -> Doubts:
    """Payments have times, which lie in the years in which such files were made."""
    draft, times = trial.draft, trial.derived["time"]
    for name in trial.unused if draft.has_money and not draft.has("time") else ():
        if trial.survey.holds("moment", name) and not words.is_named(name, "other_event", "id", "block"):
            yield Doubt("time", "No time was read", f"{name!r} holds it", flag_with("time", name), "--time none")
    if not draft.has_money or times.type != DATES or not arrays.has_values(times):
        return
    days = len(np.unique(numbers(times) // (_YEAR / 365)))
    for name in (name for name in trial.unused if trial.survey.holds("dates", name)):
        others = len({cell.split()[0][:10] for cell in trial.survey.sample(name)})
        if others > 2 * days and not words.is_named(name, "other_event"):
            seen = f"{draft['time']!r} has only {counted(days, 'day')}, where {name!r} has {others:,}"
            yield Doubt("time", seen, "that is the time", *(flag_with("time", c) for c in (name, draft["time"])))
    typical = np.nanmedian(numbers(times))
    seen = f"The times lie around {np.datetime64(int(typical), 'us').astype('datetime64[Y]')}"
    of_a_ledger = draft.is_on_chain or any("ledger" in words.key(name) for name in draft.header)
    if draft.settings.get("time_format") == "epoch" and typical < _FIRST_BLOCK and of_a_ledger:
        flags = (advice("epoch", value=year) for year in (2000, 1970))
        yield Doubt("epoch", f"{seen}, before any blockchain", "they count from 2000, as XRP's do", *flags)
    elif not _FIRST_EXPORT < typical < time.time() * 10**6 + _YEAR and not draft.options.time_format:
        yield Doubt("time", seen, "that is wrong", "--time-format or --time", flag_with("time", draft["time"]))


def _status(trial: Trial) -> Doubts:
    """A column that was not taken for a status may still say that a row is pending, or failed."""
    draft = trial.draft
    booked = arrays.present(trial.derived["balance"]) if trial.proved else np.False_
    for name in trial.kinds if draft.has_money and not draft.is_on_chain else ():
        if (rows := trial.saying(name, "unpaid") & trial.moves & ~booked).any() and not draft.values.get(name):
            word = trial.example(name, rows)
            seen = f"The rows with {shown(word)} under {name!r} were read as payments"
            flags = (advice("values", name, means, value=[w]) for means, w in (("skip", word), ("done", ANY)))
            yield Doubt("status", seen, "they moved no money", *flags)
