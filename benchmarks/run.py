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
from benchmarks import kernels, scale, store
from benchmarks.measuring import Comparison, in_new_process
from dhgraphdb.server import managed
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.synthetic.ledger import generate

PARTS = ("kernels", "store", "scale")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--records", type=int, default=1_450_000, help="in the large ledger; the small has a tenth")
    data = os.environ.get("DHGRAPHDB_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data"
    parser.add_argument("--data", type=Path, default=data, help="the reference data; DHGRAPHDB_TEST_DATA by default")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    if set(parts) != {"scale"} and not (arguments.data / "hypergraphs").is_dir():
        parser.error(f"{arguments.data} lacks the reference data. Name its folder with --data, or run only `scale`")

    os.environ["DHGRAPHDB_QUIET"] = "1"
    memory = psutil.virtual_memory().total / 2**30
    print(f"{psutil.cpu_count()} cores, {memory:.0f} GiB, {platform.platform()}, Python {platform.python_version()}")
    agreed = True
    if "kernels" in parts:
        agreed &= _print_comparisons(kernels.compare_all(arguments.data))
    if "store" in parts:
        with _new_server(), dh.connect() as db:
            agreed &= _print_comparisons(
                store.compare_all(db, arguments.data, generate(arguments.records // 10).records)
            )
    if "scale" in parts:
        _print_scale(arguments.records)
    sys.exit(None if agreed else "Some answers differ.")


@contextmanager
def _new_server() -> Iterator[Path]:
    """A folder with a workspace in it, which this process and its children use in place of the user's."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["DHGRAPHDB_WORKSPACE"] = folder
        try:
            yield Path(folder)
        finally:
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
        small = dict(scale.stages(records // 10, folder))
    _print_header("stage", f"{records // 10:,} records", f"{records:,}", "ratio", "memory", "memory", "ratio")
    with _new_server() as folder:
        alone = in_new_process(scale.query_small)
        for stage, large in scale.stages(records, folder):
            times, sizes = (small[stage].seconds, large.seconds), (small[stage].memory, large.memory)
            growth = sizes[1] / sizes[0] if sizes[0] >= 2**20 else None
            _print_row(
                stage, *map(_seconds, times), _ratio(times[1] / times[0]), *map(_megabytes, sizes), _ratio(growth)
            )
        beside = in_new_process(scale.query_small)
    print(
        f"\nA query on a small dataset: {_seconds(alone.seconds)} alone, {_seconds(beside.seconds)} beside the large."
    )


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
