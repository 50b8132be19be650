from dataclasses import replace

import pytest

from dhgraphdb.model.fingerprint import of_records, of_structure
from dhgraphdb.model.records import Member, Record, Records

A, B, C = Member("a", 1, {"note": [1]}), Member("b", 2), Member("c")
FIRST, SECOND = Record([A, B], [C], time=1, properties={"k": "x"}), Record([C], [A], time=2, amount=5)


def hashes(*rows, **options):
    records = Records.from_rows(rows, **options)
    return of_structure(records.structure()), of_records(records)


def test_the_order_of_members_and_the_stores_numbering_do_not_matter():
    assert hashes(FIRST, SECOND) == hashes(replace(FIRST, sources=[B, A], id="1"), replace(SECOND, id="2"))


@pytest.mark.parametrize(
    "rows",
    [
        [FIRST],
        [FIRST, SECOND, SECOND],
        [FIRST, replace(SECOND, sources=[A], targets=[C])],
        [FIRST, replace(SECOND, time=3)],
        [FIRST, replace(SECOND, time=None)],
        [replace(FIRST, sources=[A], targets=[B, C]), SECOND],
        [replace(FIRST, sources=[A]), replace(SECOND, sources=[B, C])],
    ],
)
def test_a_change_that_the_measures_can_see_changes_both(rows):
    assert not set(hashes(*rows)) & set(hashes(FIRST, SECOND))


@pytest.mark.parametrize(
    ("rows", "nodes"),
    [
        ([SECOND, FIRST], {}),
        ([FIRST, replace(SECOND, id="other")], {}),
        ([FIRST, replace(SECOND, amount=6)], {}),
        ([replace(FIRST, properties={"j": "x"}), SECOND], {}),
        ([replace(FIRST, sources=[replace(A, amount=2), replace(B, amount=1)]), SECOND], {}),
        ([FIRST, SECOND], {"a": {"checked": True}}),
    ],
)
def test_any_other_change_shows_in_the_records_alone(rows, nodes):
    structure, records = hashes(*rows, nodes=nodes)
    assert structure == hashes(FIRST, SECOND)[0]
    assert records != hashes(FIRST, SECOND)[1]


def test_no_records_differ_from_a_lone_node():
    assert not set(hashes()) & set(hashes(nodes={"a": {}}))
