"""Small ledgers for the detectors' tests, written as text or drawn at random."""

from datetime import UTC, datetime, timedelta

from hypothesis import strategies as st

import dhgraphdb as dh
from dhgraphdb.model.columns import to_amount
from dhgraphdb.model.records import Member, Record, Records


def ledger(text, *, clock="steps"):
    """Records r0, r1... from `a:5:EUR,b>c@3` (node:amount:currency, and @time). A record's time is its number unless
    it has one, and is that many days with dates."""
    rows = []
    for number, entry in enumerate(text.split()):
        arrow, _, time = entry.partition("@")
        step = None if clock is None or time == "-" else int(time or number)
        moment = day(step) if clock == "dates" and step is not None else step
        sides = ([_member(*part.split(":")) for part in side.split(",") if part] for side in arrow.split(">"))
        rows.append(Record(*sides, id=f"r{number}", time=moment))
    return Records.from_rows(rows)


def find_alerts(records, kind, loops=None, **options):
    return dh.Hypergraph(records, loops=loops).detect(kind, **options)


def day(number):
    return datetime(2024, 1, 1, tzinfo=UTC) + timedelta(days=number)


def _member(node, amount=None, currency=None):
    return Member(node, amount and to_amount(amount), {"currency": currency})


def _entry(sources, targets, time):
    return f"{','.join(sources)}>{','.join(targets)}@{time}"


_sides = st.lists(st.sampled_from("abcdef"), min_size=1, max_size=2)
random_ledgers = st.lists(st.builds(_entry, _sides, _sides, st.integers(0, 8)), min_size=6, max_size=22).map(
    lambda entries: ledger(" ".join(entries))
)


def payments(records):
    """(source, target, time, record id) for every pair, with loops dropped from the target side."""
    return [
        (source, target, record.time, record.id)
        for record in records.rows()
        for source in {member.node for member in record.sources}
        for target in {member.node for member in record.targets} - {member.node for member in record.sources}
    ]
