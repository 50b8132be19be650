from decimal import Decimal

import pytest

from dhgraphdb.detectors.coinjoins import find_mixes
from dhgraphdb.model.records import Member, Record, Records
from tests.detectors.ledgers import ledger


@pytest.mark.parametrize(
    ("text", "parties", "denomination"),
    [
        ("a:10,b:10,c:10>p:10,q:10,r:10", 3, 10),
        ("a:6,b:5,c:10,d:11>p:10,q:10,r:10,s:1", 3, 10),
        ("a:999,b:1000,c:1500>p:1000,q:1000,r:1000,s:490", 3, 1000),
        ("whale:900000,b:11,c:12>p:10,q:10,r:10,s:899990,t:1,u:2", 3, 10),
        ("a:0.2,b:0.2,c:0.2>p:0.1,q:0.10,r:0.100,s:0.09", 3, Decimal("0.1")),
    ],
)
def test_mixes(text, parties, denomination):
    [mix] = find_mixes(ledger(text))
    assert (mix.parties, mix.denomination) == (parties, denomination)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("a:40>p:10,q:10,r:10,s:10", id="one payer splits a coin"),
        pytest.param("a:10,a:10,a:10>p:10,q:10,r:10", id="one payer splits several"),
        pytest.param("a:38,b:1,c:1,d:1>p:10,q:10,r:10,s:10", id="one payer adds small coins"),
        pytest.param("a:7,b:8,c:9,d:6,e:7>p:10,q:10,r:10,s:7", id="one payer pools coins and takes one change"),
        pytest.param("a:10,b:10,c:10>p:10,p:10,p:10", id="one taker"),
        pytest.param("a:900000,b:800000,c:700000>p:546,q:546,r:546,s:2390000", id="dust"),
        pytest.param("a:90,b:90,c:90>p:10,q:10,r:10,s:11,t:12,u:13,v:14,w:15", id="round sums in a batch"),
        pytest.param("a:10:EUR,b:10:EUR,c:10:EUR>p:10:EUR,q:10:USD,r:10:YEN", id="currencies"),
        pytest.param("a:1,b:1,c:1>p:0,q:0,r:0", id="nothing"),
        pytest.param("a,b,c>p:1,q:1,r:1", id="unknown inputs"),
        pytest.param(f"a:{10**21},b:{10**21},c:{10**21}>p:{10**20},q:{10**20 + 1},r:{10**20 + 2}", id="equal floats"),
    ],
)
def test_not_mixes(text):
    assert find_mixes(ledger(text)) == []


@pytest.mark.parametrize(("satoshis", "mixes"), [(546, 0), (5_000, 1)])
def test_bitcoin_dust_is_no_mix_even_when_the_inputs_are_dust_too(satoshis, mixes):
    sides = ([Member(node, satoshis, {"index": at}) for at, node in enumerate(side)] for side in ("abc", "pqr"))
    assert len(find_mixes(Records.from_rows([Record(*sides)]))) == mixes


def test_a_mix_of_two_is_found_on_request():
    records = ledger("a:12,b:13>p:10,q:10,r:2,s:3")
    assert (len(find_mixes(records)), len(find_mixes(records, min_size=2))) == (0, 1)
