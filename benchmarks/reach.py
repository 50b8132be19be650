"""Questions that should cost only what they touch, on the large ledger: a narrow window, and a trace."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import dhgraphdb as dh
from benchmarks.measuring import Comparison, Measured, in_new_process, measure
from dhgraphdb.model.simple import simple_view
from dhgraphdb.model.times import to_moment
from dhgraphdb.synthetic.ledger import generate

RELEASE = "5ea0211"

_ROOT = Path(__file__).resolve().parents[1]
_HUB = """
MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)
RETURN n.id AS id ORDER BY COUNT { (n)--() } DESC LIMIT 1"""
# It runs under either version. A short trace comes first, so that neither pays for imports or for planning.
_TRACE = """
import sys, time, warnings
import dhgraphdb as dh
warnings.simplefilter("ignore")
name, hub, file = sys.argv[1:]
with dh.connect() as db:
    db[name].trace(hub, max_degree=None, max_records=2_000)
    started = time.perf_counter()
    table = db[name].trace(hub, max_degree=None)
    print(time.perf_counter() - started)
table.to_pickle(file)
"""


def compare_window(name: str) -> Iterator[Comparison]:
    """Order-3 motifs with no samples. Each side has a new process with its kernels loaded, and no cached snapshot."""
    with dh.connect() as db:
        structure = db[name]._structure()
        since, until = (str(time) for time in np.sort(structure.times)[np.array([50, 51]) * structure.records // 100])
        # Another window comes first, so that the index on time is there, and Java has compiled its code.
        db[name].between(None, str(structure.times.min() + np.timedelta64(2, "D"))).info()
    window, whole = in_new_process(_motifs, name, since, until), in_new_process(_motifs, name, None, None)
    cut = dh.Hypergraph._of(simple_view(structure.between(*(to_moment(end, "dates") for end in (since, until)))))
    agrees = window.result == cut.motifs(samples=0)["count"].tolist()
    yield Comparison.of("motifs of 1% of the records", "the whole", window, whole, target=20, agrees=agrees)


def compare_trace(name: str) -> Iterator[Comparison]:
    """From the node that is in the most records, through all hubs, for the default limit of 100,000 records."""
    with dh.connect() as db, tempfile.TemporaryDirectory() as folder:
        hub = db[name].query(_HUB)["id"][0]
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        theirs, ours = (_trace(code, name, hub, Path(folder) / "trace.pickle") for code in (Path(folder), _ROOT))
    agrees = ours.result.equals(theirs.result)
    yield Comparison("a trace from the biggest hub", f"release {RELEASE}", ours.seconds, theirs.seconds, 10, agrees)


def _motifs(name: str, since: str | None, until: str | None) -> Measured:
    dh.Hypergraph(generate(1_000).records).motifs(samples=0)
    with dh.connect() as db:
        db._connection.snapshot_file(name).unlink(missing_ok=True)
        return measure(lambda: db[name].between(since, until).motifs(samples=0)["count"].tolist())


def _trace(code: Path, name: str, hub: str, file: Path) -> Measured:
    command, environment = [sys.executable, "-c", _TRACE, name, hub, file], os.environ | {"PYTHONPATH": str(code)}
    printed = subprocess.run(command, cwd=code, env=environment, check=True, stdout=subprocess.PIPE).stdout
    return Measured(pd.read_pickle(file), float(printed), 0)
