"""Measure speed and memory, and print the tables of docs/performance.md. Run it on a machine that is otherwise idle."""

import argparse
import os
import platform
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

import dhgraphdb as dh
from benchmarks import (
    kernels,
    measures,
    patterns,
    projection,
    reach,
    reading,
    scale,
    starting,
    statements,
    store,
    temporal,
    tracing,
)
from benchmarks.measuring import Comparison, Measured, in_new_process
from dhgraphdb.server import managed
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.synthetic.ledger import generate

PARTS = (
    "kernels",
    "patterns",
    "store",
    "temporal",
    "rules",
    "projection",
    "starting",
    "reading",
    "window",
    "trace",
    "growth",
    "scale",
)
_NEED_DATA = {"kernels", "patterns", "store", "temporal", "rules"}
_ON_THE_LARGE_LEDGER = {"window": reach.compare_window, "trace": reach.compare_trace}
_LARGE = "large"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--records", type=int, default=1_450_000, help="in the large ledger; the small has a tenth")
    data = os.environ.get("DHGRAPHDB_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data"
    parser.add_argument("--data", type=Path, default=data, help="the reference data; DHGRAPHDB_TEST_DATA by default")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the ledger of `window` and `trace` here")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    if (needy := _NEED_DATA.intersection(parts)) and not (arguments.data / "hypergraphs").is_dir():
        parser.error(f"{arguments.data} lacks the reference data, which `{min(needy)}` needs. Name it with --data")

    os.environ["DHGRAPHDB_QUIET"] = "1"
    memory = psutil.virtual_memory().total / 2**30
    print(f"{psutil.cpu_count()} cores, {memory:.0f} GiB, {platform.platform()}, Python {platform.python_version()}")
    agreed = True
    if "kernels" in parts:
        agreed &= _print_comparisons(kernels.compare_all(arguments.data))
        agreed &= _print_comparisons(measures.compare_all(arguments.data))
    if "patterns" in parts:
        agreed &= _print_comparisons(patterns.compare_all(arguments.data))
    if "store" in parts:
        with _new_server(), dh.connect() as db:
            agreed &= _print_comparisons(
                store.compare_all(db, arguments.data, generate(arguments.records // 10).records)
            )
    if "temporal" in parts:
        agreed &= _print_comparisons(temporal.compare_all(arguments.data))
    if "rules" in parts:
        agreed &= _print_comparisons(tracing.compare_all(arguments.data))
    if "projection" in parts:
        with _new_server(), dh.connect() as db:
            agreed &= _print_comparisons(projection.compare_all(db, generate(arguments.records // 10).records))
    if "starting" in parts:
        with _new_server():
            _print_comparisons(starting.comparisons())
    if "reading" in parts:
        with tempfile.TemporaryDirectory() as folder:
            agreed &= _print_comparisons(reading.comparisons(Path(folder)))
            agreed &= _print_comparisons(statements.comparisons(Path(folder)))
    if chosen := [compare for part, compare in _ON_THE_LARGE_LEDGER.items() if part in parts]:
        with _new_server(arguments.keep), dh.connect() as db:
            if _LARGE not in db:
                db.load(generate(arguments.records).records, _LARGE)
            agreed &= _print_comparisons(row for compare in chosen for row in compare(_LARGE))
    if "growth" in parts:
        with tempfile.TemporaryDirectory() as folder:
            small = dict(scale.stages_in_memory(arguments.records // 10, Path(folder)))
            _print_growth(arguments.records, small, scale.stages_in_memory(arguments.records, Path(folder)))
    if "scale" in parts:
        _print_scale(arguments.records)
    sys.exit(None if agreed else "Some answers differ.")


@contextmanager
def _new_server(kept: Path | None = None) -> Iterator[Path]:
    """A folder with a workspace in it, which this process and its children use in place of the user's.

    One that is `kept` stays, with its server running.
    """
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["DHGRAPHDB_WORKSPACE"] = str(kept.resolve() if kept else folder)
        try:
            yield Path(folder)
        finally:
            if not kept:
                managed.stop(Workspace.find())


def _print_comparisons(comparisons: Iterable[Comparison]) -> bool:
    _print_header("stage", "against", "ours", "theirs", "ratio", "target", "memory, ours", "theirs", "same answer")
    agreed = True
    for row in comparisons:
        missed = row.target and row.ratio and row.ratio < row.target
        _print_row(
            row.stage,
            row.against,
            _seconds(row.ours),
            _seconds(row.theirs),
            _ratio(row.ratio),
            f"{row.target:,g}x{', **missed**' if missed else ''}" if row.target else "",
            _megabytes(row.our_memory),
            _megabytes(row.their_memory),
            {True: "yes", False: "**no**", None: ""}[row.agrees],
        )
        agreed &= row.agrees is not False
    return agreed


def _print_scale(records: int) -> None:
    """Each size gets a new server, so that the small ledger is not measured beside the large one."""
    with _new_server() as folder:
        small = dict(scale.stages_in_neo4j(records // 10, folder))
    with _new_server() as folder:
        alone = in_new_process(scale.query_small)
        _print_growth(records, small, scale.stages_in_neo4j(records, folder))
        beside = in_new_process(scale.query_small)
    print(
        f"\nA query on a small dataset: {_seconds(alone.seconds)} alone, {_seconds(beside.seconds)} beside the large."
    )


def _print_growth(records: int, small: dict[str, Measured], stages: Iterable[tuple[str, Measured]]) -> None:
    _print_header("stage", f"{records // 10:,} records", f"{records:,}", "ratio", "memory", "memory", "ratio")
    for stage, large in stages:
        times, sizes = (small[stage].seconds, large.seconds), (small[stage].memory, large.memory)
        growth = sizes[1] / sizes[0] if sizes[0] >= 2**20 else None
        _print_row(stage, *map(_seconds, times), _ratio(times[1] / times[0]), *map(_megabytes, sizes), _ratio(growth))


def _print_header(*names: str) -> None:
    print()
    _print_row(*names)
    print("|---" * len(names) + "|")


def _print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _seconds(seconds: float | None) -> str:
    if seconds is None:
        return ""
    factor, unit = next(((f, u) for f, u in ((1, "s"), (1e3, "ms"), (1e6, "µs")) if seconds * f >= 1), (1e9, "ns"))
    return f"{_three_digits(seconds * factor)} {unit}"


def _ratio(ratio: float | None) -> str:
    return "" if ratio is None else f"{_three_digits(ratio)}x"


def _three_digits(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def _megabytes(size: int | None) -> str:
    return "" if size is None else f"{size / 2**20:,.0f} MB" if size >= 2**20 else "< 1 MB"


if __name__ == "__main__":
    main()
