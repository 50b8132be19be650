"""What appending bank statements changes in the entries that a dataset has: their parties, and their order."""

import shlex
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pyarrow.compute as pc

from dhgraphdb.errors import warn
from dhgraphdb.model import balances, identity, statements
from dhgraphdb.model.bookings import OWN, STORED
from dhgraphdb.model.records import Records
from dhgraphdb.model.transfers import LATE_DAYS
from dhgraphdb.store import log, reading, spellings
from dhgraphdb.store.lookup import IN_WINDOW
from dhgraphdb.store.revising import Revision, out_of_order
from dhgraphdb.store.scope import Scope

_ACCOUNTS = f"""
MATCH (h:Hyperedge {{dataset: $dataset}}) USING INDEX SEEK h:Hyperedge(dataset) WHERE {IN_WINDOW}
RETURN collect(DISTINCT toStringOrNull(h.{OWN})) AS ids"""
_ENTRIES = f"""
UNWIND $accounts AS id
MATCH (n:Node {{dataset: $dataset, id: id}}) USING INDEX SEEK n:Node(dataset, id)
MATCH (n)-[:SOURCE|TARGET]-(h) WHERE 'Hyperedge' IN labels(h) AND {IN_WINDOW}
RETURN collect(DISTINCT h.id) AS ids"""


def revise(scope: Scope, records: Records) -> tuple[Records, Revision]:
    """Settle a dataset's entries with any among these records. Return those to add, and what changes in the others."""
    if not (own := statements.accounts_of(records)):
        return records, Revision()
    _warn_of_other_numbers(scope, records)
    near = _around(scope, records)
    accounts = [*own, *near.rows(_ACCOUNTS)[0]["ids"]]
    nodes = [node for same in spellings.stored(scope, "node", accounts).values() for node in same]
    if not (ids := near.rows(_ENTRIES, accounts=nodes)[0]["ids"]):
        return records, Revision()
    held = reading.read_as_stored(scope, ids)
    stored, given = held.rows(), records.rows()
    files = [STORED] * len(stored) + [0] * len(given)
    # A balance may come to hold at a stored record or at an added one, so the two are numbered as one run of rows.
    shifted = balances.moved(records.balances, len(stored) + np.arange(len(given)))
    earlier = balances.at_rows(log.balances(scope, nodes), held.hyperedges["id"].combine_chunks())
    stated = balances.stacked([earlier, shifted])
    settled = statements.settle([*stored, *given], files, {STORED: accounts, 0: own}, stated)
    for doubt in settled.doubts:
        warn(doubt)
    if not settled.notes:
        return records, Revision()
    added = [row for row in settled.records if row >= len(stored)]
    updated = [(old, settled.records[row]) for row, old in enumerate(stored) if settled.records[row] != old]
    fresh = statements.with_rows(records, [settled.records[row] for row in added], [new for _, new in updated])
    times = {row: record.time for row, record in settled.records.items()}
    place = {row: place for place, row in enumerate(row for row in added if settled.records[row].id is None)}
    moved = out_of_order(times, [*range(len(stored)), *added])
    reordered = [place[row] if row in place else settled.records[row].id for row in moved]

    both = replace(
        records,
        places=records.places.moved(len(stored) + np.arange(len(given))),
        balances=balances.reanchored(shifted, settled.anchors),
    )
    standing, among_added = np.array(settled.standing), np.full(len(files), -1)
    among_added[added] = np.arange(len(added))
    repeated = held.standing_for(both, np.where(standing < len(stored), standing, -1))
    anchors = balances.by_id(_of_stored(settled, len(stored)), [record.id for record in stored])
    revision = Revision(updated, reordered=reordered, notes=settled.notes, repeated=[repeated], anchors=anchors)
    return fresh.standing_for(both, among_added[standing]), revision


def _warn_of_other_numbers(scope: Scope, records: Records) -> None:
    """One bank writes an account as its IBAN, and another as the national number inside that."""
    numbers = {id: same for id in records.nodes["id"].to_pylist() if (same := identity.account_numbers(id))}
    found = spellings.stored(scope, "node", {number for id, same in numbers.items() for number in (id, *same)})
    for id, same in numbers.items():
        if id not in found and (stored := next((found[number][0] for number in same if number in found), None)):
            command = shlex.join(["dhgraphdb", "merge", scope.name, stored, id])
            warn(f"{id} and {stored} are one account, but count as two. Join them with: {command}")


def _of_stored(settled: statements.Settled, stored: int) -> balances.Anchors:
    """Where the stored balances must move. One whose new record is not stored yet is left out."""
    moves = {
        key: None if to is None else settled.standing[to] for key, to in settled.anchors.items() if key[0] < stored
    }
    return {key: to if to is not None and to < stored else None for key, to in moves.items()}


def _around(scope: Scope, records: Records) -> Scope:
    """The time in which stored records can show the same transfers as these."""
    if records.clock != "dates" or records.hyperedges["time"].null_count:
        return scope
    ends = pc.min_max(records.hyperedges["time"]).as_py()
    margin = timedelta(days=LATE_DAYS + 1)
    try:
        return replace(scope, since=ends["min"] - margin, until=ends["max"] + margin)
    except OverflowError:
        return scope
