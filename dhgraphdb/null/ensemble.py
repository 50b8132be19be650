"""Samples from the null model. Sample i depends on the seed, i and the simple view alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from dhgraphdb.errors import warn
from dhgraphdb.model.incidence import Incidence, incidence_of
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.chain import Chain, Mixing
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.null.workers import Job, for_each_sample

MIXED_BELOW = 0.01  # the share of memberships that a chain that has mixed may leave in place


class Subject:
    """A hypergraph to measure, observed or sampled, with what its measures share. `stream` seeds an estimate of it."""

    def __init__(self, view: SimpleView, stream: int) -> None:
        self.view, self.stream = view, stream
        self._incidence: Incidence | None = None

    @property
    def incidence(self) -> Incidence:
        # Not a cached_property: in Python 3.11 all instances share its lock, and the threads would take turns.
        if self._incidence is None:
            self._incidence = incidence_of(self.view)
        return self._incidence


class Probe(NamedTuple):
    """`measure` runs where a sample is drawn, which may be another machine. `take` gets its results here, in order."""

    measure: Callable[[Subject], Any]
    take: Callable[[Any], None]


def observed_subject(view: SimpleView, sampling: Sampling) -> Subject:
    return Subject(view, sampling.stream())


def sample(view: SimpleView, sampling: Sampling, index: int) -> SimpleView:
    """The sample with that number, from 0."""
    return Chain(view, sampling.proposal, sampling.preserve).run(sampling.attempts_for(view), sampling.stream(index))[0]


def measure_samples(view: SimpleView, sampling: Sampling, probes: Sequence[Probe]) -> dict[str, Any]:
    """Draw each sample once for all the probes. Return the parameters that repeat it, and how well the chain mixed."""
    accepted = left_in_place = 0

    def take(result: tuple[Mixing, list[Any]]) -> None:
        nonlocal accepted, left_in_place
        mixing, summaries = result
        accepted, left_in_place = accepted + mixing.accepted, left_in_place + mixing.left_in_place
        for probe, summary in zip(probes, summaries, strict=True):
            probe.take(summary)

    prepare = partial(_job, view, replace(sampling, scheduler=None), [probe.measure for probe in probes])
    for_each_sample(prepare, take, sampling, memberships=len(view.members))

    attempts = sampling.attempts_for(view)
    parameters = parameters_of(view, sampling)
    parameters.update(preserve=sampling.preserve, proposal=sampling.proposal, attempts=attempts)
    if sampling.samples and len(view) > 1:
        parameters["acceptance_rate"] = accepted / max(1, attempts * sampling.samples)
        parameters["left_in_place"] = left_in_place / (len(view.members) * sampling.samples)
        parameters["mixed"] = parameters["left_in_place"] < MIXED_BELOW
        if not parameters["mixed"]:
            remedy = "the membership proposal, or " if sampling.proposal == "hyperedge" else ""
            warn(
                f"The null model has not mixed: {parameters['left_in_place']:.1%} of memberships were left in place "
                f"after {attempts:,} swap attempts, so the samples resemble the data. Try {remedy}more attempts. "
                "If that changes nothing, these degrees and sizes allow few other hypergraphs."
            )
    return parameters


def parameters_of(view: SimpleView, sampling: Sampling) -> dict[str, Any]:
    """A result's parameters, as they are where no swap is made."""
    return {
        "samples": sampling.samples,
        "seed": sampling.seed,
        **dict.fromkeys(["preserve", "proposal", "attempts", "acceptance_rate", "left_in_place"]),
        "mixed": True if sampling.samples else None,
        "loops": view.loops,
        "max_size": view.max_size,
    }


def _job(
    view: SimpleView, sampling: Sampling, measures: Sequence[Callable[[Subject], Any]]
) -> Job[tuple[Mixing, list[Any]]]:
    chain, attempts = Chain(view, sampling.proposal, sampling.preserve), sampling.attempts_for(view)

    def job(index: int) -> tuple[Mixing, list[Any]]:
        drawn, mixing = chain.run(attempts, sampling.stream(index))
        subject = Subject(drawn, sampling.stream(index, 0))
        return mixing, [measure(subject) for measure in measures]

    return job
