"""Reciprocity in words, and as a small table."""

from collections.abc import Mapping

import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.chapter import Found
from dhgraphdb.measures.phrases import NOTHING, extremes, is_or_are, listed
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.thresholds import ENOUGH_SAMPLES, direction, has_samples

FEW = 10  # A point of a chart is hollow, and off its line, if its denominator is fewer hyperedges than this.

_ANSWERED = {"exact": "mirrored", "strong": "answered for every source", "weak": "answered for some source"}


def sections(found: Found[pd.DataFrame], top: int) -> list[Section]:
    return [Section("reciprocity", "Reciprocity", finding(found), small_table(found.result))]


def finding(found: Found[pd.DataFrame]) -> str:
    table = overall(found.result)
    if table.empty:
        return NOTHING
    rows = {row.kind: row for row in table.itertuples()}
    if not rows["weak"].r:
        text = "No hyperedge is answered, even in part."
    else:
        parts = [f"{percent(rows[kind].r)} are {_ANSWERED[kind]} ({kind})" for kind in KINDS]
        text = f"Of the hyperedges, {listed(parts)}."
    if found.samples < ENOUGH_SAMPLES:
        return text
    verdicts: dict[str | None, list[str]] = {}
    for kind in KINDS:
        verdicts.setdefault(direction(rows[kind].z, rows[kind].p, rows[kind].p_below), []).append(kind)
    if list(verdicts) == [None]:
        return f"No kind of reciprocity is clearly apart from chance. {text}"
    sentences = []
    for verdict, kinds in sorted(verdicts.items(), key=lambda item: item[0] is None):
        named = f"{listed(kinds).capitalize()} reciprocity {is_or_are(len(kinds))}"
        subject = "All three kinds of reciprocity are" if len(kinds) == 3 else named
        rho = listed([number(rows[kind].rho) for kind in kinds])
        sentences.append(
            f"{subject} {verdict} chance (rho {rho})." if verdict else f"{subject} not clearly apart from chance."
        )
    return " ".join([*sentences, text])


def small_table(table: pd.DataFrame) -> Table:
    stats = ["null_mean", "rho", "z", "p"] if has_samples(table) else []
    return Table.of(overall(table)[["kind", "reciprocated", "r", *stats]])


def contrast(datasets: Mapping[str, Found[pd.DataFrame]]) -> str:
    rows = {name: overall(found.result).set_index("kind") for name, found in datasets.items() if found.hyperedges}
    weak = {name: table.at["weak", "r"] for name, table in rows.items()}
    return extremes("The share of hyperedges that are answered, at least in part,", weak, percent)


def overall(reciprocity: pd.DataFrame) -> pd.DataFrame:
    """The rows for all sizes together, or none if there is no hyperedge."""
    return reciprocity[reciprocity["size"].isna() & (reciprocity["hyperedges"] > 0)]
