"""Each row's amount and what it counts: a currency, or a token by its contract, scaled by its decimals."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.tables import fields
from dhgraphdb.formats.tables.amounts import MISSING, currency_code, is_nonzero, narrowed, split_suffix
from dhgraphdb.formats.tables.plan import IN, OUT, Plan
from dhgraphdb.formats.tables.sheet import Sheet, to_text
from dhgraphdb.model.columns import numbers
from dhgraphdb.progress import counted

_NATIVE = r"^0x(?:0+|e{40})$"  # what wallets write for the chain's own coin


def read_money(sheet: Sheet, plan: Plan) -> None:
    """Put each row's `amount`, signed as it is written, and its `currency` in `sheet.derived`.

    An exchange becomes two rows, which are both flagged `exchange`, and the latter `second`.
    """
    derived, name = sheet.derived, plan.column("amount")
    if name and plan.has("delivered"):
        arrived, sheet.columns["asked"] = to_text(sheet.pop(plan.column("delivered"))), sheet.text(name)
        sheet.columns[name] = pc.if_else(arrays.matches(arrived, r"\d"), arrived, sheet.columns["asked"])
    if name and plan.is_statement and sheet.columns[name].type == pa.string():
        sheet.columns[name], suffixed = split_suffix(sheet.text(name))
        derived["way"] = pa.array(np.where(derived["way"], derived["way"], suffixed))
    derived["amount"] = _amounts(sheet, plan, "amount")
    if plan.has("debit", "credit"):
        _join_pair(sheet, plan)
    if "currency" not in derived:
        derived["currency"] = _currency(sheet, plan)
    _read_tokens(sheet, plan)
    if plan.is_statement:
        derived["currency"] = arrays.where(derived["currency"], ~arrays.matches(derived["currency"], "^-+$"))
    if plan.currency:
        derived["currency"] = pc.fill_null(derived["currency"], plan.currency)
    if plan.has("exchanged"):
        _add_other_sums(sheet, plan)
    if plan.has("received"):
        derived["received"] = _amounts(sheet, plan, "received")
    if plan.has("received_currency"):
        derived["received_currency"] = fields.currencies(sheet, plan.column("received_currency"))


def _amounts(sheet: Sheet, plan: Plan, role: str) -> pa.Array:
    """The currencies that are written beside them are gathered in `units`."""
    flagged = role == "amount" and not plan.is_statement
    found = fields.amounts(sheet, plan.column(role), plan.settings.get("decimal"), flagged=flagged)
    if found.units is not None:
        sheet.derived["units"] = pc.coalesce(sheet.derived.get("units", found.units), found.units)
    return found.values


def _currency(sheet: Sheet, plan: Plan) -> pa.Array:
    """From its column, or else from the signs beside the amounts, or the plan."""
    if plan.has("currency"):
        return fields.currencies(sheet, plan.column("currency"))
    written = sheet.derived.pop("units", sheet.nulls())
    if len(units := written.drop_null().unique().to_pylist()) > 1:
        sheet.notes.append(f"The amounts are in {listed(units)}, which are kept as their currency.")
        return written
    unit = "" if "currency" in plan.columns else "".join(units)
    code = currency_code(unit) or plan.settings.get("currency")
    if code and not plan.settings.get("lone_currency"):
        return pa.repeat(code, len(sheet))
    if code or unit:
        sheet.lone_currency = code or unit
        sheet.notes.append(f"The amounts are in {unit or code}.")
    return sheet.nulls()


def _join_pair(sheet: Sheet, plan: Plan) -> None:
    """Make one amount of a debit and a credit column. A row with both, in two currencies, is an exchange."""
    derived, halves = sheet.derived, ("debit", "credit")
    for half in halves:
        derived[half] = _amounts(sheet, plan, half).cast(pa.string())
        derived[f"{half}_symbol"] = fields.currencies(sheet, plan.column(f"{half}_currency"))
        derived[f"{half}_token"] = _contracts(fields.ids(sheet, plan.column(f"{half}_token")))
    debit, credit = (is_nonzero(derived[half]) for half in halves)
    assets = [pc.fill_null(pc.coalesce(derived[f"{h}_token"], derived[f"{h}_symbol"]), "") for h in halves]
    exchange = debit & credit & arrays.flags(pc.not_equal(*assets))
    # An explorer writes a payment to oneself in both.
    twice = arrays.flags(pc.equal(derived["debit"], derived["credit"])) & (not plan.is_statement)
    if (row := arrays.first(debit & credit & ~exchange & ~twice)) is not None:
        raise InputError(f"{sheet.place(row)}: the row has both a debit and a credit. Give each its own row.")
    pays = debit | (~credit & ~arrays.present(derived["credit"]))
    marked, filled = derived["way"].to_numpy(), np.where(pays, OUT, IN) * (debit | credit)
    derived["way"] = pa.array(np.where(exchange | (marked == 0), filled, marked).astype(np.int8))
    derived |= {"pays": pa.array(pays), "paired": pa.array(debit | credit)}
    second = _split(sheet, exchange)
    derived["way"] = pa.array(np.where(second, IN, derived["way"]).astype(np.int8))
    if not plan.is_statement:
        derived["reversed"] = pa.array(sheet.flags("reversed") ^ second)
    chosen = arrays.flags(derived.pop("pays")) & ~second
    endings = ("", "_symbol", "_token")
    amount, symbol, token = (pc.if_else(chosen, *(derived.pop(half + end) for half in halves)) for end in endings)
    amount = pc.if_else(derived.pop("paired"), amount, pc.coalesce(derived["amount"].cast(pa.string()), amount))
    derived["amount"] = narrowed(amount if plan.is_statement else pc.ascii_ltrim(amount, "-"))
    if arrays.has_values(symbol) or arrays.has_values(token):
        derived["currency"] = pc.coalesce(token, symbol)
        if arrays.has_values(token):
            sheet.columns["symbol"] = symbol


def _add_other_sums(sheet: Sheet, plan: Plan) -> None:
    """A statement's signed sum in another currency counts where it stands alone, or is the far side of an exchange."""
    derived = sheet.derived
    derived["exchanged_currency"] = units_of(sheet, plan, "exchanged", keep=False)
    derived["exchanged"] = _amounts(sheet, plan, "exchanged")
    opposed = numbers(derived["amount"]) * numbers(derived["exchanged"]) < 0
    opposed &= ~sheet.filled(*(party[-1] for party in plan.parties("target", "counterparty")))  # It went to a payee.
    second = _split(sheet, opposed & arrays.flags(pc.not_equal(derived["currency"], derived["exchanged_currency"])))
    second |= ~arrays.present(derived["amount"]) & arrays.present(derived["exchanged"])
    amounts = pc.if_else(second, derived.pop("exchanged").cast(pa.string()), derived["amount"].cast(pa.string()))
    derived["amount"] = narrowed(amounts)
    derived["currency"] = pc.if_else(second, derived.pop("exchanged_currency"), derived["currency"])


def units_of(sheet: Sheet, plan: Plan, role: str, *, keep: bool = True) -> pa.Array:
    """The currency of a fee or of an exchanged sum: from its column, or else the plan's."""
    key = f"{role}_currency"
    name = plan.column(key) if plan.column(key) in sheet.columns else ""  # It may be the amount's own.
    return pc.coalesce(fields.currencies(sheet, name, keep=keep), pa.scalar(plan.settings.get(key), pa.string()))


def _split(sheet: Sheet, exchange: np.ndarray) -> np.ndarray:
    """Give each exchange a second row, and say which those are."""
    if exchange.any():
        sheet.derived["exchange"] = pa.array(exchange)
        sheet.take(rows := np.repeat(np.arange(len(sheet)), 1 + exchange))
        sheet.derived["second"] = pa.array(np.append(False, np.diff(rows) == 0))
        sheet.notes.append(f"Read {counted(int(exchange.sum()), 'exchange')} as two transfers each.")
    return sheet.flags("second")


def _read_tokens(sheet: Sheet, plan: Plan) -> None:
    """Make each row's token its currency, and apply its decimals."""
    derived = sheet.derived
    if plan.has("token"):
        contracts = _contracts(fields.ids(sheet, plan.column("token")))
        if plan.has("token_id"):
            contracts = _collectibles(sheet, plan.column("token_id"), contracts)
        symbols = pc.coalesce(fields.ids(sheet, plan.column("symbol")), derived["currency"])
        derived["currency"] = pc.coalesce(contracts, symbols)
        if arrays.has_values(symbols) and "symbol" not in sheet.columns:
            sheet.columns["symbol"] = symbols
            sheet.exact.add("symbol")
    elif plan.has("symbol"):
        derived["currency"] = pc.coalesce(derived["currency"], fields.currencies(sheet, plan.column("symbol")))
    if plan.has("issuer"):
        issued = arrays.joined(derived["currency"], ":", fields.ids(sheet, plan.column("issuer")))
        derived["currency"] = pc.coalesce(issued, derived["currency"])
    if plan.has("decimals"):
        _apply_decimals(sheet, plan)
    elif places := plan.settings.get("places"):
        derived["amount"] = scaled(derived["amount"].cast(pa.string()), np.full(len(sheet), places))


def _collectibles(sheet: Sheet, name: str, contracts: pa.Array) -> pa.Array:
    """Each numbered token is a currency of its own, of which one moves unless the row says how many."""
    ids, amounts = fields.ids(sheet, name, keep=True), sheet.derived["amount"]
    ids = arrays.patch(ids, arrays.matches(ids, "^0x[0-9a-fA-F]{1,64}$"), lambda digits: str(int(digits, 16)))
    single = arrays.present(ids) & ~arrays.present(amounts)
    sheet.derived["amount"] = narrowed(pc.if_else(single, "1", amounts.cast(pa.string())))
    return pc.coalesce(arrays.joined(contracts, "#", ids), contracts)


def _contracts(ids: pa.Array) -> pa.Array:
    """One spelling of each contract. Only in hexadecimal is the case no part of it."""
    codes, distinct = arrays.encode(ids)
    distinct = pc.if_else(arrays.matches(distinct, "^0[xX][0-9a-fA-F]+$"), pc.ascii_lower(distinct), distinct)
    real = ~arrays.matches(distinct, _NATIVE) & ~arrays.matches(distinct, MISSING)
    return arrays.pick(arrays.where(distinct, real), codes)


def _apply_decimals(sheet: Sheet, plan: Plan) -> None:
    name, amounts = plan.column("decimals"), sheet.derived["amount"].cast(pa.string())
    codes, distinct = arrays.encode(fields.amounts(sheet, name, None).values.cast(pa.string()))
    places = []
    for code, written in enumerate(distinct.to_pylist()):
        if not re.fullmatch(r"\d+(\.0*)?", written) or float(written) > limits.AMOUNT_DIGITS:
            row = int(np.argmax(codes == code))
            raise sheet.refusal(name)(row, f"{shown(written)} is no number of decimals. Correct it.")
        places.append(int(float(written)))
    sheet.derived["amount"] = scaled(amounts, np.array([*places, 0])[codes])
    unscaled = (codes < 0) & ~sheet.filled(plan.column("token_id"))
    if count := int(is_nonzero(amounts.filter(unscaled)).sum()):
        sheet.notes.append(f"The amount stays as written in {counted(count, 'row')} with no decimals.")


def scaled(amounts: pa.Array, places: np.ndarray) -> pa.Array:
    """Whole amounts with the point moved left.

    >>> scaled(pa.array(["2500000000", "-1", "70"]), np.array([6, 3, 0])).to_pylist()
    ['2500', '-0.001', '70']
    """
    negative = arrays.flags(pc.starts_with(amounts, "-"))
    if arrays.flags(pc.match_substring(amounts, ".")).any():
        amounts = pc.replace_substring_regex(amounts, r"\..*", "")
    order = np.argsort(places, kind="stable")
    digits = pc.ascii_ltrim(amounts, "-").take(order)
    counts, starts, sizes = np.unique(places[order], return_index=True, return_counts=True)
    pieces = []
    for count, start, size in zip(counts.tolist(), starts, sizes, strict=True):
        piece = digits.slice(start, size)
        if count:
            piece = pc.binary_replace_slice(pc.ascii_lpad(piece, count + 1, "0"), -count, -count, ".")
            piece = pc.ascii_rtrim(pc.ascii_rtrim(piece, "0"), ".")
        pieces.append(piece)
    moved = pa.concat_arrays(pieces or [digits]).take(np.argsort(order))
    return narrowed(pc.if_else(negative, arrays.joined("-", moved), moved) if negative.any() else moved)
