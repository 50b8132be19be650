"""The keywords of the null model. This imports nothing heavy, since the command line's help needs it."""

from typing import Any, Literal, TypeAlias, TypedDict

Proposal: TypeAlias = Literal["membership", "hyperedge"]
Preserve: TypeAlias = Literal["degrees", "joint", "times", "blocks"]

SWAPS = ("degrees", "joint")  # the null models that swap members between hyperedges
PERMUTATIONS = ("times", "blocks")  # and those that permute the times


class NullOptions(TypedDict, total=False):
    """As `Sampling` takes them."""

    samples: int
    seed: int | None
    workers: int | None
    proposal: Proposal
    attempts: int | None
    scheduler: Any
    preserve: Preserve
