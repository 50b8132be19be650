"""A ledger's features as a table, and its nodes or records in the order to look at them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from dhgraphdb.errors import warn
from dhgraphdb.ledger.columns import Array
from dhgraphdb.model.simple import whole_number
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.reasons import explain

if TYPE_CHECKING:
    from dhgraphdb.ranking.labels import Labels
    from dhgraphdb.ranking.learning import Learned

CAUTION = "A score is a lead, not a verdict: honest traffic can be unusual too."
EXPLAINED = 2_000  # rows that get reasons where no limit is given
_HALF_SCORE = 10  # how unusual a row is that scores 0.5 with no labels


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every row's score, from 0 to 1, in the ledger's order. `labels` are 1, 0 or NaN."""

    features: Features
    of: str
    labels: Array
    seed: int

    @cached_property
    def learned(self) -> "Learned | None":
        if not (self.labels == 1).any():
            return None
        from dhgraphdb.ranking.learning import learn  # It brings in SciPy and Numba, which are slow to import.

        return learn(self.features, self.of, self.labels, self.seed)

    @cached_property
    def scores(self) -> Array:
        if self.learned:
            return self.learned.scores
        unusual = self.features.unusual(self.of).astype(float)
        return unusual / (unusual + _HALF_SCORE)

    def table(self, limit: int | None = None, *, unlabelled: bool = False) -> pd.DataFrame:
        """The rows, highest first, as `node` or `record`, `score, reasons, records`, and `label` if any has one."""
        limit = None if limit is None else whole_number(limit, "limit", least=1)
        order = np.argsort(-self.scores, kind="stable")
        order = (order[np.isnan(self.labels[order])] if unlabelled else order)[:limit]
        reasons = explain(self.features, self.of, order[: limit or EXPLAINED], self.labels, self.learned)
        rest = range(len(reasons), len(order))
        records = [list(dict.fromkeys(record for shown in own.values() for record in shown)) for own in reasons]
        table = self.features.arranged.ids(self.of).take(order).to_pandas().to_frame(self.of.removesuffix("s"))
        table["score"] = self.scores[order]
        table["reasons"] = pd.Series(["; ".join(own) for own in reasons] + [""] * len(rest), dtype=str)
        table["records"] = pd.Series(records + [[] for _ in rest], dtype=object)
        flagged, cleared = (int((self.labels == label).sum()) for label in (1, 0))
        if flagged or cleared:
            table["label"] = pd.array(self.labels[order], "Int8")
        table.attrs = {"of": self.of, "ranked": len(self.labels), "flagged": flagged, "cleared": cleared}
        table.attrs |= {"limit": limit, "explained": len(reasons), "seed": self.seed, "caution": CAUTION}
        return table


def ranking(
    features: Features,
    *,
    of: str = "nodes",
    labels: "Labels | None" = None,
    verdicts: Mapping[str, int] | None = None,
    seed: int = 0,
) -> Ranking:
    """Score by `labels`, or else by `verdicts`, which may name rows that are not here, or else without either."""
    seed, ids = whole_number(seed, "seed", least=0), features.arranged.ids(of)
    given = (verdicts or {}) if labels is None else labels
    if isinstance(given, Mapping) and not given:
        return Ranking(features, of, np.full(len(ids), np.nan), seed)
    from dhgraphdb.ranking.labels import aligned  # It brings in the table reader.

    known = aligned(given, ids, of, strict=labels is not None)
    if labels is not None and not (known == 1).any():
        warn(f"No label is 1, so there is nothing to learn from. The {of} are ranked by how unusual they are.")
    return Ranking(features, of, known, seed)


def feature_table(features: Features, *, of: str = "nodes") -> pd.DataFrame:
    """A row for each node or record, in order of id, and a column for each feature."""
    order = pc.sort_indices(features.arranged.ids(of)).to_numpy()
    columns = features.of_nodes() if of == "nodes" else features.of_records()
    table = {of.removesuffix("s"): features.arranged.ids(of).take(order).to_pandas()}
    frame = pd.DataFrame(table | {name: columns.pop(name)[order] for name in list(columns)}, copy=False)
    frame.attrs = {"of": of}
    return frame
