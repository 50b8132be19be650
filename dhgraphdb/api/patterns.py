"""Patterns, and the user's own Cypher."""

from collections.abc import Collection, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.api.core import Engine
from dhgraphdb.api.results import Results
from dhgraphdb.api.stored import InStore
from dhgraphdb.cases.query_table import query_table
from dhgraphdb.matching.continuation import Continuation
from dhgraphdb.matching.tables import Question, cypher_for, match_table, neighbourhood_table
from dhgraphdb.model.times import DurationLike


class Patterns(Results):
    def match(
        self,
        pattern: str,
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        ordered: bool = False,
        within: DurationLike | None = None,
        limit: int | None = None,
        count: bool = False,
        then: str | PathLike[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
        engine: Engine | None = None,
        timeout: float = limits.QUERY_SECONDS,
    ) -> pd.DataFrame:
        """The matches of a pattern such as `a,b->c; c->a`: a column for each letter, and the ids of the `records`.

        Different letters are different nodes, and each arrow is a hyperedge with exactly those sides, or with further
        members where a side has `*`. Matches that differ only by a symmetry of the pattern are one row.

        `pins` ties letters to node ids. `induced` forbids any other hyperedge inside the matched nodes. `ordered` asks
        for records whose times never decrease in the order written, and `within` bounds the time from first to last.
        With `count`, the table is one row with the column `count`.

        `where` is one condition or several, such as "amount >= 9000", "2.amount < 1.amount", "a.country != b.country"
        or "a is mixer". The `engine` is the compiled one, except that a dataset is searched from a pin in Cypher.

        `then` is Cypher, or a file of it, that goes on from the matches and gives the table's columns. Each letter is
        bound to its node, and `records` to the list of records. It may have `parameters`, and it only reads.

        >>> dh.Hypergraph("examples/transfers.csv").match("a->b; b->a", pins={"a": "bob"})
             a      b     records
        0  bob  carol  [t18, t19]
        >>> mail.match("a->b; b->c; c->a", where="a.id = a", count=True)
           count
        0      1
        """
        question = Question(pattern, pins, induced, where, ordered, within, limit, count)
        following = Continuation.of(then, parameters, only_count=count)
        return match_table(
            self._source, question, engine=engine, timeout=timeout, then=following, projection=self._projection
        )

    def neighbourhood(
        self, node: str, order: int = 3, *, max_size: int | None = None, engine: Engine | None = None
    ) -> pd.DataFrame:
        """The occurrences of order 3 or 4 that hold a node, by `pattern`, commonest first.

        A dataset reads only the records around it, and counts in Cypher or, near a hub, on the native `engine`.

        >>> dh.Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a"})]).neighbourhood("c")
                pattern  count
        0  a->b; b->a,c      1
        """
        return neighbourhood_table(self._source, node, order, max_size, engine)


class StoredPatterns(Patterns, InStore):
    def query(
        self,
        cypher: str | PathLike[str],
        parameters: Mapping[str, Any] | None = None,
        /,
        *,
        write: bool = False,
        timeout: float = limits.QUERY_SECONDS,
        **more: Any,
    ) -> pd.DataFrame:
        """Run Cypher, a file of it, or a query of the library by its name, with $dataset, $since and $until bound.

        Further parameters come as a dict or as keywords. It is read-only unless `write`, and is stopped after `timeout`
        seconds (0 for never). `since` and `until` among them narrow the window, as `between` does.

        >>> bank.query("MATCH (h:Hyperedge {dataset: $dataset}) WHERE h.amount > $least RETURN count(h)", least=5000)
           count(h)
        0         2
        """
        return query_table(self._scope, cypher, {**(parameters or {}), **more}, write=write, timeout=timeout)

    def match_cypher(
        self,
        pattern: str,
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        ordered: bool = False,
        within: DurationLike | None = None,
        limit: int | None = None,
        count: bool = False,
        then: str | PathLike[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> str:
        """The query that `match` runs on the cypher engine, with its values written in, for any Neo4j shell.

        >>> bank.query(bank.match_cypher("a->b; b->a", count=True))
           count
        0      1
        """
        question = Question(pattern, pins, induced, where, ordered, within, limit, count)
        return cypher_for(self._scope, question, Continuation.of(then, parameters, only_count=count))
