"""Giving results back to Cypher."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from dhgraphdb.api.core import Core
from dhgraphdb.api.stored import InStore
from dhgraphdb.errors import InputError
from dhgraphdb.store import recovery, writing_back
from dhgraphdb.store.elements import Projection
from dhgraphdb.store.holders import Holders, OwnHolders, StoredHolders
from dhgraphdb.store.result_columns import Subject, subject_of


class Results(Core):
    _projection: Projection | None = None  # of a hypergraph that `Database.project` made

    def write(self, table: pd.DataFrame, *columns: str, replace: bool = False) -> int:
        """Put columns of a result on the nodes or records that its rows are about, and return how many values were set.

        A column is "COLUMN", or "COLUMN=NAME" to name the property. A projection writes on your own nodes. A table
        with several sides or currencies gives a property for each, such as `overlap_source` or `taint_EUR`.

        It takes the place of an earlier write of that name, also where this table has no value. Raises ConflictError
        for a property that it did not write, unless `replace`. Written values are no part of the data, so no result,
        export or saved finding changes.

        `bank.write(bank.trace("victim"), "amount=taint")` stores a trace. Data that is only in memory has no nodes in
        Neo4j to write on:

        >>> mail.write(mail.nodes(table=True), "pagerank")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        dhgraphdb.errors.InputError: 'mail' is only in memory, so there is nothing to write on...
        """
        table = writing_back.as_table(table)
        subject = subject_of(table)
        with self._holders(subject) as holders:
            return writing_back.write(holders, subject, table, columns, replace=replace)

    @contextmanager
    def _holders(self, subject: Subject) -> Iterator[Holders]:
        if self._projection is None:
            raise InputError(
                f"{self.name!r} is only in memory, so there is nothing to write on. Store it with `load`, or make it "
                "with `db.project`."
            )
        yield OwnHolders(self._projection, subject)


class StoredResults(Results, InStore):
    @contextmanager
    def _holders(self, subject: Subject) -> Iterator[Holders]:
        with recovery.writing(self._scope.connection, self.name) as writer:
            self._scope.entry()
            yield StoredHolders(writer, subject)
