"""The part of a stored ledger that a trace reaches, read a round at a time.

A replay of the excerpt ends at the nodes whose history is not in it. Those are read, and it is replayed again. Once it
ends at none, it has given what a replay of the whole ledger gives, provided that the records are in the same order.
Other nodes can change that order, since a record may wait for its payer or follow a statement, so they are read too.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.ledger.columns import NONE, Array, places_in
from dhgraphdb.ledger.fetching import CHUNK, Fetched, are_sound, broken
from dhgraphdb.model.balances import stacked, table, with_column
from dhgraphdb.store.catalog import Header
from dhgraphdb.store.chunks import chunks, internal_ids
from dhgraphdb.store.logbook import Logbook
from dhgraphdb.store.pages import Pages
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing import state
from dhgraphdb.tracing.draft import PAYS
from dhgraphdb.tracing.following import Extent, Run, run
from dhgraphdb.tracing.journal import Journal, journal_of
from dhgraphdb.tracing.options import Plan
from dhgraphdb.tracing.outcome import HUB, Outcome, first_stops, might_go_on

# Costs are counted in the time that it takes to read one record.
_ROUND = 100
_REPLAYING = 0.05

_NO_BALANCES = with_column(table(), "record", pa.array([], pa.string()))
_RESTING = range(state.HELD, state.FATES)

# How many records the nodes draw on, and which, unless those are more than `most`.
_DRAWS_ALONG = """
UNWIND $nodes AS id MATCH (n:Node {{dataset: $dataset, id: id}}) USING INDEX SEEK n:Node(dataset, id)
WITH collect(n) AS starts, sum(COUNT {{ (n){arrow}() }}) AS draws
RETURN draws, COLLECT {{
  UNWIND CASE WHEN draws <= $most THEN starts ELSE [] END AS n
  MATCH (n){arrow}(h) WITH h WHERE 'Hyperedge' IN labels(h) RETURN id(h)
}} AS ids"""
_MEMBERS = """
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
WITH n WHERE n.dataset = $dataset AND 'Node' IN labels(n)
RETURN collect(id(n)) AS keys, collect(coalesce(toStringOrNull(n.id), '')) AS ids,
  collect(COUNT { (n)-[:SOURCE]->() }) AS sent, collect(COUNT { (n)<-[:TARGET]-() }) AS received"""
_RECORDS_BY_ID = """
UNWIND $records AS id MATCH (h:Hyperedge {dataset: $dataset, id: id}) USING INDEX SEEK h:Hyperedge(dataset, id)
RETURN collect(id(h)) AS ids"""
_HISTORY = """
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
MATCH (n)-[:SOURCE|TARGET]-(h) WITH h WHERE 'Hyperedge' IN labels(h)
RETURN collect(id(h)) AS ids"""
# The payers that have a receipt at the time of one of their `records`, and so may have made it wait.
_MAY_WAIT = """
UNWIND $rows AS row MATCH (n) WHERE id(n) = row.node
CALL (row) { UNWIND row.records AS id MATCH (h) WHERE id(h) = id RETURN collect(DISTINCT h.time) AS times }
WITH n, times WHERE EXISTS { (n)<-[:TARGET]-(g) WHERE g.time IN times AND NOT EXISTS { (g)<-[:SOURCE]-(n) } }
RETURN collect(id(n)) AS ids"""
# For each node that stopped taint at a record: whether it draws later, and whether only its history can tell.
_DRAWS_LATER_ALONG = """
UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0]
MATCH (at) WHERE id(at) = row[1]
CALL (n, at, row) {{
  WITH n, at, row WHERE COUNT {{ (n){arrow}() }} <= $hub
  MATCH (n){arrow}(h) WITH h, r, at, row WHERE h <> at AND coalesce(r.amount, h.amount, 1) <> 0
  RETURN count(CASE WHEN h.time {later} at.time OR h.time IS NULL AND (at.time IS NOT NULL
      OR coalesce(h._seq, $last) {later}= coalesce(at._seq, $last)) THEN 1 END) AS later,
    count(CASE WHEN h.time = at.time OR row[2] AND {takes_coin} THEN 1 END) AS unclear
}}
RETURN collect([id(n), id(at), later > 0 OR COUNT {{ (n){arrow}() }} > $hub, unclear > 0]) AS found"""
_ONWARD = {"arrow": "-[r:SOURCE]->", "later": ">", "takes_coin": "r.spends IS NOT NULL"}
_BACK = {"arrow": "<-[r:TARGET]-", "later": "<", "takes_coin": "r.index IS NOT NULL"}
# By whether the trace runs backward.
_DRAWS = {False: _DRAWS_ALONG.format(**_ONWARD), True: _DRAWS_ALONG.format(**_BACK)}
_DRAWS_LATER = {False: _DRAWS_LATER_ALONG.format(**_ONWARD), True: _DRAWS_LATER_ALONG.format(**_BACK)}


class TooCostlyError(Exception):
    """The next round would take an excerpt beyond what it may cost."""


class Excerpt:
    """Use it inside one `Scope.stable`. After a TooCostlyError it can go on, with a higher `budget`."""

    def __init__(self, scope: Scope, header: Header) -> None:
        self.budget = 0.0
        self._scope, self._timed, self._fetched = scope, bool(header.clock), Fetched(scope)
        self._logbook = Logbook(Pages(scope.connection.read, scope.name), logged=header.logged)
        self._cost = 0.0
        self._seen = self._read = np.empty(0, np.int64)  # the keys of all members, and of those with a whole history
        self._nodes = _node_table({"keys": [], "ids": [], "sent": [], "received": []})
        self._balances, self._asked = _NO_BALANCES, 0  # of the first `asked` nodes
        self._cleared: set[tuple[int, int]] = set()  # a payer and a record that does not wait for it
        self._journal: Journal | None = None

    def follow(self, plan: Plan) -> Outcome:
        journal = self._journal or self._begin(plan)
        while True:
            is_read = np.isin(self._column("keys"), self._read)
            found = run(plan, journal, Extent(is_read, self._column("sent"), self._column("received")))
            wanted = np.unique(found.journal.node_of(found.events(state.UNREAD)["entry"]))
            if not len(wanted) and self._finds_more_balances():
                journal = self._written()
                continue
            wanted = wanted if len(wanted) else self._bystanders(found, is_read)
            if not len(wanted):
                found.check()
                stopped = first_stops(found)
                goes_on, wanted = self._might_go_on(found, stopped["entry"], is_read)
                if not len(wanted):
                    return Outcome(found, stopped[goes_on])
            journal = self._with_histories(wanted)

    def _begin(self, plan: Plan) -> Journal:
        """Of a start, only the records that it taints are needed."""
        self._spend(_ROUND)
        keys = []
        if plan.nodes:
            most = self.budget - self._cost
            (starts,) = self._scope.rows(_DRAWS[plan.backward], nodes=list(plan.nodes), most=most)
            self._spend(starts["draws"])
            keys += starts["ids"]
        if plan.seeds:
            keys += self._scope.rows(_RECORDS_BY_ID, records=[seed.record for seed in plan.seeds])[0]["ids"]
        self._add(np.array(keys, np.int64))
        return self._written()

    def _with_histories(self, nodes: Array) -> Journal:
        keys, degrees = self._column("keys")[nodes], (self._column("sent") + self._column("received"))[nodes]
        self._spend(_ROUND + degrees.sum() + _REPLAYING * len(self._fetched))
        self._read = np.union1d(self._read, keys)
        self._add(internal_ids(self._scope, _HISTORY, ids=keys.tolist()))
        return self._written()

    def _spend(self, more: float) -> None:
        if self._cost + more > self.budget:
            raise TooCostlyError
        self._cost += more

    def _add(self, records: Array) -> None:
        self._fetched.read(records)
        members, arrows = self._fetched.members()
        unseen, self._seen = np.setdiff1d(members, self._seen, assume_unique=True), members
        new = [_node_table(chunk) for _, chunk in chunks(self._scope, _MEMBERS, unseen, CHUNK)]
        self._nodes = pa.concat_tables([self._nodes, *new]).combine_chunks()
        if not are_sound(self._ids()):
            raise broken(self._scope)
        keys = self._column("keys")
        is_complete = arrows[np.searchsorted(members, keys)] >= self._column("sent") + self._column("received")
        self._read = np.union1d(self._read, keys[is_complete])

    def _finds_more_balances(self) -> bool:
        """Most datasets state none, so they are only asked for once taint has gone as far as it can without them."""
        ids, self._asked = self._ids()[self._asked :].to_pylist(), len(self._nodes)
        if not ids or not len(found := self._logbook.balances(ids)):
            return False
        self._balances = stacked([self._balances, found])
        return True

    def _written(self) -> Journal:
        """The journal of what has been read. A balance means nothing without its node's history."""
        keys, balances = self._column("keys"), self._balances
        if len(balances):
            balances = balances.filter(pc.is_in(balances["node"], self._ids().filter(np.isin(keys, self._read))))
        self._journal = journal_of(self._fetched.ledger(keys, self._ids(), balances), timed=self._timed)
        return self._journal

    def _column(self, name: str) -> Array:
        return np.asarray(self._nodes[name].to_numpy())

    def _ids(self) -> pa.Array:
        return self._nodes["ids"].combine_chunks()

    def _bystanders(self, found: Run, is_read: Array) -> Array:
        """The unread nodes that taint does not pass, and whose history is needed all the same."""
        journal, balances = found.journal, self._balances
        wanted = np.array([journal.node_named(found.plan.watched)])
        if len(balances):
            stating = places_in(balances["node"], self._ids())
            in_statements = stating[balances["record"].is_valid().to_numpy()]
            with_taint = np.intersect1d(journal.node_of(found.events(*_RESTING)["entry"]), stating)
            wanted = np.concatenate([wanted, in_statements, with_taint])
        if len(wanted := np.intersect1d(wanted, np.flatnonzero(~is_read))):
            return wanted
        return self._waiting_payers(journal, is_read | (found.given.stop == state.RETURNED), is_read)

    def _waiting_payers(self, journal: Journal, matters: Array, is_read: Array) -> Array:
        """The unread payers that may hold back a record that shares its time with another of a node that `matters`."""
        entries, keys = journal.entries, self._column("keys")
        node, tick = journal.holders.node[entries.holder], journal.groups.tick[entries.group]
        own = np.flatnonzero(matters[node] & (entries.leg != NONE) & journal.timed)
        own = own[np.lexsort((tick[own], node[own]))]
        first, second = own[:-1], own[1:]
        is_tie = (node[first] == node[second]) & (tick[first] == tick[second])
        is_tie &= entries.group[first] != entries.group[second]
        tied = np.isin(entries.group, entries.group[np.concatenate([first[is_tie], second[is_tie]])])
        from_balance = (entries.role == PAYS) & (entries.pot == entries.holder)
        payments = np.flatnonzero(tied & from_balance & ~is_read[node] & (self._column("received")[node] > 0))
        pairs = keys[node[payments]].tolist(), self._fetched.keys[journal.record_of(payments)].tolist()
        unasked = set(zip(*pairs, strict=True)) - self._cleared
        records = defaultdict(list)
        for payer, record in unasked:
            records[payer].append(record)
        rows = [{"node": payer, "records": own} for payer, own in records.items()]
        waiting = internal_ids(self._scope, _MAY_WAIT, rows=rows) if rows else np.empty(0)
        self._cleared |= {pair for pair in unasked if pair[0] not in waiting}
        return np.flatnonzero(np.isin(keys, waiting))

    def _might_go_on(self, found: Run, stopped: Array, is_read: Array) -> tuple[Array, Array]:
        """`might_go_on`, and the nodes that must be read to tell."""
        journal = found.journal
        goes_on, node = might_go_on(found, stopped), journal.node_of(stopped)
        unsure = np.flatnonzero(~goes_on & ~is_read[node])
        if not len(unsure):
            return goes_on, unsure
        legs, leg = journal.ledger.legs, journal.entries.leg[stopped[unsure]]
        is_coin = (legs.coin[leg] if found.plan.backward else legs.position[leg]) != NONE
        columns = self._column("keys")[node[unsure]], self._fetched.keys[legs.record[leg]], is_coin
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
        query = _DRAWS_LATER[found.plan.backward]
        (result,) = self._scope.rows(query, rows=list(map(list, rows)), hub=HUB, last=np.iinfo(np.int64).max)
        answers = {(key, record): rest for key, record, *rest in result["found"]}
        later, unclear = np.array([answers.get(row[:2], (False, False)) for row in rows], bool).T
        goes_on[unsure] = later
        return goes_on, np.unique(node[unsure][~later & unclear])


def _node_table(columns: dict[str, Any]) -> pa.Table:
    kinds = {"keys": pa.int64(), "ids": pa.string(), "sent": pa.int64(), "received": pa.int64()}
    return pa.table({name: pa.array(columns[name], kind) for name, kind in kinds.items()})
