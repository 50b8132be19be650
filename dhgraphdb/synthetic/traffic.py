"""Ordinary traffic: people, shops, landlords, payrolls and exchanges. Much of it has the shape of some scheme."""

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.synthetic.recorder import DAY, HOUR, MONTH, MONTHS, Integers, Recorder

_WALLET = 8  # accounts that a person may hold
_FRIENDS = 6  # People stand in a ring, and pay those up to this many places away.
_LARGEST_BATCH = 1_000


class Town:
    """The people of a ledger. Each has a main account, and others that they spend from along with it."""

    def __init__(self, recorder: Recorder, records: int) -> None:
        self.recorder = recorder
        self.size = records * 3 // 10
        self._wallets = recorder.open_accounts(self.size * _WALLET).reshape(self.size, _WALLET)
        self._activity = _shares(recorder.random.lognormal(0, 0.8, self.size))

    def people(self, count: int) -> Integers:
        """People drawn by how active they are."""
        return self.recorder.random.choice(self.size, count, p=self._activity)

    def main(self, people: Integers) -> Integers:
        return self._wallets[people, 0]

    def any_account(self, people: Integers) -> Integers:
        return self._wallets[people, self.recorder.random.integers(-_WALLET // 2, _WALLET, len(people)).clip(0)]

    def pay(self, times: Integers, people: Integers, payees: Integers, amounts: Integers) -> None:
        """Payments from one or more accounts of a wallet, with change to one of them, to a new account, or none."""
        recorder, random, count = self.recorder, self.recorder.random, len(times)
        records = recorder.open_records(times)
        change = recorder.amounts(count, 4_000, 1.2) * (random.random(count) < 0.62)
        first = random.integers(-_WALLET, _WALLET, count).clip(0)
        inputs = random.geometric(0.64, count).clip(max=_WALLET)
        row, place = _spread(inputs)
        share, rest = np.divmod(amounts + change, inputs)
        spent = self._wallets[people[row], (first[row] + place) % _WALLET]
        recorder.debit(records[row], spent, share[row] + rest[row] * (place == 0))
        recorder.credit(records, payees, amounts)
        keepers = np.where(random.random(count) < 0.4, self._wallets[people, first], recorder.open_accounts(count))
        recorder.credit(records[change > 0], keepers[change > 0], change[change > 0])


def add_traffic(town: Town, records: int) -> None:
    """Fill the ledger up to `records` records."""
    room = records - town.recorder.records
    _shops(town, room * 25 // 100)
    _rents(town, room * 5 // 100)
    _payrolls(town, room * 4 // 100)
    _exchanges(town, room * 13 // 100)
    _spenders(town, room * 5 // 100)
    _friends(town, records - town.recorder.records)


def _shops(town: Town, count: int) -> None:
    """Purchases, of which a few are refunded. Shops pay their suppliers out of their takings."""
    recorder, random = town.recorder, town.recorder.random
    shops = recorder.open_accounts(3 + count // 150)
    suppliers = recorder.open_accounts(4 * len(shops)).reshape(-1, 4)
    shop = random.choice(len(shops), count, p=_shares(np.arange(1, len(shops) + 1) ** -1.3))
    times, buyers, prices = recorder.moments(count), town.people(count), recorder.amounts(count, 3_000, 1.1)
    bills, refunds = count // 12, count // 60
    town.pay(times[bills:-refunds], buyers[bills:-refunds], shops[shop[bills:-refunds]], prices[bills:-refunds])
    paid = suppliers[shop[:bills], random.integers(4, size=bills)]
    recorder.transfer(times[:bills], shops[shop[:bills]], paid, recorder.amounts(bills, 40_000, 0.7))
    back = slice(bills, bills + refunds)
    later = times[back] + random.integers(HOUR, 14 * DAY, refunds)
    recorder.transfer(later, shops[shop[back]], town.main(buyers[back]), prices[back])


def _rents(town: Town, count: int) -> None:
    """The same payment to a landlord at the start of every month."""
    recorder, random, tenants = town.recorder, town.recorder.random, count // MONTHS
    landlords = random.choice(recorder.open_accounts(1 + tenants // 6), tenants)
    tenant, month = _spread(np.full(tenants, MONTHS))
    times = month * MONTH + random.integers(3 * DAY, size=len(month))
    rents = recorder.amounts(tenants, 90_000, 0.4) // 1_000 * 1_000
    recorder.transfer(times, town.main(town.people(tenants))[tenant], landlords[tenant], rents[tenant])


def _payrolls(town: Town, count: int) -> None:
    """Monthly wages, funded the day before. Half the employers pay in one record, and half in a record a person."""
    recorder, random = town.recorder, town.recorder.random
    firms = 2 * max(1, count // (12 * MONTHS))
    staff = np.where(np.arange(firms) % 2, _batch_sizes(recorder, firms, 4, town.size), random.integers(4, 14, firms))
    employers, clients = recorder.open_accounts(firms), recorder.open_accounts(firms)
    firm, _ = _spread(staff)
    workers, wages = town.main(random.integers(town.size, size=len(firm))), recorder.amounts(len(firm), 250_000, 0.4)
    bills, at_once = _totals(firm, wages), firm % 2 == 1
    payday = random.integers(20 * DAY, 29 * DAY, firms)
    for month in range(MONTHS):
        times = month * MONTH + payday
        recorder.transfer(times - DAY, clients, employers, bills * random.uniform(1, 1.5, firms))
        batches = recorder.open_records(times[1::2])
        recorder.debit(batches, employers[1::2], bills[1::2])
        recorder.credit(batches[firm[at_once] // 2], workers[at_once], wages[at_once])
        apart = firm[~at_once]
        seconds = random.integers(HOUR, size=len(apart))
        recorder.transfer(times[apart] + seconds, employers[apart], workers[~at_once], wages[~at_once])


def _exchanges(town: Town, count: int) -> None:
    """Deposits to one-use accounts, swept in batches into a hot wallet, which pays withdrawals in batches."""
    recorder, random = town.recorder, town.recorder.random
    wallets = recorder.open_accounts(3)
    exchange = np.sort(random.choice(wallets, count * 6 // 10, p=[0.7, 0.2, 0.1]))
    times, amounts = recorder.moments(len(exchange)), recorder.amounts(len(exchange), 30_000, 1.5)
    times = times[np.lexsort((times, exchange))]
    deposits = recorder.open_accounts(len(exchange))
    town.pay(times, town.people(len(exchange)), deposits, amounts)
    for wallet in wallets[np.isin(wallets, exchange)]:
        own = np.flatnonzero(exchange == wallet)
        batch = _spread(_batch_sizes(recorder, len(own), 3, town.size))[0][: len(own)]
        last = np.flatnonzero(np.diff(batch, append=-1))
        sweeps = recorder.open_records(times[own[last]] + random.integers(60, 6 * HOUR, len(last)))
        recorder.debit(sweeps[batch], deposits[own], amounts[own])
        recorder.credit(sweeps, wallet, _totals(batch, amounts[own]))

    withdrawals = recorder.open_records(recorder.moments(count * 3 // 10))
    batched = random.random(len(withdrawals)) < 0.2
    batch, _ = _spread(np.where(batched, _batch_sizes(recorder, len(withdrawals), 2, town.size), 1))
    payers = random.choice(wallets, len(withdrawals), p=[0.7, 0.2, 0.1])
    paid = recorder.amounts(len(batch), 20_000, 1.5)
    change = recorder.amounts(len(withdrawals), 5_000_000, 1)
    recorder.debit(withdrawals, payers, _totals(batch, paid) + change)
    recorder.credit(withdrawals[batch], town.any_account(town.people(len(batch))), paid)
    recorder.credit(withdrawals, payers, change)


def _spenders(town: Town, count: int) -> None:
    """Wallets that send change to a new account and spend it next time, which makes short, slow peel chains."""
    recorder, random = town.recorder, town.recorder.random
    lengths = random.geometric(0.3, count)
    chain, place = (column[:count] for column in _spread(lengths))
    first = np.arange(count) - place
    waited = np.cumsum(random.exponential(4 * DAY, count))
    kept = np.cumsum(np.log(random.beta(4, 1.5, count)))
    change = (recorder.amounts(count, 100_000, 1.2)[chain] * np.exp(kept - kept[first])).astype(np.int64)
    change += 100 * (lengths[chain] - place)  # so that every payment is at least one whole unit
    held = np.where(place == 0, change + recorder.amounts(count, 20_000, 1), np.roll(change, 1))
    keepers, people = recorder.open_accounts(count), town.people(count)
    records = recorder.open_records(recorder.moments(count)[chain] * 0.9 + waited - waited[first])
    recorder.debit(records, np.where(place == 0, town.main(people), np.roll(keepers, 1)), held)
    recorder.credit(records, town.any_account(town.people(count)), held - change)
    recorder.credit(records, keepers, change)


def _friends(town: Town, count: int) -> None:
    """Payments among friends. One in ten is paid back, in full or in part, within a few weeks."""
    recorder, random = town.recorder, town.recorder.random
    repaid = count // 11
    count -= repaid
    times, payers, amounts = recorder.moments(count), town.people(count), recorder.amounts(count, 6_000, 1.4)
    friends = (payers + random.integers(1, _FRIENDS + 1, count) * random.choice([-1, 1], count)) % town.size
    town.pay(times, payers, town.any_account(friends), amounts)
    later = times[:repaid] + random.exponential(8 * DAY, repaid).astype(np.int64)
    share = random.choice([1, 0.5], repaid)
    town.pay(later, friends[:repaid], town.main(payers[:repaid]), (amounts[:repaid] * share).astype(np.int64))


def _batch_sizes(recorder: Recorder, count: int, least: int, people: int) -> Integers:
    """Heavy-tailed sizes, with a cap that grows with the town."""
    sizes = least * (1 + recorder.random.pareto(1.3, count))
    return sizes.clip(max=min(_LARGEST_BATCH, 10 + people // 40)).astype(np.int64)


def _spread(sizes: Integers) -> tuple[Integers, Integers]:
    """For groups of these sizes, each item's group and its place in it."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]


def _totals(group: Integers, amounts: Integers) -> Integers:
    """The sum of each group, where groups lie in order."""
    return np.add.reduceat(amounts, np.flatnonzero(np.diff(group, prepend=-1)))


def _shares(weights: NDArray[np.floating]) -> NDArray[np.floating]:
    return weights / weights.sum()
