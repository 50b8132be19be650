"""The table that `--balances` names: what some accounts held."""

import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.tables import fields
from dhgraphdb.formats.tables.header import Row
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.times import read_times
from dhgraphdb.model import balances
from dhgraphdb.model.columns import DATES
from dhgraphdb.model.records import Records
from dhgraphdb.progress import counted

_FURTHER = {"node": ["id"], "amount": ["balance"], "currency": [], "time": []}  # names, beyond the usual ones


def _columns(names: Row) -> dict[str, str]:
    keys = {words.key(name): name for name in reversed(names)}
    return {
        role: next((keys[k] for k in (*words.usual(role), *more) if k in keys), "") for role, more in _FURTHER.items()
    }


def names_balances(row: Row) -> bool:
    found = _columns(row)
    return bool(found["node"] and found["amount"])


def read_balances(sheet: Sheet, records: Records, options: Options) -> pa.Table:
    """A balance with a time holds after the records of that time. One with none is the opening balance."""
    if not names_balances(list(sheet.columns)):
        raise InputError(
            f"{sheet.name} has the columns {listed(map(repr, sheet.columns), 30)}. A table of balances has 'node' "
            "and 'amount', with 'currency' and 'time' if they are needed."
        )
    named = _columns(list(sheet.columns))
    nodes, amounts = fields.ids(sheet, named["node"]), fields.amounts(sheet, named["amount"], options.decimal).values
    for role, column in (("node", nodes), ("amount", amounts)):
        if (row := arrays.first(~arrays.present(column))) is not None:
            raise sheet.refusal(named[role])(row, "the cell is empty. Fill it, or remove the row.")
    times = sheet.nulls(DATES)
    if name := named["time"]:
        times = read_times(sheet.pop(name), name, sheet.refusal(name), options.time_format)[0]
    if arrays.has_values(times) and records.clock not in (None, "dates" if times.type == DATES else "steps"):
        raise InputError(f"{sheet.name} has another kind of time than the records, which have {records.clock}.")
    currencies = _currencies(sheet, named["currency"], records)
    sheet.notes.append(f"{sheet.format}, with {counted(len(sheet), 'stated balance')}.")
    return balances.table(nodes, amounts.cast(pa.string()), currencies, after=arrays.present(times), time=times)


def _currencies(sheet: Sheet, name: str, records: Records) -> pa.Array:
    """Each balance's currency as the records spell it. One that names none has theirs, if they have only one."""
    tables = (table for table in (records.hyperedges, records.members) if "currency" in table.column_names)
    used = {
        str(code).casefold(): str(code)
        for table in tables
        for code in table["currency"].drop_null().unique().to_pylist()
    }
    written = fields.currencies(sheet, name)
    if len(used) > 1 and not name:
        raise InputError(
            f"{sheet.name} names no currency, and the records have several: {listed(used.values(), 5)}. "
            "Add a column 'currency'."
        )
    spelled = arrays.patch(written, arrays.present(written), lambda code: used.get(code.casefold(), code))
    return spelled.fill_null(*used.values()) if len(used) == 1 else spelled
