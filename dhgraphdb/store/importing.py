"""From whatever a user hands to `load`, to a stored dataset."""

import re
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dhgraphdb.errors import InputError, NotFoundError, warn
from dhgraphdb.model.blockchain import PARTIAL
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.summary import summarize
from dhgraphdb.progress import counted, notice
from dhgraphdb.store import catalog, loading, log
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope

if TYPE_CHECKING:
    from dhgraphdb.formats.preview import Preview


def import_data(
    connection: Connection,
    data: Any,
    name: str | None,
    *,
    append: bool = False,
    replace: bool = False,
    loops: Loops | None = None,
    **read_options: Any,
) -> Scope:
    """Read `data`, store it, and say what was understood and added."""
    from dhgraphdb.formats.read import read

    if append and replace:
        raise InputError("A load either appends or replaces. Choose one.")
    scope = Scope(connection, catalog.check_name(name_of(data) if name is None else name))
    if not append and not replace:
        refuse_taken(connection, scope.name)  # before a long read
    if append and (plans := stored_plans(scope)):
        read_options = {"plans": plans} | read_options
    records = read(data, **read_options)
    for note in records.notes:
        notice(note)
    mode: loading.Mode = "append" if append else "replace" if replace else "new"
    records = loading.load(connection, scope.name, records, mode=mode, loops=loops)
    counts = summarize(records.structure(), loops=loops or scope.entry().loops)
    notice(
        f"Loaded {counted(len(records), 'record')} into {scope.name!r}: {counts['records_with_loops']:,} with loops, "
        f"{counts['one_sided']:,} one-sided, {counted(counts['repeats'], 'repeat')}."
    )
    if isinstance(partial := records.metadata.get(PARTIAL), dict) and partial:
        warn(
            f"Dataset {scope.name!r} has only some pages of the history of {', '.join(partial)}, so totals and traces "
            "there are incomplete. Download the other pages, and append them."
        )
    return scope


def preview_data(data: Any, name: str | None, *, loops: Loops | None = None, **read_options: Any) -> "Preview":
    """Read `data` as a load does, and say what was understood. Nothing is stored, so it needs no name."""
    from dhgraphdb.formats.preview import Preview
    from dhgraphdb.formats.read import read

    with suppress(InputError):
        name = name or name_of(data)
    records = read(data, **read_options)
    for note in records.notes:
        notice(note)
    return Preview(records, name, loops)


def stored_plans(scope: Scope) -> list[str]:
    """How the dataset's tables were read, so that an append reads a table with the same header in the same way."""
    with suppress(NotFoundError):
        return scope.stable(lambda: log.plans(scope))
    return []


def refuse_taken(connection: Connection, name: str) -> None:
    if catalog.check_name(name) in catalog.names(connection):
        raise loading.name_taken(name)


def name_of(data: Any) -> str:
    """The dataset's name where none is given: the file's, without the endings that say its format.

    >>> name_of("data/mail.2024.hif.json.gz"), name_of("paper:email-eu")
    ('mail.2024', 'email-eu')
    """
    if isinstance(data, list | tuple) and len(data) == 1:
        data = data[0]
    if not isinstance(data, str | PathLike) or data == "-":
        raise InputError("Give the dataset a name, with --name (name=).")
    if str(data).startswith("paper:"):
        return str(data).removeprefix("paper:")
    path = Path(data).resolve() if Path(data).name in ("", "..") else Path(data)
    return re.sub(r"(?i)(?<=.)(\.hif)?(\.[a-z]\w*)?(\.(gz|bz2|xz|zip))?$", "", path.name, count=1)
