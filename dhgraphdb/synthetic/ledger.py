"""A synthetic ledger, and the truth about what was planted in it."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.model.columns import DATES
from dhgraphdb.model.records import Records
from dhgraphdb.synthetic.recorder import Recorder
from dhgraphdb.synthetic.schemes import SCHEMES
from dhgraphdb.synthetic.traffic import Town, add_traffic

FEWEST_RECORDS = 500
_START = np.datetime64("2024-01-01", "us")


@dataclass(frozen=True)
class Scheme:
    """One planted scheme: the kind of detector that should find it, and the ids of its nodes and records."""

    kind: str
    nodes: tuple[str, ...]
    records: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class PlantedData:
    records: Records
    planted: tuple[Scheme, ...]


def generate(records: int = 5_000, *, seed: int = 0) -> PlantedData:
    """Half a year of payments, in time order, with a few schemes of every kind hidden in them.

    Amounts are whole cents, and each record's sources add up to its targets. Accounts are numbered at random, so that
    an id says nothing of its role. With 1,450,000 records it has about the size and shape of the Bitcoin datasets of
    Lotito et al.

    >>> ledger = generate(1_000, seed=1)
    >>> len(ledger.records), ledger.planted[0].kind
    (1000, 'fan-in')
    """
    if records < FEWEST_RECORDS:
        raise InputError(f"A synthetic ledger needs at least {FEWEST_RECORDS} records, not {records}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    recorder = Recorder(seed)
    town = Town(recorder, records)
    spans = []
    for kind, plant in SCHEMES.items():
        for _ in range(min(records // FEWEST_RECORDS, round(math.sqrt(records) / 15))):
            first = recorder.records
            plant(town)
            spans.append((kind, first, recorder.records))
    planted = recorder.listings()
    add_traffic(town, records)

    times, listings = recorder.times(), recorder.listings()
    by_time = np.argsort(times, kind="stable")
    record_row = np.argsort(by_time).astype(np.int32)
    used = recorder.random.permutation(np.flatnonzero(np.bincount(listings.account)))
    node_row = np.zeros(recorder.accounts, np.int32)
    node_row[used] = np.arange(len(used))
    node_ids, record_ids = _ids("acct-", len(used)), _ids("tx-", records)

    # Members are ordered by their random ids, so that their place in a record does not tell payment from change.
    record, node = record_row[listings.record], node_row[listings.account]
    order = np.argsort(record.astype(np.int64) << 33 | listings.side << 32 | node, kind="stable")
    members = pa.table(
        {"record": record, "side": listings.side.astype(np.int8), "node": node, "amount": listings.amount}
    )
    tables = Records(
        pa.table({"id": node_ids}),
        pa.table({"id": record_ids, "time": pa.array(_START + times[by_time].astype("m8[s]"), DATES)}),
        members.take(order),
    )
    schemes = []
    for kind, first, end in spans:
        accounts = planted.account[(first <= planted.record) & (planted.record < end)]
        schemes.append(Scheme(kind, _named(node_ids, node_row[accounts]), _named(record_ids, record_row[first:end])))
    return PlantedData(tables, tuple(schemes))


def _ids(prefix: str, count: int) -> pa.Array:
    numbers = pa.array(np.arange(1, count + 1)).cast(pa.string())
    return pc.binary_join_element_wise(prefix, pc.utf8_lpad(numbers, len(str(count)), "0"), "")


def _named(ids: pa.Array, rows: NDArray[np.int32]) -> tuple[str, ...]:
    return tuple(ids.take(np.unique(rows)).to_pylist())
