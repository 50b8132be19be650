"""Traces of random ledgers, against the plain twin and against what must hold of any trace."""

from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random

import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.windows import Window
from dhgraphdb.tracing import replay, tables
from dhgraphdb.tracing.options import Limits
from tests.tracing import ledgers
from tests.tracing.twins import Twin, booked, in_order

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

SHARING = ["haircut", "fifo", "lifo", "libr"]
DIRECTED = [(rule, backward) for rule in SHARING for backward in (False, True) if (rule, backward) != ("libr", True)]
SEEDS = 36


@cache
def world(seed):
    """A hypergraph, its records and its balances: in turn with coins, with exchanges, and with stated balances."""
    kinds = [lambda n: (ledgers.ledger(n), []), lambda n: (ledgers.exchange_ledger(n), []), ledgers.bank]
    records, stated = kinds[seed % 3](seed)
    return dh.Hypergraph(ledgers.with_balances(records, stated)), records, stated


def exactly(figures):
    return pytest.approx({key: float(figure) for key, figure in figures.items()}, rel=1e-12, abs=0)


def rows_of(table):
    return {
        (row["node"], row.get("currency")): [row["hops"], row["time"], row["amount"], row["record"]]
        for row in table.to_dict("records")
    }


def assert_same_rows(table, twin):
    found = rows_of(table)
    assert {key: row[2] for key, row in found.items()} == exactly({key: row[2] for key, row in twin.rows.items()})
    assert all(row[:2] + row[3:] == twin.rows[key][:2] + twin.rows[key][3:] for key, row in found.items())


def question(random, records, backward):
    """Where a trace starts: at nodes, at records, or at a part of one."""
    near = [r for r in sorted(records, key=lambda r: r.time, reverse=backward)[:4] if r.sources and r.targets]
    near = near or records[:1]
    record = random.choice(near)
    currencies = {member.properties.get("currency") for member in record.targets}
    if (whole := sum(member.amount for member in record.targets)) and len(currencies) == 1 and random.random() < 0.2:
        return [], [record.id], random.randint(1, whole)
    nodes = [(r.targets if backward else r.sources)[0].node for r in near[: random.choice([0, 1, 1, 2])]]
    return nodes, [r.id for r in near[: random.choice([0, 0, 1] if nodes else [1, 2])]], None


@pytest.mark.parametrize(("taint", "backward"), [*DIRECTED, ("poison", False), ("poison", True)])
def test_a_trace_equals_the_whole_ledger_twin(taint, backward):
    random, reached = Random(f"{taint}{backward}"), 0
    for seed in random.sample(range(3 * SEEDS), SEEDS):
        graph, records, stated = world(seed)
        nodes, seeds, amount = question(random, records, backward)
        limits = random.choice([{}, {}, {"hops": random.randint(1, 3)}, {"min_amount": 4}])
        since, until = random.choice([(None, None), (None, None), (None, None), (1, None), (None, 3), (1, 4)])
        options = {"taint": taint, "backward": backward, "amount": amount, **limits}
        table = graph.between(since, until).trace(nodes, record=seeds, **options)
        twin = Twin(records, nodes, stated=stated, seeds=seeds, since=since, until=until, **options)
        assert_same_rows(table, twin)
        reached += len(table)
        if not table.attrs["cut"].keys() & {"hops", "min_amount", "window"}:
            unlimited = Twin(records, nodes, stated=stated, seeds=seeds, taint=taint, backward=backward, amount=amount)
            for key in [key for key in unlimited.rows if key[0] in nodes]:  # A small sum that returns cuts nothing.
                del unlimited.rows[key]
            assert_same_rows(table[~table["node"].isin(nodes)], unlimited)
        if taint == "poison":
            continue
        totals = {(t["currency"], fate): t[fate] for t in table.attrs["totals"] for fate in list(t)[1:6] if t[fate]}
        assert totals == exactly(twin.totals), seed
        found, expected, hiding = Counter(), Counter(), {"hops", "window", "currency"}
        for rest in table.attrs["rests"]:
            found[rest["node"], rest["currency"], None if rest["cut"] in hiding else rest["cut"]] += rest["amount"]
        for (node, currency, cut), taint_there in twin.rests.items():
            expected[node, currency, None if cut in hiding else cut] += taint_there
        assert dict(found) == exactly(expected), seed
    assert reached > SEEDS


def test_taint_is_passed_on_or_held_or_paid_as_a_fee_or_named_in_cut():
    random, seen = Random(1), Counter()
    limits = [{}, {}, {}, {"hops": 2}, {"min_amount": 2}, {"max_degree": 7}, {"max_records": 3}]
    for seed in range(2 * SEEDS):
        _, records, stated = world(seed)
        taint, backward = random.choice(DIRECTED)
        nodes, seeds, amount = question(random, records, backward)
        chosen = Limits(across_currencies=random.random() < 0.5, **random.choice(limits))
        data = Window(ledgers.with_balances(records, stated), None, random.choice([None, None, None, 3]))
        held, flows, moves = tables.whole(
            data, nodes, chosen, record=seeds, amount=amount, taint=taint, backward=backward
        )
        rests, at_nodes = Counter(), Counter()
        for rest in held.attrs["rests"]:
            assert rest["amount"] > 0
            assert rest["cut"] is None or rest["node"] in held.attrs["cut"][rest["cut"]]
            rests[rest["currency"]] += rest["amount"]
            at_nodes[rest["node"], rest["currency"]] += rest["amount"]
            seen[rest["cut"]] += 1
        assert held["amount"].tolist() == pytest.approx([rest["amount"] for rest in held.attrs["rests"]])
        assert (flows["amount"] <= flows["paid"]).all()
        for total in held.attrs["totals"]:
            gone = total["sold"] + total["fees"] + total["returned"]
            assert total["sent"] + total["bought"] == pytest.approx(gone + rests[total["currency"]], rel=1e-12), seed
            assert total["held"] + total["cut"] == pytest.approx(rests[total["currency"]], rel=1e-12)
            cuts = [cut["amount"] for cut in held.attrs["cuts"] if cut["currency"] == total["currency"]]
            assert total["cut"] == pytest.approx(sum(cuts), rel=1e-12)
            seen.update(fate for fate in ("sold", "fees", "returned") if total[fate])
        in_steps = Counter()
        for step, role, node, currency, part in moves.itertuples(index=False):
            in_steps[step, currency] += part if role in ("sent", "paid", "bought") else -part
            at_nodes[node, currency] += {"paid": part, "received": -part}.get(role, 0)
        assert max(map(abs, [0, *in_steps.values(), *at_nodes.values()])) < 1e-9, seed
    fates = {None, "sold", "fees", "returned", "currency", "window", "gap", "overdraft", "unnamed"}
    assert set(seen) == fates.union(*limits)


@pytest.mark.long
@pytest.mark.parametrize("taint", ["haircut", "fifo", "lifo"])
def test_both_directions_agree_on_how_much_money_got_from_one_node_to_another(taint):
    """Each direction counts in the currency of its far end, so amounts are compared where no exchange was made."""
    equal = exchanged = 0
    for seed in range(SEEDS):
        graph, records, _ = world(seed)
        prefix = records[0].id.partition("t")[0]
        if f"{prefix}o" not in graph:
            first = replace(records[0], sources=[Member(f"{prefix}o", 30), *records[0].sources])
            graph = dh.Hypergraph(Records.from_rows([first, *records[1:]]))
        options = {"taint": taint, "across_currencies": seed % 2 == 0}
        forward = graph.trace(f"{prefix}o", flows=True, **options)
        plain = [
            r.id for r in records[1:] if r.targets and not {m.node for m in r.sources} & {m.node for m in r.targets}
        ]
        tainted = [record for record in plain if record in set(forward["record"])]
        ends = [("node", f"{prefix}x")] * (f"{prefix}x" in graph) + [("record", r) for r in tainted[-2:] + plain[-1:]]
        for column, end in ends:
            there = forward.loc[forward[column] == end, "amount"].sum()
            backward = graph.trace(**{column: end}, backward=True, **options)
            back = backward.loc[backward["node"] == f"{prefix}o", "amount"].sum()
            assert bool(there) == bool(back), seed
            if any(total["sold"] for total in forward.attrs["totals"]):
                exchanged += bool(there)
            else:
                assert there == pytest.approx(back, rel=1e-12), seed
                equal += bool(there)
    assert min(equal, exchanged) >= 4


@pytest.mark.parametrize("taint", SHARING)
def test_no_node_is_said_to_hold_more_taint_than_money(taint):
    for seed in range(1, SEEDS, 3):
        graph, records, _ = world(seed)
        attrs = graph.trace(f"x{seed}o", taint=taint, across_currencies=True).attrs
        balance = booked(in_order(records, []))[1]
        assert all(rest["amount"] <= balance[rest["node"], None, rest["currency"]] + 1e-9 for rest in attrs["rests"])


def test_a_ledger_of_coins_gives_the_same_amounts_in_any_order():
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
    chain = dh.Hypergraph(Records.from_rows(shuffled))
    for start, backward in (("thief", False), ("end", True)):
        for taint in ("haircut", "poison", "fifo"):
            expected = Twin(records, [start], taint=taint, backward=backward).rows
            found = rows_of(chain.trace(start, taint=taint, backward=backward))
            assert len(found) > (0 if taint == "fifo" else 5)
            assert {key: row[2] for key, row in found.items()} == exactly({k: row[2] for k, row in expected.items()})


def test_routes_respect_time_and_the_first_is_the_earliest():
    random, routes = Random(3), 0
    for seed in range(0, 4 * SEEDS, 3):
        graph, records, _ = world(seed)
        start = records[0].sources[0].node
        goal = random.choice(sorted({member.node for record in records for member in record.targets} - {start}))
        table = graph.path(start, goal, limit=4)
        place = {step.id: place for place, step in enumerate(in_order(records, []))}
        by_id = {record.id: record for record in records}
        arrivals = [row for (node, _), row in Twin(records, [start], taint="poison").rows.items() if node == goal]
        assert table.empty == (not arrivals)
        for rank, route in table.groupby("route"):
            routes += 1
            assert [start, *route["target"]] == [*route["source"], goal]
            places = [place[record] for record in route["record"]]
            assert places == sorted(set(places))
            for step in route.itertuples():
                assert step.source in {member.node for member in by_id[step.record].sources}
                assert step.target in {member.node for member in by_id[step.record].targets}
            if rank == 1:
                hops, _, _, record = min(arrivals, key=lambda row: place[row[3]])
                assert (route["record"].iloc[-1], sum(route["source"] != route["target"])) == (record, hops)
    assert routes > SEEDS


def test_a_replay_that_runs_out_of_room_is_made_again(monkeypatch):
    graph, records, stated = world(2)
    rooms, empty_state = [], replay.empty_state

    def cramped(given, pots, room):
        rooms.append(room)
        pool, kept, log = empty_state(given, pots, room)
        pool = pool._replace(slices=pool.slices[: 2 * len(rooms)])
        return pool, kept, log._replace(events=log.events[: 4 ** len(rooms) // 16])

    monkeypatch.setattr(replay, "empty_state", cramped)
    assert_same_rows(graph.trace("b2o", taint="fifo"), Twin(records, ["b2o"], stated=stated, taint="fifo"))
    assert len(rooms) > 1
