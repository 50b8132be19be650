"""Records in a form that can be compared, and strategies that make awkward ones."""

from datetime import UTC, datetime
from decimal import Decimal

from hypothesis import strategies as st

from dhgraphdb.model.records import Member, Record, Records

AWKWARD = ["it's", 'say "hi"', "`x`", "{a: 1}", "<b>&amp;</b>", "$x^2$", "=1+1", "\\u0027", "a,b", "[red]x[/]", "é名"]


def contents(records):
    """All that records hold, with types and typed digits, but not the order of nodes or of a side's members."""

    def side(members):
        return sorted(repr((m.node, m.amount, sorted(m.properties.items()))) for m in members)

    def moment(time):
        return time.timestamp() if isinstance(time, datetime) else time

    rows = [
        (r.id, moment(r.time), repr((r.amount, sorted(r.properties.items()))), side(r.sources), side(r.targets))
        for r in records.rows()
    ]
    return rows, {node: repr(sorted(values.items())) for node, values in records.node_properties().items()}


ids = st.sampled_from([*AWKWARD, "007", "7", "NA", "1e5"])
amounts = st.none() | st.integers(-(10**30), 10**30) | st.integers(0, 99) | st.decimals(-1e20, 1e20, places=2)
amounts |= st.sampled_from([Decimal("2.5"), Decimal("0.1234567890123456789012345678901234"), 2**63 - 1])
scalars = st.booleans() | st.integers(-(2**70), 2**70) | st.floats(allow_nan=False, allow_infinity=False) | ids
values = st.recursive(scalars, lambda v: st.lists(v, max_size=3) | st.dictionaries(ids, v, max_size=2), max_leaves=4)
keys = st.sampled_from(
    [*AWKWARD[:4], "dataset", "dataset_", "_seq", "_json", "parts", "listed", "amount_text", "currency"]
)
properties = st.dictionaries(keys, values, max_size=2)
members = st.lists(st.builds(Member, ids, amounts, properties), max_size=4)
dates = st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1), timezones=st.just(UTC))


@st.composite
def record_sets(draw):
    times = st.none() | draw(st.sampled_from([dates, st.integers(-5, 10**12), st.floats(0, 9)]))
    rows = [
        Record(draw(members), draw(members), record_id, draw(times), draw(amounts), draw(properties))
        for record_id in draw(st.lists(ids, unique=True, max_size=5))
    ]
    return Records.from_rows(rows, nodes=draw(st.dictionaries(ids, properties, max_size=3)))
