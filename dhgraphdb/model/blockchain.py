"""Making one history of Bitcoin transactions from downloads that overlap, and that were made at different times.

`settle` keeps all that its input stated, beside what it concludes. So settling a settled history with further downloads
gives what settling them all at once does, and an append agrees with a load of the same files.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import Error, InputError
from dhgraphdb.model import transactions
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.transactions import IN_BLOCK, PENDING, address, certainty, ordinal, parents, spent_coin, when
from dhgraphdb.progress import counted

# In a dataset's metadata: the transactions that were left out, and how many each partly loaded address has in all.
REPLACED, PARTIAL = "replaced_transactions", "partial_addresses"

_TXID = "^[0-9a-f]{64}$"

ByTxid = dict[str, Record]
Clash = Callable[[int, int], Error]  # from the rows of two different transactions with one id


class Settled(NamedTuple):
    """The transactions that stand, each after those that it spends. `metadata` has REPLACED and PARTIAL, if needed."""

    transactions: list[Record]
    metadata: dict[str, Any]
    notes: list[str]


def has_transactions(records: Records) -> bool:
    """Whether these are transactions whose inputs name the coins that they spend, or whose outputs can be named."""
    of_members, of_records = ({c.name: c.type for c in t.schema} for t in (records.members, records.hyperedges))
    ids = records.hyperedges["id"]
    if ids.null_count or not of_members.keys() & {"index", "spends"}:
        return False
    if "spends" in of_members:
        return bool(of_members["spends"] == pa.string())
    return of_records.get("confirmed") == pa.bool_() or bool(pc.all(pc.match_substring_regex(ids, _TXID)).as_py())


def settled_by_order(records: Records) -> Records | None:
    """What `settle` gives if it has at most to put parents first, as is usual for a large table. Otherwise None."""
    if "confirmed" in records.hyperedges.column_names or {REPLACED, PARTIAL} & records.metadata.keys():
        return None
    ids = records.hyperedges["id"].combine_chunks()
    spends = records.members["spends"] if "spends" in records.members.column_names else pa.array([], pa.string())
    if any(pc.count_distinct(column).as_py() < len(column) - column.null_count for column in (ids, spends)):
        return None
    parent = pc.fill_null(pc.index_in(pc.replace_substring_regex(spends, r":[^:]*$", ""), ids), -1).to_numpy()
    linked = np.flatnonzero(parent >= 0)
    parent, child = parent[linked], records.members["record"].to_numpy()[linked]
    # A coin with no address must be a node at both of its ends, or at neither.
    nodes, coins = records.nodes["id"].combine_chunks(), spends.take(linked)
    own = pc.fill_null(pc.index_in(coins, nodes), -1).to_numpy()
    arrows = np.bincount(records.members["node"].to_numpy(), minlength=len(nodes))
    if not ((own < 0) | ((own == records.members["node"].to_numpy()[linked]) & (arrows[own] > 1))).all():
        return None
    if (parent <= child).all():
        return records
    if "spends_tx_index" in records.members.column_names:
        return None
    txids, spent_by = ids.to_pylist(), defaultdict(list)
    for row, parent_row in zip(child.tolist(), parent.tolist(), strict=True):
        spent_by[txids[row]].append(txids[parent_row])
    return records.take(pc.index_in(pa.array(_ancestors_first(txids, spent_by.__getitem__)), ids).to_numpy())


def settle(rows: Sequence[Record], metadata: Sequence[Mapping[str, Any]], clash: Clash) -> Settled:
    """One ledger from these transactions, and from those that the `metadata` of earlier ledgers holds as replaced."""
    lost, causes = _replaced_in(metadata)
    versions = _linked_by_number([transactions.as_stated(row) for row in (*rows, *lost)])
    known: ByTxid = {}
    first_row: dict[str, int] = {}
    for row, version in enumerate(versions):
        txid = str(version.id)
        both = version if txid not in known else transactions.combined(known[txid], version)
        if both is None:
            raise clash(first_row[txid], row if row < len(rows) else first_row[txid])
        known[txid] = both
        first_row.setdefault(txid, min(row, len(rows) - 1))
    known = _matched(_with_one_node_a_coin(known))
    # A part of a ledger, such as a window of time, may lack the transaction that replaced one. It stays replaced.
    void, contested = _replaced(known, {txid: by for txid, by in causes.items() if by not in known})
    ordered = _in_order({txid: transaction for txid, transaction in known.items() if txid not in void})
    partial = _partial(known, metadata)
    kept = {
        REPLACED: [transactions.to_json(known[txid]) | {"because_of": void[txid]} for txid in sorted(void)],
        PARTIAL: {node: whole for node, (_, whole) in partial.items()},
    }
    notes = [*_notes(ordered, sorted(void), contested), *(_page_note(node, *n) for node, n in partial.items())]
    return Settled(ordered, {key: value for key, value in kept.items() if value}, notes)


def with_settled(records: Records, rows: Sequence[Record], metadata: Mapping[str, Any]) -> Records:
    """`records` with these rows for its own. A node that loses all its records goes, unless it has properties."""
    listed = set(records.nodes["id"].take(records.members["node"]).to_pylist())
    listed -= {member.node for row in rows for member in (*row.sources, *row.targets)}
    nodes = {node: given for node, given in records.node_properties().items() if given or node not in listed}
    others = {key: value for key, value in records.metadata.items() if key not in (REPLACED, PARTIAL)}
    made = Records.from_rows(rows, nodes=nodes, metadata={**others, **metadata}, notes=records.notes)
    went = pc.index_in(records.hyperedges["id"], made.hyperedges["id"].combine_chunks())
    return made.standing_for(records, pc.fill_null(went, -1).to_numpy())


def _replaced_in(metadata: Sequence[Mapping[str, Any]]) -> tuple[list[Record], dict[str, str]]:
    """The transactions that earlier ledgers left out, and for each the id of the one that caused it."""
    try:
        kept = [transaction for one in metadata for transaction in one.get(REPLACED, ())]
        return list(map(transactions.from_json, kept)), {one["id"]: one["because_of"] for one in kept}
    except (KeyError, TypeError, ValueError, ArithmeticError):
        raise InputError(f"The metadata {REPLACED!r} is not a list of transactions. Rename or remove it.") from None


def _outputs(ledger: Iterable[Record]) -> dict[str, Member]:
    return {f"{t.id}:{m.properties['index']}": m for t in ledger for m in t.targets if "index" in m.properties}


def _linked_by_number(versions: list[Record]) -> list[Record]:
    """blockchain.info names a spent transaction by its `tx_index`. Give the txid too, where it is known."""
    numbered = {
        (f"{t.properties['tx_index']}:{index}", member.amount): f"{t.id}:{index}"
        for t in versions
        if "tx_index" in t.properties
        for member in t.targets
        if (index := member.properties.get("index")) is not None
    }

    def linked(transaction: Record, member: Member) -> Member:
        coin = numbered.get((str(member.properties.get("spends_tx_index")), member.amount))
        return _spending(transaction, member, coin) if coin and not spent_coin(member) else member

    return [replace(t, sources=[linked(t, member) for member in t.sources]) for t in versions] if numbered else versions


def _spending(transaction: Record, member: Member, coin: str, **further: bool) -> Member:
    return Member(address(transaction, member) or coin, member.amount, {**member.properties, "spends": coin, **further})


def _with_one_node_a_coin(ledger: ByTxid) -> ByTxid:
    """Some sources give an address for a coin that was paid to a bare key, and some do not. It holds at both ends."""
    ends = [(spent_coin(member), member) for transaction in ledger.values() for member in transaction.sources]
    names = {coin: member.node for coin, member in (*ends, *_outputs(ledger.values()).items()) if coin != member.node}

    def named(members: Sequence[Member]) -> list[Member]:
        return [replace(member, node=names[member.node]) if member.node in names else member for member in members]

    return {txid: replace(t, sources=named(t.sources), targets=named(t.targets)) for txid, t in ledger.items()}


def _replaced(ledger: ByTxid, already: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The transactions that lost a coin or spend from one that did, each with its cause, and those still in dispute.

    A confirmed transaction beats a pending one, and of two pending ones the higher fee wins, as it does with miners.
    """
    order = _parents_first(ledger, ledger)
    sure = {txid: certainty(transaction) for txid, transaction in ledger.items()}
    for txid in reversed(order):  # What a confirmed transaction spends is confirmed too.
        sure |= {parent: max(sure[parent], sure[txid]) for parent in parents(ledger[txid]) if parent in ledger}

    def rank(txid: str) -> tuple[Any, ...]:
        return sure[txid], transactions.fee(ledger[txid]), *when(ledger[txid]), txid

    void = {txid: cause for txid, cause in already.items() if sure[txid] < IN_BLOCK}
    contested: set[str] = set()
    spender: dict[str, str] = {}
    for txid in _parents_first(ledger, sorted(ledger, key=rank, reverse=True)):
        transaction = ledger[txid]
        coins = [c for m in transaction.sources for c in (spent_coin(m), m.properties.get("spends_tx_index")) if c]
        rivals = {spender[coin] for coin in map(str, coins) if coin in spender}
        pending = sure[txid] == PENDING and transaction.properties.get("confirmed") is False
        causes = [parent for parent in parents(transaction) if parent in void]
        causes += [rival for rival in rivals if pending or sure[rival] > sure[txid]]
        if causes:
            void[txid] = min(causes)
        elif txid not in void:
            contested |= {txid, *rivals} if rivals else set()
            spender |= dict.fromkeys(map(str, coins), txid)
    return void, sorted(contested)


def _matched(ledger: ByTxid) -> ByTxid:
    """Link inputs that name a `tx_index` to transactions that came without one, by address, amount and index."""
    oldest_first = sorted(ledger.values(), key=lambda t: (t.time is None, t.time, t.id))
    spent = {spent_coin(member) for t in ledger.values() for member in t.sources if certainty(t) != PENDING}
    alike = defaultdict(list)
    for transaction in (t for t in oldest_first if "tx_index" not in t.properties):
        for coin, member in _outputs([transaction]).items():
            alike[address(transaction, member), member.amount, coin.rpartition(":")[2]].append((coin, transaction))
    number_of = {
        named: str(member.properties["spends_tx_index"])
        for t in oldest_first
        for member in t.sources
        if (named := spent_coin(member)) and "spends_tx_index" in member.properties
    }

    def linked(transaction: Record, member: Member) -> Member:
        if spent_coin(member) or "spends_tx_index" not in member.properties:
            return member
        number = str(member.properties["spends_tx_index"])
        for coin, parent in alike.get((address(transaction, member), member.amount, number.rpartition(":")[2]), ()):
            free = coin not in spent or certainty(transaction) == PENDING
            if free and _may_precede(parent, transaction) and number_of.setdefault(coin, number) == number:
                return _spending(transaction, member, coin, spends_matched=True)
        return member

    return ledger | {str(t.id): replace(t, sources=[linked(t, m) for m in t.sources]) for t in oldest_first}


def _may_precede(parent: Record, child: Record) -> bool:
    if parent.id == child.id:
        return False
    blocks = ordinal(parent, "block"), ordinal(child, "block")
    if min(blocks) >= 0:
        return blocks[0] <= blocks[1]
    return certainty(child) == PENDING or parent.time is None or when(parent) <= when(child)


def _in_order(ledger: ByTxid) -> list[Record]:
    """A table's own order may be all that tells which of two transactions came first. Downloads have none to keep."""

    def place(txid: str) -> tuple[Any, ...]:
        t = ledger[txid]
        own = (ordinal(t, "block"), ordinal(t, "position"), txid) if "confirmed" in t.properties else ()
        return t.time is None, t.time, own

    downloaded = any("confirmed" in transaction.properties for transaction in ledger.values())
    return [ledger[txid] for txid in _parents_first(ledger, sorted(ledger, key=place) if downloaded else ledger)]


def _parents_first(ledger: ByTxid, txids: Iterable[str]) -> list[str]:
    return _ancestors_first(txids, lambda txid: [parent for parent in parents(ledger[txid]) if parent in ledger])


def _ancestors_first(txids: Iterable[str], parents_of: Callable[[str], list[str]]) -> list[str]:
    """The ids in the order given, but for parents, which move up to just before the first that spends them."""
    order, seen = [], set()
    waiting = [(txid, False) for txid in txids][::-1]
    while waiting:
        txid, ready = waiting.pop()
        if ready:
            order.append(txid)
        elif txid not in seen:
            seen.add(txid)
            waiting += [(txid, True), *((parent, False) for parent in sorted(parents_of(txid), reverse=True))]
    return order


def _partial(ledger: ByTxid, metadata: Sequence[Mapping[str, Any]]) -> dict[str, tuple[int, int]]:
    """For each address of which transactions are missing, how many are here and how many it has."""
    claims = [claim for one in metadata if isinstance(one.get(PARTIAL), dict) for claim in one[PARTIAL].items()]
    whole = dict(sorted(claim for claim in claims if isinstance(claim[1], int)))
    here = Counter(
        node for t in ledger.values() for node in {m.node for m in (*t.sources, *t.targets)} if node in whole
    )
    return {node: (here[node], count) for node, count in whole.items() if here[node] < count}


def _page_note(node: str, here: int, whole: int) -> str:
    return (
        f"Only {here:,} of the {whole:,} transactions of {node} are here, so its totals and traces are incomplete. "
        f"A download is one page of an address's history: get the others (?offset={here} and so on), and add them."
    )


def _notes(standing: Sequence[Record], void: Sequence[str], contested: Sequence[str]) -> Iterator[str]:
    if void:
        yield (
            f"Left out {counted(len(void), 'replaced transaction')}, such as {void[0]}: another spends the same coin, "
            "or it spends from one that was replaced."
        )
    if contested:
        yield (
            f"{len(contested):,} transactions, such as {contested[0]}, spend a coin that another spends too, and "
            "nothing shows which stands. All were kept, so that money counts twice. Download them again."
        )
    if pending := sum(t.properties.get("confirmed") is False for t in standing):
        yield f"Kept {counted(pending, 'pending transaction')}. Append a later download to confirm or replace them."
    if matched := sum("spends_matched" in member.properties for t in standing for member in t.sources):
        yield (
            f"Linked {counted(matched, 'input')} to a coin by address, amount and index, since the coin's transaction "
            "has no tx_index. To be certain, append blockchain.info's download of that transaction."
        )
