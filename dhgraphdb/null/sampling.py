"""How to draw samples from the null model."""

import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np

from dhgraphdb.errors import InputError
from dhgraphdb.model.simple import SimpleView, whole_number
from dhgraphdb.null.options import PERMUTATIONS, SWAPS, Preserve, Proposal

ATTEMPTS_PER_MEMBERSHIP = 10
LEAST_ATTEMPTS = 20_000  # Small hypergraphs reject more swaps, and cost little.


@dataclass(frozen=True)
class Sampling:
    """The options of the null model, checked.

    `attempts` is the number of swaps tried for each sample. `workers` is a number of threads, and `scheduler` a Dask
    scheduler's address or a Dask client; neither changes a result. With no `seed`, one is drawn.
    """

    samples: int = 100
    seed: int | None = None
    workers: int | None = None
    proposal: Proposal = "membership"
    attempts: int | None = None
    scheduler: Any = None
    preserve: Preserve = "degrees"

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", whole_number(self.samples, "samples", least=0))
        if self.seed is None:
            object.__setattr__(self, "seed", secrets.randbits(31))
        for name, least in (("seed", 0), ("workers", 1), ("attempts", 0)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(value, name, least=least))
        if self.proposal not in ("membership", "hyperedge"):
            raise InputError(f"proposal is 'membership' or 'hyperedge', not {self.proposal!r}.")
        self._check_null_model()

    def _check_null_model(self) -> None:
        if self.preserve in PERMUTATIONS:
            raise InputError(
                f"preserve={self.preserve!r} permutes the times, so it is for motifs, graphlets and reciprocity with "
                "`within`. Here preserve is 'degrees' or 'joint'."
            )
        if self.preserve not in SWAPS:
            raise InputError(f"preserve is 'degrees' or 'joint', not {self.preserve!r}.")
        if (self.preserve, self.proposal) == ("joint", "hyperedge"):
            raise InputError("The joint null model draws its swaps by membership. Leave out the hyperedge proposal.")

    def attempts_for(self, view: SimpleView) -> int:
        if self.attempts is not None:
            return self.attempts
        return max(LEAST_ATTEMPTS, ATTEMPTS_PER_MEMBERSHIP * len(view.members))

    def stream(self, *place: int) -> int:
        """62 random bits that depend on the seed and `place` alone."""
        return int(np.random.SeedSequence(self.seed, spawn_key=place).generate_state(1, np.uint64)[0]) >> 2


@dataclass(frozen=True)
class TimeSampling(Sampling):
    """The same, for a measure in time. Its samples permute the times: all of them, or in blocks."""

    preserve: Preserve = "times"

    def _check_null_model(self) -> None:
        if self.preserve not in PERMUTATIONS:
            raise InputError(
                f"With `within`, the samples permute the times, so preserve is 'times' or 'blocks', not "
                f"{self.preserve!r}. Leave it out for 'times'."
            )
        if self.proposal != "membership" or self.attempts is not None:
            raise InputError("With `within`, the samples make no swaps. Leave out `proposal` and `attempts`.")
