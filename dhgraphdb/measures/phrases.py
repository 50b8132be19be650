"""Phrases that the measures' sentences share."""

from collections.abc import Callable, Mapping

import pandas as pd

from dhgraphdb.progress import counted

NOTHING = "There is no hyperedge to measure."
NO_Z = "That takes two samples or more, not all equal to the data."


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def is_or_are(count: int) -> str:
    return "is" if count == 1 else "are"


def extremes(subject: str, values: Mapping[str, float], show: Callable[[float], str]) -> str:
    """The datasets at the two ends. This describes the data, and tests no difference."""
    if len(values) < 2:
        return "Fewer than two of the datasets have a value to compare."
    low, high = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    if show(values[low]) == show(values[high]):
        return f"{subject} is {show(values[low])} in {listed(list(values))}."
    return f"{subject} runs from {show(values[low])} in {low} to {show(values[high])} in {high}."


def about(estimate: float, show: Callable[[float], str]) -> str:
    """What chance gives is estimated from a few samples, so two digits are all that it has."""
    return f"about {show(float(f'{estimate:.2g}'))}" if estimate else "next to none"


def for_want_of_samples(rows: pd.DataFrame, samples: int) -> str:
    """The end of a sentence that denies significance. Where p is as low as it can go, more samples might grant it."""
    at_floor = rows["p"].min() <= 1.001 / (samples + 1)
    return f", though {counted(samples, 'sample')} may be too few to tell." if at_floor else "."
