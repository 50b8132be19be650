import re

import numpy as np
import pytest

from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.errors import InputError
from dhgraphdb.synthetic.ledger import generate


def columns(ledger):
    return (ledger.records.members[name].to_numpy() for name in ("record", "side", "node", "amount"))


def test_a_seed_gives_one_ledger():
    one, same, other = generate(600, seed=1), generate(600, seed=1), generate(600, seed=2)
    assert one.records.rows() == same.records.rows() != other.records.rows()
    assert one.planted == same.planted


@pytest.mark.parametrize("size", [500, 501, 777, 5_000])
@pytest.mark.parametrize("seed", range(3))
def test_records_are_in_time_order_and_balance(size, seed):
    ledger = generate(size, seed=seed)
    record, side, node, amount = columns(ledger)
    assert len(ledger.records) == size
    assert (np.diff(ledger.records.hyperedges["time"].to_numpy()).astype(int) >= 0).all()
    assert (np.diff(record) >= 0).all()
    assert (amount > 0).all()
    assert not np.bincount(record, np.where(side, amount, -amount)).any()
    assert len(np.unique(node)) == ledger.records.nodes.num_rows


def test_every_kind_is_planted_under_names_that_give_nothing_away():
    ledger = generate()
    rows = {row.id: row for row in ledger.records.rows()}
    assert {scheme.kind for scheme in ledger.planted} == set(KINDS)
    for scheme in ledger.planted:
        held = {member.node for record in scheme.records for member in (*rows[record].sources, *rows[record].targets)}
        assert held == set(scheme.nodes)
    assert all(re.fullmatch(r"acct-\d{4}", node) for node in ledger.records.nodes["id"].to_pylist())
    numbers = [int(node[5:]) for scheme in ledger.planted for node in scheme.nodes]
    assert np.mean(numbers) == pytest.approx(ledger.records.nodes.num_rows / 2, rel=0.1)


def test_a_tenth_of_the_bitcoin_size_has_its_shape():
    record, side, node, _ = columns(generate(145_000))
    assert np.bincount(side) / 145_000 == pytest.approx([1.5, 1.7], abs=0.05)
    assert node.max() == pytest.approx(200_000, rel=0.1)
    assert np.bincount(node).max() == pytest.approx(10_000, rel=0.2)
    assert np.bincount(record).max() >= 1_000


@pytest.mark.parametrize("options", [{"records": 499}, {"seed": -1}])
def test_bad_options(options):
    with pytest.raises(InputError):
        generate(**options)
