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
from dhgraphdb.model.balances import stacked
from dhgraphdb.store import log
from dhgraphdb.store.chunks import chunks, internal_ids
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

_RESTING = range(state.HELD, state.FATES)

_DEGREES = "collect(COUNT { (n)-[:SOURCE]->() }) AS sent, collect(COUNT { (n)<-[:TARGET]-() }) AS received"
_BY_ID = f"""
UNWIND $nodes AS id MATCH (n:Node {{dataset: $dataset, id: id}}) USING INDEX SEEK n:Node(dataset, id)
RETURN collect(id(n)) AS keys, {_DEGREES}"""
_MEMBERS = f"""
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
WITH n WHERE n.dataset = $dataset AND 'Node' IN labels(n)
RETURN collect(id(n)) AS keys, collect(coalesce(toStringOrNull(n.id), '')) AS ids, {_DEGREES}"""
_RECORDS_BY_ID = """
UNWIND $records AS id MATCH (h:Hyperedge {dataset: $dataset, id: id}) USING INDEX SEEK h:Hyperedge(dataset, id)
RETURN collect(id(h)) AS ids"""
_RECORDS_ALONG = """
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
MATCH (n){arrow}(h) WITH h WHERE 'Hyperedge' IN labels(h)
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
_HISTORY = _RECORDS_ALONG.format(arrow="-[:SOURCE|TARGET]-")
# By whether the trace runs backward.
_DRAWS = {False: _RECORDS_ALONG.format(**_ONWARD), True: _RECORDS_ALONG.format(**_BACK)}
_DRAWS_LATER = {False: _DRAWS_LATER_ALONG.format(**_ONWARD), True: _DRAWS_LATER_ALONG.format(**_BACK)}


class TooCostlyError(Exception):
    """The next round would take an excerpt beyond what it may cost."""


class Excerpt:
    """Use it inside one `Scope.stable`. After a TooCostlyError it can go on, with a higher `budget`."""

    def __init__(self, scope: Scope, *, timed: bool) -> None:
        self.budget = 0.0
        self._scope, self._timed, self._fetched = scope, timed, Fetched(scope)
        self._cost = 0.0
        self._logbook = log.logbook(scope)
        self._records = self._seen = self._read = np.empty(0, np.int64)  # keys; those read are nodes with a history
        self._nodes = _node_table({"keys": [], "ids": [], "sent": [], "received": []})
        self._balances: list[pa.Table] = []
        self._cleared: set[tuple[int, int]] = set()  # a payer and a record that does not wait for it
        self._journal: Journal | None = None

    def follow(self, plan: Plan) -> Outcome:
        journal = self._journal or self._begin(plan)
        while True:
            is_read = np.isin(self._column("keys"), self._read)
            found = run(plan, journal, Extent(is_read, self._column("sent"), self._column("received")))
            wanted = self._wanted(found, is_read)
            if not len(wanted):
                found.check()
                stopped = first_stops(found)
                goes_on, wanted = self._might_go_on(found, stopped["entry"], is_read)
                if not len(wanted):
                    return Outcome(found, stopped[goes_on])
            keys = self._column("keys")[wanted]
            histories = (self._column("sent") + self._column("received"))[wanted].sum()
            self._spend(_ROUND + histories + _REPLAYING * len(self._records))
            self._read = np.union1d(self._read, keys)
            journal = self._add(internal_ids(self._scope, _HISTORY, ids=keys.tolist()))

    def _begin(self, plan: Plan) -> Journal:
        """Of a start, only the records that it taints are needed."""
        scope, keys = self._scope, [np.empty(0, np.int64)]
        self._spend(_ROUND)
        if plan.nodes:
            (starts,) = scope.rows(_BY_ID, nodes=list(plan.nodes))
            self._spend(sum(starts["received" if plan.backward else "sent"]))
            keys.append(internal_ids(scope, _DRAWS[plan.backward], ids=starts["keys"]))
        if plan.seeds:
            keys.append(internal_ids(scope, _RECORDS_BY_ID, records=[seed.record for seed in plan.seeds]))
        return self._add(np.concatenate(keys))

    def _spend(self, more: float) -> None:
        cost = self._cost + more
        if cost > self.budget:
            raise TooCostlyError
        self._cost = cost

    def _add(self, records: Array) -> Journal:
        records = np.setdiff1d(records, self._records)
        self._records = np.concatenate([self._records, records])
        self._fetched.read(records)
        members, arrows = self._fetched.members()
        unseen, self._seen = np.setdiff1d(members, self._seen, assume_unique=True), members
        new = [_node_table(chunk) for _, chunk in chunks(self._scope, _MEMBERS, unseen, CHUNK)]
        self._nodes = pa.concat_tables([self._nodes, *new]).combine_chunks()
        if not are_sound(ids := self._nodes["ids"].combine_chunks()):
            raise broken(self._scope)
        keys = self._column("keys")
        is_complete = arrows[np.searchsorted(members, keys)] >= self._column("sent") + self._column("received")
        self._read = np.union1d(self._read, keys[is_complete])
        self._balances.append(self._logbook.balances([id for table in new for id in table["ids"].to_pylist()]))
        balances = stacked(self._balances)
        of_read = pc.is_in(balances["node"], ids.filter(np.isin(keys, self._read)))
        ledger = self._fetched.ledger(keys, ids, balances.filter(of_read))
        self._journal = journal_of(ledger, timed=self._timed)
        return self._journal

    def _column(self, name: str) -> Array:
        return np.asarray(self._nodes[name].to_numpy())

    def _wanted(self, found: Run, is_read: Array) -> Array:
        """The nodes to read next: those that taint must pass, and after them those that may change its way."""
        journal = found.journal
        if len(unread := journal.node_of(found.events(state.UNREAD)["entry"])):
            return np.unique(unread)
        stopped_with_balances = np.intersect1d(journal.node_of(found.events(*_RESTING)["entry"]), self._stating())
        watched = journal.node_named(found.plan.watched)
        wanted = np.concatenate([self._stating(at_records=True), stopped_with_balances, [watched]])
        if len(wanted := np.intersect1d(wanted, np.flatnonzero(~is_read))):
            return wanted
        return self._waiting_payers(journal, is_read | (found.given.stop == state.RETURNED), is_read)

    def _stating(self, *, at_records: bool = False) -> Array:
        """The nodes that have a stated balance."""
        balances = stacked(self._balances)
        balances = balances.filter(balances["record"].is_valid()) if at_records else balances
        return places_in(balances["node"].unique(), self._nodes["ids"].combine_chunks())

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
