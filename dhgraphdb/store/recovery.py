"""Bringing a dataset from any state to a whole one. Every change ends through here, whether it was cut short or not."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from neo4j.exceptions import ServiceUnavailable, SessionExpired

from dhgraphdb.errors import ConflictError, Error, InputError, LimitError, warn
from dhgraphdb.progress import notice, progress
from dhgraphdb.store import catalog, known_names, locks, schema, sizing
from dhgraphdb.store.catalog import Header, State
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.pages import Pages
from dhgraphdb.store.sizing import Batch

_BATCH = 20_000  # nodes and arrows
_HUB = 2_000  # arrows; a node with more loses them in batches before it goes
_LABELS = ("Hyperedge", "Node")  # Hyperedges go first, and take most nodes' arrows with them.

# An internal id can be reused, so the dataset is checked again.
_EACH = "UNWIND $ids AS id MATCH (n) WHERE id(n) = id AND n.dataset = $dataset "
_DELETE_ARROWS = _EACH + "MATCH (n)-[r]-() WITH DISTINCT r LIMIT $count DELETE r"


def staged(name: str) -> str:
    """The name under which a dataset's replacement is loaded."""
    return f"{name}{catalog.HIDDEN}new"


@contextmanager
def writing(connection: Connection, name: str) -> Iterator[Writer]:
    """The only writer of a dataset, which is whole before the block and is made whole after it."""
    schema.ensure(connection)
    if connection.is_managed and catalog.HIDDEN not in name:
        known_names.note(connection.workspace, [name])
    with locks.lock(connection, name):
        found = catalog.find(connection, name)
        if found and found.state not in (State.READY, State.EDITING) and catalog.HIDDEN not in name:
            notice(f"The last change to {name!r} was cut short while {found.state}. Recovering.")
        writer = Writer(connection, name)
        _settle(writer)
        try:
            yield writer
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) and writer.changed:
                notice(f"Stopping, and making {name!r} whole. Another Ctrl-C leaves that to the next command.")
            # If this fails too, or the server is gone, the state stays for the next command.
            if not isinstance(error.__cause__, ServiceUnavailable | SessionExpired):
                with suppress(Error):
                    writer = writer.successor()  # Batches that an interrupt abandoned may still be under way.
                    _settle(writer)
                    writer.end()
            raise
        _settle(writer)
        writer.end()
    if catalog.HIDDEN not in name:
        schema.resample(connection, writer.changed)
    for doubt in writer.doubts:  # Only now, since a caller may have turned warnings into errors.
        warn(doubt)


def recover(connection: Connection, name: str) -> None:
    """Wait for the dataset's writer, and clean up after it if it died."""
    with writing(connection, name):
        pass


def clear_staged(writer: Writer) -> None:
    """Delete what there is of a replacement."""
    _delete(writer, staged(writer.name))


def _settle(writer: Writer) -> None:
    name = writer.name
    while entry := catalog.find(writer.connection, name):
        if entry.state in (State.LOADING, State.DROPPING) or catalog.HIDDEN in name:
            _delete(writer, name, labels=(*_LABELS, "Dhgraphdb"))
            writer.transact(partial(catalog.remove, name=name))
            _forget_cached(writer.connection, name)
            return
        match entry.state:
            case State.READY:
                return
            case State.APPENDING:
                _delete(writer, name, since=entry.next_seq)
                writer.transact(partial(_delete_uncommitted_pages, name=name))
            case State.STAGING:
                clear_staged(writer)
                writer.transact(partial(_delete_uncommitted_pages, name=name))
            case State.CLEARING:
                _delete(writer, name)
                writer.transact(partial(catalog.put, name=name, state=State.RENAMING))
                continue
            case State.RENAMING:
                _rename(writer, staged(name))
        if entry.merges:
            _lay_merges(writer, entry)
        writer.transact(partial(catalog.put, name=name, state=State.READY))


def _lay_merges(writer: Writer, header: Header) -> None:
    """A dataset is whole without its merges too, so nothing that is wrong with those may keep it from being read."""
    from dhgraphdb.store import merge_layer

    try:
        outcome = writer.transact(lambda run: merge_layer.lay(run, header))
    except (ConflictError, InputError, LimitError) as error:
        writer.doubts.append(f"The merges of {header.name!r} are not in force until one is given again. {error}")
    else:
        for note in outcome.notes:
            notice(f"With the merges of {header.name!r}: {note}")
        writer.doubts += outcome.doubts


def _delete_uncommitted_pages(run: Run, name: str) -> None:
    pages = Pages(run, name)
    pages.delete(pages.last_load() + 1)


def _forget_cached(connection: Connection, name: str) -> None:
    """A cache must never fail a command. A file that stays is of another version, and so is never used."""
    snapshot = connection.snapshot_file(name)
    with suppress(OSError):
        for file in snapshot.parent.glob(f"{snapshot.stem}.*"):
            file.unlink(missing_ok=True)


def _delete(writer: Writer, dataset: str, *, since: int | None = None, labels: tuple[str, ...] = _LABELS) -> None:
    for label in labels:
        ids = _find(writer, label, dataset, since)
        degrees = sizing.degrees(writer.connection, ids)
        for hub, degree in zip(ids, degrees, strict=True):
            if degree > _HUB:
                _detach(writer, dataset, hub, degree)
        runs = sizing.by_arrows((0 if degree > _HUB else degree for degree in degrees), _BATCH)
        _change(writer, f"Deleting {label.lower()}s", dataset, ids, runs, "DETACH DELETE n")


def _detach(writer: Writer, dataset: str, hub: int, degree: int) -> None:
    def delete(rows: range, run: Run) -> None:
        run(_DELETE_ARROWS, {"ids": [hub], "dataset": dataset, "count": len(rows)})

    for arrows in sizing.evenly(degree, _BATCH):
        Batch(lambda rows: partial(delete, rows), arrows).run(writer.transact)


def _rename(writer: Writer, dataset: str) -> None:
    for label in _LABELS:
        ids = _find(writer, label, dataset)
        runs = sizing.evenly(len(ids), _BATCH)  # A new name touches no arrow.
        _change(writer, f"Renaming {label.lower()}s", dataset, ids, runs, "SET n.dataset = $name")


def _find(writer: Writer, label: str, dataset: str, since: int | None = None) -> list[int]:
    query = f"""MATCH (n:{label} {{dataset: $dataset}}) USING INDEX SEEK n:{label}(dataset)
        WHERE $since IS NULL OR n._seq >= $since RETURN collect(id(n)) AS ids"""
    return writer.connection.read(query, {"dataset": dataset, "since": since})[0]["ids"]


def _change(writer: Writer, doing: str, dataset: str, ids: list[int], runs: Iterable[range], clause: str) -> None:
    """Apply `clause` to each run of a dataset's nodes `ids`."""

    def change(rows: range, run: Run) -> int:
        run(_EACH + clause, {"ids": ids[rows.start : rows.stop], "dataset": dataset, "name": writer.name})
        return len(rows)

    with progress(doing, len(ids)) as advance:
        batches = (Batch(lambda rows: partial(change, rows), rows) for rows in runs)
        writer.transact_all(batches, advance, at_once=1)  # Deletions that share a node deadlock.
