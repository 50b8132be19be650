"""What the cells hold against a statement's directions, parties and rows.

Only a sign that may be a card's is so likely to be wrong that the load stops.
"""

import re

import numpy as np
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import flag_with
from dhgraphdb.formats.parts import shown
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables.plan import IN, OUT
from dhgraphdb.formats.tables.propose import columns, words
from dhgraphdb.formats.tables.propose.parties import NO_PARTIES
from dhgraphdb.formats.tables.propose.survey import MOST
from dhgraphdb.formats.tables.propose.trial import Doubt, Doubts, Trial
from dhgraphdb.model.columns import numbers
from dhgraphdb.progress import counted

# How card networks write a merchant: behind its processor, with a branch's number, or with its town and state.
_STATES = "A[KLRZ]|C[AT]|DC|FL|GA|HI|I[ADL]|K[SY]|LA|M[ADINOT]|N[CDEHJMY]|O[HKNR]|PA|RI|S[CD]|T[NX]|UT|V[AT]|W[AIVY]|BC"
_MERCHANT = rf"^[A-Z.]{{2,12}} ?\* ?[A-Z]|[A-Z] ?#\d{{2,5}} |[A-Z]\.COM\b|^\S+ .*[A-Z\d] (?:{_STATES})$"
_MASKED_CARD = r"^(?:[\d*xX]{4,6}[- ]?)?[*xX]{4,}[-*xX ]*\d{4}(?: +\pL{1,2})?$"
_CODE = r"\d ?(?P<code>[A-Z]{3,5})$"  # after an amount
_SHORTEST_NUMBER = 7  # characters of an account's, where a branch's or a kind's code has fewer
_LOOKED = 200  # rows, whose words are looked up one by one
_FEWEST_ROWS = 4  # from which the variety of a column, or a sum of rows, says anything
_MANY_MORE = 2  # positive rows for each negative one, which no word is needed to make suspect
_RICHER_THAN_A_TEXT, _RICHER_THAN_A_NAME = 2, 10  # times as many values, in a rival for the other party
_PURCHASES, _INCOME = (advice("negative", value=way) for way in ("in", "out"))


def signs(trial: Trial) -> Doubts:
    """A minus is money out, except on the statements of some cards and in lists of spending."""
    draft, marked = trial.draft, trial.derived["way"].to_numpy() != 0
    negative, positive = (trial.written < 0) & ~marked, (trial.written > 0) & ~marked
    to_suppliers = words.is_named(draft["target"] or draft["name"], "supplier", "beneficiary")
    if draft.is_stated("direction") or not (negative | positive).any():
        return
    if draft.settings.get("negative") == "in":
        if not (marked.any() or trial.proved or to_suppliers or draft.earlier):
            seen = "No amount has a sign, and every row was taken as money out"
            yield Doubt("direction", seen, "it is money in", _INCOME, _PURCHASES)
        return
    share = positive.sum() / max(negative.sum(), 1)
    repaying, paying = trial.other.filter(negative), trial.other.filter(positive)[:_LOOKED]
    earned = words.rows_meaning(paying, "income").sum() / max(len(paying), 1)
    like_a_card = words.rows_meaning(repaying, "thanks").any() or _are_purchases(trial, share)
    like_a_wallet = draft.has("source", "symbol", "token", "fee") or not _is_one_purse(trial)
    like_a_bank = paying.null_count or (
        draft.has("target") and words.key(draft["target"]) not in ("payee", "payeename")
    )
    many = share > _MANY_MORE and earned < 1 - MOST and not like_a_wallet and (to_suppliers or not like_a_bank)
    repaid = share >= 1 and words.rows_meaning(repaying, "thanks", "repayment").any()
    against = ""
    if draft.settings.get("signs", {}).get("balance") == "-":
        against = "the balance rises with a negative amount"
    elif repaid or (not draft.has("balance") and (like_a_card or many)):
        against = "on a card's statement that may be a repayment, and in a list of spending a credit note"
    if against and negative.any() and not draft.earlier:
        raise trial.sheet.refusal(draft["amount"])(
            int(negative.argmax()),
            f"the sign of the amount is negative, but {against}, so the direction is not certain. If purchases are "
            f"positive, give {_PURCHASES}. If they are negative, write out for in.",
        )
    mostly = share > 1 or (share == 1 and words.rows_meaning(repaying, "paid_off").all())
    unconfirmed = mostly and earned < 0.5 and not (trial.proved or like_a_wallet or marked.any())
    if against or like_a_card or unconfirmed:
        seen = "Most amounts are positive, and nothing confirms that they are income"
        yield Doubt("direction", seen, "they are purchases", _PURCHASES, _INCOME)
    elif mostly and earned < 0.5 and trial.proved and not (like_a_wallet or marked.any()):
        # The sums are the same for a debt that rises with purchases, so they prove nothing about that.
        draft.notes.append(f"The balance was taken as money held. If it is a card's debt, give {_PURCHASES}.")


def _is_one_purse(trial: Trial) -> bool:
    """Whether the rows are in one currency, and are no journal whose accounts cancel out."""
    accounts, currencies = (len(trial.derived[role].unique()) for role in ("own", "currency"))
    return currencies == 1 and not (accounts > 1 and np.isclose(trial.written.sum(), 0))


def _is_card(trial: Trial) -> bool:
    return any(words.is_named(name, "card") for name in trial.draft.header)


def _are_purchases(trial: Trial, share: float) -> bool:
    """Whether the positive rows, which are `share` times as many as the negative ones, name merchants or spending."""
    amounts = trial.written[:_LOOKED]
    if share > 1 and (words.is_named(trial.draft["name"], "merchant") or _is_card(trial)):
        return True
    if share < 1 or not _is_one_purse(trial):
        return False
    texts = [trial.survey.text(name)[:_LOOKED] for name in trial.sheet.columns if trial.survey.is_text(name)]
    if share > 1 and any(set(amounts[words.rows_meaning(text, "purchase")] < 0) == {False} for text in texts):
        return True
    spent, earned = np.zeros((2, len(amounts)), bool)
    for text in (trial.other[:_LOOKED], *texts):
        spent |= words.rows_meaning(text, "spending") | arrays.matches(text, _MERCHANT)
        earned |= words.rows_meaning(text, "income")
    positive, negative = (spent & ~earned)[amounts > 0], spent[amounts < 0]
    return bool(2 * positive.sum() >= len(positive) > 0 and 2 * negative.sum() <= len(negative))


def debits(trial: Trial) -> Doubts:
    """A firm's own books debit the account that is paid. A debit with a minus may be one that was undone."""
    draft, marked = trial.draft, trial.derived["way"].to_numpy()
    usual = draft.settings.get("signs", {})
    if usual.get("balance") == "-" and draft.has("debit") and draft.has("credit") and not _is_card(trial):
        swapped = advice("columns", value={"debit": draft["credit"], "credit": draft["debit"]})
        rival = "a debit is money in, as in a firm's books, and not a debt on a card"
        yield Doubt("signs", "The balance rises with a debit", rival, swapped, advice("signs", "balance", value="-"))
    for role, way in (("debit", OUT), ("credit", IN)) if not trial.proved else ():
        rows, sign = (marked == way) & trial.moves, usual.get(role)
        plus, minus = (advice("signs", role, value=written) for written in "+-")
        texts = (text.filter(rows) for text in (trial.other, *map(trial.survey.text, trial.texts)))
        if sign == "-" and rows.any() and any(words.rows_meaning(text, "undoing").all() for text in texts):
            seen = f"Each negative {role} was taken as an ordinary one, though its text speaks of a reversal"
            yield Doubt("signs", seen, "it is one", plus, minus)
        turned = rows & (trial.pays != (way == OUT))
        if sign and 2 * turned.sum() >= rows.sum() > 0:
            seen = f"Half or more of the {role}s were read as reversals, by their sign ({trial.places(turned)})"
            yield Doubt("signs", seen, "they are ordinary", *((minus, plus) if sign == "+" else (plus, minus)))


def kinds(trial: Trial) -> Doubts:
    """A withdrawal that was read as money in shows that not every row has a sign, or that the signs are turned."""
    draft, single = trial.draft, trial.moves & ~trial.sheet.flags("exchange")
    for name in trial.kinds if not trial.proved and not draft.has("debit") else ():
        codes = trial.sheet.words(name)[0]
        for meaning, way, wrong in (("outward", "out", ~trial.pays), ("inward", "in", trial.pays)):
            said = trial.saying(name, meaning) & single
            if (rows := said & ~np.isin(codes, codes[said & ~wrong])).any():
                word = trial.example(name, rows)
                seen = f"No row with {shown(word)} under {name!r} was read as money {way} ({trial.places(rows)})"
                change = advice("rows", value=[{"where": {name: word}, "means": way}])
                keep = advice("negative", value=draft.settings.get("negative", "out"))
                yield Doubt("direction", seen, "those should be", change, keep)


def party(trial: Trial) -> Doubts:
    """The other party should vary as much as any column that could be one, and be somebody else."""
    draft, survey, other, rows = trial.draft, trial.survey, trial.other, len(trial.sheet)
    chosen, parties = draft["target"] or draft["name"], len(other.drop_null().unique())
    rivals = [name for name in trial.texts if not words.is_named(name, *NO_PARTIES, "reference", "entry", "no_party")]
    if 2 * other.null_count > rows:  # Kinds of payment repeat. A column of that name that does not may hold the party.
        rivals += [name for name in trial.kinds if name not in rivals and trial.variety(name) > MOST * rows]
    rivals = [name for name in rivals if not words.is_named(name, "of_a_fee") and not trial.saying(name, "asset").any()]
    rivals = [name for name in rivals if not survey.holds("id", name) or " " in "".join(survey.sample(name))]
    richest, described = max(rivals, key=trial.variety, default=""), not chosen or words.is_named(chosen, "text")

    def doubt(seen: str, name: str) -> Doubt:
        flags = (flag_with("target", column) for column in (name or "NAME", chosen or "none"))
        return Doubt("party", seen, f"{repr(name) if name else 'another column'} names the other party", *flags)

    if described and (masked := arrays.matches(other, _MASKED_CARD)).any():
        merchant = max(rivals, key=lambda name: trial.variety(name, masked), default="NAME")
        rule = {"where": {chosen: other.filter(masked).unique().to_pylist()[:5]}, "columns": {"name": merchant}}
        found = doubt(f"In {trial.places(masked)} the other party is a card's number", merchant)
        yield found._replace(change=advice("rows", value=[rule]))
    if richest and rows >= _FEWEST_ROWS and (variety := trial.variety(richest)) > 2:
        richer = variety >= (_RICHER_THAN_A_TEXT if described else _RICHER_THAN_A_NAME) * parties
        only_kinds = variety >= parties and words.rows_meaning(other, "kind").mean() > 0.5
        if 2 * other.null_count > rows:
            yield doubt("Most rows name no other party", richest)
        elif parties == 1 or richer or only_kinds:
            yield doubt(
                f"The other party has only {counted(parties, 'value')}, where {richest!r} has {variety:,}", richest
            )
    lacking = ~arrays.present(other) | described  # A description stands in only where the file names no party.
    for name in trial.unused:
        varies = survey.is_varied(name) or survey.has_gaps(name)
        varies &= name in trial.texts or all(len(cell) >= _SHORTEST_NUMBER for cell in survey.sample(name))
        if words.is_named(name, "any_party") and varies and (survey.filled(name) & lacking).any():
            yield doubt(f"The column {name!r} was not used", name)
    selves = arrays.flags(pc.equal(other, trial.derived["own"]))
    if any(side.any() and selves[side].all() for side in (trial.pays, ~trial.pays)):
        yield doubt(f"The account is its own other party in {trial.places(selves)}", richest)
    if draft.has("target") and draft.has("name") and not draft.survey.sample(draft["target"]) and parties == 1:
        yield doubt(f"{draft['target']!r} is empty, and the one name beside it may be the holder's", draft["name"])


def account(trial: Trial) -> Doubts:
    """A statement has few accounts of its own, and one that it does not name is in no column."""
    draft, survey, rows = trial.draft, trial.survey, len(trial.sheet)
    if trial.proved:
        return
    if (name := draft["node"]) and rows >= _FEWEST_ROWS and len(trial.derived["own"].unique()) > MOST * rows:
        seen, change = f"Nearly every row has its own account under {name!r}", flag_with("target", name)
        yield Doubt("account", seen, "those are the other parties", f"--node none {change}", flag_with("node", name))
    for name in trial.unused if not draft.has("node", "source") else ():
        several = 1 < trial.variety(name) <= rows / 2 and not survey.has_gaps(name)
        if several and words.is_named(name, "account", "number", "label"):
            seen = f"All rows were taken as one account's, but {name!r} has several"
            yield Doubt("account", seen, "they are its own", flag_with("node", name), "--node none")


def entries(trial: Trial) -> Doubts:
    """Rows that may be no payments: totals, balances, and what is not booked yet."""
    draft, sheet = trial.draft, trial.sheet
    chosen, signed = draft["target"] or draft["name"], np.where(trial.pays, -1, 1) * np.abs(trial.written)

    def doubt(rows: np.ndarray, why: str, where: dict[str, str]) -> Doubts:
        if (rows := rows & ~sheet.flags("done")).any():
            flags = (advice("rows", value=[{"where": where, "means": means}]) for means in ("skip", "done"))
            yield Doubt(
                "status", f"What is in {trial.places(rows)} was read as a payment, but {why}", "it is none", *flags
            )

    undated = ~arrays.present(trial.derived["time"]) & trial.moves & ~sheet.flags("unbooked")
    if draft.has("time") and undated.any():
        yield from doubt(undated, "has no date", {draft["time"]: ""})
    ends = np.isin(np.arange(len(sheet)), (0, len(sheet) - 1)) & trial.moves
    rows = words.rows_meaning(arrays.where(trial.other, ends), "not_an_entry")
    rows |= ends & np.isclose(2 * signed, signed.sum()) & (trial.moves.sum() > _FEWEST_ROWS and not trial.proved)
    if chosen and rows.any():
        yield from doubt(rows, "may be a balance or a total", {chosen: trial.other.filter(rows)[0].as_py() or ""})
    if trial.proved:
        return
    starts = pc.extract_regex(trial.other, r"^(?P<word>\pL+)(?: ?[/:|-]|$)").flatten()[0]
    if chosen and (rows := words.rows_meaning(starts, "failed", "pending")).any():
        word = starts.filter(rows)[0].as_py()
        yield from doubt(rows, f"its text starts with {word!r}", {chosen: f"{word}*"})
    for name in (name for name in trial.unused if name not in trial.figures and trial.survey.holds("time", name)):
        rows = ~trial.survey.filled(name) & trial.moves
        if rows.any() and re.search(words.spelled_out("<booked>|process"), words.key(name)):
            yield from doubt(rows, f"has nothing under {name!r} yet", {name: ""})


def journal(trial: Trial) -> Doubts:
    """In double-entry books the rows of one entry cancel out. Read as statements, each payment counts twice."""
    draft, signed = trial.draft, np.where(trial.pays, -1, 1) * np.abs(trial.written)
    if len(trial.derived["own"].unique()) < 2 or draft.has("source") or draft.options.group_by or not signed.any():
        return
    named = [name for name in trial.unused if not trial.survey.has_gaps(name)]
    keys = {name: trial.sheet.words(name)[0] for name in named} | {
        draft["time"]: arrays.encode(trial.derived["time"])[0] + 1
    }
    keys |= {draft["id"]: arrays.encode(trial.derived["id"])[0] + 1} if "id" in trial.derived else {}
    cancel = {name: codes.max() for name, codes in keys.items() if name and np.allclose(np.bincount(codes, signed), 0)}
    if cancel or np.isclose(signed.sum(), 0):
        entry = max(cancel, key=cancel.__getitem__, default="NAME")
        seen = "The amounts of its accounts cancel out, as in double-entry books, so each payment may count twice"
        change, keep = f"{flag_with('group_by', entry)} --target none", flag_with("node", draft["node"])
        yield Doubt("account", seen, f"the rows that share {entry!r} are one payment", change, keep)


def trades(trial: Trial) -> Doubts:
    """A trade moves two assets. If its row was read as one transfer, the other asset is in unused columns."""
    draft, survey, times = trial.draft, trial.survey, numbers(trial.derived["time"])
    currency = pc.fill_null(pc.utf8_upper(trial.derived["currency"]), "")
    lone = ~(np.isin(times, times[trial.pays]) & np.isin(times, times[~trial.pays])) & ~trial.sheet.flags("exchange")
    typed, in_coins = [*trial.kinds, *filter(None, [draft["direction"]])], words.rows_meaning(currency, "coin")
    for name in typed if not trial.proved else ():
        rows = lone & trial.saying(name, "conversion") & ~trial.pays & (trial.derived["way"].to_numpy() == 0)
        if (rows := rows & in_coins).any():
            where = {name: trial.example(name, rows)}
            flags = (advice("rows", value=[{"where": where, "means": way}]) for way in ("out", "in"))
            seen = f"The conversions in {trial.places(rows)} were read as income, by their sign alone"
            yield Doubt("conversions", seen, "they give up that asset", *flags)
    traded = np.any([np.zeros(len(lone), bool), *(trial.saying(name, "trade") for name in typed)], axis=0)
    for name in (name for name in trial.unused if not words.is_named(name, "of_a_fee", "balance")):
        if name in trial.figures:  # Its asset stands in its cells, or in a column of its own.
            own = columns.currency_of(draft, name)
            cells = survey.text(own) if own in trial.unused else pc.extract_regex(survey.text(name), _CODE).flatten()[0]
            values = trial.figures[name]
            rows = ((values * trial.written < 0) & (values < 0).any()) | (traded & (values != 0) & in_coins)
        else:
            cells, coins = survey.text(name), trial.saying(name, "coin", "pair")
            rows = traded & (coins | (in_coins & (trial.saying(name, "asset") | words.is_named(name, "any_asset"))))
        if (rows := rows & lone & arrays.flags(pc.not_equal(pc.utf8_upper(cells), currency))).any():
            seen = f"The trades in {trial.places(rows)} have a second asset under {name!r}, which was not read"
            change = "a profile that names its columns exchanged and exchanged_currency, or debit and credit"
            yield Doubt("amount", seen, "it is needed", change, flag_with("amount", draft["amount"] or "NAME"))


TESTS = (signs, debits, kinds, journal, party, account, entries, trades)
