"""One Bitcoin transaction as a record: how sure it is, and what two downloads of it say together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from dhgraphdb.model.columns import Amount, amount_text, to_amount, total
from dhgraphdb.model.records import Member, Record

PENDING, DATED, IN_BLOCK = range(3)

# What a later download may change, since it says where the transaction stands and not what it does.
STANDING = ("block", "confirmed", "position", "tx_index")


def certainty(transaction: Record) -> int:
    """How far a transaction is known to have come."""
    if transaction.properties.get("confirmed") is False:
        return PENDING
    if ordinal(transaction, "block") >= 0:
        return IN_BLOCK
    return PENDING if transaction.time is None else DATED


def ordinal(item: Record | Member, name: str) -> int:
    """A property that counts from 0, or -1 if it is missing or is something else."""
    value = item.properties.get(name)
    return value if type(value) is int else -1


def fee(transaction: Record) -> Amount:
    paid, received = (total(m.amount or 0 for m in side) for side in (transaction.sources, transaction.targets))
    return paid - received


def spent_coin(member: Member) -> str | None:
    """The coin that an input spends, as `txid:index`."""
    coin = member.properties.get("spends")
    return coin if isinstance(coin, str) else None


def parents(transaction: Record) -> list[str]:
    """The ids of the transactions whose coins this one spends."""
    return [coin.rpartition(":")[0] for member in transaction.sources if (coin := spent_coin(member))]


def address(transaction: Record, member: Member) -> str | None:
    """None for a coin that has no address, and whose node is named after a transaction."""
    nameless = member.node == spent_coin(member) or member.node.startswith(f"{transaction.id}:")
    return None if nameless else member.node


def as_stated(transaction: Record) -> Record:
    """The transaction without the links that were only matched, which further downloads may overturn."""

    def stated(member: Member) -> Member:
        if not member.properties.get("spends_matched"):
            return member
        node = address(transaction, member) or f"{transaction.id}:in:{member.properties.get('index')}"
        return Member(node, member.amount, _without(member.properties, "spends", "spends_matched"))

    return replace(transaction, sources=[stated(member) for member in transaction.sources])


def combined(first: Record, second: Record) -> Record | None:
    """What two downloads of a transaction say together, or None if they move different money.

    The one that has come further gives the time and the block. Of other properties, the first one's are kept.
    """
    sources, targets = (_combined_side(first, second, side) for side in ("sources", "targets"))
    currencies = first.properties.get("currency"), second.properties.get("currency")
    if sources is None or targets is None or first.amount != second.amount or currencies[0] != currencies[1]:
        return None
    behind, ahead = sorted((second, first), key=lambda t: (certainty(t), ordinal(t, "block"), *when(t)))
    properties = {**second.properties, **first.properties}
    if certainty(behind) == PENDING < certainty(ahead) and "confirmed" in properties:
        properties["confirmed"] = True
    properties |= {name: ahead.properties[name] for name in STANDING if name in ahead.properties}
    if (number := max(ordinal(first, "tx_index"), ordinal(second, "tx_index"))) >= 0:
        properties["tx_index"] = number
    return Record(sources, targets, first.id, ahead.time, first.amount, properties)


def when(transaction: Record) -> tuple[bool, Any]:
    """A key that sorts by time, with no time first."""
    return transaction.time is not None, transaction.time


def _combined_side(first: Record, second: Record, side: str) -> list[Member] | None:
    ones, others = getattr(first, side), getattr(second, side)
    if len(ones) != len(others):
        return None
    indexed = all(ordinal(member, "index") >= 0 for member in (*ones, *others))

    def key(member: Member) -> tuple[Any, ...]:
        return ordinal(member, "index") if indexed else 0, member.node, member.amount or 0

    members = list(ones)
    for place, other in zip(sorted(range(len(ones)), key=lambda p: key(ones[p])), sorted(others, key=key), strict=True):
        one = ones[place]
        names = {address(first, one), address(second, other)} - {None}
        coins = {spent_coin(one), spent_coin(other)} - {None}
        if one.amount != other.amount or len(names) > 1 or (indexed and len(coins) > 1):
            return None
        node = names.pop() if names else spent_coin(one) or spent_coin(other) or one.node
        members[place] = Member(node or one.node, one.amount, {**other.properties, **one.properties})
    return members


def to_json(transaction: Record) -> dict[str, Any]:
    """The transaction in JSON values, for a dataset's metadata."""

    def values(item: Record | Member) -> dict[str, Any]:
        properties = {k: v.isoformat() if isinstance(v, datetime) else v for k, v in item.properties.items()}
        return {"amount": None if item.amount is None else amount_text(item.amount), "properties": properties}

    def side(members: Sequence[Member]) -> list[dict[str, Any]]:
        return [{"node": member.node, **values(member)} for member in sorted(members, key=_index)]

    time = transaction.time.isoformat() if isinstance(transaction.time, datetime) else transaction.time
    sides = {"sources": side(transaction.sources), "targets": side(transaction.targets)}
    return {"id": transaction.id, "time": time, **sides, **values(transaction)}


def from_json(kept: Mapping[str, Any]) -> Record:
    def values(item: Mapping[str, Any]) -> tuple[Amount | None, dict[str, Any]]:
        return None if item.get("amount") is None else to_amount(item["amount"]), dict(item["properties"])

    sources, targets = ([Member(m["node"], *values(m)) for m in kept[side]] for side in ("sources", "targets"))
    time = datetime.fromisoformat(kept["time"]) if isinstance(kept.get("time"), str) else kept.get("time")
    return Record(sources, targets, kept["id"], time, *values(kept))


def _index(member: Member) -> int:
    return ordinal(member, "index")


def _without(properties: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in properties.items() if name not in names}
