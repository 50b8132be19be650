"""Traces of random ledgers, against the plain twin and against what must hold of any trace."""

import uuid
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhgraphdb.hypergraph.records import Member, Records
from tests.investigate.tracing import twins

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

LEDGERS = 300


@pytest.fixture(scope="module")
def world(db):
    """Many ledgers that share no node, in one dataset, since a load costs more than a trace."""
    ledgers = [twins.ledger(seed) for seed in range(LEDGERS)]
    name = f"test-traces-{uuid.uuid4().hex[:10]}"
    yield db.load(Records.from_rows(record for ledger in ledgers for record in ledger), name=name), ledgers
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
)
def test_a_trace_equals_the_whole_ledger_twin(world, number, options, window):
    dataset, ledgers = world
    records = ledgers[number]
    start = (records[-1].targets if options["backward"] else records[0].sources)[0].node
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


def test_both_directions_agree_on_how_much_money_got_from_one_node_to_another():
    shared = 0
    for seed in range(LEDGERS):
        first, *rest = twins.ledger(seed)
        records = [replace(first, sources=[Member("origin", 30), *first.sources]), *rest]
        forward = twins.trace(records, "origin", taint="haircut")
        for end in (f"{seed}x", f"{seed}y"):
            backward = twins.trace(records, end, taint="haircut", backward=True)
            there = {currency: row[2] for (node, currency), row in forward.items() if node == end}
            assert there == {currency: row[2] for (node, currency), row in backward.items() if node == "origin"}
            shared += bool(there)
    assert shared > LEDGERS / 2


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
