"""CoinJoins as leads. `ledger/mixes.py` says what counts as one."""

from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.ledger.mixes import find_mixes
from dhgraphdb.model.columns import amount_text


def coinjoin(search: Search) -> Iterator[Alert]:
    """The mixes with `min_size` parties or more. The main sign is how many of the outputs have an equal.

    The sources must split into as many payers as there are equal outputs, each with exact funds or change of its own.
    At least 40% of the outputs have an equal. Dust does not count: outputs under a hundredth of the smallest payer's
    stake or, in Bitcoin data, of up to 1,000 satoshis.
    """
    amounts = search.ledger.legs.amount.value
    if len(amounts) and np.isnan(amounts).all():
        search.report(len(search.ledger.records), "Records not judged because their members have no amounts")
    for mix in find_mixes(search.ledger, min_size=search.min_size):
        finding = (
            f"{mix.parties:,} accounts each took {amount_text(mix.denomination)} from one record that as many payers"
            f" could have funded, and {mix.hidden:.0%} of its outputs have an equal"
        )
        yield Alert(score(mix.parties, mix.hidden), mix.nodes, [mix.record], finding)
