"""Making several ids one account, and parting them again. `merge_layer` has how the graph follows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from dhgraphdb.errors import ConflictError, InputError, NotFoundError, warn
from dhgraphdb.model import identity
from dhgraphdb.progress import notice
from dhgraphdb.store import catalog, log, lookup, merge_layer, patches, recovery
from dhgraphdb.store.catalog import Merge, State
from dhgraphdb.store.connection import Run
from dhgraphdb.store.scope import Scope


def listed(scope: Scope) -> list[Merge]:
    """The dataset's merges, oldest first."""
    return list(scope.entry().merges)


def aliases(scope: Scope) -> dict[str, str]:
    """The node that each merged id counts as."""
    return catalog.aliases(listed(scope))


def warn_if_not_in_force(scope: Scope) -> None:
    """An earlier release, or an edit in Cypher, can bring a merged id back as a node."""
    known = aliases(scope)
    for other in list(patches.node_values(scope.connection.read, scope.name, known))[:1]:
        warn(
            f"{other!r} is merged into {known[other]!r}, but {scope.name!r} has it as a node of its own. Give that "
            "merge again. If the node then stays, it has relationships that dhgraphdb did not create."
        )


def add(scope: Scope, node: object, others: Sequence[object]) -> None:
    """Let `others` count as `node`. Giving a merge again only puts all the merges in force anew."""

    def with_others(merges: list[Merge]) -> list[Merge]:
        into = _spelled(scope, merges, node)
        for other in (_spelled(scope, merges, given) for given in others):
            known = catalog.aliases(merges)
            if other == into:
                raise InputError(f"{other!r} cannot be merged into itself. Name the account's other id.")
            if known.get(other, other) == known.get(into, into):
                notice(f"{other!r} and {into!r} are one account already.")
            elif other in known:
                raise ConflictError(
                    f"{other!r} is merged into {known[other]!r} already. Merge that one, or take its merge back first "
                    "with --remove."
                )
            else:
                merges.append(Merge(into, other, datetime.now(UTC).replace(microsecond=0)))
        return merges

    _change(scope, with_others)


def remove(scope: Scope, node: object, others: Sequence[object]) -> None:
    """Take back the merges of `others` into `node`."""

    def without_others(merges: list[Merge]) -> list[Merge]:
        into, known = _spelled(scope, merges, node), catalog.aliases(merges)
        parted = [_spelled(scope, merges, given) for given in others]
        for other in parted:
            if other not in known or known[other] != known.get(into, into):
                raise NotFoundError(f"{other!r} is not merged into {into!r}. `merge` with no ids lists the merges.")
        return [merge for merge in merges if merge.other not in parted]

    _change(scope, without_others)


def _change(scope: Scope, changed: Callable[[list[Merge]], list[Merge]]) -> None:
    with recovery.writing(scope.connection, scope.name) as writer:
        header = scope.entry()
        merges = changed(list(header.merges))
        stating = _stating_together(scope, header.merges, merges)

        def commit(run: Run) -> merge_layer.Outcome:
            catalog.begin_log(run, header)
            merge_layer.lift(run, scope.name)
            catalog.put(run, scope.name, State.READY, merges=merges)
            return merge_layer.lay(run, replace(header, merges=merges, logged=True))

        outcome = writer.transact(commit)
    for note in outcome.notes:
        notice(note)
    for doubt in (*outcome.doubts, *stating):
        warn(doubt)


def _spelled(scope: Scope, merges: Sequence[Merge], given: object) -> str:
    """An id as the merges or the dataset have it. A merged one stays itself."""
    merged = [id for merge in merges for id in (merge.node, merge.other)]
    found = identity.spellings([str(given)], merged + merge_layer.nodes_set_aside(scope.connection.read, scope.name))
    return found[str(given)][0] if found else lookup.existing(scope, "node", [given])[0]


def _stating_together(scope: Scope, before: Sequence[Merge], after: Sequence[Merge]) -> list[str]:
    """A warning if both ids of a new merge have balances, as two accounts of one owner would."""
    known = catalog.aliases(before)
    pairs = [(known.get(merge.node, merge.node), merge.other) for merge in after if merge not in before]
    stating = set(log.balances(scope, {id for pair in pairs for id in pair})["node"].to_pylist())
    return [
        f"Both {node!r} and {other!r} have stated balances, which now count as those of one account. If they are two "
        "accounts of one owner, traces will find gaps in them: take the merge back, and tag both instead."
        for node, other in pairs
        if {node, other} <= stating
    ]
