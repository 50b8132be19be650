"""Reading two downloads of a statement that share many like credits, against a tenth as many."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Comparison, Measured, in_new_process, measure
from dhgraphdb.formats.read import read

_HEADER = "Date,Account,Counterparty,Amount,Currency,Reference\n"
_CLUB = "NL28TEST0000002000"


def comparisons(folder: Path, credits: int = 10_000) -> Iterator[Comparison]:
    few, many = (in_new_process(_read, _downloads(folder, count)) for count in (credits // 10, credits))
    stage = f"reading two statements that share {credits:,} like credits"
    yield Comparison.of(stage, "a tenth as many", many, few, target=1 / 13, agrees=many.result == credits + 2)


def _downloads(folder: Path, credits: int) -> list[Path]:
    """A club's dues: one day, amount and reference, each from another payer."""
    dues = "".join(f"2024-03-15,{_CLUB},Member {number},25.00,EUR,dues 2024\n" for number in range(credits))
    first, second = folder / f"dues-{credits}-a.csv", folder / f"dues-{credits}-b.csv"
    first.write_text(f"{_HEADER}2024-03-01,{_CLUB},Hall,-90.00,EUR,rent\n{dues}")
    second.write_text(f"{_HEADER}{dues}2024-03-29,{_CLUB},Coach,-40.00,EUR,fee\n")
    return [first, second]


def _read(files: list[Path]) -> Measured:
    return measure(lambda: len(read(files, profile='negative = "out"')), repeats=3)
