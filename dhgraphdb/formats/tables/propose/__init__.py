"""Proposing a plan for a table. Only this package knows words and thresholds, and it changes no cell."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options, flag_with
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables import apply, rows
from dhgraphdb.formats.tables.plan import AS_STORED, Plan
from dhgraphdb.formats.tables.propose import (
    columns,
    headerless,
    marks,
    notation,
    parties,
    questions,
    statuses,
    sums,
    words,
)
from dhgraphdb.formats.tables.propose.doubts import raise_doubts
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.propose.survey import Survey
from dhgraphdb.formats.tables.propose.trial import Trial
from dhgraphdb.formats.tables.sheet import Sheet, column_names

_SAMPLE = 5_000  # rows, on which a plan is tried. A statement's balance needs them all.


class Proposal(NamedTuple):
    """A plan, with what is to be said of it. `times` is what its times were taken for, such as "dates"."""

    plan: Plan
    profile: str | None
    times: str
    notes: list[str]
    doubts: list[str]


def by_header(cells: Sequence[str], options: Options) -> Draft | None:
    """What a row would make of a table if it were the header, or None if it lacks a column that the user names."""
    try:
        draft = Draft(Survey.of_header(column_names("", cells)), options)
    except InputError:
        return None
    columns.assign(draft)
    return draft


def propose(sheet: Sheet, options: Options, packed: dict[str, str]) -> Proposal:
    """The plan that fits a sheet best, whose `packed` columns have been unpacked.

    Raises InputError, with the flag for each reading, where two fit equally well and give different payments.
    """
    draft = Draft(Survey(sheet, decimal=options.decimal), options)
    if not sheet.headed and not any(profile.columns for profile in options.profile):
        headerless.guess(draft)
    columns.assign(draft)
    draft.settings |= {"unpack": packed} if packed else {}
    as_stored = AS_STORED in draft.header
    if not as_stored:
        _settle_roles(draft)
    if draft.shape is None:
        raise questions.no_sides(draft)
    if as_stored:
        draft.settings |= {"stored": True} | ({"decimal": options.decimal} if options.decimal else {})
        statuses.find_totals(draft)
    else:
        notation.settle_decimal(draft)
        unpaid = statuses.settle(draft)
        if draft.statement:
            questions.ask_of_statement(draft)
        notation.settle_tokens(draft)
        notation.settle_ids(draft, unpaid)
    notation.settle_currency(draft)
    notation.settle_members(draft)
    if draft.shape == "memberships":
        statuses.settle_sides(draft)
        notation.settle_coins(draft)
    elif draft.shape == "records" and draft.has_money and not draft.is_plain:
        _turn_reversals(draft)
    _check_rules(draft)
    times = _try(draft)
    if kept := [name for name in draft.unused() if not draft.survey.is_blank(name) and name != AS_STORED]:
        draft.settings["properties"] = kept
    return Proposal(draft.plan(), draft.profile, times, draft.notes, draft.doubts)


def _settle_roles(draft: Draft) -> None:
    if draft.shape == "records" and not draft.is_plain:
        questions.ask_for_amount(draft)
    if draft.has_money and draft.shape in ("records", "statement"):
        if draft.statement or not draft.is_plain:
            marks.find(draft)
        parties.settle(draft)


def _check_rules(draft: Draft) -> None:
    """A rule's other column takes the place of the role's own. In a statement, any name for the other party will do."""
    plan = draft.plan()
    party = next((role for role in ("counterparty", "target", "name") if plan.has(role) and draft.statement), "")
    for place, rule in enumerate(draft.rules):
        taken = {party if r in ("counterparty", "name") and not plan.has(r) else r: c for r, c in rule.columns.items()}
        draft.rules[place] = replace(rule, columns=taken)
        if not all(map(plan.has, taken)):
            raise InputError(
                f"A rule for the rows of {draft.survey.sheet.name} gives other columns for {listed(rule.columns)}, but "
                "not all of those have a column in the other rows. Name one under [columns]."
            )


def _try(draft: Draft) -> str:
    """Read a copy of the rows, let their sums choose among the candidates, and hear what they hold against the plan."""
    sheet = draft.survey.sheet
    picked = None if draft.statement or len(sheet) <= _SAMPLE else np.linspace(0, len(sheet) - 1, _SAMPLE).astype(int)
    copy = sheet.copy(picked)
    rows.sort_out(copy, draft.plan(), keep_failed=draft.options.keep_failed)
    times = notation.settle_time(draft, copy)
    if draft.shape == "memberships" or draft.is_plain:
        _doubt_memberships(draft)
        _decide(draft, proved=False)
        return times
    apply.read_cells(copy, draft.plan())
    trial = Survey(copy, decimal=draft.settings.get("decimal"))
    proved = draft.statement and sums.settle(draft, trial)
    if draft.statement:
        marked = {name: copy.columns[name] for name in filter(None, [draft["direction"]])}
        apply.direct(copy, draft.plan())
        copy.columns |= marked
    _decide(draft, proved=proved)
    if len(copy):
        raise_doubts(Trial(draft, trial, proved=proved))
    return times


def _turn_reversals(draft: Draft) -> None:
    """Some ledgers list a reversal under the payer and payee of the payment that it undoes."""
    survey = draft.survey
    for name in (name for name in draft.header if words.is_named(name, "call", "status") and survey.is_text(name)):
        marked = words.rows_meaning(survey.text(name), "reversal")
        if (
            not marked.any()
            or any(name in rule.where for rule in draft.rules)
            or "reversed" in draft.values.get(name, {}).values()
        ):
            continue
        source, target = survey.text(draft["source"]), survey.text(draft["target"])
        along, against = arrays.joined(source, "\0", target), arrays.joined(target, "\0", source)
        listed, went = (
            marked & arrays.flags(pc.is_in(pairs, along.filter(~marked).drop_null())) for pairs in (along, against)
        )
        values = survey.text(name).filter(marked).unique().to_pylist()
        if turns := (listed & ~went).sum() > (went & ~listed).sum():
            draft.notes.append(f"Took the reversals under {name!r} as going from target to source.")
        if turns or (went & ~listed).any():
            draft.add_rule({name: values}, "reversed" if turns else "done")
        if (listed & ~went).any() == (went & ~listed).any():
            rule = {"where": {name: values[0]}, "means": "reversed"}
            draft.doubts.append(
                f"The file does not show which way the reversals under {name!r} go. If they are listed as the payment "
                f"that they undo, give {advice('rows', value=[rule])}. If as the money went, write done for reversed."
            )


def _doubt_memberships(draft: Draft) -> None:
    """With one row for each id, a column of in and out is a statement's, and means the opposite."""
    if draft.shape == "memberships" and draft.has("amount") and draft.has("time") and "side" not in draft.given:
        ids = draft.survey.sample(draft["id"])
        if len(set(ids)) == len(ids) > 1 and words.key(draft["node"]) != "node" and "coins" not in draft.settings:
            draft.doubts.append(
                f"It was read as a membership a row, but no two rows share an id. If it is a statement, give --id "
                f"none. If not, give {flag_with('side', draft['side'])}."
            )


def _decide(draft: Draft, *, proved: bool) -> None:
    """Say what each topic rests on. A header states its column where no other could have had the role."""
    survey, headed = draft.survey, draft.survey.sheet.headed

    def column(topic: str, names: list[str], is_named: bool, rivals: list[str], *, proves: bool = False) -> None:
        stated = headed and is_named and not any(not survey.is_blank(name) for name in rivals)
        text = f"the {topic} is under {' and '.join(map(repr, names))}"
        draft.decide(topic, "stated" if stated else "proved" if proves else "assumed", text)

    if draft.statement:
        sums.decide_direction(draft, proved=proved)
        name = draft["target"] or draft["name"]
        named = headed and (draft.has("target") or words.is_named(name, "name", "target"))
        text = f"the other party is under {name!r}" if name else "it names no other party"
        draft.decide("party", "stated" if named else "assumed", text)
        if draft.has("node"):
            column(
                "account",
                [draft["node"]],
                words.is_named(draft["node"], "account", "label") or not survey.is_varied(draft["node"]),
                [],
            )
    else:
        sides = f"{draft['side']!r} gives each row's side" if draft.has("side") else ""
        pays = f"{draft['source']!r} {'pays' if draft.has_money else 'leads to'} {draft['target']!r}"
        draft.decide("party", "stated" if headed else "assumed", sides or pays)
        if negative := draft.settings.get("negative"):
            text = "a negative amount " + ("stays negative" if negative == "kept" else "goes the other way")
            draft.decide("direction", "stated" if draft.is_plain else "assumed", text)
    if money := [draft[role] for role in ("amount", "debit", "credit") if draft.has(role)]:
        rivals = [name for name in draft.free("amount") if survey.holds("amount", name) and not draft.is_plain]
        column("amount", money, not draft.by_cells, rivals, proves=proved)
    if name := draft["token"] or draft["currency"] or draft["symbol"]:
        named = words.is_named(name, "currency", "token", "symbol") or words.is_usual(name)
        column("currency", [name], named, [] if draft.has("token") else draft.free("currency", "unit"))
    elif code := draft.currency or draft.settings.get("currency"):
        draft.decide("currency", "stated", f"the currency is {code}")
    elif draft.has_money and "currency" in draft.closed:
        draft.decide("currency", "stated", "it has no currency")
    if name := draft["time"]:
        rivals = [other for other in draft.free("time") if survey.holds("dates", other) and not draft.is_plain]
        column("time", [name], words.is_usual(name) or words.is_named(name, "time", "moment"), rivals)
