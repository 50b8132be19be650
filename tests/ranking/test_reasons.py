"""Everything that a reason can say, checked against the plain records that it lists."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.ledger.mixes import find_mixes
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.ranking.wording import WORDINGS, Subject
from tests.ranking.ledgers import features_of, mix, tangle, transfer

SECONDS = {"step": 1, "second": 1, "minute": 60, "hour": 3600, "day": 86_400}
START = datetime(2024, 1, 1, tzinfo=UTC)


class Plain:
    """Who paid whom in each record, and all that each node sent or got in it, less its change."""

    def __init__(self, rows):
        self.rows, self.sent, self.got, self.pairs = {row.id: row for row in rows}, {}, {}, {}
        mixes = {rows[mix.record].id for mix in find_mixes(ledger_of(Records.from_rows(rows)))}
        for row in rows:
            sent, got = defaultdict(int), defaultdict(int)
            for totals, side in ((sent, row.sources), (got, row.targets)):
                for member in side:
                    totals[member.node] += member.amount or 0
            for node in sent.keys() & got.keys():
                if 0 < sent[node] < got[node]:
                    got[node] -= sent.pop(node)
                else:
                    sent[node] = max(sent[node] - got.pop(node), 0)
            self.sent[row.id], self.got[row.id], pool = dict(sent), dict(got), f"pool_{row.id}"
            if row.id in mixes:
                self.pairs[row.id] = [(node, pool) for node in sent] + [(pool, node) for node in got]
            else:
                self.pairs[row.id] = [(source, target) for source in sent for target in got]
        self.times_paid = Counter(self.within(self.rows))

    def within(self, records):
        return [pair for record in records for pair in self.pairs[record]]

    def one_off(self, pairs):
        return [(a, b) for a, b in pairs if self.times_paid[a, b] + self.times_paid[b, a] == 1]

    def time(self, record):
        time = self.rows[record].time
        return (time - START).total_seconds() if isinstance(time, datetime) else time

    def currency(self, record):
        return self.rows[record].properties["currency"]


def partners(pairs, node):
    return {b if a == node else a for a, b in pairs if node in (a, b)}


def check(plain, text, records, node):
    """`node` is the one that is ranked, or None. Returns the kind of statement that was checked."""
    text = re.sub(r"the pool of record ", "pool_", re.sub(r"(?<=\d),(?=\d)", "", text))
    pairs, times = plain.within(records), [plain.time(record) for record in records]

    def says(pattern):
        nonlocal found
        return (found := re.match(pattern, text))

    found, limit = None, math.inf
    if says(r"(paid|was paid by) (\w+), which "):
        assert ((node, found[2]) if found[1] == "paid" else (found[2], node)) in pairs
        node, text = found[2], text[found.end() :]
    elif node is None and says(r"(n\d+|pool_\w+) "):
        node, text = found[1], text[found.end() :]
    if says(r".* (within (\d+) (\w+?)s?\b|at one time)"):
        limit = int(found[2]) * SECONDS[found[3]] if found[2] else 0
        assert None not in times
        assert "passed on" in text or max(times) - min(times) <= limit

    if says(r"(was paid by|paid) (\d+) one-off .* of (\d+) in all"):
        for count, among in ((found[2], pairs), (found[3], plain.times_paid)):
            assert int(count) == sum(pair[found[1] != "paid"] == node for pair in plain.one_off(among))
        assert limit < math.inf
    elif says(r"(got|sent) (\d+) payments of (\d+) (\w+)(?: to (\d+))?"):
        amounts = [getattr(plain, found[1])[record][node] for record in records]
        assert [len(amounts), min(amounts), max(amounts)] == [int(found[2]), int(found[3]), int(found[5] or found[3])]
        assert set(map(plain.currency, records)) == {found[4]}
    elif says(r"passed on (\d+)% of what it got.*?(?:, (\d+) times)?$"):
        passed = [
            (came, went)
            for came in records
            for went in records
            if plain.got[came].get(node) and plain.sent[went].get(node)
            if plain.currency(came) == plain.currency(went) and 0 <= plain.time(went) - plain.time(came) <= limit
            if abs(100 * plain.sent[went][node] / plain.got[came][node] - int(found[1])) <= 10.5
        ]
        assert min(len(set(side)) for side in zip(*passed, strict=True)) >= int(found[2] or 1)
    elif says(r"got (a payment|\d+ \w+) and sent (a payment|\d+ \w+)"):
        for side, told in ((plain.got, found[1]), (plain.sent, found[2])):
            (record,) = (record for record in records if node in side[record])
            assert told == (f"{side[record][node]} {plain.currency(record)}" if side[record][node] else "a payment")
    elif says(r"is on a cycle of (\d+) payments"):
        paths = [[start] for start in ({node} if node else {source for source, _ in pairs})]
        for _ in range(int(found[1]) - 1):
            paths = [[*path, b] for path in paths for a, b in set(pairs) if a == path[-1] and b not in path]
        assert any((path[-1], path[0]) in pairs for path in paths)
    elif says(r"is on one of (\d+) paths from (\w+) that meet again at (\w+)"):
        between = {b for a, b in pairs if a == found[2] and (b, found[3]) in pairs}
        assert len(between) >= int(found[1]) and node in {None, found[2], found[3], *between}
    elif says(r"shared (\d+) payees with (\d+) other"):
        shared = [(a, b) for a, b in pairs if a != node and (node, b) in pairs]
        assert len({b for _, b in shared}) >= int(found[1]) and len({a for a, _ in shared}) >= int(found[2])
    elif says(r"dealt both ways with (\w+), (\d+) payments? out and (\d+) in"):
        for pair, count in (((node, found[1]), found[2]), ((found[1], node), found[3])):
            assert plain.times_paid[pair] == pairs.count(pair) == int(count)
    elif says(r"(paid|was paid by) (\w+) (?:only once|(\d+) times)"):
        pair = (node, found[2]) if found[1] == "paid" else (found[2], node)
        assert plain.times_paid[pair] == pairs.count(pair) == int(found[3] or 1)
    elif says(r"shares (\d+) of its (\d+) partners with its partner (\w+)"):
        assert len(partners(pairs, node) & partners(pairs, found[3])) == int(found[1])
        assert len(partners(plain.times_paid, node)) == int(found[2]) and found[3] in partners(pairs, node)
    elif says(r"(sent|got) ([\d.]+) (\w+)( pro rata)? (?:to|from) (\w+), \w+ than ([\d.]+)%"):
        (record,), (source, target) = records, (node, found[5]) if found[1] == "sent" else (found[5], node)
        assert (source, target) in pairs and found[3] == plain.currency(record) and float(found[6]) >= 50
        ends = plain.sent[record].get(source), plain.got[record].get(target)
        assert found[4] or "pool" in source + target or float(found[2]) in ends
    elif says(r"(?:has|is in a record of) (\d+) sources? and (\d+) targets?(?:, (\d+))?"):
        row, totals = plain.rows[records[0]], Counter()
        assert [len({m.node for m in side}) for side in (row.sources, row.targets)] == [int(found[1]), int(found[2])]
        for member in row.targets:
            totals[member.node] += member.amount or 0
        assert max(Counter((+totals).values()).values(), default=1) == int(found[3] or 1)
    elif says(r"(?:was made|paid|was paid) at (.*) UTC"):
        assert f"{plain.rows[records[0]].time:%H:%M}" == found[1]
    elif says(r"(made|got) \d+ payments? (to|from)"):
        for end, verb, never in ((0, "made", "and never paid"), (1, "got", "and was never paid")):
            own = [pair for pair in pairs if pair[end] == node]
            told = re.search(rf"{verb} (\d+) payments? \w+ (\d+)", text)
            assert [len(own), len(set(own))] == ([int(told[1]), int(told[2])] if told else [0, 0])
            listed = {member.node for row in plain.rows.values() for member in (row.sources, row.targets)[end]}
            assert never not in text or node not in listed
    else:
        assert says(r"is more unusual than"), text
    return found.re.pattern


def told(features, topic, payment, node):
    said = WORDINGS[topic](Subject(features, payment, node))
    return said and (said[0], features.arranged.records.take(features.payments.record[said[1]]).unique().to_pylist())


def dated(rows):
    return [
        replace(row, time=START + timedelta(minutes=437 * row.time)) if row.time is not None else row for row in rows
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("rows", "kinds"),
    [
        ([*tangle(0, nodes=60), mix(30)], 14),
        (dated(tangle(1, nodes=60)), 15),
        (tangle(2, nodes=60, times=False), 12),
        (tangle(3, nodes=60, amounts=False), 11),
    ],
    ids=["steps", "dates", "no times", "no amounts"],
)
def test_every_wording_is_true_of_its_records(rows, kinds):
    features, plain, checked = features_of(rows), Plain(rows), set()
    payments, ids = features.payments, features.arranged.nodes.to_pylist()
    for payment in range(len(payments)):
        node = (None, payments.source.node[payment], payments.target.node[payment])[payment % 3]
        if node is not None and node >= len(ids):
            continue
        for topic in WORDINGS:
            if (node is not None or topic != "odd_partner") and (said := told(features, topic, payment, node)):
                checked.add(check(plain, *said, None if node is None else ids[node]))
    assert len(checked) == kinds


@pytest.mark.parametrize(
    ("sent", "got", "text"),
    [
        ((1.004, "ETH"), (1.004, "ETH"), "sent 1.004 ETH to b"),
        ((1234567890123456789, "ETH"), (1234567890123456789, "ETH"), "sent 1.2345679e+18 ETH to b"),
        ((100, "EUR"), (2, "ETH"), "paid b, which got 2 ETH from a"),
    ],
)
def test_an_amount_is_told_as_it_was_paid(sent, got, text):
    source, target = (Member(node, amount, {"currency": unit}) for node, (amount, unit) in (("a", sent), ("b", got)))
    features = features_of([Record([source], [target], None, 1), *[transfer("c", "d", 2, 1, "ETH")] * 3])
    said = told(features, "amount", 0, features.payments.source.node[0])
    assert said[0].startswith(f"{text}, more than 75% of payments")
