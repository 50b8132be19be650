"""A stored dataset gives what its records give in memory, whether a trace reads an excerpt, the whole or the cache."""

import uuid
from math import inf
from random import Random

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.ledger import cache
from dhgraphdb.ledger.fetching import Fetched
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.tracing import stored
from tests.tracing import ledgers

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

SAME = ["totals", "cut", "cuts", "rests", "notices", "overspent", "records_replayed"]


def pay(time, source, target, amount):
    return Record([Member(source, amount)], [Member(target, amount)], f"{source}-{target}-{time}", time)


FAN = [
    *(pay(0, "a", f"b{i}", 10) for i in range(50)),
    *(pay(1, f"b{i}", "hub", 10) for i in range(50)),
    *(pay(2, "hub", f"c{i}", 1) for i in range(50)),
]
# The clean payer waits for its own receipt, so the mule has only the thief's money when it pays the shop.
WAITING = [
    pay(0, "thief", "mule", 10),
    pay(1, "payer", "mule", 10),
    pay(1, "mule", "shop", 10),
    pay(1, "z", "payer", 10),
]


@pytest.fixture(scope="module")
def world(db):
    """Many ledgers that share no node, in one dataset, since a load costs more than a trace."""
    banks = [ledgers.bank(seed) for seed in range(8)]
    parts = [records for records, _ in banks] + [
        make(n) for make in (ledgers.ledger, ledgers.exchange_ledger) for n in range(5)
    ]
    everything = [*(record for part in parts for record in part), *FAN, *WAITING]
    records = ledgers.with_balances(everything, [row for _, stated in banks for row in stated])
    name = f"test-traces-{uuid.uuid4().hex[:10]}"
    yield db.load(records, name=name), dh.Hypergraph(records), parts
    db.drop(name, force=True)


@pytest.fixture
def read(monkeypatch):
    """How many records each round reads, with no bound on what an excerpt may cost."""
    counts, plain = [], Fetched.read

    def counted(self, keys, *more):
        before = len(self)
        plain(self, keys, *more)
        counts.append(len(self) - before)

    monkeypatch.setattr(Fetched, "read", counted)
    monkeypatch.setattr(stored, "BEFORE_THE_CACHE", inf)
    return counts


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.drop(columns="tags", errors="ignore"), expected, rtol=1e-12)
    assert {key: found.attrs.get(key) for key in SAME} == {key: expected.attrs.get(key) for key in SAME}


@pytest.mark.long
def test_an_excerpt_gives_what_the_whole_ledger_gives(world, read):
    (dataset, graph, parts), random = world, Random(1)
    for records in parts:
        backward = random.random() < 0.4
        start = random.choice(
            [record for record in records[:: -1 if backward else 1] if record.sources and record.targets][:2]
        )
        options = {"backward": backward, "taint": random.choice(["haircut", "fifo", "lifo", "poison"])}
        options |= random.choice([{}, {"hops": 1}, {"hops": 2}, {"max_degree": 6}, {"across_currencies": True}])
        options |= random.choice(
            [{"record": start.id}, {"node": (start.targets if backward else start.sources)[0].node}]
        )
        options |= {"held": options["taint"] != "poison"}
        read.clear()
        assert_same(dataset.trace(**options), graph.trace(**options))
        assert sum(read) <= len(records)


def test_each_table_is_the_same_from_an_excerpt(world, read):
    dataset, graph, _ = world
    for options in {"flows": True}, {"schedule": "b1a"}, {"held": True, "taint": "all"}, {}:
        found, expected = (data.between(None, 3).trace("b1o", **options) for data in (dataset, graph))
        assert len(found)
        assert_same(
            found.drop(columns=["file", "line"], errors="ignore"),
            expected.drop(columns=["file", "line"], errors="ignore"),
        )
    assert_same(dataset.path("a", "c7"), graph.path("a", "c7"))


def test_an_excerpt_is_read_on_through_assumed_exchanges(world, read):
    dataset, graph, _ = world
    for start in "x0o", "x1o", "x2o":
        assert_same(dataset.trace(start, across_currencies=True), graph.trace(start, across_currencies=True))


def test_a_trace_reads_only_what_it_reaches_in_batches(world, read):
    for options in {"hops": 2}, {"max_degree": 99}:
        read.clear()
        table = world[0].trace("a", **options)
        assert (table["amount"].iloc[-1], table.attrs["cut"], read) == (
            500,
            {limit: ["hub"] for limit in options},
            [50, 50],
        )


def test_a_payer_that_may_wait_is_read_though_no_taint_reaches_it(world, read):
    assert world[0].trace("thief", held=True)[["node", "amount"]].values.tolist() == [["shop", 10]]
    assert read == [1, 2, 1]


def test_a_wide_trace_reads_the_whole_ledger_once_and_then_the_cache(load, read, monkeypatch):
    monkeypatch.setattr(stored, "BEFORE_THE_CACHE", 0)
    monkeypatch.setattr(cache, "SMALLEST", 0)
    dataset, expected = load(Records.from_rows(FAN)), dh.Hypergraph(Records.from_rows(FAN)).trace("a")
    assert_same(dataset.trace("a"), expected)
    assert read == [len(FAN)]
    was_cached = stored.stored.cached(dataset._scope) is not None  # Another test's write may have made it stale.
    assert_same(dataset.trace("a"), expected)
    assert read == [len(FAN)] or not (was_cached and stored.stored.cached(dataset._scope))
