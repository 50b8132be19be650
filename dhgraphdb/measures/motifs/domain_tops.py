"""The top patterns of a domain, from the tables of its datasets."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from dhgraphdb.drawing.numbers import percent
from dhgraphdb.measures.motifs.summary import seen, standing_out
from dhgraphdb.measures.profiles import profiles
from dhgraphdb.measures.thresholds import ALPHA, ENOUGH_SAMPLES, has_samples


class Top(NamedTuple):
    pattern: str
    grounds: str  # in two short lines


def domain_tops(tables: Sequence[pd.DataFrame], count: int) -> list[Top]:
    """Each dataset has the same weight, however large it is.

    Of the patterns that stand out in some dataset, those that are significant in one come first, each by its mean
    in the significance profiles. If none stands out, these are the commonest, by their mean share.
    """
    tested = [table for table in tables if has_samples(table)]
    candidates = {pattern for table in tested for pattern in standing_out(table)["pattern"]}
    if not candidates:
        return _commonest(tables, count)
    weights = profiles({str(number): table for number, table in enumerate(tested)}).mean(axis=1)
    firm = pd.concat([table["pattern"][table["q"] <= ALPHA] for table in tested]).value_counts()
    ranked = sorted(candidates, key=lambda pattern: (pattern not in firm, -weights[pattern], pattern))
    judged = sum(table.attrs["samples"] >= ENOUGH_SAMPLES for table in tested)
    tops = []
    for pattern in ranked[:count]:
        times = sum(table["count"][table["pattern"] == pattern].sum() for table in tested)
        if pattern not in firm:
            verdict = "not significant" if judged else "too few samples"
        else:
            verdict = f"significant in {firm[pattern]} of {judged}" if len(tables) > 1 else "significant"
        tops.append(Top(pattern, f"{times:,.0f} seen\n{verdict}"))
    return tops


def _commonest(tables: Sequence[pd.DataFrame], count: int) -> list[Top]:
    counts = [each.set_index("pattern")["count"] for each in map(seen, tables) if len(each)]
    if not counts:
        return []
    shares = pd.concat([each / each.sum() for each in counts], axis=1).fillna(0).mean(axis=1).nlargest(count)
    verdict = "merely common" if any(map(has_samples, tables)) else "not tested"
    return [Top(str(pattern), f"{percent(share)} of all\n{verdict}") for pattern, share in shares.items()]
