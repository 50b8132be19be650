"""Tracing the plain way: every record of the ledger, in order, with all of every balance, in exact fractions.

Money is a list of (amount, mark). The mark of clean money is None, and that of taint is its hops and its last holder.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from math import inf


@dataclass
class Leg:
    """`covered` is the part that a payment's balance had, or that a receipt had left after repaying an overdraft."""

    node: str
    amount: Fraction
    currency: str | None
    coin: str | None = None
    index: int = -1
    covered: Fraction = 0

    @property
    def pot(self):
        return self.node, self.coin, None if self.coin else self.currency


@dataclass(eq=False)
class Step:
    """A record, or with no `id`, a stated balance."""

    id: str | None
    time: float
    inputs: list
    outputs: list
    stated: Leg | None = None
    is_opening: bool = False


def steps_of(records):
    named = {(member.node, member.properties.get("spends")) for record in records for member in record.sources}

    def legs(record, members, coin):
        found = [
            Leg(m.node, Fraction(m.amount), m.properties.get("currency", record.properties.get("currency")), coin(m))
            for m in members
        ]
        for leg, member in zip(found, members, strict=True):
            leg.index = member.properties.get("index", -1)
        return sorted(found, key=lambda leg: (leg.index, leg.node))

    def made(record, member):
        name = f"{record.id}:{member.properties.get('index')}"
        return name if (member.node, name) in named else None

    return [
        Step(
            r.id,
            r.time,
            legs(r, r.sources, lambda member: member.properties.get("spends")),
            legs(r, r.targets, lambda member, r=r: made(r, member)),
        )
        for r in records
    ]


def in_order(records, stated):
    """Always the first step that waits neither for its coin nor for its payer's receipts of the same time."""
    placed = [((step.time, 1), step) for step in steps_of(records)]
    for node, amount, time, after in stated:
        step = Step(None, -inf if time is None else time, [], [], Leg(node, Fraction(amount), None))
        placed.append(((step.time, 2 * after), step))
    placed.sort(key=lambda pair: pair[0])
    order, balance, left = [], Counter(), [step for _, step in placed]

    def lacks_a_coin(step):
        coins = {leg.pot for leg in step.inputs if leg.coin}
        return any(leg.pot in coins for other in left for leg in other.outputs)

    def waits(step, peers):
        needs = Counter()
        for leg in step.inputs:
            needs[leg.pot] += leg.amount
        to_come = {
            leg.pot
            for other in peers
            for leg in other.outputs
            if leg.amount and not any(paid.amount and paid.pot == leg.pot for paid in other.inputs)
        }
        return step in peers and any(pot in to_come and need > max(balance[pot], 0) for pot, need in needs.items())

    for moment in dict.fromkeys(moment for moment, _ in placed):
        while free := [step for at, step in placed if at <= moment and step in left and not lacks_a_coin(step)]:
            peers = [step for at, step in placed if at == moment and step in left]
            step = next((step for step in free if not waits(step, peers)), free[0])
            left.remove(step)
            order.append(step)
            for leg in step.inputs:
                balance[leg.pot] = max(balance[leg.pot] - leg.amount, 0 if balance[leg.pot] >= 0 else -inf)
            for leg in step.outputs:
                balance[leg.pot] += leg.amount
            if step.stated:
                balance[step.stated.pot] = step.stated.amount
    return order


def booked(steps):
    """The steps, with each stated balance as the payment or receipt that it takes, and the balances at the end."""
    balance, may_owe, seen = Counter(), set(), set()

    def leads_to_the_next(place, pot, amount):
        for step in steps[place + 1 :]:
            if step.stated and step.stated.pot == pot:
                return step.stated.amount == amount
            amount += sum(leg.amount for leg in step.outputs if leg.pot == pot)
            amount -= sum(leg.amount for leg in step.inputs if leg.pot == pot)
        return False

    for place, step in enumerate(steps):
        if stated := step.stated:
            gain, step.is_opening = stated.amount - balance[stated.pot], stated.pot not in seen
            (step.outputs if gain >= 0 else step.inputs).append(Leg(stated.node, abs(gain), None))
            may_owe.discard(stated.pot)
            if leads_to_the_next(place, stated.pot, stated.amount):
                may_owe.add(stated.pot)
        for leg in step.inputs:
            leg.covered = min(leg.amount, max(balance[leg.pot], 0))
            leg.is_overdrawn = bool(stated) or balance[leg.pot] < 0 or leg.pot in may_owe
            balance[leg.pot] -= leg.amount if leg.is_overdrawn else leg.covered
        for leg in step.outputs:
            leg.covered, leg.is_overdrawn = max(leg.amount + min(balance[leg.pot], 0), 0), True
            balance[leg.pot] += leg.amount
        seen.update(leg.pot for leg in step.inputs + step.outputs)
    return steps, balance


def size(money):
    return sum(amount for amount, _ in money)


def taint_of(money):
    return sum(amount for amount, mark in money if mark)


def scaled(money, factor):
    return [(amount * factor, mark) for amount, mark in money if factor]


def split(money, amount, rule):
    """The first `amount` of some money, and the rest. Under haircut, that is a share of all of it."""
    if rule == "haircut":
        mixed = Counter()
        for part, mark in money:
            mixed[mark] += part
        money, share = [(part, mark) for mark, part in mixed.items() if part], amount / (size(money) or 1)
        return scaled(money, share), scaled(money, 1 - share)
    front, back = [], []
    for part, mark in money:
        taken = min(part, amount)
        amount -= taken
        front += [(taken, mark)] if taken else []
        back += [(part - taken, mark)] if part > taken else []
    return front, back


class Twin:
    """`rows` is {(node, currency): [hops, time, amount, record]}, and `rests` is {(node, currency, cut): amount}.

    What a limit on hops stopped has the cut "hops", whether or not the node sends later.
    """

    def __init__(self, records, nodes=(), *, taint, stated=(), seeds=(), amount=None, backward=False, **limits):
        self.rule, self.backward, self.nodes, self.seeds, self.amount = taint, backward, nodes, seeds, amount
        self.hops, self.least = limits.get("hops", inf), limits.get("min_amount", 0)
        since, until = limits.get("since"), limits.get("until")
        self.rows, self.rests, self.totals = {}, Counter(), Counter()
        steps, balance = booked(in_order(records, stated))
        self.lines = defaultdict(list, {pot: [(max(held, 0), None)] for pot, held in balance.items() if backward})
        self.poisoned = {}
        for step in reversed(steps) if backward else steps:
            if since is not None and step.time < since:
                if backward:
                    break
                self.nodes, self.seeds = (), ()
            elif until is not None and step.time >= until:
                if not backward:
                    break
                self.nodes, self.seeds = (), ()
            else:
                self.nodes, self.seeds = nodes, seeds
            self.poison(step) if taint == "poison" else self.share(step)
        for (node, coin, currency), line in self.lines.items():
            legs = (leg for step in steps for leg in step.inputs + step.outputs if leg.coin == coin)
            self.rests[node, next(legs).currency if coin else currency, None] += taint_of(line)
        self.rests, self.totals = +self.rests, +self.totals

    def sides(self, step):
        return (step.outputs, step.inputs) if self.backward else (step.inputs, step.outputs)

    def seeded(self, step, leg):
        """How much of a real output starts as taint."""
        if step.id not in self.seeds or not any(leg is output for output in step.outputs):
            return 0
        whole = sum(output.amount for output in step.outputs)
        if self.amount is None or not leg.amount:
            return leg.amount
        if self.rule == "haircut":
            return leg.amount * self.amount / whole
        place = next(place for place, output in enumerate(step.outputs) if output is leg)
        return max(0, min(leg.amount, self.amount - sum(output.amount for output in step.outputs[:place])))

    def started(self, money, seed, leg, holder):
        if not seed:
            return money
        self.totals[leg.currency, "sent"] += seed - taint_of(money)
        return [(seed, (0, holder)), (leg.amount - seed, None)]

    def take(self, leg):
        line = self.lines[leg.pot]
        if self.rule == "libr":
            line = sorted(line, key=lambda piece: piece[1] is not None)
        if self.backward or self.rule == "lifo":
            self.lines[leg.pot], taken = split(line, size(line) - leg.covered, self.rule)
        else:
            taken, self.lines[leg.pot] = split(line, leg.covered, self.rule)
        uncovered = [(leg.amount - leg.covered, None)]
        return uncovered + taken if self.backward else taken + uncovered

    def put(self, leg, money):
        if self.backward:
            kept, lost = split(money, leg.covered, self.rule)
        else:
            lost, kept = split(money, leg.amount - leg.covered, self.rule)
        line = self.lines[leg.pot]
        self.lines[leg.pot] = kept + line if self.backward and self.rule == "fifo" else line + kept
        self.rests[leg.node, leg.currency, "overdraft" if leg.is_overdrawn else None] += taint_of(lost)

    def share(self, step):
        draws, deliveries = self.sides(step)
        turn = -1 if self.backward else 1  # Backward, the last entry is undone first.
        lines, spent = defaultdict(list), Counter()
        for leg, taken in zip(draws, [self.take(leg) for leg in draws[::turn]][::turn], strict=True):
            seed = leg.amount if leg.node in self.nodes and step.id else self.seeded(step, leg)
            money = self.started(taken, seed, leg, leg.node)
            if deliveries:
                lines[leg.currency] += money
                spent[leg.node, leg.currency] += taint_of(money)
            else:
                cut = "unnamed" if step.id else None if step.is_opening else "gap"
                self.rests[leg.node, leg.currency, cut] += taint_of(money)
        self.settle(lines, deliveries)
        gains, kept = {}, []
        for leg in deliveries:
            money, lines[leg.currency] = split(lines[leg.currency], leg.amount, self.rule)
            money = self.started(money, self.seeded(step, leg), leg, None)
            kept.append(self.arrive(leg, money, gains))
        for leg, money in list(zip(deliveries, kept, strict=True))[::turn]:
            self.put(leg, money)
        self.receive(step, gains, +spent)

    def settle(self, lines, deliveries):
        """Leave in each currency's line just what its outputs take. At most one currency may be sold."""
        wanted = Counter()
        for leg in deliveries:
            wanted[leg.currency] += leg.amount
        short = {unit: amount - size(lines[unit]) for unit, amount in wanted.items() if amount > size(lines[unit])}
        sold = []
        for unit in [unit for unit, line in lines.items() if size(line) > wanted[unit]]:
            lines[unit], sold = split(lines[unit], wanted[unit], self.rule)
            self.totals[unit, "sold" if short else "fees"] += taint_of(sold)
        for unit, amount in short.items():
            bought = scaled(sold, amount / size(sold)) if sold else [(amount, None)]
            self.totals[unit, "bought"] += taint_of(bought)
            lines[unit] += bought

    def arrive(self, leg, money, gains):
        """The money as it goes on from a node."""
        taint, key = taint_of(money), (leg.node, leg.currency)
        if taint and taint >= self.least:
            hops = [mark[0] + 1 for amount, mark in money if mark and amount and mark[1] != leg.node]
            fewest, total = gains.get(key, (inf, 0))
            gains[key] = min([fewest, *hops]), total + taint
        if leg.node in self.nodes or taint < self.least:
            tally = (
                (self.totals, (leg.currency, "returned"))
                if leg.node in self.nodes
                else (self.rests, (*key, "min_amount"))
            )
            tally[0][tally[1]] += taint
            return [(leg.amount, None)]
        money = [(amount, mark and (mark[0] + (mark[1] != leg.node), leg.node)) for amount, mark in money]
        self.rests[*key, "hops"] += sum(amount for amount, mark in money if mark and mark[0] >= self.hops)
        return [(amount, mark if mark and mark[0] < self.hops else None) for amount, mark in money]

    def poison(self, step):
        draws, deliveries = self.sides(step)
        senders, spent, gains = [], Counter(), {}
        for leg in draws if step.id else ():
            hops = 0 if leg.node in self.nodes or self.seeded(step, leg) else self.poisoned.get((leg.node, leg.coin))
            if leg.amount and hops is not None:
                senders.append((leg.node, hops))
                spent[leg.node, leg.currency] += leg.amount
        for leg in deliveries if step.id else ():
            here = [*senders, (None, 0)] if self.seeded(step, leg) else senders
            if here and leg.amount and leg.amount >= self.least:
                key, pot = (leg.node, leg.currency), (leg.node, leg.coin)
                fewest, total = gains.get(key, (inf, 0))
                gains[key] = min([fewest, *(hops + 1 for node, hops in here if node != leg.node)]), total + leg.amount
                if (made := min(hops + (node != leg.node) for node, hops in here)) < self.hops:
                    self.poisoned[pot] = min(made, self.poisoned.get(pot, inf))
        self.receive(step, gains, spent)

    def receive(self, step, gains, spent):
        for key, (hops, amount) in gains.items():
            if hops < inf and amount > spent[key]:
                self.rows.setdefault(key, [hops, step.time, 0, step.id])[2] += amount - spent[key]
