"""What a load would store, and how it read its files."""

import textwrap
from collections import Counter, defaultdict
from dataclasses import asdict
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import wording
from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables.cells import to_text
from dhgraphdb.model.columns import Amount, from_amount_column, total
from dhgraphdb.model.reading import BalanceCheck, Reading
from dhgraphdb.model.records import TARGET, Records
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.summary import summarize
from dhgraphdb.progress import counted, printable

_FIRST = 5  # records
_SHOWN = 10  # files, currencies and balances, in the text
_WIDTH = 110


class Preview:
    """How some files were read. Print it, or take its parts from `info()`."""

    def __init__(self, records: Records, name: str | None = None, loops: Loops | None = None) -> None:
        self._name, self._readings, self._notes = name, records.readings, records.notes
        self._loops = loops or records.metadata.get("loops", "target")
        self._summary = summarize(records.structure(), loops=self._loops)
        self._first = _with_own_nodes(records.select(np.arange(len(records)) < _FIRST)).rows()
        self._totals = _totals(records)
        self._period = list(pc.min_max(records.hyperedges["time"]).as_py().values()) if records.clock else []

    def info(self) -> pd.DataFrame:
        """The row that `Dataset.info` would give. Its `.attrs` have the `files`, `first` records, `totals` and `notes`.

        >>> db.load("examples/transfers.csv", preview=True).info().attrs["totals"][0]["currency"]
        'EUR'
        """
        table = pd.DataFrame([{"name": self._name, **self._summary}])
        first = [
            {"id": record.id, "time": record.time, "text": wording.payment(record)}
            | {side: [member.node for member in getattr(record, side)] for side in ("sources", "targets")}
            | {"amount": record.amount, "currency": record.properties.get("currency")}
            for record in self._first
        ]
        files = [
            asdict(reading) | {"balances": [asdict(check) | {"agrees": check.agrees} for check in reading.balances]}
            for reading in self._readings
        ]
        table.attrs = {"preview": True, "loops": self._loops, "files": files, "first": first, "totals": self._totals}
        table.attrs["notes"] = list(self._notes)
        return table

    def __repr__(self) -> str:
        lines = [line for reading in self._readings[:_SHOWN] for line in (*_file_lines(reading), "")]
        if len(self._readings) > _SHOWN:
            lines += [f"And {counted(len(self._readings) - _SHOWN, 'more file')}.", ""]
        period = " to ".join(wording.moment(time).removesuffix(" 00:00:00") for time in self._period)
        counts = f"{counted(self._summary['records'], 'record')} among {counted(self._summary['nodes'], 'node')}"
        lines.append(f"{counts}{period and f', from {period}'}." + " The first:" * bool(self._first))
        lines += [f"  {wording.payment(record)}" for record in self._first]
        lines += ["Totals:"] * bool(self._totals)
        for row in self._totals[:_SHOWN]:
            amount = wording.money(row["amount"], row["currency"] and wording.token(row["currency"], row["symbol"]))
            lines.append(f"  {amount} in {counted(row['records'], 'record')}")
        if len(self._totals) > _SHOWN:
            lines.append(f"  and {len(self._totals) - _SHOWN:,} more")
        return "\n".join(printable(line).replace("\n", "\\n") for line in [*lines, "Nothing was stored."])

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(repr(self))}</pre>'


def _file_lines(reading: Reading) -> list[str]:
    how = f"the profile {reading.profile}" if reading.profile else "the general rules"
    lines = [f"{reading.file}: {reading.format}" + f", read by {how}" * bool(reading.profile or reading.roles)]
    columns = defaultdict(list)
    for column, role in sorted(reading.roles.items(), key=lambda item: item[1] == "property"):
        columns[role].append(column)
    facts = [(role, ", ".join(names)) for role, names in columns.items()]
    facts += [("statement of", ", ".join(reading.accounts[:_SHOWN]) + ", ..." * (len(reading.accounts) > _SHOWN))]
    facts += [("unit", reading.unit or "")]
    facts += [
        ("left out", f"{counted(rows.rows, 'row')} {rows.reason}" + f" ({rows.where})" * bool(rows.where))
        for rows in reading.left_out
    ] or [("left out", "nothing")]
    checks = sorted(reading.balances, key=lambda check: check.agrees)[:_SHOWN]
    facts += [("balance check", _balance(check)) for check in checks]
    width = max(len(name) for name, text in facts if text)
    for name, text in facts:
        wrapped = textwrap.wrap(text, _WIDTH - width, break_long_words=False, break_on_hyphens=False)
        lines += [f"  {'' if place else name:<{width}}  {line}" for place, line in enumerate(wrapped)]
    return lines


def _balance(check: BalanceCheck) -> str:
    reached = wording.money(total([check.opening, check.entries]), check.currency)
    moved = f"{'-' if check.entries < 0 else '+'} {wording.money(check.entries.copy_abs())}"
    verdict = "as the statement says" if check.agrees else f"BUT the statement says {wording.money(check.closing)}"
    return f"{wording.money(check.opening)} {moved} = {reached}, {verdict}"


def _with_own_nodes(records: Records) -> Records:
    """Without the nodes of other records, which may be millions."""
    used, node = np.unique(records.members["node"].to_numpy(), return_inverse=True)
    members = records.members.set_column(records.members.column_names.index("node"), "node", pa.array(node, pa.int32()))
    return Records(records.nodes.take(used), records.hyperedges, members)


def _totals(records: Records) -> list[dict[str, Any]]:
    """Of each record its own amount, or else what its targets got, or else what its sources put in."""

    def text(table: pa.Table, name: str) -> pa.Array:
        return to_text(arrays.whole(table[name])) if name in table.column_names else pa.nulls(len(table), pa.string())

    edges, members = records.hyperedges, records.members
    record, received = members["record"].to_numpy(), members["side"].to_numpy() == TARGET
    own, listed = arrays.present(text(edges, "amount")), arrays.present(text(members, "amount"))
    paid_out = np.bincount(record[listed & received], minlength=len(records)) > 0
    counts = listed & ~own[record] & (received | ~paid_out[record])
    columns = [
        pa.concat_arrays(
            [
                text(edges, name).filter(own),
                pc.coalesce(text(members, name), text(edges, name).take(record)).filter(counts),
            ]
        )
        for name in ("amount", "currency", "symbol")
    ]
    amounts: dict[str | None, list[Amount]] = defaultdict(list)
    currencies = columns[1].to_pylist()
    for amount, currency in zip(from_amount_column(columns[0]), currencies, strict=True):
        amounts[currency].append(amount or 0)
    symbols = {currency: symbol for currency, symbol in zip(currencies, columns[2].to_pylist(), strict=True) if symbol}
    rows = np.concatenate([np.flatnonzero(own), record[counts]]).tolist()
    holders = Counter(currency for currency, _ in dict.fromkeys(zip(currencies, rows, strict=True)))
    return [
        {"currency": currency, "symbol": symbols.get(currency), "amount": total(amounts[currency]), "records": count}
        for currency, count in holders.most_common()
    ]
