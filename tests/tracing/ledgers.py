"""Small random ledgers. The ids of each begin with its seed, so that many can share one dataset."""

from dataclasses import replace
from random import Random

from dhgraphdb.model import balances
from dhgraphdb.model.records import Member, Record, Records


def ledger(seed):
    """A few records among few nodes, with ties in time, loops, repeated members, fees, coins and two currencies."""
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


def bank(seed):
    """Transfers and cash among a few accounts, many at one time, and balances as (node, amount, time, after)."""
    random = Random(seed)
    nodes = [f"b{seed}{letter}" for letter in "abcde"]
    records = [Record([Member(f"b{seed}o", 40)], [Member(nodes[0], 40)], f"b{seed}t", 0)]
    for number in range(random.randint(8, 20)):
        amount = random.choice([5, 10, 10, 25, 40])
        sides = [[Member(node, amount)] for node in random.sample(nodes, 2)]
        if (cash := random.randrange(12)) < 2:
            sides[cash] = []
        elif cash == 2:
            sides[1] = [Member(f"b{seed}x", amount)]
        records.append(Record(*sides, f"b{seed}t{number}", random.randrange(4)))
    places = [(None, False), *((time, after) for time in range(4) for after in (False, True))]
    stated = [
        (node, random.choice([-20, -5, 0, 10, 30, 60]), *place)
        for node in nodes
        for place in random.sample(places, random.choice([0, 0, 1, 2]))
    ]
    return records, stated


def with_balances(records, stated):
    made = Records.from_rows(records)
    if not stated:
        return made
    node, amount, time, after = map(list, zip(*stated, strict=True))
    return replace(made, balances=balances.table(node, amount, time=time, after=after))
