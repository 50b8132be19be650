"""The speed of traces in memory, and how many of AMLworld's planted cycles a trace follows all the way round.

python -m benchmarks.tracing FOLDER/transactions/amlworld-patterns.csv
"""

import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dhgraphdb as dh
from benchmarks.measuring import Comparison, Measured, measure
from dhgraphdb.model.records import Member, Record, Records

_STARTS = 20
_TOKENS = 3_000
_MIXED_PAYMENT = "7860e4db72d48f7cb74b960053d55ac093e770a6d1a1be2e9e58d19025f9b9bd"

_CYCLES = """
MATCH (h:Hyperedge {dataset: $dataset}) WHERE h.pattern_type = 'CYCLE'
WITH h ORDER BY h.time, h._seq
RETURN h.pattern_id AS cycle, collect(h.id) AS records,
  collect([(n)-[:SOURCE]->(h) | n.id][0]) AS payers, collect([(h)-[:TARGET]->(n) | n.id][0]) AS payees
"""


def compare_all(data: Path) -> Iterator[Comparison]:
    """Each side has its data loaded and indexed, and its code compiled."""
    yield from _poison(data / "labelled" / "gentex" / "transfers.csv.gz")
    yield from _line_rules(data / "transactions" / "bitcoin-coinjoins.csv.gz")
    yield _wallet()


def _poison(file: Path) -> Iterator[Comparison]:
    """Raphtory has no rule for equal times, so both sides get each row's number as its time."""
    if find_spec("raphtory") is None:
        return
    import raphtory

    table = pd.read_csv(file).sort_values("time", kind="stable", ignore_index=True)
    table["time"] = table.index + 1
    starts = np.random.default_rng(1).choice(table["source"].unique(), _STARTS, replace=False).tolist()
    graph, temporal = dh.Hypergraph(table), raphtory.Graph()
    temporal.load_edges(table[["time", "source", "target"]], time="time", src="source", dst="target")
    ours = _quietly(partial(graph.trace, starts, taint="poison", max_degree=None, max_records=None))
    theirs = _quietly(partial(raphtory.algorithms.temporally_reachable_nodes, temporal, len(table), 0, starts))
    reached = {node.name for node, found in theirs.result.items() if found["reachable_nodes"]}
    agrees = {*ours.result["node"], *starts} == {*reached, *starts}
    yield Comparison.of(f"poison from {_STARTS} nodes of gentex", "Raphtory", ours, theirs, target=3, agrees=agrees)


def _line_rules(file: Path) -> Iterator[Comparison]:
    chain = dh.Hypergraph(file)
    payers = chain.to_frame("memberships").query("side == 'source'")["node"].unique()[::50].tolist()
    for words, start in ("one payment", {"record": _MIXED_PAYMENT}), (f"{len(payers):,} payers", {"node": payers}):
        trace = partial(chain.trace, **start, held=True)
        haircut = _quietly(partial(trace, taint="haircut"))
        for rule in "fifo", "lifo", "libr":
            stage = f"{rule} from {words} in the CoinJoins"
            yield Comparison.of(stage, "haircut", _quietly(partial(trace, taint=rule)), haircut, target=1 / 3)


def _wallet() -> Comparison:
    """A wallet gets stolen tokens, each of its own kind, and makes as many payments in a currency that it never got."""

    def trace(tokens: int) -> Measured:
        rows = [
            Record([Member(payer, 1)], [Member(payee, 1)], time=2 * number + turn, properties={"currency": currency})
            for number in range(tokens)
            for turn, (payer, payee, currency) in enumerate(
                [("thief", "wallet", f"nft-{number}"), ("wallet", "shop", "ETH")]
            )
        ]
        records = Records.from_rows(rows)
        return _quietly(lambda: dh.Hypergraph(replace(records)).trace("thief", max_degree=None))  # with nothing kept

    many, few = trace(10 * _TOKENS), trace(_TOKENS)
    return Comparison.of(f"a wallet with {10 * _TOKENS:,} tokens", "a tenth as many", many, few, target=1 / 13)


def _quietly(work: Callable[[], Any]) -> Measured:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dh.ResultWarning)
        return measure(work, repeats=5)


def cycles_traced_whole(dataset: dh.Dataset, *, across_currencies: bool) -> pd.DataFrame:
    """For each cycle of three records or more, whether a trace from its first payer reaches every payee.

    `in_order` is whether each of its nodes is paid before it pays, and `cut` whether the trace says that it was cut.
    """
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dh.ResultWarning)
        for cycle in dataset.query(_CYCLES).to_dict("records"):
            if len(cycle["records"]) < 3:
                continue
            trace = dataset.trace(cycle["payers"][0], across_currencies=across_currencies)
            whole = set(cycle["payees"]) <= set(trace["node"])
            rows.append([cycle["cycle"], cycle["payers"][1:] == cycle["payees"][:-1], whole, bool(trace.attrs["cut"])])
    return pd.DataFrame(rows, columns=["cycle", "in_order", "whole", "cut"])


if __name__ == "__main__":
    with dh.connect() as db:
        loaded = db.load(sys.argv[1], name=f"benchmark-{uuid.uuid4().hex[:8]}")
        try:
            for across in (False, True):
                cycles = cycles_traced_whole(loaded, across_currencies=across)
                print(
                    f"across_currencies={across}",
                    cycles.value_counts(["in_order", "whole", "cut"]).to_string(),
                    sep="\n",
                )
        finally:
            db.drop(loaded.name)
