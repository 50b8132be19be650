"""Offering the readings of a statement's signs, fees and balance, between which its own arithmetic chooses."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import shown
from dhgraphdb.formats.profiles import ANY, advice, value_key
from dhgraphdb.formats.tables import apply, verify
from dhgraphdb.formats.tables.plan import IN, OUT, Plan
from dhgraphdb.formats.tables.propose import marks, words
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.propose.survey import Survey
from dhgraphdb.formats.tables.verify import Fit, Running
from dhgraphdb.model.columns import numbers

_FEES = (
    f"If the fee leaves the account on top of the amount, give {advice('fee', value='added')}. If it is part of the "
    "amount, write included for added."
)
_MOST_KINDS = 20  # of values, in a column whose meaning the balance may teach
_MOST_COLUMNS = 12  # of numbers, that are tried as a balance and as a fee
_FEWEST_STEPS = 2  # that prove a column with no such name to be a balance
_ONE_WAY_STEPS = 10  # that show every row to go one way
_TWO_MARKS = r"\D{2,40}|\d\d"  # what two marks, end to end, may be


class Candidate(NamedTuple):
    """A plan, what each row does to the balance under it, and how well a balance follows that."""

    plan: Plan
    change: np.ndarray
    is_usual: bool = True  # whether its debits and credits have their likeliest signs
    fit: Fit | None = None

    @property
    def hits(self) -> int:
        return self.fit.hits if self.fit else 0


def settle(draft: Draft, trial: Survey) -> bool:
    """Settle directions, fees and the balance, and say whether the balance proves them. `trial` has its cells read."""
    amounts = np.nan_to_num(numbers(trial.sheet.derived["amount"]))
    if (name := draft["balance"]) and len(cells := trial.sample(name)) > _FEWEST_STEPS and len(set(cells)) == 1:
        draft.notes.append(f"The balance under {draft.drop('balance')!r} never changes, so it confirms nothing.")
    read = {
        n: found
        for n in (*draft.free(), draft["balance"])
        if n in trial.sheet.columns and (found := trial.numbers(n)) is not None
    }
    unused = dict([(n, v) for n, v in read.items() if n != draft["balance"] and np.nan_to_num(v).any()][:_MOST_COLUMNS])
    tried = read.keys() & {draft["balance"]} if draft.has("balance") or not draft.is_open("balance") else unused
    runs = {name: Running.of(trial.sheet, read[name]) for name in tried}
    _settle_marks(draft, trial, amounts, runs)
    readings = list(_readings(draft, trial, amounts, list(unused)))
    offered = [*readings, *(found for reading in readings for found in _with_balances(draft, reading, runs))]
    best = max(
        offered,
        key=lambda candidate: (candidate.hits, bool(candidate.hits and candidate.fit and candidate.fit.in_time)),
    )  # Of equals, the first is the likeliest.
    equals = {c.plan.settings.get("fee") for c in offered if c.hits == best.hits}
    draft["balance"] = best.plan.column("balance") or draft["balance"]
    _adopt(draft, best.plan)
    if draft.has("fee") and best.hits and len(equals) == 1 and draft.survey.nonzero(draft["fee"]).any():
        draft.settings.setdefault("fee", "included")
        draft.decide("fee", "proved", _fee_text(draft))
    else:
        _settle_fee(draft, trial, readings, unused)
    return best.fit is not None and best.fit.is_good


def _adopt(draft: Draft, plan: Plan) -> None:
    draft["fee"] = plan.column("fee")
    draft.settings |= {key: plan.settings[key] for key in ("fee", "balance") if key in plan.settings}
    if signs := draft.settings.get("signs", {}) | plan.settings["signs"]:
        draft.settings["signs"] = signs


def _amended(plan: Plan, signs: dict[str, str], fee_is: str | None = None, **columns: str) -> Plan:
    """The plan with further roles, the signs of further sums, and what its fee is."""
    settings = {**plan.settings, "signs": plan.settings.get("signs", {}) | signs} | ({"fee": fee_is} if fee_is else {})
    return replace(plan, columns={**plan.columns, **{r: ((n,),) for r, n in columns.items() if n}}, settings=settings)


def _usual_signs(draft: Draft, role: str, values: np.ndarray | None) -> list[dict[str, str]]:
    """The signs that some sums may usually have: first that of the plan, or of most of them."""
    signs = np.sign(np.nan_to_num(0.0 if values is None else values))
    known = draft.settings.get("signs", {}).get(role)
    if not signs.any() or (known and "signs" in draft.given):
        return [{}]
    first = known or ("-" if signs.sum() < 0 else "+")
    return [{role: sign} for sign in dict.fromkeys([first, *("+-" if (signs < 0).any() else "+")])]


def _readings(draft: Draft, trial: Survey, amounts: np.ndarray, unused: list[str]) -> Iterator[Candidate]:
    """Each way to read the signs and the fees, the likeliest first."""
    sheet, base, how = trial.sheet, draft.plan(), draft.settings.get("fee")
    marked = sheet.derived["way"].to_numpy()
    debits, credits = (_usual_signs(draft, r, amounts[marked == way]) for r, way in (("debit", OUT), ("credit", IN)))
    added = "sender" if draft.has("source") and draft.is_on_chain else "added"  # as a blockchain's fee is paid
    fees = [(draft["fee"], added if how == "added" else how)]
    if not how:
        fees += [
            (name, added) for name in ([draft["fee"]] if draft.has("fee") else unused if draft.is_open("fee") else [])
        ]
    for debit, credit, (fee, fee_is) in product(debits, credits, fees):
        charge = _usual_signs(draft, "fee", trial.numbers(fee) if fee else None)[0]  # Most fees are charges.
        plan = _amended(base, debit | credit | charge, fee_is, fee=fee)
        pays = apply.ways(sheet, plan) == OUT
        yield Candidate(
            plan,
            verify.moved(sheet, pays, numbers(apply.fees(sheet, plan, pays))),
            debit is debits[0] and credit is credits[0],
        )


def _with_balances(draft: Draft, reading: Candidate, runs: dict[str, Running]) -> Iterator[Candidate]:
    """A card's balance is a debt, and rises with what is spent. A few banks give the balance before each row."""
    known, when = draft.settings.get("signs", {}).get("balance"), draft.settings.get("balance")
    ways = [(sign, when) for sign in known or "+-"] + [("+", "before")] * (not known and not when)
    for (name, running), (sign, time) in product(runs.items(), ways):
        change = reading.change if sign == "+" else -reading.change
        fit = running.fit(change, before=time == "before")
        proves = fit.is_good and (draft.has("balance") or fit.hits >= _FEWEST_STEPS)
        if name != reading.plan.column("fee") and (proves or (draft.has("balance") and (sign, time) == ways[0])):
            plan = _amended(reading.plan, {"balance": sign} if proves else {}, balance=name)
            plan = replace(plan, settings={**plan.settings, "balance": time}) if time else plan
            yield reading._replace(plan=plan, fit=fit)


def _settle_fee(draft: Draft, trial: Survey, readings: list[Candidate], unused: dict[str, np.ndarray]) -> None:
    """With no balance to show it, a column that is the amount less the fee does. Else the user has to say."""
    name, plain = draft["fee"], readings[0].change
    if name and "fee" in draft.settings:
        draft.decide("fee", "assumed", _fee_text(draft))
        return
    charged = [reading for reading in readings if reading.is_usual and (reading.change != plain).any()]
    for reading, (net, values) in product(charged, unused.items()):
        raises_a_debit = (reading.change != plain)[plain < 0].any()  # as a tax within the price does not
        if net == reading.plan.column("fee") or not (name or (words.is_named(net, "net") and raises_a_debit)):
            continue
        within = name and verify.is_net(values, 2 * plain - reading.change)
        if within or verify.is_net(values, reading.change):
            _adopt(draft, _amended(reading.plan, {}, "included" if within else None))
            draft.decide("fee", "proved", f"{_fee_text(draft)}, as {net!r} shows")
            return
    if not name or not charged:
        return
    if not words.is_named(draft["amount"], "net"):
        problem = f"it is not certain whether the amount includes this fee. {_FEES}"
        raise trial.sheet.refusal(name)(int(np.argmax(charged[0].change != plain)), problem)
    draft.settings["fee"] = "included"
    draft.decide("fee", "assumed", _fee_text(draft), _FEES)


def _fee_text(draft: Draft) -> str:
    how = "comes on top of the amount" if draft.settings.get("fee") in ("added", "sender") else "is part of the amount"
    return f"the fee under {draft['fee']!r} {how}"


def _settle_marks(draft: Draft, trial: Survey, amounts: np.ndarray, runs: dict[str, Running]) -> None:
    """Give every row a direction: by its mark, its sign, or a column whose meaning the balance teaches."""
    sheet, name = trial.sheet, draft["direction"]
    marked = sheet.derived["way"].to_numpy()
    unmarked = (marked == 0) & (amounts != 0)
    if name and (row := arrays.first(unmarked)) is not None:
        if (amounts < 0).any() or not _learn(draft, trial, amounts, runs, [name]):
            word = sheet.text(name)[row].as_py() or ""
            raise sheet.refusal(name)(
                row,
                f"{shown(word)} is neither debit nor credit, so the direction is not known. If it marks money out, "
                f"give {advice('values', name, 'out', value=[word])}. If money in, write in for out.",
            )
    elif "negative" in draft.settings or not unmarked.any():
        return
    elif _is_register(draft, amounts) and not marked.any() and not draft.has("balance"):
        draft.settings["negative"] = "in"
    elif (amounts[unmarked] < 0).any():
        draft.settings["negative"] = "out"
        _mark_trades(draft, trial, amounts)
    elif marked.any():  # Beside 5.00 CR alone, a bare amount is a debit.
        draft.settings["negative"] = "out" if OUT in marked or draft.has("debit", "credit") else "in"
    else:
        _settle_unsigned(draft, trial, amounts, runs)


def _is_register(draft: Draft, amounts: np.ndarray) -> bool:
    """A list of what was paid to suppliers has a minus only on its few credit notes."""
    to_suppliers = words.is_named(draft["target"] or draft["name"], "supplier") and not draft.has("source")
    return to_suppliers and (amounts > 0).sum() > 2 * (amounts < 0).sum()


def _mark(draft: Draft, trial: Survey, name: str, ways: dict[str, str]) -> None:
    draft.values[name] = draft.values.get(name, {}) | {value_key(word): way for word, way in ways.items()}
    codes, found = trial.sheet.words(name)
    marked = np.array([{"out": OUT, "in": IN}.get(ways.get(word, ""), 0) for word in found], np.int8)[codes]
    trial.sheet.derived["way"] = pa.array(np.where(marked, marked, trial.sheet.derived["way"]))


def _mark_trades(draft: Draft, trial: Survey, amounts: np.ndarray) -> None:
    """Some brokers give the cost of a purchase no minus. Beside a number of shares, the amount is cash and goes out."""
    for name in draft.free("kind", "direction") if draft.free("shares") else ():
        bought = words.rows_meaning(trial.text(name), "buy")
        if bought.any() and (amounts[bought] >= 0).all():
            draft.add_rule({name: trial.text(name).filter(bought).unique().to_pylist()}, "out")
            trial.sheet.derived["way"] = pa.array(np.where(bought, OUT, trial.sheet.derived["way"]).astype(np.int8))


def _settle_unsigned(draft: Draft, trial: Survey, amounts: np.ndarray, runs: dict[str, Running]) -> None:
    shown_ways = set(_shown_ways(draft, amounts, runs)[1].tolist()) - {0}
    to_payees = not draft.has("source") and words.key(draft["target"]) in words.usual("target")
    if to_payees and draft.has("node") and len(shown_ways) < 2:
        draft.settings["negative"] = "in"
        return
    is_card = any(words.is_named(name, "card") for name in draft.header)
    free = [name for name in draft.free() if name in trial.sheet.columns]
    if (OUT in shown_ways or not is_card) and _learn(draft, trial, amounts, runs, free):
        return
    kinds = {name: sorted(set(trial.sample(name))) for name in free}
    twofold = [(name, two) for name, two in kinds.items() if len(two) == 2 and re.fullmatch(_TWO_MARKS, "".join(two))]
    twofold = [(name, two) for name, two in twofold if trial.filled(name)[amounts != 0].all()]
    typed = [name for name, found in kinds.items() if len(found) > 2 and words.is_named(name, "kind")]
    by_column = ""
    if typed and not twofold:
        word = next((word for word in kinds[typed[0]] if words.meaning(word, "out")), kinds[typed[0]][0])
        by_column = (
            f" If the column {typed[0]!r} does, list all its values for money out, as in {_listing(typed[0], word)}."
        )
    elif twofold and trial.sheet.headed:
        name, (one, other) = min(twofold, key=lambda found: len("".join(found[1])))
        by_column = (
            f" If the column {name!r} does, with {shown(one)} for money out, give {_listing(name, one, other)}, and if "
            "that is money in, swap the two."
        )
    raise InputError(
        f"{trial.sheet.name} has no negative amount or debit column to show the direction of its payments.{by_column} "
        f"If every row is money out of the account, give {advice('negative', value='in')}; if every row is money in, "
        f"{advice('negative', value='out')}. If one column is always the payer and another the payee, name them with "
        "--source and --target."
    )


def _listing(name: str, out: str, into: str = ANY) -> str:
    """The flags that make a column's values say the direction."""
    return f"{advice('values', name, 'out', value=[out])} {advice('values', name, 'in', value=[into])}"


def _shown_ways(draft: Draft, amounts: np.ndarray, runs: dict[str, Running]) -> tuple[str, np.ndarray]:
    """The balance that moves by most of the amounts, and the way that it moves in each row."""
    found = {name: running.ways(amounts) for name, running in runs.items()}
    least = 1 if draft.has("balance") else _FEWEST_STEPS
    found = {name: ways for name, ways in found.items() if np.count_nonzero(ways) >= least}
    return max(found.items(), key=lambda item: np.count_nonzero(item[1]), default=("", np.zeros(len(amounts), np.int8)))


def _learn(draft: Draft, trial: Survey, amounts: np.ndarray, runs: dict[str, Running], names: list[str]) -> bool:
    """Take the directions from the balance. The first row has no step, and goes as its like do."""
    balance, found = _shown_ways(draft, amounts, runs)
    known, marked = found != 0, trial.sheet.derived["way"].to_numpy()
    if known.sum() < max(2 * (~known & (amounts != 0)).sum(), 1) or (found != marked)[known & (marked != 0)].any():
        return False
    if len(set(found[known].tolist())) == 1 and not draft.has("direction") and known.sum() >= _ONE_WAY_STEPS:
        draft.settings["negative"] = "in" if OUT in found else "out"
        return True
    for name in (name for name in names if name != balance):
        codes, values = trial.sheet.words(name)
        outs, ins = (np.bincount(codes[found == way], minlength=len(values)) > 0 for way in (OUT, IN))
        if len(values) <= min(_MOST_KINDS, known.sum()) and outs.any() and ins.any() and (outs != ins).all():
            _mark(draft, trial, name, {word: "out" if out else "in" for word, out in zip(values, outs, strict=True)})
            draft["direction"] = name
            draft.notes.append(f"The running balance shows which values of {name!r} are money out.")
            return True
    return False


def decide_direction(draft: Draft, *, proved: bool) -> None:
    """Say what the directions of a statement rest on."""
    name, negative = draft["direction"], draft.settings.get("negative")
    if name:
        text, stated, otherwise = f"{name!r} says which way the money goes", marks.is_named(name), ""
    elif draft.has("debit", "credit"):
        text, stated, otherwise = "a debit is money out of the account, and a credit money in", True, ""
    elif negative:
        text, stated = f"positive amounts are money {'in' if negative == 'out' else 'out'}", False
        other, way = ("purchases", "in") if negative == "out" else ("income", "out")
        otherwise = f"Nothing confirms that. If they are {other}, give {advice('negative', value=way)}."
    else:
        text, stated, otherwise = "the mark after each amount says which way it goes", True, ""
    draft.decide("direction", "stated" if stated else "proved" if proved else "assumed", text, otherwise)
