"""The options of a trace, checked, and the words for what they cut off."""

import numbers
from collections.abc import Collection
from dataclasses import asdict, dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from dhgraphdb.cases.tags import labels_of
from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing.money import Money, exact
from dhgraphdb.tracing.replay import Bounds, Replay

LISTED = 200  # pandas copies `.attrs` at every step, so its lists of records and amounts end here.
ACROSS = "--across-currencies (across_currencies=True in Python)"

_CUTS = {
    "hops": "The limit on hops, {hops}, cut the trace short at {nodes}.",
    "window": "The window of time cut the trace short at {nodes}.",
    "min_amount": "Tainted amounts under {min_amount} were left out at {nodes}.",
    "stop_at": "Tags stopped the trace at {nodes}.",
    "max_degree": "Hubs, which are in more than {max_degree:,} records, stopped the trace at {nodes}.",
    "max_records": "The trace ended after its limit of {max_records:,} records, with taint still to leave {nodes}.",
    "rate": "A record exchanges several currencies at once, with no rate between them, so taint stopped at {nodes}. "
    "Poison taint needs no rate.",
}


@dataclass(frozen=True)
class Limits:
    """The limits of a trace or of a search for routes, as the user gave them. `Dataset.trace` explains each."""

    hops: int | None = None
    min_amount: int | float | Decimal | str | None = None
    stop_at: bool | str | Collection[str] = False
    max_degree: int | None = MAX_DEGREE
    max_records: int | None = MAX_RECORDS
    across_currencies: bool = False

    def bounds(self, scope: Scope) -> Bounds:
        for name in ("hops", "max_degree", "max_records"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        sizes = self.max_degree, self.max_records
        return Bounds(self.hops, self._least(), self._tagged(scope), *sizes, bool(self.across_currencies))

    def attrs(self, replay: Replay) -> dict[str, Any]:
        """What a result says of itself, as JSON values: these limits, which of them cut it short, and notices."""
        scope, cut = replay.reader.scope, replay.cut
        given = {name: int(v) if isinstance(v, numbers.Integral) else v for name, v in asdict(self).items()}
        given["min_amount"] = None if self.min_amount is None else str(self.min_amount)
        given["stop_at"] = self._labels() or bool(self.stop_at)
        given["across_currencies"] = bool(self.across_currencies)
        notices = [_CUTS[limit].format(nodes=some(nodes), **given) for limit, nodes in cut.items() if limit in _CUTS]
        changes = [
            {"node": sold.node, "from": sold.currency, "to": bought.currency, "record": payment.id}
            for payment, sold, bought in replay.exchanges
        ]
        named = [change for change in changes if None not in (change["from"], change["to"])]
        if named and not self.across_currencies:
            notices.append(
                f"A change of currency with no exchange on record stopped the trace at {some(cut['currency'])}. "
                f"{worded(named[0])} To follow the money on, use {ACROSS}."
            )
        if not replay.reader.clock:
            notices.append("The dataset has no times, so its records were taken in the order they were loaded.")
        if replay.reader.untimed:
            notices.append(f"Records with no time were left out: {len(replay.reader.untimed):,} on the way.")
        if replay.lacking_currencies and not self.across_currencies:
            notices.append(
                "Some records have a currency and some have none, and taint does not pass from the one kind to the "
                f"other, at {some(sorted(replay.lacking_currencies))}. Fill in the currencies, or use poison taint."
            )
        return {
            **scope.described,
            **given,
            "records_replayed": replay.replayed,
            "cut": cut,
            "currency_changes": changes[:LISTED],
            "notices": notices,
        }

    def _least(self) -> Money | None:
        if self.min_amount is None:
            return None
        try:
            least = Decimal(str(self.min_amount))
        except InvalidOperation:
            least = Decimal("NaN")
        if not least.is_finite() or least < 0 or abs(least.adjusted()) > 300:
            raise InputError(f"The least amount must be a number, 0 or more, not {self.min_amount!r}.")
        return exact(least)

    def _labels(self) -> list[str]:
        if self.stop_at is None or isinstance(self.stop_at, bool):
            return []
        return [self.stop_at] if isinstance(self.stop_at, str) else sorted(map(str, self.stop_at))

    def _tagged(self, scope: Scope) -> set[str]:
        if not self.stop_at:
            return set()
        labels, wanted = labels_of(scope), set(self._labels())
        if unknown := wanted.difference(*labels.values()):
            raise NotFoundError(
                f"Dataset {scope.name!r} has no tag {min(unknown)!r} to stop at. `dhgraphdb tags` lists the labels."
            )
        return {node for node, found in labels.items() if not wanted or wanted.intersection(found)}


def check_count(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}.")


def worded(change: dict[str, Any]) -> str:
    return "Node {node!r} got {from}, and paid {to} in record {record!r}.".format_map(change)


def some(nodes: list[str]) -> str:
    if len(nodes) == 1:
        return f"node {nodes[0]!r}"
    return f"{len(nodes):,} nodes, such as {nodes[0]!r}"
