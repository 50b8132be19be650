"""The words for what cut a trace short, and for what it had to assume."""

from collections.abc import Mapping, Sequence
from typing import Any

from dhgraphdb.tracing.outcome import Outcome

ACROSS = "--across-currencies (across_currencies=True in Python)"

_NAMED = 5  # nodes in one message

_CUTS = {
    "hops": "The limit on hops, {hops}, cut the trace short at {nodes}.",
    "window": "The window of time cut the trace short at {nodes}.",
    "min_amount": "Tainted amounts under {min_amount} were left out at {nodes}.",
    "stop_at": "Tags stopped the trace at {nodes}.",
    "max_degree": "Hubs, which are in more than {max_degree:,} records, stopped the trace at {nodes}.",
    "max_records": "The trace ended after its limit of {max_records:,} records, with taint still to leave {nodes}.",
    "rate": "A record exchanges several currencies at once, with no rate between them, so taint stopped at {nodes}. "
    "Poison taint needs no rate.",
    "gap": "A stated balance shows that tainted money left {nodes}, by records that are not loaded. "
    "Load the missing rows to follow it.",
    "overdraft": "Tainted money repaid an overdraft, and so went to the bank, at {nodes}.",
    "unnamed": "Tainted money left {nodes}, in payments that name no payee, such as cash.",
}
_CUTS_BACKWARD = _CUTS | {
    "gap": "A stated balance shows that some of the money came to {nodes}, by records that are not loaded. "
    "Load the missing rows to follow it.",
    "overdraft": "Some of the money was borrowed on an overdraft, at {nodes}.",
    "unnamed": "Some of the money came to {nodes}, in receipts that name no payer, such as cash or newly mined coins.",
}


def of(outcome: Outcome, changes: Sequence[Mapping[str, Any]]) -> list[str]:
    """`changes` are the changes of currency off the record that taint came to."""
    plan, cut = outcome.run.plan, outcome.cut
    words, limits = _CUTS_BACKWARD if plan.backward else _CUTS, plan.limits.attrs()
    notices = [words[name].format(nodes=some(nodes), **limits) for name, nodes in cut.items() if name in words]
    named = [change for change in changes if None not in (change["from"], change["to"])]
    if named and not plan.limits.across_currencies:
        notices.append(
            f"A change of currency with no exchange on record stopped the trace at {some(cut['currency'])}. "
            f"{worded(named[0])} To follow the money on, use {ACROSS}."
        )
    if not outcome.journal.timed:
        notices.append("The dataset has no times, so its records were taken in the order they were loaded.")
    if untimed := outcome.untimed():
        notices.append(f"Records with no time were left out: {untimed:,} on the way.")
    if not plan.limits.across_currencies and (nodes := outcome.lacking_currencies()):
        notices.append(
            "Some records have a currency and some have none, and taint does not pass from the one kind to the "
            f"other, at {some(nodes)}. Fill in the currencies, or use poison taint."
        )
    if outcome.overspent:
        notices.append(
            f"More was paid than was seen to come in, at {every(outcome.overspent)}. The difference counts as clean, "
            "and tainted shares may be too high. Load the missing receipts, or the opening balances with --balances."
        )
    return notices


def worded(change: Mapping[str, Any]) -> str:
    return "Node {node!r} got {from}, and paid {to} in record {record!r}.".format_map(change)


def some(names: Sequence[str], thing: str = "node") -> str:
    if len(names) == 1:
        return f"{thing} {names[0]!r}"
    return f"{len(names):,} {thing}s, such as {names[0]!r}"


def every(nodes: Sequence[str]) -> str:
    """The nodes by name, as far as one message can."""
    if len(nodes) == 1:
        return some(nodes)
    more = f" and {len(nodes) - _NAMED:,} more" if len(nodes) > _NAMED else ""
    return f"nodes {', '.join(map(repr, nodes[:_NAMED]))}{more}"
