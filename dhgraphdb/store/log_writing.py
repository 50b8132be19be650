"""Adding a load to a dataset's log: its large pages in batches, and the load itself in its last commit."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

import pyarrow as pa

from dhgraphdb.model import balances
from dhgraphdb.model.records import Records
from dhgraphdb.store import logbook
from dhgraphdb.store.connection import Run
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.logbook import Load, LoggedFile, NewPage
from dhgraphdb.store.pages import BALANCES, LOAD, PLACES, Pages


@dataclass(frozen=True)
class LoadLog:
    """A load whose places and balances are written, and do not count until it is committed."""

    number: int
    files: Sequence[LoggedFile]
    restated: Sequence[str]

    @classmethod
    def written(
        cls,
        writer: Writer,
        given: Records,
        stored: Sequence[Records],
        restated: tuple[Sequence[str], pa.Table] | None = None,
    ) -> "LoadLog":
        """`stored` is what stands for the `given` records, with ids: first those that were added, then any others.

        `restated` is some accounts, with what is to take the place of their earlier balances.
        """
        number = Pages(writer.connection.read, writer.name).last_load() + 1
        places = pa.concat_tables(logbook.places_by_id(records, number) for records in stored)
        stated = [logbook.with_ids(records.balances, records.hyperedges["id"]) for records in stored]
        accounts, earlier = restated or ((), stated[0][:0])

        def add(page: NewPage, run: Run) -> None:
            page.add(Pages(run, writer.name), number)

        for kind, table in (PLACES, places), (BALANCES, balances.corrected(earlier, balances.stacked(stated))):
            for page in logbook.paged(kind, table):
                writer.transact(partial(add, page))
        return cls(number, logbook.logged_files(given, stored[0]), accounts)

    def commit(self, pages: Pages, mode: str, first_seq: int, next_seq: int) -> None:
        """Add the load to the log. Unless it is an append, the log starts again with it."""
        if mode != "append":
            pages.delete(0, self.number - 1)
        now = datetime.now(UTC).replace(microsecond=0)
        pages.add(LOAD, self.number, 0, Load(self.number, now, mode, self.files, first_seq, next_seq).to_json())
        logbook.restate(pages, self.number, self.restated)
