"""Reading a token export, against a table of the same cells whose header calls for none of the rules for money."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.measuring import Comparison, Measured, in_new_process, measure
from dhgraphdb.formats.read import read

_EXPORT = ["hash", "blockNumber", "timeStamp", "from", "to", "value", "contractAddress", "tokenSymbol", "tokenDecimal"]
_CLEAN = ["batch", "number", "time", "from", "to", "amount", "currency", "label", "grade"]


def comparisons(folder: Path, rows: int = 1_000_000) -> Iterator[Comparison]:
    export, clean = folder / "tokens.csv", folder / "clean.csv"
    in_new_process(write_tables, rows, export, clean)
    ours, theirs = in_new_process(_read, export), in_new_process(_read, clean)
    stage = f"reading {rows:,} token transfers"
    yield Comparison.of(stage, "a clean table", ours, theirs, target=0.5, agrees=ours.result == theirs.result)
    short, long = (in_new_process(_read, _digits_first(folder, digits)) for digits in (9, 90))
    yield Comparison.of("reading descriptions that start with 90 digits", "9 digits", long, short, target=1 / 13)


def _digits_first(folder: Path, digits: int, rows: int = 2_000) -> Path:
    """A statement whose descriptions start with a card's number, a date and a terminal, as some banks write them."""
    path = folder / f"digits-{digits}.csv"
    lines = (f"2024-03-14,{row:0{digits}} Corner Shop,-5.00\n" for row in range(rows))
    path.write_text("Date,Description,Amount\n" + "".join(lines))
    return path


def write_tables(rows: int, export: Path, clean: Path) -> Measured:
    """Transfers of 500 tokens among rows / 10 addresses, newest first, two to a transaction and 100 to a block."""
    random = np.random.default_rng(1)

    def hexadecimal(count: int, size: int) -> pa.Array:
        return pa.array([f"0x{random.bytes(size).hex()}" for _ in range(count)])

    def write() -> None:
        addresses, token = hexadecimal(rows // 10, 20), random.integers(500, size=rows)
        block = 19_000_000 + np.arange(rows)[::-1] // 100
        columns = [
            hexadecimal(rows // 2 + 1, 32).take(np.arange(rows) // 2),
            block,
            1_500_000_000 + 12 * block,
            *(addresses.take(random.integers(len(addresses), size=rows)) for _ in range(2)),
            pc.binary_join_element_wise(pa.array(random.integers(1, 10**12, rows)).cast(pa.string()), "0" * 9, ""),
            hexadecimal(500, 20).take(token),
            pa.array([f"T{number}" for number in range(500)]).take(token),
            np.array([6, 8, 18])[token % 3],
        ]
        for file, header in ((export, _EXPORT), (clean, _CLEAN)):
            csv.write_csv(pa.table(columns, names=header), file)

    return measure(write)


def _read(file: Path) -> Measured:
    return measure(partial(_count, file), repeats=2)


def _count(file: Path) -> int:
    return len(read(file))
