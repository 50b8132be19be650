"""Loading records as a new dataset, onto the end of one, or in place of one: wholly or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal

from dhgraphdb.errors import ConflictError, InputError
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Loops
from dhgraphdb.progress import notice
from dhgraphdb.store import appending, batches, catalog, ownership, recovery, spellings
from dhgraphdb.store.catalog import State
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.log_writing import LoadLog
from dhgraphdb.store.pages import Pages
from dhgraphdb.store.scope import Scope

Mode = Literal["new", "append", "replace"]


def load(
    connection: Connection, name: str, records: Records, *, mode: Mode = "new", loops: Loops | None = None
) -> Records:
    """Store `records` as dataset `name`, and return those that it did not have.

    Append and replace make the dataset if there is none. `loops` defaults to what the dataset had, then to what the
    reader says, then to "target".
    """
    catalog.check_name(name)
    if loops not in (None, "source", "target"):
        raise InputError(f"loops is the side to drop them from, 'source' or 'target', not {loops!r}.")
    with recovery.writing(connection, name) as writer:
        entry = catalog.find(connection, name)
        if entry and mode == "new":
            raise name_taken(name)
        loops = loops or (entry.loops if entry else records.metadata.get("loops", "target"))
        records = spellings.as_merged(records, entry.merges if entry else ())
        if entry is None:
            ownership.refuse_foreign_name(connection, name)
            _create(writer, records, loops)
        elif mode == "append":
            records = appending.append(writer, entry, records, loops)
        else:
            ownership.refuse_foreign_links(connection, name, advice="Delete those first, or load under another name.")
            _replace(writer, records, loops)
    if entry and loops != entry.loops:
        notice(f"All of {name!r} now drops its loops from the {loops} side.")
    return records


def name_taken(name: str) -> ConflictError:
    return ConflictError(f"There is already a dataset {name!r}. Pass --append or --replace, or choose another name.")


@contextmanager
def temporary(connection: Connection, records: Records) -> Iterator[Scope]:
    """A hidden dataset that is deleted after the block or, if this process dies, by the next command."""
    name = f"sample{catalog.HIDDEN}{uuid.uuid4().hex}"
    with recovery.writing(connection, name) as writer:
        _create(writer, records, "target", logged=False)
        yield Scope(connection, name)


def _create(writer: Writer, records: Records, loops: Loops, *, logged: bool = True) -> None:
    name, numbered = writer.name, records.numbered()
    writer.transact(partial(catalog.put, name=name, state=State.LOADING, **_settings(records, loops)))
    batches.write(writer, name, numbered, seq=0, append=False)
    log = LoadLog.written(writer, records, [numbered]) if logged else None

    def commit(run: Run) -> None:
        if log:
            log.commit(Pages(run, name), "new", 0, len(records))
        catalog.put(run, name, State.READY)

    writer.transact(commit)


def _replace(writer: Writer, records: Records, loops: Loops) -> None:
    name, numbered = writer.name, records.numbered()
    writer.transact(partial(catalog.put, name=name, state=State.STAGING))
    recovery.clear_staged(writer)  # An earlier release could leave some of an interrupted replacement.
    batches.write(writer, recovery.staged(name), numbered, seq=0, append=False)
    log = LoadLog.written(writer, records, [numbered])

    # From this commit on the change only goes forward, which leaving `writing` sees to.
    def commit(run: Run) -> None:
        log.commit(Pages(run, name), "replace", 0, len(records))
        catalog.put(run, name, State.CLEARING, **_settings(records, loops))

    writer.transact(commit)


def _settings(records: Records, loops: Loops) -> dict[str, Any]:
    return {"loops": loops, "clock": records.clock, "metadata": records.metadata, "next_seq": len(records)}
