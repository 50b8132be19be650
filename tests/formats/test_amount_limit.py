"""No amount is too large for the float that Cypher sums."""

from decimal import Decimal

import pytest

import dhgraphdb as dh
from dhgraphdb.formats.read import read
from dhgraphdb.model.records import Member, Record, Records


def table(tmp_path, amount):
    (tmp_path / "a.csv").write_text(f"from,to,amount\na,b,5\nb,c,{amount}\n")
    return tmp_path / "a.csv"


@pytest.mark.parametrize("amount", ["9" * 399, "9" * 101], ids=["399 digits", "101 digits"])
def test_a_longer_amount_is_refused_with_its_line(tmp_path, amount):
    with pytest.raises(dh.Error, match=r"line 3.*more than 100 digits"):
        read(table(tmp_path, amount))


def test_so_is_one_from_python():
    data = Records.from_rows([Record([Member("a", Decimal("1e350"))], [Member("b")])])
    with pytest.raises(dh.Error, match="more than 100 digits"):
        read(data)


def test_the_largest_256_bit_amount_is_read(tmp_path):
    assert read(table(tmp_path, 2**256 - 1)).rows()[1].amount == 2**256 - 1
