"""The figures of docs/ranking.md: precision on labelled ledgers, the CPU time of features, and a large ledger.

Usage: python -m benchmarks.ranking [--data REFERENCE-DATA-FOLDER] [--large RECORDS]
The CPU time of IBM's Graph Feature Preprocessor (GFP) needs `pip install snapml`. Its precision, with LightGBM, is
recorded beside the data.
"""

import argparse
import json
import os
import secrets
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dhgraphdb as dh
from benchmarks.scale import _command
from dhgraphdb.formats.write import write
from dhgraphdb.ranking.backtest import precision
from dhgraphdb.ranking.payment_index import DAY
from dhgraphdb.synthetic.ledger import PlantedData, generate


def cpu_seconds(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def gfp_seconds(file: Path) -> float:
    """GFP as its recorded precision was made: every pattern, windows of 3 and 21 days, forwards and backwards."""
    from snapml import GraphFeaturePreprocessor

    rows = pd.read_csv(file)
    dated = not pd.api.types.is_numeric_dtype(rows["time"])
    seconds = pd.to_datetime(rows["time"]).astype("datetime64[s]").astype("int64") if dated else rows["time"] * DAY
    ends = np.unique(rows[["source", "target"]].to_numpy(str), return_inverse=True)[1].reshape(-1, 2)
    number = np.arange(len(rows))
    onward = np.column_stack([number, ends, seconds - seconds.min(), rows["amount"]])
    back = np.column_stack([number, ends[::-1, ::-1], (seconds.max() - seconds)[::-1], rows["amount"][::-1]])

    def run(edges: np.ndarray, window: int) -> None:
        settings = {"num_threads": 1, "time_window": window, "lc-cycle_len": 6, "vertex_stats_tw": window}
        settings |= {"vertex_stats_cols": [3, 4], "vertex_stats_feats": [0, 1, 2, 3, 4, 8]}
        for shape in ("fan", "degree", "scatter-gather", "temp-cycle", "lc-cycle"):
            settings |= {shape: True, f"{shape}_tw": window, f"{shape}_bins": [2, 3, 5]}
        preprocessor = GraphFeaturePreprocessor()
        preprocessor.set_params(settings)
        for batch in np.split(edges, range(128, len(edges), 128)):
            preprocessor.transform(batch)

    return sum(cpu_seconds(partial(run, edges, days * DAY)) for edges in (onward, back) for days in (3, 21))


def labelled(folder: Path, *, with_gfp: bool) -> list[dict[str, Any]]:
    """A row for nodes, and one for records if they have labels. Only the train part is shown to the ranking."""
    ledger = dh.Hypergraph(folder / "transfers.csv.gz")
    theirs = gfp_seconds(folder / "transfers.csv.gz") if with_gfp else np.nan
    peers, rows = json.loads((folder / "peers.json").read_text()), []
    for of in ("nodes", "records"):
        if of not in peers:
            continue
        key = of.removesuffix("s")
        train, test = (pd.read_csv(folder / f"{of}.csv.gz").query(f"part == '{part}'") for part in ("train", "test"))
        row = {"set": folder.name, "of": of, "chance": test["label"].mean()}
        row |= {name: peers[of].get(name, {}).get("average_precision") for name in ("degree", "gfp_lightgbm")}
        for name, labels in (("no_labels", None), ("with_labels", train)):
            scores = ledger.rank(of=of, labels=labels).set_index(key)["score"][test[key]]
            row[name] = precision(test["label"].to_numpy(), scores.to_numpy())[0]
        rows.append(row | {"features_cpu": cpu_seconds(partial(ledger.features, of=of)), "gfp_cpu": theirs})
    return rows


def print_labelled(data: Path, *, with_gfp: bool) -> None:
    folders = sorted(path.parent for path in data.glob("labelled/*/peers.json"))
    table = pd.DataFrame([row for folder in folders for row in labelled(folder, with_gfp=with_gfp)])
    print(table.to_string(index=False, float_format="{:.3f}".format))
    gone = (table["with_labels"] - table["gfp_lightgbm"]) / (1 - table["gfp_lightgbm"])
    lift = (table["no_labels"] / table["degree"]).dropna()
    print(f"GFP's remaining error gone: least {gone.min():.0%} (target 0%), mean {gone.mean():.0%} (target 33%)")
    print(
        f"No labels over degree: least {lift.min():.1f}x (1x), geometric mean {np.exp(np.log(lift).mean()):.1f}x (2x)"
    )
    print(f"CPU time of features over GFP's: at most {(table['features_cpu'] / table['gfp_cpu']).max():.2f} (0.2)")


def print_ranked(name: str, ledger: PlantedData, folder: Path, load_seconds: float) -> None:
    """Rank a stored synthetic ledger by the command, learning from the nodes of every other planted scheme."""
    shown, hidden = ({node for scheme in ledger.planted[half::2] for node in scheme.nodes} for half in (0, 1))
    labels, output = folder / "labels.csv", folder / "ranking.csv"
    pd.DataFrame({"node": sorted(shown), "label": 1}).to_csv(labels, index=False)
    ranked = _command(["rank", name, "--labels", str(labels), "--output", str(output)])
    print(f"Ranked in {ranked.seconds:.0f} s, {ranked.seconds / load_seconds:.1f}x the load (target 3x)", end=", ")
    print(f"in {ranked.memory / 1e9:.1f} GB (target 4 GB)")
    rest = pd.read_csv(output, usecols=["node", "score", "label"]).query("label.isna()")
    found = precision(rest["node"].isin(hidden).to_numpy(), rest["score"].to_numpy())
    print("Of the other schemes' nodes: average precision {:.2f}, precision at 100 {:.2f}".format(*found))


def print_large(records: int) -> None:
    ledger, name = generate(records), f"benchmark-{secrets.token_hex(4)}"
    with tempfile.TemporaryDirectory() as temporary, dh.connect() as db:
        write(ledger.records, file := Path(temporary) / "ledger.csv")
        loaded = _command(["load", str(file), "--name", name])
        try:
            print_ranked(name, ledger, file.parent, loaded.seconds)
        finally:
            db.drop(name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("DHGRAPHDB_TEST_DATA"))
    parser.add_argument("--no-gfp", action="store_true", help="skip timing GFP")
    parser.add_argument("--large", type=int, metavar="RECORDS", help="such as 1450000")
    arguments = parser.parse_args()
    if not arguments.data and not arguments.large:
        parser.error("give --data, --large or both")
    if arguments.data:
        print_labelled(arguments.data, with_gfp=not arguments.no_gfp)
    if arguments.large:
        print_large(arguments.large)


if __name__ == "__main__":
    main()
