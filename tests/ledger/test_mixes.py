import random
from decimal import Decimal
from itertools import product

import numpy as np
import pytest

from dhgraphdb.ledger import mixes
from dhgraphdb.ledger.funding import Funding
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.model.records import Member, Record, Records
from tests.detectors.ledgers import ledger

COINS = range(5_000, 9_000, 100)
MANY_COINS = ",".join(f"n{coin}:{coin}" for coin in COINS)


def find_mixes(records, **options):
    return mixes.find_mixes(ledger_of(records), **options)


@pytest.mark.parametrize(
    ("text", "parties", "denomination"),
    [
        ("a:10,b:10,c:10>p:10,q:10,r:10", 3, 10),
        ("a:6,b:5,c:10,d:11>p:10,q:10,r:10,s:1", 3, 10),
        ("a:999,b:1000,c:1500>p:1000,q:1000,r:1000,s:490", 3, 1000),
        ("whale:900000,b:11,c:12>p:10,q:10,r:10,s:899990,t:1,u:2", 3, 10),
        ("a:0.2,b:0.2,c:0.2>p:0.1,q:0.10,r:0.100,s:0.09", 3, Decimal("0.1")),
        pytest.param("a:1500,b:1700,c:2000>p:1000,q:1000,r:1000,s:502,t:703,u:990", 3, 1000, id="two are paid to join"),
        pytest.param("a:1500,b:1700,c:600,d:409>p:1000,q:1000,r:1000,s:502,t:703", 3, 1000, id="one sweeps a wallet"),
        pytest.param("a:1500,b:1700,c:2000>p:1000,q:1000,r:1000,s:491,t:691,u:991,v:25", 3, 1000, id="a coordinator"),
        pytest.param("a:1500,b:1700,c:2000,d>p:1000,q:1000,r:1000,s:9000", 3, 1000, id="an input is unknown"),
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
        pytest.param("a:4000,b:2500,c:1200,d:3000>p:1000,q:1000,r:1000,s:7699", id="a batch with one change"),
        pytest.param("a:4000,b:2500,c:1000,d:3000>p:1000,q:1000,r:1000,s:7499", id="a batch with one exact coin"),
        pytest.param("a:4000,b:2500,c:1200>p:1000,q:1000,r:1000,s:310,t:740,u:3649", id="a batch with other payees"),
        pytest.param(f"{MANY_COINS}>p:1000,q:1000,r:1000,s:310,t:740,u:{sum(COINS) - 4051}", id="a batch of 40 coins"),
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


@pytest.mark.parametrize(("satoshis", "found"), [(546, 0), (5_000, 1)])
def test_bitcoin_dust_is_no_mix_even_when_the_inputs_are_dust_too(satoshis, found):
    sides = ([Member(node, satoshis, {"index": at}) for at, node in enumerate(side)] for side in ("abc", "pqr"))
    assert len(find_mixes(Records.from_rows([Record(*sides)]))) == found


def test_a_mix_of_two_is_found_on_request():
    records = ledger("a:12,b:13>p:10,q:10,r:2,s:3")
    assert (len(find_mixes(records)), len(find_mixes(records, min_size=2))) == (0, 1)


def can_be_split(stakes, others):
    """Whether some way to deal the amounts to three payers of 1,000 leaves none with a gain of over 10."""
    amounts = [*stakes, *(-other for other in others)]
    return any(
        all(sum(amount for amount, own in zip(amounts, deal, strict=True) if own == payer) >= 990 for payer in range(3))
        for deal in product(range(3), repeat=len(amounts))
    )


def test_funding_is_possible_just_where_some_deal_balances():
    draw, answers = random.Random(0), []
    while len(answers) < 150:
        stakes = sorted(draw.randrange(1_000, 2_000, 100) + draw.randrange(12) for _ in range(draw.randint(3, 4)))
        others = [draw.randrange(100, 1_000, 100) for _ in range(draw.randint(0, 2))]
        if (change := sum(stakes) - 3_000 - sum(others) - draw.randrange(10)) > 30:
            funding = Funding(1_000, 3, np.array(stakes, float), np.sort([*others, float(change)]))
            answers.append(funding.is_possible())
            assert answers[-1] == can_be_split(stakes, [*others, change]), funding
    assert 10 < sum(answers) < 140
