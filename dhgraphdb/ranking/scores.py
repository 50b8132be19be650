"""A ledger's features as a table, and its nodes or records in the order to look at them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy.special import expit

from dhgraphdb.errors import InputError, NotFoundError, warn
from dhgraphdb.model import identity
from dhgraphdb.model.simple import whole_number
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.labels import Labels, aligned, read_labels
from dhgraphdb.ranking.learning import Learned, learn
from dhgraphdb.ranking.ledger import Array, Ledger
from dhgraphdb.ranking.reasons import Reason, explain

CAUTION = "A score is a lead, not a verdict: honest traffic can be unusual too."
EXPLAINED = 2_000  # rows that get reasons where no limit is given
_SOFTENING = 4  # Plain odds would make the best rows all score 1.
_HALF_SCORE = 10  # how unusual a row is that scores 0.5 with no labels


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every row's score, from 0 to 1, in the ledger's order. `labels` are 1, 0 or NaN."""

    features: Features
    of: str
    labels: Array
    seed: int

    @cached_property
    def learned(self) -> Learned | None:
        return learn(self.features, self.of, self.labels, self.seed) if (self.labels == 1).any() else None

    @cached_property
    def scores(self) -> Array:
        if self.learned:
            return expit(self.learned.odds / _SOFTENING)
        unusual = self.features.unusual(self.of).astype(float)
        return unusual / (unusual + _HALF_SCORE)

    def reasons(self, identifier: str) -> list[Reason]:
        """The reasons of one node or record, each with its own records."""
        row = identity.rows_of([identifier], self.features.ledger.ids(self.of))[0]
        if row < 0:
            raise NotFoundError(f"{identifier!r} is not among the ranked {self.of}.")
        return explain(self.features, self.of, np.array([row]), self.labels, self.learned)[0]

    def table(self, limit: int | None = None, *, unlabelled: bool = False) -> pd.DataFrame:
        """The rows, highest first, as `node` or `record`, `score, reasons, records`, and `label` if any has one."""
        order = np.argsort(-self.scores, kind="stable")
        order = (order[np.isnan(self.labels[order])] if unlabelled else order)[:limit]
        reasons = explain(self.features, self.of, order[: limit or EXPLAINED], self.labels, self.learned)
        rest = len(order) - len(reasons)
        records = [list(dict.fromkeys(record for reason in own for record in reason.records)) for own in reasons]
        table = pd.DataFrame(
            {
                self.of.removesuffix("s"): self.features.ledger.ids(self.of).take(order).to_pandas(),
                "score": self.scores[order],
                "reasons": pd.Series(
                    ["; ".join(reason.text for reason in own) for own in reasons] + [""] * rest, dtype=str
                ),
                "records": pd.Series(records + [[] for _ in range(rest)], dtype=object),
            }
        )
        flagged, cleared = (int((self.labels == label).sum()) for label in (1, 0))
        if flagged or cleared:
            table["label"] = pd.array(self.labels[order], "Int8")
        table.attrs = {"of": self.of, "ranked": len(self.labels), "flagged": flagged, "cleared": cleared}
        table.attrs |= {"limit": limit, "explained": len(reasons), "seed": self.seed, "caution": CAUTION}
        return table


def feature_table(ledger: Ledger, *, of: str = "nodes") -> pd.DataFrame:
    """A row for each node or record, in order of id, and a column for each feature."""
    check_of(of)
    features, order = Features(ledger), pc.sort_indices(ledger.ids(of)).to_numpy()
    columns = features.of_nodes() if of == "nodes" else features.of_records()
    del features
    table = {of.removesuffix("s"): ledger.ids(of).take(order).to_pandas()}
    table |= {name: columns.pop(name)[order] for name in list(columns)}
    frame = pd.DataFrame(table, copy=False)
    frame.attrs = {"of": of}
    return frame


def ranking(
    features: Features,
    *,
    of: str = "nodes",
    labels: "Labels | None" = None,
    verdicts: Mapping[str, int] | None = None,
    seed: int = 0,
) -> Ranking:
    """Score by `labels`, or else by `verdicts`, which may name rows that are not here, or else without either."""
    check_of(of)
    seed = whole_number(seed, "seed", least=0)
    given = read_labels((verdicts or {}) if labels is None else labels, of)
    known = aligned(given, features.ledger.ids(of), of, strict=labels is not None)
    if labels is not None and len(given) and not (known == 1).any():
        warn(f"No label is 1, so there is nothing to learn from. The {of} are ranked by how unusual they are.")
    return Ranking(features, of, known, seed)


def rank(
    ledger: Ledger,
    *,
    of: str = "nodes",
    labels: "Labels | None" = None,
    verdicts: Mapping[str, int] | None = None,
    limit: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """The table of `ranking`. Faults in the arguments are found before the work starts."""
    check_of(of)
    limit = None if limit is None else whole_number(limit, "limit", least=1)
    labels = None if labels is None else read_labels(labels, of)
    return ranking(Features(ledger), of=of, labels=labels, verdicts=verdicts, seed=seed).table(limit)


def check_of(of: object) -> None:
    if of not in ("nodes", "records"):
        raise InputError(f"`of` must be 'nodes' or 'records', not {of!r}.")
