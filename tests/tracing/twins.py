"""Tracing the plain way: every record of the ledger, in order, with every balance, in fractions."""

from collections import Counter, defaultdict
from fractions import Fraction
from random import Random

from dhgraphdb.model.records import Member, Record


def ordered(records, backward):
    """Each record with its inputs and outputs as (node, amount, currency, coin), in the direction of the trace."""
    named = {(m.node, m.properties.get("spends")) for r in records for m in r.sources}

    def coin(member, record):
        name = f"{record.id}:{member.properties.get('index')}"
        return name if (member.node, name) in named else None

    rows = [
        (
            r,
            [(m.node, Fraction(m.amount), r.properties.get("currency"), m.properties.get("spends")) for m in r.sources],
            [(m.node, Fraction(m.amount), r.properties.get("currency"), coin(m, r)) for m in r.targets],
        )
        for r in sorted(records, key=lambda r: r.time)
    ]
    return [(r, outputs, inputs) for r, inputs, outputs in reversed(rows)] if backward else rows


def trace(records, start, *, taint, backward=False, hops=None, min_amount=0, since=None, until=None):
    """{(node, currency): [hops, time, amount, record]}."""
    balance, held, rows = Counter(), defaultdict(Counter), {}
    starts = start if isinstance(start, list) else [start]

    def pot(node, currency, coin):
        return node, coin, None if coin or taint == "poison" else currency

    # Backward, shares come from the real balances: what each pot held after each record, and how much of the record's
    # inputs it could cover.
    after, covered = {}, defaultdict(lambda: 1)
    for record, inputs, outputs in ordered(records, False) if backward else ():
        paid = Counter()
        for node, amount, currency, coin in inputs:
            paid[pot(node, currency, coin)] += amount
        for key, amount in paid.items():
            covered[record.id, key] = min(1, balance[key] / amount) if amount else 1
            balance[key] = max(0, balance[key] - amount)
        for node, amount, currency, coin in outputs:
            balance[pot(node, currency, coin)] += amount
        after[record.id] = balance.copy()

    for record, inputs, outputs in ordered(records, backward):
        put, spent = [], Counter()  # put: (node, hops, tainted amount)
        balance = after.get(record.id, balance)
        for node, amount, currency, coin in inputs:
            key = pot(node, currency, coin)
            share = 1 if amount >= balance[key] else amount / balance[key]
            balance[key] = max(0, balance[key] - amount)
            if not amount:
                parts = {}
            elif node in starts:
                parts = {0: amount}
            elif taint == "poison":
                parts = {min(held[key]): amount} if held[key] else {}
            else:
                parts = {made: part * share for made, part in held[key].items()}
                held[key].subtract(parts)
            for made, part in parts.items():
                if part or taint == "poison":
                    put.append((node, made, part))
                    spent[node] += part
        if (since is not None and record.time < since) or (until is not None and record.time >= until):
            put = []

        whole = max(sum(leg[1] for leg in inputs), sum(leg[1] for leg in outputs))
        got = Counter()
        for node, amount, currency, coin in outputs:
            balance[pot(node, currency, coin)] += amount
            if not put or not amount:
                continue
            tainted = amount if taint == "poison" else sum(part for *_, part in put) * amount / whole
            if tainted < min_amount:
                continue
            got[node] += tainted
            for sender, made, part in put:
                made += sender != node
                if hops is None or made < hops:
                    key = pot(node, currency, coin)
                    held[key][made] += 1 if taint == "poison" else part * amount / whole * covered[record.id, key]
        for node, amount in got.items():
            others = [made + 1 for sender, made, _ in put if sender != node]
            if others and (node not in spent or amount > spent[node]):
                row = rows.setdefault((node, outputs[0][2]), [min(others), record.time, 0, record.id])
                row[2] += amount - spent[node]
    return rows


def ledger(seed):
    """A few records among few nodes, with ties in time, loops, repeated members, fees, coins and two currencies.

    No coin is spent before it is made, since the twin goes by the times alone.
    """
    random, prefix = Random(seed), str(seed)
    coins, currencies = random.choice([0, 0, 0.6, 1]), random.choice([[None], [None], ["EUR", "USD"]])
    nodes = [prefix + letter for letter in "abcdef"]
    payees = [*nodes, prefix + "x", prefix + "y"]  # The last two never send.
    unspent, records, made = [], [], {}
    for number in range(random.randint(6, 16)):
        currency = random.choice(currencies)
        sources = []
        for _ in range(random.choice([1, 1, 2, 3])):
            usable = [coin for coin in unspent if coin[3] == currency]
            if usable and random.random() < coins:
                unspent.remove(coin := random.choice(usable))
                sources.append(Member(coin[0], coin[1], {"spends": coin[2]}))
            else:
                sources.append(Member(random.choice(nodes), random.choice([0, 5, 10, 10, 30, 70])))
        name = f"{prefix}t{number}"
        targets = [
            Member(random.choice(payees), random.choice([0, 3, 5, 10, 20]), {"index": index} if coins else {})
            for index in range(random.choice([1, 2, 2, 3]))
        ]
        unspent += [
            (m.node, m.amount, f"{name}:{index}", currency) for index, m in enumerate(targets) if m.node in nodes
        ]
        time = number // 3 + random.choice([0, 0, 0, 2])
        time = max([time, *(made[m.properties["spends"].split(":")[0]] for m in sources if m.properties)])
        made[name] = time
        records.append(Record(sources, targets, name, time, None, {"currency": currency} if currency else {}))
    return records


def exchange_ledger(seed):
    """Payments from `x{seed}o` onward in three currencies, with exchanges on record and off it, top-ups and fees."""
    random = Random(seed)
    nodes = [f"x{seed}{letter}" for letter in "abc"]
    payees = [*nodes, *nodes, f"x{seed}x", f"x{seed}y"]  # The last two never send.

    def members(among, currency, count):
        return [
            Member(random.choice(among), random.choice([4, 10, 25, 60]), {"currency": currency}) for _ in range(count)
        ]

    records = [Record(members([f"x{seed}o"], "EUR", 1), members(nodes, "EUR", 2), f"x{seed}t", 0)]
    for number in range(random.randint(5, 12)):
        old, new = random.sample(["EUR", "USD", "JPY"], 2)
        sources = members(nodes, old, random.choice([1, 2]))
        if random.random() < 0.6:
            targets = members(payees, old, random.choice([1, 2]))
        else:
            sources += members(nodes, new, random.choice([0, 1]))
            targets = members(payees, new, random.choice([1, 2])) + members(payees, old, random.choice([0, 1]))
        records.append(Record(sources, targets, f"x{seed}t{number}", number // 2))
    return records
