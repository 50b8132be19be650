"""Planted schemes, one function a kind. They vary in size, pace and amount, and use ordinary people's accounts too."""

from collections.abc import Callable

import numpy as np

from dhgraphdb.synthetic.recorder import DAY, HOUR, SPAN, Integers
from dhgraphdb.synthetic.traffic import Town


def _fan_in(town: Town) -> None:
    """Many accounts pay like amounts to one, over a few days."""
    recorder, count = town.recorder, town.recorder.between(6, 16)
    collector, *payers = _cast(town, 1 + count)
    recorder.transfer(_burst(town, count), payers, collector, _parts(town, count))


def _fan_out(town: Town) -> None:
    """One account splits a sum among many, in one record or in several."""
    count = town.recorder.between(6, 16)
    payer, *payees = _cast(town, 1 + count)
    _scatter(town, _burst(town, count), payer, np.array(payees), _parts(town, count))


def _cycle(town: Town) -> None:
    """A sum goes round 3 to 12 accounts, less a cut at each hop."""
    recorder, hops = town.recorder, town.recorder.between(3, 12)
    ring = _cast(town, hops)
    recorder.transfer(_burst(town, hops), ring, np.roll(ring, -1), _dwindling(town, hops))


def _scatter_gather(town: Town) -> None:
    """A sum is split among go-betweens, who all pass it to one account."""
    recorder, count = town.recorder, town.recorder.between(3, 10)
    cast, times, parts = _cast(town, 2 + count), _burst(town, 2 * count), _parts(town, count)
    _scatter(town, times[:count], cast[0], cast[2:], parts)
    recorder.transfer(times[count:], cast[2:], cast[1], parts * recorder.random.uniform(0.9, 1, count))


def _gather_scatter(town: Town) -> None:
    """One account collects from many, then pays nearly all of it out to many others."""
    recorder, (gathered, scattered) = town.recorder, town.recorder.random.integers(4, 11, 2)
    count = gathered + scattered
    cast, times, parts = _cast(town, 1 + count), _burst(town, count), _parts(town, gathered)
    recorder.transfer(times[:gathered], cast[1 : 1 + gathered], cast[0], parts)
    shares = recorder.random.dirichlet(np.full(scattered, 8)) * recorder.random.uniform(0.9, 1)
    _scatter(town, times[gathered:], cast[0], cast[1 + gathered :], (parts.sum() * shares).astype(np.int64))


def _round_trip(town: Town) -> None:
    """A sum goes out to one or two accounts and comes straight back, several times."""
    recorder, trips = town.recorder, town.recorder.between(2, 5)
    cast = _cast(town, recorder.between(2, 3))
    parts = _dwindling(town, 2 * trips) // (len(cast) - 1)
    for leg, (record, part) in enumerate(zip(recorder.open_records(_burst(town, 2 * trips)), parts, strict=True)):
        one, others = (recorder.credit, recorder.debit) if leg % 2 else (recorder.debit, recorder.credit)
        one([record], cast[0], part * (len(cast) - 1))
        others(record, cast[1:], part)


def _peel_chain(town: Town) -> None:
    """A large sum moves through new accounts, and sheds a small payment at each."""
    recorder, hops = town.recorder, town.recorder.between(6, 20)
    kept = np.cumprod(1 - recorder.random.uniform(0.01, 0.15, hops + 1))
    held = (recorder.amounts(1, 3_000_000, 1) * kept).astype(np.int64)
    chain, records = recorder.open_accounts(hops + 1), recorder.open_records(_burst(town, hops))
    recorder.debit(records, chain[:-1], held[:-1])
    recorder.credit(records, chain[1:], held[1:])
    recorder.credit(records, _cast(town, hops), -np.diff(held))


def _coinjoin(town: Town) -> None:
    """Strangers pay into one record, and each takes out the same amount, and change."""
    recorder, count = town.recorder, town.recorder.between(5, 24)
    record, change = recorder.open_records(recorder.moments(1)), recorder.amounts(count, 10_000, 1)
    denomination = recorder.random.choice([10_000, 50_000, 100_000, 500_000])
    recorder.debit(record, _cast(town, count), denomination + change)
    recorder.credit(record, recorder.open_accounts(count), denomination)
    recorder.credit(record, recorder.open_accounts(count), change)


def _motif(town: Town) -> None:
    """Four accounts churn money among themselves, each paying two or three of the others at once."""
    recorder, ring = town.recorder, _cast(town, 4)
    for step, record in enumerate(recorder.open_records(np.sort(recorder.moments(8)))):
        payees = np.roll(ring, -step)[1 : 3 + step // 4]
        parts = recorder.amounts(len(payees), 50_000, 1)
        recorder.debit([record], ring[step % 4], parts.sum())
        recorder.credit(record, payees, parts)


SCHEMES: dict[str, Callable[[Town], None]] = {
    "fan-in": _fan_in,
    "fan-out": _fan_out,
    "cycle": _cycle,
    "scatter-gather": _scatter_gather,
    "gather-scatter": _gather_scatter,
    "round-trip": _round_trip,
    "peel-chain": _peel_chain,
    "coinjoin": _coinjoin,
    "motif": _motif,
}


def _cast(town: Town, count: int) -> Integers:
    """Different accounts, of which about half are new and half are the main accounts of ordinary people."""
    random = town.recorder.random
    ordinary = town.main(random.choice(town.size, count, replace=False))
    return np.where(random.random(count) < 0.5, ordinary, town.recorder.open_accounts(count))


def _burst(town: Town, count: int) -> Integers:
    """Rising times, over six hours to six days."""
    random = town.recorder.random
    offsets = np.sort(random.choice(random.integers(6 * HOUR, 6 * DAY), count, replace=False))
    return random.integers(SPAN - 6 * DAY) + offsets


def _parts(town: Town, count: int) -> Integers:
    """Amounts near one size, which is drawn for the scheme."""
    recorder = town.recorder
    return recorder.amounts(count, recorder.amounts(1, 200_000, 1)[0], recorder.random.uniform(0.05, 0.4))


def _dwindling(town: Town, count: int) -> Integers:
    kept = np.cumprod(1 - town.recorder.random.uniform(0, 0.06, count))
    return (town.recorder.amounts(1, 500_000, 1) * kept).astype(np.int64)


def _scatter(town: Town, times: Integers, payer: int, payees: Integers, amounts: Integers) -> None:
    recorder = town.recorder
    if recorder.random.random() < 0.6:
        recorder.transfer(times, payer, payees, amounts)
    else:
        record = recorder.open_records(times[-1])
        recorder.debit(record, payer, amounts.sum())
        recorder.credit(record, payees, amounts)
