"""Bookings of one day and amount: what tells them apart, and that many cost no more, each, than a few."""

import sys
from datetime import UTC, datetime

import pytest

from dhgraphdb.model import balances, statements
from dhgraphdb.model.records import Member, Record

DAY = datetime(2024, 3, 1, tzinfo=UTC)


def paid(payer, payee, reference="dues 2024"):
    return Record([Member(payer, 10)], [Member(payee, 10)], None, DAY, 10, {"reference": reference})


def dues(count):
    return [paid(f"member {number}", "club") for number in range(count)]


def overlapping_downloads(count):
    return [("club", dues(count)), ("club", dues(count)[::-1])], count


def like_debits_and_credits(count):
    return [("club", [*dues(count), *(paid("club", f"coach {n}") for n in range(count))]), ("bar", [])], 2 * count


def like_transfers_of_two_accounts(count):
    return [("club", [paid("club", "bar")] * count), ("bar", [paid("club", "bar")] * count)], count


def steps_to_settle(files, standing):
    """Lines of Python that were run, which unlike seconds are the same on every machine."""
    rows = [row for _, listed in files for row in listed]
    numbers = [file for file, (_, listed) in enumerate(files) for _ in listed]
    steps, tracing = 0, sys.gettrace()

    def count(*_):
        nonlocal steps
        steps += 1
        return count

    sys.settrace(count)
    try:
        settled = statements.settle(rows, numbers, {file: [account] for file, (account, _) in enumerate(files)})
    finally:
        sys.settrace(tracing)
    assert len(settled.records) == standing
    return steps


@pytest.mark.parametrize("files", [overlapping_downloads, like_debits_and_credits, like_transfers_of_two_accounts])
def test_ten_times_the_bookings_take_ten_times_the_steps(files):
    assert steps_to_settle(*files(400)) < 13 * steps_to_settle(*files(40))


def settled_fares(first, second):
    """Two downloads of one day, each as its payments' amounts and the balances that they left."""
    paid = [*first, *second]
    rows = [Record([Member("me")], [Member("tram")], None, DAY, amount) for amount, _ in paid]
    running = balances.table("me", [left for _, left in paid], record=range(len(paid)))
    return statements.settle(rows, [0] * len(first) + [1] * len(second), {0: ["me"], 1: ["me"]}, running)


@pytest.mark.parametrize(
    ("first", "second", "standing"),
    [
        ([(6, 94)], [(6, 94), (6, 88)], [0, 0, 2]),
        ([(6, 94)], [(6, 88)], [0, 1]),
        ([(6, 94), (6, 88)], [(6, 88)], [0, 1, 1]),
    ],
)
def test_a_running_balance_tells_equal_fares_apart(first, second, standing):
    settled = settled_fares(first, second)
    assert (settled.standing, settled.doubts) == (standing, [])


def test_a_day_that_is_listed_in_another_order_is_doubted():
    assert "2 transfers may be in two statements" in settled_fares([(6, 94), (8, 86)], [(8, 92), (6, 86)]).doubts[0]
