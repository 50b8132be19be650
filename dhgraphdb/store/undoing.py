"""Taking back a dataset's latest load.

One commit puts back what the load changed, and marks the dataset as if that load had been cut short. Recovery then
deletes what it added. So after a crash the load is either all there, or goes.
"""

import json
from typing import NamedTuple

from dhgraphdb.errors import ConflictError
from dhgraphdb.progress import counted
from dhgraphdb.store import catalog, log, merge_layer, ownership, recovery
from dhgraphdb.store.catalog import Header, State
from dhgraphdb.store.connection import Run
from dhgraphdb.store.logbook import Load
from dhgraphdb.store.pages import SETTINGS, WAY_BACK, Pages
from dhgraphdb.store.patches import Patch
from dhgraphdb.store.scope import Scope

_FILES_NAMED = 3
_TAGS_OR_CASES = """
MATCH (n:Dhgraphdb {dataset: $dataset}) USING INDEX SEEK n:Dhgraphdb(dataset)
WITH n WHERE 'Tag' IN labels(n) OR 'Case' IN labels(n) RETURN n.key AS key LIMIT 1"""


class Undoing(NamedTuple):
    """The latest load, and what taking it back does, in words."""

    load: Load
    summary: str


def planned(scope: Scope) -> Undoing:
    """What `undo` would do. Raises ConflictError if it cannot."""

    def plan() -> Undoing:
        header = scope.entry()
        load = _latest(scope, header)
        return Undoing(load, _summary(scope, header, load))

    return scope.stable(plan)


def undo(scope: Scope, load: Load) -> None:
    """Take back `load`, which must still be the latest."""
    name = scope.name
    with recovery.writing(scope.connection, name) as writer:
        header = scope.entry()
        if _latest(scope, header) != load:
            raise ConflictError(f"Another load into {name!r} came between. Nothing was taken back. Look at `loads`.")
        if load.mode == "new":
            ownership.refuse_foreign_links(scope.connection, name, advice="Delete those first.")

        def begin(run: Run) -> None:
            catalog.hold(run, name)  # From here on no case can be opened on it.
            pages = Pages(run, name)
            if load.mode == "new":
                pages.delete(0)
                stays = _is_worked_on(run, header)
                catalog.put(run, name, State.CLEARING if stays else State.DROPPING, **catalog.EMPTY)
                return
            merge_layer.lift(run, name)
            for data in pages.read(WAY_BACK, load.number):
                Patch.from_bytes(data).apply(run, name)
            ownership.refuse_links_to_appended(run, name, load.first_seq)
            settings = json.loads(pages.read(SETTINGS, load.number)[0])
            pages.delete(load.number)
            catalog.put(run, name, State.APPENDING, next_seq=load.first_seq, **settings)

        writer.transact(begin)  # Leaving `writing` does the deleting.


def _latest(scope: Scope, header: Header) -> Load:
    advice = "To take records out, load the files that you want with --replace, which keeps tags and cases."
    if not (loads := log.loads(scope)):
        cause = "no log of its loads, as an earlier release loaded it" if header.next_seq else "no load to take back"
        raise ConflictError(f"Dataset {scope.name!r} has {cause}. {advice}")
    if loads[-1].next_seq != header.next_seq:
        raise ConflictError(f"An earlier release, which keeps no log, made the latest load of {scope.name!r}. {advice}")
    if loads[-1].mode == "replace":
        raise ConflictError(
            f"The latest load replaced all of {scope.name!r}, and the records from before it were not kept. {advice}"
        )
    return loads[-1]


def _is_worked_on(run: Run, header: Header) -> bool:
    return bool(header.merges or run(_TAGS_OR_CASES, {"dataset": header.name}))


def _summary(scope: Scope, header: Header, load: Load) -> str:
    names = [file.name for file in load.files]
    more = f" and {len(names) - _FILES_NAMED:,} more" if len(names) > _FILES_NAMED else ""
    records = counted(sum(file.records for file in load.files), "record")
    summary = (
        f"Taking back load {load.number} of {scope.name!r} ({', '.join(names[:_FILES_NAMED])}{more}, at "
        f"{load.time:%Y-%m-%d %H:%M} UTC) removes its {records}, and the nodes and balances that came with it."
    )
    if load.mode == "new":
        if _is_worked_on(scope.connection.read, header):
            return f"{summary} It was the first load, so the dataset will be empty, but for its tags, cases and merges."
        return f"{summary} It was the first load, so the dataset goes too."
    patches = map(Patch.from_bytes, Pages(scope.connection.read, scope.name).read(WAY_BACK, load.number))
    if changed := sum(len(patch.records_before(load.first_seq)) for patch in patches):
        return f"{summary} It also puts back {counted(changed, 'older record')} that the load changed."
    return summary
