"""Recall and precision of the detectors, on data loaded into Neo4j. docs/detectors.md explains the figures.

Usage: scripts/evaluate [REFERENCE-DATA-FOLDER]
"""

import os
import secrets
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import dhgraphdb as dh
from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.errors import ResultWarning
from dhgraphdb.synthetic.ledger import PlantedData, generate

UNSEEN_SEEDS = range(101, 106)  # The scores were worked out on seeds 0 to 3.
MIXERS = ("Samourai", "Wasabi", "Wasabi2")
AMLWORLD_KINDS = ("fan-in", "fan-out", "cycle", "scatter-gather", "gather-scatter")
FEWEST_COUNTERPARTIES = 3
FOUND_SHARE = 0.8


@contextmanager
def loaded(db: dh.Database, data: Any, **options: Any) -> Iterator[dh.Dataset]:
    name = f"evaluate-{secrets.token_hex(4)}"
    try:
        yield db.load(data, name=name, **options)
    finally:
        if name in db:
            db.drop(name)


def mix_recall(alerts: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """How many of each mixer's labelled transactions are among the alerts."""
    labels = pd.read_csv(folder / "bitcoin-coinjoins-labels.csv.gz")
    flagged = {record for records in alerts["records"] for record in records}
    mixes = {mixer: set(labels.loc[labels["label"] == f"{mixer}CoinJoins", "txid"]) for mixer in MIXERS}
    return _with_recall({mixer: (len(own), len(own & flagged)) for mixer, own in mixes.items()})


def flagged_splits(alerts: pd.DataFrame, folder: Path) -> tuple[int, int]:
    """How many of Samourai's Tx0s are flagged, and how many there are. In each, one payer splits coins for mixing.

    A true Tx0 has a data output, with no address. Many with the label have none, and are mixes.
    """
    labels, rows = (pd.read_csv(folder / f"bitcoin-coinjoins{part}.csv.gz") for part in ("-labels", ""))
    splits = set(labels.loc[labels["label"] == "SamouraiTx0s", "txid"]) & set(rows.loc[rows["address"].isna(), "txid"])
    return sum(record in splits for records in alerts["records"] for record in records), len(splits)


def amlworld_recall(dataset: dh.Dataset | dh.Hypergraph) -> pd.DataFrame:
    """A pattern is found if one alert of its kind holds every one of its transfers between different accounts."""
    transfers = [
        row.properties | {"record": row.id, "time": row.time, "source": source.node, "target": target.node}
        for row in dataset._records().numbered().rows()
        for source, target in product(row.sources, row.targets)
        if source.node != target.node
    ]
    rows = pd.DataFrame(transfers)
    counts = {}
    for kind in AMLWORLD_KINDS:
        alerts = [set(records) for records in dataset.detect(kind)["records"]]
        of_kind = rows[rows["pattern_type"].str.lower() == kind]
        patterns = [own for _, own in of_kind.groupby("pattern_id") if _qualifies(kind, own)]
        found = sum(any(alert.issuperset(own["record"]) for alert in alerts) for own in patterns)
        counts[kind] = len(patterns), found
    return _with_recall(counts)


def _qualifies(kind: str, transfers: pd.DataFrame) -> bool:
    accounts = len({*transfers["source"], *transfers["target"]})
    if kind == "cycle":
        return accounts >= FEWEST_COUNTERPARTIES and transfers["time"].is_monotonic_increasing
    return accounts - (2 if kind == "scatter-gather" else 1) >= FEWEST_COUNTERPARTIES


def ledger_counts(dataset: dh.Dataset | dh.Hypergraph, ledger: PlantedData, *, samples: int = 100) -> pd.DataFrame:
    """For each kind, counts of schemes and of alerts.

    An alert is true if at least half of its records were planted, as any kind: a scatter-gather holds a real fan-out.
    A scheme is found if a true alert of its kind holds 80% of its records. The top alerts are as many as its schemes.
    """
    planted = {record for scheme in ledger.planted for record in scheme.records}
    rows = {}
    for kind in KINDS:
        alerts = [set(records) for records in dataset.detect(kind, samples=samples, seed=1)["records"]]
        true = {rank: alert for rank, alert in enumerate(alerts, 1) if 2 * len(alert & planted) >= len(alert)}
        schemes = [set(scheme.records) for scheme in ledger.planted if scheme.kind == kind]
        ranks = [
            min(own)
            for scheme in schemes
            if (own := [rank for rank, alert in true.items() if len(alert & scheme) >= FOUND_SHARE * len(scheme)])
        ]
        rows[kind] = {
            "planted": len(schemes),
            "found": len(ranks),
            "alerts": len(alerts),
            "true": len(true),
            "true_at_top": sum(rank <= len(schemes) for rank in true),
            "worst_rank": max(ranks, default=0),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _with_recall(counts: dict[str, tuple[int, int]]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(counts, orient="index", columns=["labelled", "found"])
    table.loc["all"] = table.sum()
    return table.assign(recall=table["found"] / table["labelled"])


def _show(title: str, table: pd.DataFrame) -> None:
    print(f"{title}\n{table.to_string(float_format='{:.1%}'.format)}\n", flush=True)


def evaluate_ledgers(db: dh.Database) -> None:
    counts = []
    for seed in UNSEEN_SEEDS:
        ledger = generate(seed=seed)
        with loaded(db, ledger.records) as dataset:
            counts.append(ledger_counts(dataset, ledger))
    by_kind = pd.concat(counts).groupby(level=0, sort=False)
    sums = by_kind.sum()
    table = sums[["planted", "alerts"]].assign(
        recall=sums["found"] / sums["planted"],
        precision=sums["true"] / sums["alerts"],
        precision_at_top=sums["true_at_top"] / sums["planted"],
        worst_rank=by_kind["worst_rank"].max(),
    )
    _show(f"The demo's ledger, which is synthetic, with seeds {UNSEEN_SEEDS[0]} to {UNSEEN_SEEDS[-1]}", table)


def evaluate_reference(db: dh.Database, folder: Path) -> None:
    with loaded(db, folder / "bitcoin-coinjoins.csv.gz") as dataset:
        alerts = dataset.detect("coinjoin")
    _show("CoinJoins (target: 99% of all)", mix_recall(alerts, folder))
    print("Splits by one payer flagged as mixes: {} of {}".format(*flagged_splits(alerts, folder)))
    with loaded(db, folder / "bitcoin-block-866342.csv") as dataset:
        print(f"Transactions of block 866342 flagged as mixes (target: at most 5): {len(dataset.detect('coinjoin'))}\n")
    with loaded(db, folder / "amlworld-patterns.csv") as dataset:
        _show("AMLworld (target: 95%)", amlworld_recall(dataset))
    with loaded(db, folder / "amlsim-cycles.csv") as dataset:
        rows = {}
        for kind in [kind for kind in KINDS if kind not in ("coinjoin", "motif")]:  # Those need larger hyperedges.
            started = time.process_time()
            alerts = dataset.detect(kind)
            rows[kind] = f"{time.process_time() - started:.1f}", len(alerts), "; ".join(alerts.attrs["cut_short"])
        _show("AMLSim, with no window", pd.DataFrame.from_dict(rows, "index", columns=["cpu_s", "alerts", "cut_short"]))


def main() -> None:
    data = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("DHGRAPHDB_TEST_DATA")
    if data and not Path(data, "transactions").is_dir():
        sys.exit(f"{data} has no transactions folder. {__doc__.strip().splitlines()[-1]}")
    warnings.simplefilter("ignore", ResultWarning)
    with dh.connect() as db:
        evaluate_ledgers(db)
        if data:
            evaluate_reference(db, Path(data, "transactions"))
        else:
            print("For the figures on public data, name its folder as the argument or in DHGRAPHDB_TEST_DATA.")


if __name__ == "__main__":
    main()
