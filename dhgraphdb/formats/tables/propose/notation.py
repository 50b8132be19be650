"""Proposing how cells are written: packed fields, decimal marks, currencies, tokens, times, lists and ids."""

import json
import re
from contextlib import suppress
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.profiles import ANY, advice
from dhgraphdb.formats.tables import cells, fields, lists
from dhgraphdb.formats.tables.dates import read_dates, zone_of
from dhgraphdb.formats.tables.plan import AS_STORED
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.propose.words import key
from dhgraphdb.formats.tables.sheet import Sheet, to_text
from dhgraphdb.formats.tables.times import read_times, times_of_day
from dhgraphdb.formats.tables.unpack import HEADED

_FIELDS = ("token", "token_id", "decimals", "symbol", "source", "target", "amount", "delivered", "currency", "time")
_FORMATS = {"steps": "steps", "a spreadsheet's day numbers": "spreadsheet"}  # by what `read_times` takes them for
_DAY_OR_MONTH_FIRST = r"^\d\d?[-/. ]+\d\d?[-/. ]+\d\d|^\d\d?\d\d(?:19|20)\d\d$"
_NO_FRACTIONS = ("JPY", "KRW")


def packed(sheet: Sheet) -> dict[str, str]:
    """The columns that hold several fields, of which one has a role, and how they hold them."""
    if AS_STORED in sheet.columns or {"source", "target"} <= sheet.columns.keys() or "node" in sheet.columns:
        return {}
    paid = any(words.is_named(name, "amount") or key(name) == "value" for name in sheet.columns)
    found = {}
    for name, column in list(sheet.columns.items()):
        if arrays.is_json(column) and words.is_named(name, "batch"):
            found[name] = "objects"
        elif arrays.is_json(column) and arrays.all_match(sheet.get(name, keep=True).storage, r"^\{"):
            inner = {f"{name}.{field}" for cell in sheet.sample(name)[:20] for field in json.loads(cell)}
            found |= {name: "object"} if any(_has_role(field, paid=paid) for field in inner) else {}
        elif paid and words.is_named(name, "text") and "status" not in (*sheet.columns, *found.values()):
            found |= {name: "status"} if _starts_with_status(sheet, name) else {}
        elif words.is_named(name, "sent", "got") and arrays.matches(sheet.text(name), r"\d\n\d").any():
            beside = (other for other in sheet.columns if other.startswith(name.split()[0]))
            found |= {other: "lines" for other in beside if "fiat" not in key(other)}
    return found


def _has_role(field: str, *, paid: bool) -> bool:
    roles = (*_FIELDS, "status", "succeeded", "error") if paid else _FIELDS
    sided = any(key(field) in words.usual(side) for side in ("source", "target", "counterparty", "node"))
    return sided or words.is_named(field, "name") or any(words.rank(field, role) is not None for role in roles)


def _starts_with_status(sheet: Sheet, name: str) -> bool:
    if not (sheet.sample(name) and arrays.all_match(sheet.text(name), HEADED)):
        return False
    heads = pc.extract_regex(sheet.text(name), HEADED).flatten()[0]
    plain = ~words.rows_meaning(heads, "out", "in")  # Received and Sent are also how any description starts.
    return bool((words.rows_meaning(heads, "done", "failed", "pending") & plain).mean() > 0.5)


def header_unit(draft: Draft) -> str | None:
    """The currency in the name of the amounts' column, as in Amount (EUR)."""
    return next(filter(None, (words.unit_of(draft[role]) for role in ("amount", "debit", "credit"))), None)


def settle_decimal(draft: Draft) -> None:
    """Go by the flag, or else by the decimal mark that the columns of money show, or else by the profile's."""
    survey = draft.survey
    named = [draft[role] for role in ("amount", "debit", "credit", "balance", "fee") if draft.has(role)]
    sample = [cell[-40:] for name in named if survey.is_text(name) for cell in survey.sample(name)]
    found = {end[1] for cell in sample if (end := re.search(r"\d([.,])(?:\d\d?|\d{4,})\D*$", cell))}
    whole = survey.sheet.point and header_unit(draft) in _NO_FRACTIONS
    wanted = draft.settings.pop("decimal", "." if whole else None)
    mixed = len(found) > 1 or survey.sheet.fractions
    if mark := draft.options.decimal or (None if mixed else next(iter(found), wanted)):
        draft.settings["decimal"] = survey.decimal = mark


def settle_currency(draft: Draft) -> None:
    """The currency that a header, a line above the table or the file's name gives."""
    survey, unit, name = draft.survey, header_unit(draft), draft["currency"]
    if (
        draft.statement
        and unit
        and name
        and draft.is_open("currency")
        and set(map(str.upper, survey.sample(name))) - {unit}
    ):
        draft.drop("currency")  # Beside Amount (EUR), a column of currencies is that of the purchase abroad.
    # A statement or an explorer's export is loaded beside others, whose currencies it must match.
    if not (draft.statement or draft.profile or draft.has("debit", "currency")) and draft.has_money:
        draft.settings["lone_currency"] = True
    elif "currency" in draft.given and "lone_currency" not in draft.given:
        draft.settings.pop("lone_currency", None)
    if draft.statement:
        draft.currency = survey.title_value("currency")
    by_name = draft.settings.get("unit") == "tokens" and not draft.has("currency", "token", "symbol")
    if (draft.currency or by_name) and "currency" not in draft.given:
        draft.settings.pop("currency", None)  # That of an earlier file does not hold for this one.
    if unit and not draft.has("currency") and "currency" not in draft.closed:
        draft.settings["currency"] = unit
    if by_name and "currency" not in draft.settings:
        _token_of_file(draft)
    if draft.has("fee") and draft.is_open("fee_currency"):
        draft["fee_currency"] = next((n for n in draft.header if words.is_currency_of(n, draft["fee"])), "")
    for role in ("fee", "exchanged"):
        if unit := words.unit_of(draft[role]):
            draft.settings[f"{role}_currency"] = unit
    if draft.has("received_currency") and not survey.sample(draft["received"] or draft["received_currency"]):
        draft.drop("received_currency")
    elif not draft.has("received") and draft.has("currency") and survey.sample(draft["currency"]):
        draft.drop("received_currency")  # With one amount and no rate, what arrives is in the currency that was paid.


def _token_of_file(draft: Draft) -> None:
    """An export of one token's transfers names the contract only in the name that it was downloaded under."""
    if found := re.search(r"export-token-(0x[0-9a-f]{40})\b", PurePath(draft.survey.sheet.name).name.lower()):
        draft.currency = found[1]
        draft.notes.append(f"Its token is taken from its name: {found[1]}.")
    else:
        draft.notes.append(
            "It does not name its token, so it shares one balance with any other file that names no currency. "
            f"To keep them apart, load each with its contract, as in {advice('currency', value='0x...')}."
        )


def settle_tokens(draft: Draft) -> None:
    """Whether a column of contracts names tokens or new contracts, and whether decimals are still to be applied."""
    survey, name, target = draft.survey, draft["token"], draft["target"]
    may_create = draft.shape == "records" and not draft.has("symbol", "decimals") and "token" not in key(name)
    if name and may_create and len(draft.roles["target"]) == 1 and survey.is_text(target):
        unpaid = ~survey.filled(target) | arrays.matches(survey.text(target), "(?i)^(?:contract creation)?$")
        others = arrays.flags(pc.not_equal(*(pc.ascii_lower(survey.text(column)) for column in (name, target))))
        if not (others & ~unpaid & arrays.matches(survey.text(name), "^[^0]|^0x0*[^0]")).any():
            draft.drop("token")
        blanked = {"token": "none"} if draft.has("token") else {}
        draft.add_rule({name: [ANY], target: ["", "Contract Creation"]}, target=name, **blanked)
    if draft.has("symbol") and draft.has("source") and draft.has("block", "id") and not draft.has("token", "issuer"):
        draft.notes.append("It gives no contract addresses, so tokens that share a symbol count as one currency.")
    if (name := draft["decimals"]) and (amount := draft["amount"] or draft["debit"]):
        raw = any(re.search(r"^raw.*(value|amount)|(value|amount)raw$", key(other)) for other in draft.unused())
        sums = (survey.text(draft[role]) for role in ("amount", "debit", "credit") if draft.has(role))
        if raw or words.is_named(amount, "whole") or any(map(_has_fractions, sums)):
            draft.drop("decimals")
            draft.notes.append(f"The amounts are in whole tokens already, so {name!r} was not applied.")


def _has_fractions(text: pa.Array) -> bool:
    odd = text.filter(pc.invert(pc.ascii_is_decimal(text)))
    return bool(arrays.matches(odd, r"\.\d*[1-9]\d*(?:$|[^\deE])|[eE]-").any())


def settle_time(draft: Draft, live: Sheet) -> str:
    """Say how the times are written, and return what they were taken for. `live` has rows that are payments."""
    if not draft.has("time"):
        return ""
    settings = draft.settings
    date, clock = draft.drop("date") or draft["time"], draft.drop("clock") or draft["time"]
    zone = zone_of(clock) or zone_of(date)
    days = pc.replace_substring_regex(live.text(date), "[T ]00:00:00$", "")
    if date != clock and not arrays.matches(days, r"\d:\d\d").any() and times_of_day(live.get(clock, keep=True)):
        draft["time"], draft["clock"] = date, clock
    if zone and "timezone" not in settings:
        settings["timezone"] = "UTC" if zone.upper() in ("UTC", "GMT") else zone
    name, column = draft["time"], fields.moments(live, draft["time"], draft["clock"])
    if wanted := draft.options.time_format or settings.get("time_format"):
        settings["time_format"] = wanted
    elif arrays.matches(to_text(column), _DAY_OR_MONTH_FIRST).any() and (
        column.type == pa.string() or "dat" in key(name)
    ):
        _settle_order(draft, name)
    meaning = read_times(column, name, live.refusal(name), settings.get("time_format"))[1]
    if meaning != "dates" and arrays.has_values(column):
        settings["time_format"] = _FORMATS.get(meaning, "epoch")
    return meaning


def _settle_order(draft: Draft, name: str) -> None:
    """The order of day, month and year, unless it makes no difference. If the dates leave it open, it is asked."""
    sheet = draft.survey.sheet
    days = pc.extract_regex(sheet.text(name), r"^(?P<day>\d\d?[-/. ]+\d\d?[-/. ]+\d\d(?:\d\d)?\b)").flatten()[0]
    codes, days = arrays.encode(days)

    def read(order: str | None) -> pa.Array:
        return read_dates(days, lambda day, why: sheet.refusal(name)(int(np.argmax(codes == day)), why), order)

    found, agrees = read(None), {}
    for order in ("day-first", "month-first", "year-first"):
        with suppress(InputError):
            agrees[order] = read(order).equals(found)
    if len(orders := [order for order in agrees if agrees[order]]) == 1:
        draft.settings["time_format"] = orders[0]
        if {"day-first", "month-first"} <= agrees.keys():
            draft.decide("dates", "assumed", f"its dates are {orders[0]}", "If not, give --time-format.")


def settle_members(draft: Draft) -> None:
    """What separates the members in each cell, and which ids were saved as floats."""
    survey, sheet = draft.survey, draft.survey.sheet
    ids = [
        name
        for role in ("source", "target", "node", "id", "spent_index")
        for p in draft.roles.get(role, ())
        for name in p
    ]
    for name in (name for name in ids if not sheet.typed and survey.sample(name) and survey.is_text(name)):
        if arrays.all_match(sheet.columns[name], cells.WHOLE_FLOAT):  # pandas saves 12 as 12.0 beside a gap.
            draft.settings["whole"] = list(dict.fromkeys([*draft.settings.get("whole", ()), name]))
            draft.notes.append(f"Every id in the column {name!r} ends in .0, which was taken off.")
    if draft.options.separator:
        draft.settings["separator"] = draft.options.separator
    if draft.shape != "records" or "separator" in draft.settings:
        return
    marks = dict(draft.settings.get("separators", {}))
    for name, *others in (*draft.roles["source"], *draft.roles["target"]):
        if not others and name not in marks and (found := _separator(draft, name)) is not None:
            marks[name] = found or "none"
    draft.settings |= {"separators": marks} if marks else {}


def _separator(draft: Draft, name: str) -> str | None:
    """The marks between a column's members, or None if no cell raises the question."""
    column = draft.survey.sheet.get(name, keep=True)
    if column.type != pa.string():
        return ","
    payment = draft.has_money and key(name).removesuffix("s") not in ("source", "target")
    text = bytes(column.buffers()[2] or b"")  # One search of all cells is far quicker than one of each.
    if payment and (words.is_named(name, "single") or not (b"," in text or b"<" in text)):
        return None
    if lists.are_collections(column):
        return ","
    if arrays.matches(column, cells.ADDRESS).any():
        payment = False
    elif words.is_named(name, "single") and key(name)[-1] != "s" and arrays.matches(column, "^[^@;]*, [^@;]*$").any():
        payment = True  # A payee is one party, with or without an amount.
    column = column if payment else lists.whole_names(column)[0]
    marks, note = cells.member_marks(column, draft.survey.sheet.refusal(name), payment=payment)
    draft.notes += filter(None, [note])
    return marks


def settle_ids(draft: Draft, unpaid: np.ndarray) -> None:
    """Whether rows that share an id are transfers of their own, and so need a suffix."""
    survey, settings = draft.survey, draft.settings
    if draft.options.id is not None or (draft.options.group_by is not None and not draft.statement):
        settings |= dict.fromkeys(
            {"legs", "numbered"} & settings.keys() | ({"numbered"} if draft.statement else set()), False
        )
    elif draft.shape == "records" and draft.has("id") and draft.has_money and "legs" not in settings:
        if draft.has("token"):
            settings["legs"] = True
        elif draft.is_on_chain or draft.has("log"):
            hashes = survey.text(draft["id"])
            again = np.flatnonzero(arrays.flags(pc.equal(hashes[1:], hashes[:-1])) & ~unpaid[1:] & ~unpaid[:-1])
            roles = ("source", "target", "log", "amount", "debit", "credit")
            telling = (survey.text(draft[role]) for role in roles if draft.has(role) and len(again))
            settings |= {"legs": True} if any(not c.take(again).equals(c.take(again + 1)) for c in telling) else {}


def settle_coins(draft: Draft) -> None:
    """Whether memberships are the inputs and outputs of Bitcoin transactions."""
    if not (draft.has("spent_id") or ("addr" in key(draft["node"]) and key(draft["id"]) != "id")):
        return
    draft.settings["coins"] = True
    draft.offer("position", (name for name in draft.free() if words.rank(name, "position") is not None))
    counted = [draft["position"], *([] if "btc" in key(draft["amount"]) else [draft["amount"]])]
    for name in filter(draft.survey.is_text, filter(None, counted)):
        column = draft.survey.sheet.columns[name]
        if pc.any(pc.ends_with(column, ".0")).as_py() and arrays.all_match(column, r"^\d+(?:\.0)?$"):
            draft.settings["whole"] = list(dict.fromkeys([*draft.settings.get("whole", ()), name]))
