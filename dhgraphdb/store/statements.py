"""What appending bank statements changes in the entries that a dataset has: their parties, and their order."""

from dataclasses import replace
from datetime import timedelta

import pyarrow.compute as pc

from dhgraphdb.model import statements
from dhgraphdb.model.records import Records
from dhgraphdb.store import reading, spellings
from dhgraphdb.store.lookup import IN_WINDOW
from dhgraphdb.store.revising import Revision, out_of_order
from dhgraphdb.store.scope import Scope

_ACCOUNTS = f"""
MATCH (h:Hyperedge {{dataset: $dataset}}) USING INDEX SEEK h:Hyperedge(dataset) WHERE {IN_WINDOW}
RETURN collect(DISTINCT toStringOrNull(h.{statements.OWN})) AS ids"""
_ENTRIES = f"""
UNWIND $accounts AS id
MATCH (n:Node {{dataset: $dataset, id: id}}) USING INDEX SEEK n:Node(dataset, id)
MATCH (n)-[:SOURCE|TARGET]-(h) WHERE 'Hyperedge' IN labels(h) AND {IN_WINDOW}
RETURN collect(DISTINCT h.id) AS ids"""


def revise(scope: Scope, records: Records) -> tuple[Records, Revision]:
    """Settle a dataset's entries with any among these records. Return those to add, and what changes in the others."""
    if not (own := statements.accounts_of(records)):
        return records, Revision()
    near = _around(scope, records)
    accounts = [*own, *near.rows(_ACCOUNTS)[0]["ids"]]
    nodes = [node for same in spellings.stored(scope, "node", accounts).values() for node in same]
    if not (ids := near.rows(_ENTRIES, accounts=nodes)[0]["ids"]):
        return records, Revision()
    stored, given = reading.read_as_stored(scope, ids).rows(), records.rows()
    files = [statements.STORED] * len(stored) + [0] * len(given)
    settled = statements.settle([*stored, *given], files, {statements.STORED: accounts, 0: own})
    if not settled.notes:
        return records, Revision()
    added = [row for row in settled.records if row >= len(stored)]
    updated = [(old, settled.records[row]) for row, old in enumerate(stored) if settled.records[row] != old]
    fresh = statements.with_rows(records, [settled.records[row] for row in added], [new for _, new in updated])
    times = {row: record.time for row, record in settled.records.items()}
    place = {row: place for place, row in enumerate(row for row in added if settled.records[row].id is None)}
    moved = out_of_order(times, [*range(len(stored)), *added])
    reordered = [place[row] if row in place else settled.records[row].id for row in moved]
    return fresh, Revision(updated, reordered=reordered, notes=settled.notes)


def _around(scope: Scope, records: Records) -> Scope:
    """The time in which stored records can show the same transfers as these."""
    if records.clock != "dates" or records.hyperedges["time"].null_count:
        return scope
    ends = pc.min_max(records.hyperedges["time"]).as_py()
    margin = timedelta(days=statements.LATE_DAYS + 1)
    try:
        return replace(scope, since=ends["min"] - margin, until=ends["max"] + margin)
    except OverflowError:
        return scope
