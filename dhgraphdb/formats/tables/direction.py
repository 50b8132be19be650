"""Which way the money goes in each row of a statement, and what its fee takes."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import shown
from dhgraphdb.formats.profiles import ANY, advice
from dhgraphdb.formats.tables import inference, marks, names, vocabulary
from dhgraphdb.formats.tables.balances import Running, floats
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.marks import IN, OUT
from dhgraphdb.model.columns import numbers

_WORDS = r"\D{2,40}|\d\d"  # that two marks, end to end, may be
# How card networks write a merchant: behind its processor, with a branch's number, or with its town and state.
_STATES = "A[KLRZ]|C[AT]|DC|FL|GA|HI|I[ADL]|K[SY]|LA|M[ADINOT]|N[CDEHJMY]|O[HKNR]|PA|RI|S[CD]|T[NX]|UT|V[AT]|W[AIVY]|BC"
_MERCHANT = rf"^[A-Z.]{{2,12}} ?\* ?[A-Z]|[A-Z] ?#\d{{2,5}} |[A-Z]\.COM\b|^\S+ .*[A-Z\d] (?:{_STATES})$"
_MOST_KINDS = 20  # of values, in a column whose meaning the balance may teach


def ways(fields: Fields, running: Running | None) -> np.ndarray:
    """OUT for each row in which the account pays, and IN for the others."""
    sheet, roles = fields.sheet, fields.roles
    amounts = np.nan_to_num(numbers(sheet.derived["amount"]))
    marked = sheet.derived.pop("way").to_numpy() if "way" in sheet.derived else np.zeros(len(sheet), np.int8)
    if name := roles.columns.get("direction"):
        said = marks.told(sheet, roles)  # A row with no mark may still fill a debit or a credit column.
        marked = np.where(sheet.filled(name) & ~sheet.flags("second") | (marked == 0), said, marked)
        if (row := arrays.first((marked == 0) & (amounts != 0))) is not None:
            learnt = running and not (amounts < 0).any() and _by_balance(fields, running, amounts)
            if not isinstance(learnt, np.ndarray) or (learnt != marked)[marked != 0].any():
                raise marks.unknown(sheet, name, row)
            marked = learnt
        del sheet.columns[name]
    if marked.any():
        return _by_marks(marked, amounts, running)
    signs = np.where(amounts < 0, OUT, IN)
    if told := roles.settings.get("negative"):
        return -signs if told == "in" else signs
    if (amounts < 0).any():
        if (traded := _by_trades(fields, amounts)).any():
            return np.where(traded == 0, signs, traded)
        _doubt_signs(fields, amounts, running)
        return signs
    return _unsigned(fields, amounts, running) if amounts.any() else signs


def _by_marks(marked: np.ndarray, amounts: np.ndarray, running: Running | None) -> np.ndarray:
    """An amount whose sign differs from that of the other debits, or credits, is a reversal and goes the other way."""
    signs = np.sign(amounts)

    def read(debits: int, credits: int) -> np.ndarray:
        usual = np.where(marked == OUT, debits, credits)
        return np.where(marked == 0, np.where(signs < 0, OUT, IN), np.where(signs == -usual, -marked, marked))

    debits, credits = (-1 if signs[marked == way].sum() < 0 else 1 for way in (OUT, IN))
    readings = [read(debits, credits)]
    if running is None or not (signs < 0).any():
        return readings[0]
    readings += [read(-debits, credits)] if (signs[marked == OUT] < 0).any() else []
    readings += [read(debits, -credits)] if (signs[marked == IN] < 0).any() else []
    # A card's balance is a debt, and rises with what is spent.
    return max(readings, key=lambda found: max(running.fit(way * found * np.abs(amounts)).hits for way in (IN, OUT)))


def _by_trades(fields: Fields, amounts: np.ndarray) -> np.ndarray:
    """Some brokers give the cost of a purchase no minus. Beside a number of shares, the amount is cash and goes out."""
    sheet, found = fields.sheet, np.zeros(len(amounts), np.int8)
    free = [name for name in sheet.columns if name not in fields.roles.taken()]
    if any(vocabulary.is_named(name, "shares") for name in free):
        for words in (sheet.text(name) for name in free if vocabulary.is_named(name, "kind", "direction")):
            if (bought := vocabulary.rows_meaning(words, "buy")).any() and (amounts[bought] >= 0).all():
                found[bought], found[vocabulary.rows_meaning(words, "sell")] = OUT, IN
    return found


def _is_card(fields: Fields) -> bool:
    return any(vocabulary.is_named(name, "card") for name in fields.sheet.header)


def _may_be_card(fields: Fields, amounts: np.ndarray, share: float) -> bool:
    """Whether the positive amounts, which are `share` times as many as the negative ones, may be purchases."""
    sheet, roles = fields.sheet, fields.roles
    merchants = vocabulary.is_named(roles.columns.get("name", ""), "merchant")
    if share < 1 or (share > 1 and (merchants or _is_card(fields))):
        return share > 1
    journal = len(sheet.derived["own"].unique()) > 1 and np.isclose(amounts.sum(), 0)
    if journal or len(sheet.derived["currency"].unique()) > 1:
        return False
    texts = [sheet.text(name) for name, column in list(sheet.columns.items()) if column.type == pa.string()]
    if share > 1 and any(set(amounts[vocabulary.rows_meaning(text, "purchase")] < 0) == {False} for text in texts):
        return True
    if _are_purchases([text[:200] for text in (sheet.derived["other"], *texts)], amounts[:200]):
        return True
    # With no word to show it, they must be many, and nothing may speak for a bank account or a wallet.
    payers = sheet.derived["other"].filter(amounts > 0)[:200]
    numbered = roles.sources or (roles.targets and names.key(roles.targets[0][-1]) not in ("payee", "payeename"))
    other = numbered or payers.null_count or roles.columns.keys() & {"symbol", "token", "fee"}
    return share > 2 and not other and vocabulary.rows_meaning(payers, "income").mean() < 0.2


def _are_purchases(texts: list[pa.Array], amounts: np.ndarray) -> bool:
    """Whether most of the positive rows name a merchant or a kind of spending, and most of the negative ones do not."""
    spent, earned = np.zeros((2, len(amounts)), bool)
    for text in texts:
        spent |= vocabulary.rows_meaning(text, "spending") | arrays.matches(text, _MERCHANT)
        earned |= vocabulary.rows_meaning(text, "income")
    positive, negative = (spent & ~earned)[amounts > 0], spent[amounts < 0]
    return bool(2 * positive.sum() >= len(positive) > 0 and 2 * negative.sum() <= len(negative))


def _doubt_signs(fields: Fields, amounts: np.ndarray, running: Running | None) -> None:
    """A minus is money out, except on the statements of some cards, where it is the few repayments that have it."""
    sheet, negative = fields.sheet, amounts < 0
    share, payees = (amounts > 0).sum() / negative.sum(), sheet.derived["other"].filter(negative)
    thanked, repaid = (vocabulary.rows_meaning(payees, "thanks", *more).any() for more in ([], ["repayment"]))
    doubt = None
    if running and running.fit(-amounts).is_good and running.fit(-amounts).hits > running.fit(amounts).hits:
        doubt = "the balance rises with a negative amount"
    elif (share >= 1 and repaid) or (not running and (thanked or _may_be_card(fields, amounts, share))):
        doubt = "on a card's statement that may be a repayment"
    if doubt:
        raise sheet.refusal(fields.roles.columns["amount"])(
            int(negative.argmax()),
            f"the sign of the amount is negative, but {doubt}, so the direction is not certain. If purchases are "
            f"positive, give {advice('negative', value='in')}. If they are negative, write out for in.",
        )


def _unsigned(fields: Fields, amounts: np.ndarray, running: Running | None) -> np.ndarray:
    sheet, roles = fields.sheet, fields.roles
    learnt = _by_balance(fields, running, amounts) if running else None
    shown_ways = set(running.ways(amounts).tolist()) - {0} if running else set()
    payee = roles.targets and not roles.sources and names.key(roles.targets[0][-1]) in names.NAMES["target"]
    if payee and roles.node and len(shown_ways) < 2:
        return np.full(len(sheet), OUT)
    if learnt is not None and (OUT in shown_ways or not _is_card(fields)):
        return learnt
    kinds = {name: sorted(set(sheet.sample(name))) for name in sheet.columns if name not in roles.taken()}
    twofold = [(name, two) for name, two in kinds.items() if len(two) == 2 and re.fullmatch(_WORDS, "".join(two))]
    twofold = [(name, two) for name, two in twofold if sheet.filled(name)[amounts != 0].all()]
    typed = [name for name, words in kinds.items() if len(words) > 2 and vocabulary.is_named(name, "kind")]
    by_column = ""
    if typed and not twofold:
        word = next((word for word in kinds[typed[0]] if vocabulary.meaning(word, "out")), kinds[typed[0]][0])
        by_column = (
            f" If the column {typed[0]!r} does, list all its values for money out, as in "
            f"{advice('values', typed[0], 'out', value=[word])} {advice('values', typed[0], 'in', value=[ANY])}."
        )
    elif twofold and sheet.headed:
        name, (one, other) = min(twofold, key=lambda found: len("".join(found[1])))
        by_column = (
            f" If the column {name!r} does, with {shown(one)} for money out, give "
            f"{advice('values', name, 'out', value=[one])} {advice('values', name, 'in', value=[other])}, and if "
            "that is money in, swap the two."
        )
    raise InputError(
        f"{sheet.name} has no negative amount or debit column to show the direction of its payments.{by_column} If "
        f"every row is money out of the account, give {advice('negative', value='in')}; if every row is money in, "
        f"{advice('negative', value='out')}. If one column is always the payer and another the payee, name them with "
        "--source and --target."
    )


def _by_balance(fields: Fields, running: Running, amounts: np.ndarray) -> np.ndarray | None:
    """The ways that the balance shows. The first row has no step, and follows the rows that are marked as it is."""
    sheet, found = fields.sheet, running.ways(amounts)
    known, needed = found != 0, (found == 0) & (amounts != 0)
    if known.sum() < max(2 * needed.sum(), 1):
        return None
    if len(set(found[known].tolist())) == 1 and "direction" not in fields.roles.columns and known.sum() >= 10:
        return np.where(known, found, found[known][0])
    free = [name for name in sheet.columns if name not in fields.roles.taken()]
    for name in (*filter(None, [fields.roles.columns.get("direction")]), *free):
        codes, words = arrays.encode(pc.fill_null(sheet.text(name), ""))
        outs, ins = (np.bincount(codes[found == way], minlength=len(words)) > 0 for way in (OUT, IN))
        if len(words) <= min(_MOST_KINDS, known.sum()) and outs.any() and ins.any() and (outs != ins).all():
            sheet.notes.append(f"The running balance shows which values of {name!r} are money out.")
            return np.where(outs[codes], OUT, IN)
    return None


def with_fees(fields: Fields, signed: np.ndarray, running: Running | None) -> pa.Array | None:
    """What each row's fee takes from the account beyond the amount, or None if the amounts include their fees."""
    sheet, roles = fields.sheet, fields.roles
    if "fee" not in roles.columns:
        return None
    name = roles.columns["fee"]
    fees = fields.amount_in(name, keep=True).cast(pa.string())
    by_sender = bool(roles.sources) and inference.is_on_chain(sheet, roles)  # as a blockchain's fee is paid
    fees = arrays.where(fees, _charged_here(fields, name) & ((signed <= 0) | (not by_sender)))
    values = np.nan_to_num(numbers(fees))
    if not values.any():
        return None
    if np.sign(values).sum() < 0:  # Most are charges, whatever their sign.
        fees, values = arrays.patch(fees, values != 0, lambda fee: f"{Decimal(fee).copy_negate():f}"), -values
    told = roles.settings.get("fee") or _fees_by_sums(fields, signed, values, running)
    if told is None:
        raise sheet.refusal(name)(
            int(np.argmax(values != 0)),
            "it is not certain whether the amount includes this fee. If the fee leaves the account on top of the "
            f"amount, give {advice('fee', value='added')}. If it is part of the amount, write included for added.",
        )
    if told == "added":
        sheet.notes.append("A fee leaves the account with its entry, which therefore pays more, or is paid less.")
    return arrays.where(fees, values != 0) if told == "added" else None


def _charged_here(fields: Fields, name: str) -> np.ndarray:
    """The rows in whose currency the fee is. Where it names none, an exchange pays it once."""
    sheet = fields.sheet
    units = [sheet.text(other) for other in sheet.columns if vocabulary.is_currency_of(other, name)]
    units += [pc.extract_regex(sheet.text(name), r"\d ?(?P<code>[A-Z]{3,5})$").flatten()[0]]
    unit = pc.coalesce(*units, pa.repeat(pa.scalar(vocabulary.unit_of(name), pa.string()), len(sheet)))
    same = pc.equal(pc.utf8_upper(unit), pc.utf8_upper(sheet.derived["currency"]))
    return arrays.flags(pc.coalesce(same, pa.array(~sheet.flags("second"))))


def _fees_by_sums(fields: Fields, signed: np.ndarray, fees: np.ndarray, running: Running | None) -> str | None:
    if running and (added := running.fit(signed - fees).hits) != (included := running.fit(signed).hits):
        return "added" if added > included else "included"
    for name in list(fields.sheet.columns):
        if vocabulary.is_named(name, "net") and name not in fields.roles.taken():
            net = floats(fields.sheet, name, fields.decimal)
            if net is not None and np.allclose(np.abs(net), np.abs(signed - fees)):
                return "added"
    return "included" if vocabulary.is_named(fields.roles.columns.get("amount", ""), "net") else None
