"""The detectors, a line each. The command line imports this to list them, so it names their code and loads none."""

from typing import NamedTuple

from dhgraphdb.errors import InputError

CAUTION = "An alert is a lead, not a verdict: honest traffic makes these shapes too."


class Detector(NamedTuple):
    """`find` is the `module:function` in this package that takes a Search and yields Alerts.

    `min_size` is the default size of the smallest alert. A detector that is not `timed` takes no `within`.
    """

    find: str
    min_size: int
    timed: bool = True


DETECTORS = {
    "fan-in": Detector("fans:fan_in", min_size=3),
    "fan-out": Detector("fans:fan_out", min_size=3),
    "cycle": Detector("cycles:cycle", min_size=3),
    "scatter-gather": Detector("scatter_gather:scatter_gather", min_size=3),
    "gather-scatter": Detector("gather_scatter:gather_scatter", min_size=3),
    "round-trip": Detector("round_trips:round_trip", min_size=2),
    "peel-chain": Detector("peel_chains:peel_chain", min_size=3),
    "coinjoin": Detector("coinjoins:coinjoin", min_size=3, timed=False),
    "motif": Detector("rare_patterns:motif", min_size=2, timed=False),
}
KINDS = tuple(DETECTORS)


def detector_of(kind: str) -> Detector:
    if kind not in KINDS:
        raise InputError(f"There is no detector called {kind!r}. Choose from {', '.join(KINDS)}.")
    return DETECTORS[kind]
