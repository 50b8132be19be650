"""What an amount counts: a token by its contract, scaled by its decimals, or a currency that a header names."""

import re
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import shown
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables import names, vocabulary
from dhgraphdb.formats.tables.amounts import MISSING, narrowed
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.marks import is_nonzero
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.columns import numbers
from dhgraphdb.progress import counted

_NATIVE = r"^0x(?:0+|e{40})$"  # what wallets write for the chain's own coin


def join_pair(fields: Fields) -> None:
    """Make one amount of a debit and a credit column. `derived["way"]` is -1 for a debit and 1 for a credit.

    A row with both, in two currencies, is an exchange, and becomes two rows.
    """
    sheet, columns = fields.sheet, fields.roles.columns
    derived, halves = sheet.derived, ("debit", "credit")
    for half in halves:
        derived[half] = fields.amount(half).cast(pa.string())
        derived[f"{half}_symbol"] = fields.currency(f"{half}_currency")
        derived[f"{half}_token"] = _contracts(fields.id(f"{half}_token"))
    debit, credit = (is_nonzero(derived[half]) for half in halves)
    assets = [pc.fill_null(pc.coalesce(derived[f"{h}_token"], derived[f"{h}_symbol"]), "") for h in halves]
    exchange = debit & credit & arrays.flags(pc.not_equal(*assets))
    # An explorer writes a payment to oneself in both.
    twice = arrays.flags(pc.equal(derived["debit"], derived["credit"])) & (not fields.roles.statement)
    if (row := arrays.first(debit & credit & ~exchange & ~twice)) is not None:
        raise InputError(f"{sheet.place(row)}: the row has both a debit and a credit. Give each its own row.")
    pays = debit | (~credit & ~arrays.present(derived["credit"]))
    derived["way"] = pa.array(np.where(pays, -1, 1).astype(np.int8) * (debit | credit))
    derived["pays"] = pa.array(pays)
    second = _split(sheet, exchange)
    derived["way"] = pa.array(np.where(second, 1, derived["way"].to_numpy()).astype(np.int8))
    if not fields.roles.statement:
        derived["reversed"] = pa.array(sheet.flags("reversed") ^ second)
    chosen = arrays.flags(derived.pop("pays")) & ~second
    endings = ("", "_symbol", "_token")
    amount, symbol, token = (pc.if_else(chosen, *(derived.pop(half + end) for half in halves)) for end in endings)
    if "amount" in columns:
        plain = fields.amount_in(columns["amount"]).cast(pa.string())
        amount = pc.if_else(derived["way"].to_numpy() != 0, amount, pc.coalesce(plain, amount))
    derived["amount"] = narrowed(amount)
    if arrays.has_values(symbol) or arrays.has_values(token):
        derived["currency"] = pc.coalesce(token, symbol)
        if arrays.has_values(token):
            sheet.columns["symbol"] = symbol


def add_other_sums(fields: Fields) -> None:
    """A statement's signed sum in another currency counts where it stands alone, or is the far side of an exchange."""
    sheet, derived = fields.sheet, fields.sheet.derived
    unit = vocabulary.unit_of(fields.roles.columns["exchanged"])
    derived["exchanged_currency"] = pc.coalesce(fields.currency("exchanged_currency"), pa.scalar(unit, pa.string()))
    opposed = numbers(derived["amount"]) * numbers(fields.read("exchanged")) < 0
    for party in fields.roles.targets:  # Beside a payee, the other sum is what the payee got.
        opposed &= ~sheet.filled(party[-1])
    second = _split(sheet, opposed & arrays.flags(pc.not_equal(derived["currency"], derived["exchanged_currency"])))
    second |= ~arrays.present(derived["amount"]) & arrays.present(derived["exchanged"])
    amounts = pc.if_else(second, derived.pop("exchanged").cast(pa.string()), derived["amount"].cast(pa.string()))
    derived["amount"] = narrowed(amounts)
    derived["currency"] = pc.if_else(second, derived.pop("exchanged_currency"), derived["currency"])


def _split(sheet: Sheet, exchange: np.ndarray) -> np.ndarray:
    """Give each exchange a second row, and say which those are."""
    if exchange.any():
        sheet.take(rows := np.repeat(np.arange(len(sheet)), 1 + exchange))
        sheet.derived["second"] = pa.array(np.append(False, np.diff(rows) == 0))
        sheet.notes.append(f"Read {counted(int(exchange.sum()), 'exchange')} as two transfers each.")
    return sheet.flags("second")


def read_tokens(fields: Fields) -> None:
    """Make each row's token its currency, and apply its decimals. A contract's creation goes to the contract."""
    sheet, roles = fields.sheet, fields.roles
    columns, derived = roles.columns, sheet.derived
    contracts = _tokens(fields) if "token" in columns else None
    symbols = fields.currency("symbol") if contracts is None else fields.id("symbol")
    if contracts is not None:
        if "token_id" in columns:
            contracts = _collectibles(fields, contracts)
        symbols = pc.coalesce(symbols, fields.currency())
        derived["currency"] = pc.coalesce(contracts, symbols)
        if arrays.has_values(symbols) and "symbol" not in sheet.columns:
            sheet.columns["symbol"] = symbols
            sheet.exact.add("symbol")
    elif "symbol" in columns:
        derived["currency"] = pc.coalesce(fields.currency(), symbols)
        if roles.sources and columns.keys() & {"block", "id"} and "issuer" not in columns:
            sheet.notes.append("It gives no contract addresses, so tokens that share a symbol count as one currency.")
    elif roles.settings.get("unit") == "tokens" and "currency" not in columns.keys() | roles.settings.keys():
        _token_of_file(fields)
    if "issuer" in columns:
        codes = fields.currency()
        derived["currency"] = pc.coalesce(arrays.joined(codes, ":", fields.id("issuer")), codes)
    if "decimals" in columns:
        _apply_decimals(fields)


def _collectibles(fields: Fields, contracts: pa.Array) -> pa.Array:
    """Each numbered token is a currency of its own, of which one moves unless the row says how many."""
    ids = fields.ids((fields.roles.columns["token_id"],), keep=True)
    ids = arrays.patch(ids, arrays.matches(ids, "^0x[0-9a-fA-F]{1,64}$"), lambda digits: str(int(digits, 16)))
    derived, name = fields.sheet.derived, fields.roles.columns.get("amount")
    amounts = derived["amount"] if "amount" in derived else fields.amount_in(name) if name else pa.nulls(len(ids))
    single = arrays.present(ids) & ~arrays.present(amounts)
    derived["amount"] = narrowed(pc.if_else(single, "1", amounts.cast(pa.string())))
    return pc.coalesce(arrays.joined(contracts, "#", ids), contracts)


def _token_of_file(fields: Fields) -> None:
    """An export of one token's transfers names the contract only in the name that it was downloaded under."""
    sheet = fields.sheet
    if found := re.search(r"export-token-(0x[0-9a-f]{40})\b", PurePath(sheet.name).name.lower()):
        fields.roles.settings["currency"] = found[1]
        sheet.notes.append(f"Its token is taken from its name: {found[1]}.")
    else:
        sheet.notes.append(
            "It does not name its token, so it shares one balance with any other file that names no currency. "
            f"To keep them apart, load each with its contract, as in {advice('currency', value='0x...')}."
        )


def _tokens(fields: Fields) -> pa.Array | None:
    """Each row's token, or None if the column only names the contracts that were created."""
    sheet, roles = fields.sheet, fields.roles
    name = roles.columns["token"]
    contracts = _contracts(fields.ids((name,), keep=True))
    if len(roles.targets) == 1 and not roles.statement and not roles.columns.keys() & {"symbol", "decimals"}:
        target_name = roles.targets[0][-1]
        if sheet.columns[target_name].type == pa.string() and "token" not in names.key(name):
            target = arrays.whole(sheet.columns[target_name])
            unpaid = ~arrays.flags(pc.not_equal(target, "")) | arrays.matches(target, "(?i)^contract creation$")
            created = unpaid & arrays.present(contracts)
            sheet.columns[target_name] = target = pc.if_else(created, contracts, target)
            if created.any():
                sheet.notes.append(f"Took {counted(int(created.sum()), 'contract creation')} as paid to the contract.")
            if not arrays.flags(pc.not_equal(pc.ascii_lower(contracts), pc.ascii_lower(target))).any():
                roles.columns["created"] = roles.columns.pop("token")
                return None
            contracts = arrays.where(contracts, ~created)
    del sheet.columns[name]
    return contracts


def _contracts(ids: pa.Array) -> pa.Array:
    """One spelling of each contract. Only in hexadecimal is the case no part of it."""
    codes, distinct = arrays.encode(ids)
    distinct = pc.if_else(arrays.matches(distinct, "^0[xX][0-9a-fA-F]+$"), pc.ascii_lower(distinct), distinct)
    real = ~arrays.matches(distinct, _NATIVE) & ~arrays.matches(distinct, MISSING)
    return arrays.pick(arrays.where(distinct, real), codes)


def _apply_decimals(fields: Fields) -> None:
    sheet, columns = fields.sheet, fields.roles.columns
    name, amounts = columns["decimals"], fields.read("amount").cast(pa.string())
    raw = [other for other in sheet.columns if re.search(r"^raw.*(value|amount)|(value|amount)raw$", names.key(other))]
    if raw or vocabulary.is_named(columns.get("amount", ""), "whole") or arrays.matches(amounts, r"\.\d*[1-9]").any():
        del columns["decimals"]
        sheet.notes.append(f"The amounts are in whole tokens already, so {name!r} was not applied.")
        return
    codes, distinct = arrays.encode(fields.amount_in(name).cast(pa.string()))
    places = []
    for code, written in enumerate(distinct.to_pylist()):
        if not re.fullmatch(r"\d+(\.0*)?", written) or float(written) > limits.AMOUNT_DIGITS:
            row = int(np.argmax(codes == code))
            raise sheet.refusal(name)(row, f"{shown(written)} is no number of decimals. Correct it.")
        places.append(int(float(written)))
    sheet.derived["amount"] = scaled(amounts, np.array([*places, 0])[codes])
    numbered = sheet.filled(columns["token_id"]) if "token_id" in columns else np.False_
    if unstated := int(((codes < 0) & is_nonzero(amounts) & ~numbered).sum()):
        sheet.notes.append(f"The amount stays as written in {counted(unstated, 'row')} with no decimals.")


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
