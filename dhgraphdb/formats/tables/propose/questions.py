"""The tables that cannot be read until the user has named a column, and what to ask of each."""

import re

import numpy as np

from dhgraphdb.errors import InputError
from dhgraphdb.formats.options import flag_with
from dhgraphdb.formats.parts import UnrecognisedError, listed
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables import rows
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.draft import Draft


def no_sides(draft: Draft) -> UnrecognisedError:
    sheet = draft.survey.sheet
    if not sheet.headed:
        return UnrecognisedError(
            f"{sheet.name} has no header, and what its columns hold is not plain. "
            "Name them by number, as in --source 1 --target 2, or for a statement --time 1 --amount 2 --target 3. "
            "Where debits and credits have a column each, write a header above them: Date,Description,Debit,Credit."
        )
    found = f"{sheet.name} has the columns {listed(map(repr, sheet.columns), 30) or '(none)'}"
    if not "".join(sheet.columns).isascii() and any("--encoding" in note for note in sheet.notes):
        found += " (if those letters are wrong, first give --encoding, such as cp1250 for Central Europe)"
    if draft.has("source", "target"):
        side, known = ("target", "source") if draft.has("source") else ("source", "target")
        doubt = f" If {'+'.join(draft.roles[known][0])!r} is not the {known}, name that with --{known}."
        return UnrecognisedError(
            f"{found}, and none is known to hold the {side}. Name it with --{side}.{doubt * draft.is_open(known)}"
        )
    if draft.has("side"):
        return UnrecognisedError(
            f"{found}. For a membership a row, name those of the record and the node with --id and --node."
        )
    headed = sheet.typed or any(map(words.is_usual, sheet.columns))
    return UnrecognisedError(
        f"{found}, and none is known to hold the source or the target. Name them with --source and --target, "
        "and any time, amount and currency with --time, --amount and --currency. If it is one account's statement, "
        "leave out --source: --target is then the other party, and the amount is signed. A profile names debit and "
        f"credit columns.{'' if headed else ' If the first row is data, give --no-header.'}"
    )


def ask_for_amount(draft: Draft) -> None:
    """Transfers with sums under names that are not the usual ones are not read as if they had none."""
    if draft.has_money or not draft.is_open("amount"):
        return
    survey = draft.survey
    values = [name for name in draft.free() if re.search("(?i)value|quantity", name) and draft.is_on_chain]
    found = [name for name in dict.fromkeys(draft.free("amount") + values) if survey.holds("amount", name)]
    found = [name for name in found if words.key(name) not in ("change", "net", "netto", "total", "sum")]
    totals = (name for name in draft.free() if re.match("(?i)(total|gross|net)[ _]", name))
    if found := found + [name for name in totals if name not in found and survey.holds("fiat", name)]:
        raise InputError(
            f"{survey.sheet.name} has amounts under {listed(map(repr, found))}, and it is not certain which was paid. "
            f"Name it, as in {flag_with('amount', found[0])}, or give --amount none."
        )


def ask_of_statement(draft: Draft) -> None:
    _ask_for_currency(draft)
    _ask_for_other_half(draft)
    _ask_of_journal(draft)


def _ask_for_currency(draft: Draft) -> None:
    """Amounts with no currency of their own are not summed beside a column that gives each row a different one."""
    survey, named = draft.survey, ("currency", "symbol", "token", "debit_currency")
    if draft.has(*named, "balance") or not draft.is_open(*named) or "currency" in draft.settings:
        return
    if any(words.unit_of(draft[role]) for role in ("amount", "debit", "credit")):
        return
    for name in draft.free("unit"):
        owned = any(words.is_currency_of(name, other) for other in draft.header)
        if not owned and survey.holds("codes", name) and survey.is_varied(name) and not survey.has_gaps(name):
            raise InputError(
                f"{survey.sheet.name} has several currencies under {name!r}, and it is not certain that they are those "
                f"of the amounts. If they are, give {flag_with('currency', name)}. If not, give --currency none."
            )


def _ask_for_other_half(draft: Draft) -> None:
    """A column of debits with gaps has its credits somewhere, and the other way round."""
    survey, name = draft.survey, draft["debit"] or draft["credit"]
    if not name or draft.has("amount") or (draft.has("debit") and draft.has("credit")):
        return
    others = [other for other in draft.free() if survey.complements(other, name)]
    unused = ~survey.nonzero(name) if others else ~survey.filled(name)  # Some banks write a zero there.
    for rule in draft.rules:
        unused &= ~rows.matching(survey.sheet, rule.where) if rule.means else True
    if (gaps := np.flatnonzero(unused & ~rows.undated(survey.sheet, draft["time"]))).size:
        missing = "credit" if draft.has("debit") else "debit"
        raise survey.sheet.refusal(name)(
            gaps[0],
            f"the cell has no amount, and no column is known to hold the {missing}s. Name it, as in "
            f"{advice('columns', missing, value=[*others, 'NAME'][0])}.",
        )


def _ask_of_journal(draft: Draft) -> None:
    """A bank debits the account that pays, and a bookkeeper the one that is paid."""
    survey, debit, credit = draft.survey, draft["debit"], draft["credit"]
    if not (debit and credit and draft.has("node")) or draft.has("target") or not draft.is_open("debit", "credit"):
        return
    if any(words.is_named(name, "journal") for name in draft.header) and survey.is_varied(draft["node"]):
        debits, credits = survey.numbers(debit), survey.numbers(credit)
        if debits is not None and credits is not None and np.isclose(np.nansum(debits), np.nansum(credits)):
            raise InputError(
                f"{survey.sheet.name} is a journal whose debits equal its credits, so their direction is not certain. "
                f"If a debit is money into its account, as in a firm's books, give "
                f"{advice('columns', 'debit', value=credit)} {advice('columns', 'credit', value=debit)}. If it is "
                f"money out, as at a bank, give {advice('columns', 'debit', value=debit)}."
            )
