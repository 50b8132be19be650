"""Bringing a dataset from any state to a whole one. Every change ends through here, whether it was cut short or not."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from neo4j.exceptions import ServiceUnavailable, SessionExpired

from dhgraphdb.errors import Error
from dhgraphdb.progress import notice, progress
from dhgraphdb.store import catalog, schema, turns
from dhgraphdb.store.catalog import State
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.turns import Turn

_BATCH = 10_000
_LABELS = ("Hyperedge", "Node")  # Hyperedges go first, so that no hub is deleted with all its arrows at once.


def staged(name: str) -> str:
    """The name under which a dataset's replacement is loaded."""
    return f"{name}{catalog.HIDDEN}new"


@contextmanager
def writing(connection: Connection, name: str) -> Iterator[Turn]:
    """A turn at writing a dataset, which is whole before it and is made whole after it."""
    schema.ensure(connection)
    with turns.lock(connection, name):
        found = catalog.find(connection, name)
        if found and found.state not in (State.READY, State.EDITING) and catalog.HIDDEN not in name:
            notice(f"The last change to {name!r} was cut short while {found.state}. Recovering.")
        turn = Turn(connection, name)
        _settle(turn)
        try:
            yield turn
        except BaseException as error:
            # If this fails too, or the server is gone, the state stays for the next command.
            if not isinstance(error.__cause__, ServiceUnavailable | SessionExpired):
                with suppress(Error):
                    _settle(turn)
                    turn.end()
            raise
        _settle(turn)
        turn.end()


def recover(connection: Connection, name: str) -> None:
    """Wait for the dataset's writer, and clean up after it if it died."""
    with writing(connection, name):
        pass


def _settle(turn: Turn) -> None:
    name = turn.name
    while entry := catalog.find(turn.connection, name):
        if entry.state in (State.LOADING, State.DROPPING) or catalog.HIDDEN in name:
            _delete(turn, name, labels=(*_LABELS, "Dhgraphdb"))
            turn.transact(partial(catalog.remove, name=name))
            turn.connection.snapshot_file(name).unlink(missing_ok=True)
            return
        following = State.READY
        match entry.state:
            case State.READY:
                return
            case State.APPENDING:
                _delete(turn, name, since=entry.next_seq)
            case State.STAGING:
                _delete(turn, staged(name))
            case State.CLEARING:
                _delete(turn, name)
                following = State.RENAMING
            case State.RENAMING:
                for label in _LABELS:
                    _change(turn, "Renaming", label, staged(name), "SET n.dataset = $name")
        turn.transact(partial(catalog.put, name=name, state=following))


def _delete(turn: Turn, dataset: str, *, since: int | None = None, labels: tuple[str, ...] = _LABELS) -> None:
    for label in labels:
        _change(turn, "Deleting", label, dataset, "DETACH DELETE n", since)


def _change(turn: Turn, doing: str, label: str, dataset: str, clause: str, since: int | None = None) -> None:
    """Apply `clause` to a dataset's nodes of one label, in batches."""
    find = f"MATCH (n:{label} {{dataset: $dataset}}) WHERE $since IS NULL OR n._seq >= $since"
    ids = turn.connection.read(f"{find} RETURN collect(id(n)) AS ids", {"dataset": dataset, "since": since})[0]["ids"]
    # An internal id can be reused, so the dataset is checked again.
    query = f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id AND n.dataset = $dataset {clause}"

    def batch(start: int, run: Run) -> int:
        chosen = ids[start : start + _BATCH]
        run(query, {"ids": chosen, "dataset": dataset, "name": turn.name})
        return len(chosen)

    with progress(f"{doing} {label.lower()}s", len(ids)) as advance:
        for start in range(0, len(ids), _BATCH):  # One at a time: deletions that share a node deadlock.
            advance(turn.transact(partial(batch, start)))
