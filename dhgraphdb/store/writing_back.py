"""Writing the columns of a result as properties.

A property always holds one result. What an earlier write left where the new table has no value is removed, since a
query could not tell it from a new value. For the same reason a write is one transaction, sent in batches. One that is
too large for that first removes all the old values, so a crash can leave gaps, but never old values among new ones.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from dhgraphdb.errors import ConflictError, InputError, LimitError, warn
from dhgraphdb.formats.values import to_id
from dhgraphdb.progress import Advance, counted, notice, progress
from dhgraphdb.store import result_columns
from dhgraphdb.store.connection import Run, is_out_of_memory
from dhgraphdb.store.holders import Holders, Holding
from dhgraphdb.store.result_columns import Subject, Values

_BATCH = 10_000  # values in a statement
_ONE_TRANSACTION = 200_000  # values; Neo4j holds them all in its heap until the commit


class _Change(NamedTuple):
    """One statement's worth of one property. A value of None removes it."""

    name: str
    ids: list[str]
    values: list[Any]


def as_table(table: object) -> pd.DataFrame:
    """A result, in which ids that `groupby` or `set_index` made the index are a column again."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"write takes a DataFrame, such as nodes(table=True), and not a {type(table).__name__}.")
    indexed = [name for name in table.index.names if name is not None and name not in table.columns]
    return (table.reset_index(indexed) if indexed else table).reset_index(drop=True)


def write(holders: Holders, subject: Subject, table: pd.DataFrame, wanted: Sequence[str], *, replace: bool) -> int:
    """Write the `wanted` columns of a table, say what was done, and return how many values were set."""
    columns = result_columns.chosen(table, wanted, holders.keys)
    ids = table[subject].map(to_id)
    located = ids.map(holders.locate(list(dict.fromkeys(ids[ids != ""].tolist()))))
    rows = table.loc[located.notna()].copy()
    rows[subject] = located.dropna()
    properties = result_columns.properties_of(rows, subject, columns)
    for name in properties:
        result_columns.refuse_reserved(name, "COLUMN", holders.keys)
    holdings = list(holders.survey(list(properties)))
    earlier, foreign = ({name: _holding(holdings, name, written=ours) for name in properties} for ours in (True, False))
    for name, owners in foreign.items():
        if owners and not replace:
            raise ConflictError(
                f"{name!r} is already a property of {counted(len(owners), subject)}, such as {min(owners)!r}, and "
                f"dhgraphdb did not write it. Nothing was written. Give another name, as in COLUMN=my_{name}, or "
                "overwrite it with --replace-property (replace=True)."
            )
    done = _commit(holders, properties, earlier)
    for name, values in properties.items():
        _report(name, subject, values, earlier[name], foreign[name], holdings)
    _report_relatives(columns, properties, holdings)
    if gone := sum(map(len, properties.values())) - done:
        warn(
            f"{counted(gone, 'value')} could not be set, because the {subject} has been deleted or has changed since "
            "it was projected. Project again for a result of the graph as it is now."
        )
    notice(f"Set {counted(done, 'value')} of {', '.join(map(repr, properties))} on {subject}s.")
    return done


def _holding(holdings: Sequence[Holding], name: str, *, written: bool) -> set[str]:
    return {id for each in holdings if name in each.held and (name in each.written) == written for id in each.ids}


def _commit(holders: Holders, properties: dict[str, Values], earlier: dict[str, set[str]]) -> int:
    stale = {name: dict.fromkeys(ids.difference(properties[name])) for name, ids in earlier.items()}
    changes = [*_batches(stale), *_batches(properties)]
    if _size(changes) <= _ONE_TRANSACTION:
        try:
            with progress("Writing", _size(changes)) as advance:
                return holders.transact(partial(_apply, holders, changes, advance))
        except LimitError as error:
            if not is_out_of_memory(error.__cause__):
                raise
    changes = [*_batches({name: dict.fromkeys(ids) for name, ids in earlier.items()}), *_batches(properties)]
    try:
        with progress("Writing", _size(changes)) as advance:
            return sum(holders.transact(partial(_apply, holders, [change], advance)) for change in changes)
    except BaseException:
        notice(f"The write was cut short, so values of {', '.join(map(repr, properties))} are missing. Run it again.")
        raise


def _batches(properties: dict[str, Values]) -> Iterator[_Change]:
    for name, by_id in properties.items():
        ids, values = list(by_id), list(by_id.values())
        for start in range(0, len(ids), _BATCH):
            yield _Change(name, ids[start : start + _BATCH], values[start : start + _BATCH])


def _size(changes: Sequence[_Change]) -> int:
    return sum(len(change.ids) for change in changes)


def _apply(holders: Holders, changes: Sequence[_Change], advance: Advance, run: Run) -> int:
    done = 0
    for change in changes:
        done += holders.set(run, *change)
        advance(len(change.ids))
    return done


def _report(
    name: str, subject: Subject, values: Values, earlier: set[str], foreign: set[str], holdings: Sequence[Holding]
) -> None:
    """Say where a property holds something other than this result, or no longer holds anything."""
    if removed := len(earlier.difference(values)):
        notice(f"Removed the earlier {name!r} from {counted(removed, subject)} with no value in this table.")
    if kept := len(foreign.difference(values)):
        warn(f"Your own {name!r} stays on {counted(kept, subject)} with no value in this table.")
    if outside := sum(each.outside for each in holdings if name in each.held and name in each.written):
        warn(
            f"An earlier {name!r} stays on {counted(outside, subject)} outside this projection, and a query cannot "
            "tell it from the new values. Remove it in Cypher, or write each result under a name of its own."
        )


def _report_relatives(columns: dict[str, str], properties: dict[str, Values], holdings: Sequence[Holding]) -> None:
    """The last trace may have had other currencies than this one, and so have given other properties."""
    written = {name for each in holdings for name in each.written}.difference(properties)
    if left := sorted(name for name in written if any(f"{name}_".startswith(f"{stem}_") for stem in columns)):
        notice(f"Left as an earlier write set them: {', '.join(map(repr, left))}.")
