"""Traces of random ledgers, against the plain twin and against what must hold of any trace."""

import uuid
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhgraphdb.model.records import Member, Record, Records
from tests.tracing import twins

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

LEDGERS = 300
EXCHANGE_LEDGERS = 30


@pytest.fixture(scope="module")
def world(db):
    """Many ledgers that share no node, in one dataset, since a load costs more than a trace."""
    ledgers = [twins.ledger(seed) for seed in range(LEDGERS)]
    name = f"test-traces-{uuid.uuid4().hex[:10]}"
    yield db.load(Records.from_rows(record for ledger in ledgers for record in ledger), name=name), ledgers
    db.drop(name, force=True)


@pytest.fixture(scope="module")
def funded(db):
    """Ledgers whose first record is paid into by a node that does nothing else, with exchanges and without."""
    ledgers = {f"x{seed}": twins.exchange_ledger(seed) for seed in range(EXCHANGE_LEDGERS)}
    for seed in range(EXCHANGE_LEDGERS):
        first, *rest = twins.ledger(seed)
        ledgers[str(seed)] = [replace(first, sources=[Member(f"{seed}o", 30), *first.sources]), *rest]
    name = f"test-traces-{uuid.uuid4().hex[:10]}"
    yield db.load(Records.from_rows(record for ledger in ledgers.values() for record in ledger), name=name), ledgers
    db.drop(name, force=True)


def rows_of(table):
    currencies = table["currency"] if "currency" in table else [None] * len(table)
    return {
        (row.node, currency): [row.hops, row.time, row.amount, row.record]
        for row, currency in zip(table.itertuples(), currencies, strict=True)
    }


def rounded(rows):
    return {key: [hops, time, float(amount), record] for key, (hops, time, amount, record) in rows.items()}


@settings(max_examples=200)
@given(
    st.integers(0, LEDGERS - 1),
    st.fixed_dictionaries(
        {"taint": st.sampled_from(["haircut", "haircut", "poison"]), "backward": st.booleans()},
        optional={"hops": st.integers(1, 3), "min_amount": st.just(2)},
    ),
    st.sampled_from([(None, None), (None, None), (1, None), (None, 4), (1, 5)]),
    st.sampled_from([1, 1, 3]),
)
def test_a_trace_equals_the_whole_ledger_twin(world, number, options, window, starts):
    dataset, ledgers = world
    records = ledgers[number]
    sides = [r.targets for r in records[-starts:]] if options["backward"] else [r.sources for r in records[:starts]]
    start = [side[0].node for side in sides]
    found = dataset.between(*window).trace(start, **options)
    expected = twins.trace(records, start, since=window[0], until=window[1], **options)
    assert rows_of(found) == rounded(expected)
    if not found.attrs["cut"]:
        unlimited = twins.trace(records, start, taint=options["taint"], backward=options["backward"])
        assert rows_of(found) == rounded(unlimited)


@settings(max_examples=60)
@given(st.integers(0, LEDGERS - 1))
def test_haircut_taint_is_never_created_and_never_moves_back_in_time(world, number):
    dataset, ledgers = world
    records = ledgers[number]
    start = records[0].sources[0].node
    table = dataset.trace(start, taint="haircut")
    in_order = sorted(records, key=lambda record: record.time)
    place = {record.id: i for i, record in enumerate(in_order)}
    sent, received = Counter(), Counter()
    for record in records:
        currency = record.properties.get("currency")
        sent[currency] += sum(member.amount for member in record.sources if member.node == start)
        for member in record.targets:
            received[member.node, currency] += member.amount
    senders = {member.node for record in records for member in record.sources}
    rows = rows_of(table)
    kept = Counter()
    for (node, currency), (_, time, amount, record) in rows.items():
        assert 0 < amount <= received[node, currency]
        kept[currency] += amount * (node not in senders)
        first = in_order[place[record]]
        assert time == first.time
        tainted_before = {other for (other, _), row in rows.items() if place[row[3]] < place[record]}
        assert {member.node for member in first.sources} & (tainted_before | {start}) - {node}
    # Taint that has come to rest, at nodes that never send, cannot be more than the start sent.
    assert all(amount <= sent[currency] + 1e-9 for currency, amount in kept.items())


def reached(table, node):
    return {currency: row[2] for (name, currency), row in rows_of(table).items() if name == node}


@pytest.mark.parametrize("across", [False, True])
def test_both_directions_agree_on_how_much_money_got_from_one_node_to_another(funded, across):
    """Each direction counts in the currency of its far end, so amounts are compared where no exchange was made."""
    dataset, ledgers = funded
    equal = exchanged = 0
    for prefix, records in list(ledgers.items())[across::2]:
        forward = dataset.trace(f"{prefix}o", across_currencies=across)
        for end in sorted({f"{prefix}x", f"{prefix}y"} & {m.node for record in records for m in record.targets}):
            backward = dataset.trace(end, backward=True, across_currencies=across)
            there, back = reached(forward, end), reached(backward, f"{prefix}o")
            assert bool(there) == bool(back)
            if any(total["sold"] for total in forward.attrs["totals"]):
                exchanged += bool(there)
            else:
                assert there == pytest.approx(back)
                equal += bool(there)
    assert min(equal, exchanged) >= 5


def test_taint_is_passed_on_or_held_or_paid_as_a_fee_or_named_in_cut(funded):
    dataset, ledgers = funded
    random, seen = Random(1), Counter()
    limits = [{}, {}, {}, {"hops": 2}, {"min_amount": 2}, {"max_degree": 7}, {"max_records": 3}]
    for prefix, records in list(ledgers.items()) * 2:
        backward, until = random.random() < 0.4, random.choice([None, None, None, 3])
        start = random.choice([records[-1].targets] if backward else [records[0].sources, records[1].sources])[0].node
        options = {"backward": backward, "across_currencies": random.random() < 0.5, **random.choice(limits)}
        table = dataset.between(None, until).trace(start, held=True, **options)
        sent, rests = Counter(), Counter()
        for record in records:
            for member in record.targets if backward else record.sources:
                if member.node == start and (until is None or record.time < until):
                    sent[member.properties.get("currency", record.properties.get("currency"))] += member.amount
        assert len(table) == len(table.attrs["rests"])
        for rest in table.attrs["rests"]:
            assert rest["amount"] > 0
            assert rest["cut"] is None or rest["node"] in table.attrs["cut"][rest["cut"]]
            rests[rest["currency"]] += rest["amount"]
            seen[rest["cut"]] += 1
        totals = {total["currency"]: total for total in table.attrs["totals"]}
        if "max_records" not in table.attrs["cut"]:
            assert +sent == {currency: total["sent"] for currency, total in totals.items() if total["sent"]}
        for currency, total in totals.items():
            gone = total["sold"] + total["fees"] + total["returned"]
            assert total["sent"] + total["bought"] == pytest.approx(gone + rests[currency]), (prefix, options)
            assert total["held"] + total["cut"] == pytest.approx(rests[currency])
            seen.update(fate for fate in ("sold", "fees", "returned") if total[fate])
    assert set(seen) == {None, "sold", "fees", "returned", "currency", "window"}.union(*limits)


def test_no_node_is_said_to_hold_more_taint_than_money(funded):
    dataset, ledgers = funded
    for prefix, records in list(ledgers.items())[:EXCHANGE_LEDGERS]:
        balance = Counter()
        for record in records:
            for sign, side in ((-1, record.sources), (1, record.targets)):
                for member in side:
                    key = member.node, member.properties["currency"]
                    balance[key] = max(0, balance[key] + sign * member.amount)
        for rest in dataset.trace(f"{prefix}o", across_currencies=True).attrs["rests"]:
            assert rest["amount"] <= balance[rest["node"], rest["currency"]] + 1e-9


def test_a_ledger_of_coins_gives_the_same_amounts_in_any_order(load):
    random, records, unspent = Random(2), [], []
    for number in range(60):
        coins = [unspent.pop(random.randrange(len(unspent))) for _ in range(min(len(unspent), random.choice([1, 2])))]
        sources = [*coins, Member("firm" if number else "thief", 40)]
        share = sum(member.amount for member in sources) // 2
        targets = [Member(random.choice("abcdefgh"), share, {"index": index}) for index in range(2)]
        unspent += [Member(m.node, share, {"spends": f"t{number}:{index}"}) for index, m in enumerate(targets)]
        records.append(Record(sources, targets, f"t{number}", number))
    records.append(Record(unspent[-3:], [Member("end", 50)], "last", 60))
    shuffled = [replace(record, time=random.randrange(20)) for record in random.sample(records, len(records))]
    chain = load(Records.from_rows(shuffled))
    for start, backward in (("thief", False), ("end", True)):
        for taint in ("haircut", "poison"):
            expected = twins.trace(records, start, taint=taint, backward=backward)
            found = rows_of(chain.trace(start, taint=taint, backward=backward))
            assert len(found) > 5
            assert {key: row[2] for key, row in found.items()} == pytest.approx(
                {key: float(row[2]) for key, row in expected.items()}
            )


@settings(max_examples=50)
@given(st.integers(0, LEDGERS - 1), st.sampled_from("abcdefxy"))
def test_routes_respect_time_and_the_first_is_the_earliest(world, number, letter):
    dataset, ledgers = world
    records = ledgers[number]
    start, goal = records[0].sources[0].node, f"{number}{letter}"
    if goal == start or all(member.node != goal for record in records for member in record.targets):
        return
    table = dataset.path(start, goal, limit=4)
    place = {record.id: i for i, record in enumerate(sorted(records, key=lambda record: record.time))}
    by_id = {record.id: record for record in records}
    reached = [row for (node, _), row in twins.trace(records, start, taint="poison").items() if node == goal]
    assert table.empty == (not reached)
    for rank, route in table.groupby("route"):
        assert [start, *route["target"]] == [*route["source"], goal]
        places = [place[record] for record in route["record"]]
        assert places == sorted(set(places))
        for step in route.itertuples():
            assert step.source in {member.node for member in by_id[step.record].sources}
            assert step.target in {member.node for member in by_id[step.record].targets}
        if rank == 1:
            hops, _, _, record = min(reached, key=lambda row: place[row[3]])
            assert (route["record"].iloc[-1], sum(route["source"] != route["target"])) == (record, hops)
