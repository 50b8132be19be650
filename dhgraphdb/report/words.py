"""The findings in plain sentences."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures import thresholds
from dhgraphdb.measures.findings import Findings
from dhgraphdb.measures.thresholds import ALPHA, COMMON, ENOUGH_SAMPLES, NO_Z, Z
from dhgraphdb.progress import counted

_NOTHING = "There is no hyperedge to measure."
_WHERE = {"source_only": "only as sources", "target_only": "only as targets", "both": "on both sides"}
_ANSWERED = {"exact": "mirrored", "strong": "answered for every source", "weak": "answered for some source"}


def dataset(findings: Findings) -> str:
    info, parameters = findings.info, findings.parameters
    changes = {
        f"loops dropped from the {parameters['loops']} side of {{}}": (info["records_with_loops"], "record"),
        "{} left out": (info["one_sided"], "one-sided record"),
        "{} merged": (info["repeats"], "repeat"),
    }
    made = ", ".join(change.format(counted(count, noun)) for change, (count, noun) in changes.items() if count)
    text = f"{counted(info['nodes'], 'node')} and {counted(info['records'], 'record')}"
    text += f", giving {counted(info['hyperedges'], 'hyperedge')}" + (f" ({made})." if made else ".")
    if window := [f"{end} {parameters[end]}" for end in ("since", "until") if parameters.get(end) is not None]:
        text += f" These are the records {listed(window)}."
    if parameters["max_size"] is not None:
        text += f" Only those of at most {parameters['max_size']} nodes are measured: {_hyperedges(findings):,}."
    return text


def cautions(findings: Findings) -> list[str]:
    """What a reader must know before believing any comparison with chance."""
    samples = findings.parameters["samples"]
    if not _hyperedges(findings):
        return []
    if not samples:
        return ["No samples were drawn, so nothing here is compared with chance."]
    found = []
    if samples < ENOUGH_SAMPLES:
        found.append(
            f"With {counted(samples, 'sample')}, p cannot go below {number(1 / (samples + 1))}, "
            "so nothing here can be significant. The paper draws 100."
        )
    if not findings.parameters["mixed"]:
        found.append(
            f"The shuffling has not mixed: {percent(findings.parameters['left_in_place'])} of memberships were left in "
            "place. The samples still resemble the data, so do not rely on z, p or q. Allow more attempts, unless the "
            "data is so small or so dense that few swaps are possible."
        )
    return found


def signature(findings: Findings) -> str:
    if not (total := _hyperedges(findings)):
        return _NOTHING
    table = findings.signature
    sizes = thresholds.sizes(table)
    groups = table[(sizes > 2) & (table["count"] > 0)]
    grouped = total - int(table["count"][sizes == 2].sum())
    if not grouped:
        return "Every hyperedge measured is one-to-one, as in an ordinary directed graph."
    text = f"Groups of three or more nodes make up {percent(grouped / total)} of the hyperedges."
    if groups.empty:
        return f"{text} All of them have more than {sizes.max()} nodes, where the signature ends."
    types: Counter[str] = Counter()
    for sources, targets, count in groups[["source_size", "target_size", "count"]].itertuples(index=False):
        types[f"{'many' if sources > 1 else 'one'}-to-{'many' if targets > 1 else 'one'}"] += count
    shares = listed([f"{percent(count / types.total())} are {name}" for name, count in types.most_common()])
    return f"{text} Of the groups of up to {sizes.max()} nodes, {shares}."


def overlap(findings: Findings) -> str:
    table = findings.overlap
    if table.empty:
        return _NOTHING
    if not thresholds.has_samples(table):
        return "Overlap says little without samples, since it falls as a node's degree grows."
    if table["z"].isna().all():
        return f"No node's overlap has a z-score. {NO_Z}"
    shares = table.attrs["shares"]
    sides = {where: percent(shares[key]) for key, where in _WHERE.items() if shares[key]}
    if not sides:
        return f"No node keeps the same company more than in the samples (z >= {Z})."
    split = listed([f"{share if len(sides) > 1 else 'all of them'} {where}" for where, share in sides.items()])
    high = table[table["z"] >= Z]
    firm = high["node"][high["q"] <= ALPHA].nunique()
    verdict = f"{counted(firm, 'node')}." if firm else f"none of them{_for_want_of_samples(high, findings)}"
    return (
        f"{percent(1 - shares['neither'])} of nodes keep the same company more than in the samples (z >= {Z}): "
        f"{split}. Allowing for the number of tests (q <= {ALPHA}), that holds for {verdict}"
    )


def reciprocity(findings: Findings) -> str:
    table = thresholds.overall(findings.reciprocity)
    if table.empty:
        return _NOTHING
    rows = {row.kind: row for row in table.itertuples()}
    if not rows["weak"].r:
        text = "No hyperedge is answered, even in part."
    else:
        parts = [f"{percent(rows[kind].r)} are {_ANSWERED[kind]} ({kind})" for kind in thresholds.KINDS]
        text = f"Of the hyperedges, {listed(parts)}."
    samples = findings.parameters["samples"]
    if samples < ENOUGH_SAMPLES:
        return text
    verdicts: dict[str | None, list[str]] = {}
    for kind in thresholds.KINDS:
        verdicts.setdefault(thresholds.direction(rows[kind].z, rows[kind].p, samples), []).append(kind)
    if list(verdicts) == [None]:
        return f"{text} No kind of reciprocity is clearly apart from chance."
    for verdict, kinds in verdicts.items():
        subject = "All three are" if len(kinds) == 3 else f"{listed(kinds).capitalize()} reciprocity {_is(len(kinds))}"
        rho = listed([number(rows[kind].rho) for kind in kinds])
        text += f" {subject} {verdict} chance (rho {rho})." if verdict else f" {subject} not clearly apart from chance."
    return text


def motifs(findings: Findings, order: int) -> str:
    table = findings.motifs[order]
    seen = thresholds.seen(table)
    if seen.empty:
        return f"No pattern occurs: no connected set of {order} nodes holds a group."
    text = f"{counted(len(seen), 'pattern')} in {counted(int(seen['count'].sum()), 'occurrence')}."
    if not table["z"].notna().any():
        return f"{text} The commonest makes up {percent(seen['count'].iloc[0] / seen['count'].sum())}."
    top = thresholds.standing_out(table)
    if top.empty:
        return f"{text} None is both seen {COMMON} times and well above the samples (z >= {Z})."
    above = f"{len(top):,} {_is(len(top))} seen at least {COMMON} times and well above the samples (z >= {Z})"
    if firm := int((top["q"] <= ALPHA).sum()):
        text += f" {above}, and {firm:,} of those {_is(firm)} significant (q <= {ALPHA})."
    else:
        text += f" {above}, but none is significant (q <= {ALPHA}){_for_want_of_samples(top, findings)}"
    return f"{text} The top one is seen {counted(int(top['count'].iloc[0]), 'time')}, {_against(top.iloc[0])}."


def contrasts(datasets: Mapping[str, Findings]) -> dict[str, str]:
    """For each measure, the datasets at its two ends. These describe the data, and test no difference."""
    overlaps, weak, patterns = {}, {}, {}
    for name, findings in datasets.items():
        if findings.overlap["z"].notna().any():
            overlaps[name] = 1 - findings.overlap.attrs["shares"]["neither"]
        if _hyperedges(findings):
            weak[name] = thresholds.overall(findings.reciprocity).set_index("kind").at["weak", "r"]
        patterns[name] = sum(len(thresholds.seen(table)) for table in findings.motifs.values())
    return {
        "Overlap": _range("The share of nodes that keep the same company more than in the samples", overlaps, percent),
        "Reciprocity": _range("The share of hyperedges that are answered, at least in part,", weak, percent),
        "Motifs": _range("The number of distinct patterns, which grows with the size of the data,", patterns, number),
    }


def _range(subject: str, values: Mapping[str, float], show: Callable[[float], str]) -> str:
    if len(values) < 2:
        return "Fewer than two of the datasets have a value to compare."
    low, high = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    if show(values[low]) == show(values[high]):
        return f"{subject} is {show(values[low])} in {listed(list(values))}."
    return f"{subject} runs from {show(values[low])} in {low} to {show(values[high])} in {high}."


def _for_want_of_samples(rows: pd.DataFrame, findings: Findings) -> str:
    """The end of a sentence that denies significance. Where p is as low as it can go, more samples might grant it."""
    samples = findings.parameters["samples"]
    at_floor = rows["p"].min() <= 1.001 / (samples + 1)
    return f", though {counted(samples, 'sample')} may be too few to tell." if at_floor else "."


def _against(row: "pd.Series[Any]") -> str:
    if not row["null_mean"]:
        return "and in no sample"
    return f"against an average of {number(row['null_mean'])} in the samples (z = {number(row['z'])})"


def _hyperedges(findings: Findings) -> int:
    return int(max(thresholds.overall(findings.reciprocity)["hyperedges"], default=0))


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
