"""What the tests of readers and writers share."""

from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from hypothesis import strategies as st

from dhgraphdb.model.records import Member, Record, Records

EXAMPLES = Path(__file__).parents[2] / "examples"

AWKWARD = [
    *(
        "007",
        "7",
        "NA",
        "1e5",
        "a,b",
        "a;b",
        " a ",
        '"',
        '"a"',
        "a\nb",
        "a\tb",
        "a\r",
        "=1+1",
        "-1",
        "@a",
        "`a`",
        "{a}",
    ),
    *(
        "<b>",
        "$x$",
        "[a]",
        "Jo <j@x.org>",
        "Total",
        "#a",
        "é",
        "e\u0301",
        "\\",
        "\x00",
        "_x0041_",
        "true",
        "1.234",
        "日本",
    ),
]
NAMES = [
    "note",
    "index",
    "spends",
    "currency",
    "date",
    "from",
    "step",
    "=x",
    " x",
    "x:json",
    "record.x",
    "",
    "column_3",
]

texts = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=4)
dates = st.datetimes(timezones=st.just(UTC)) | st.just(datetime(2024, 3, 4, 9, 2, tzinfo=UTC))
floats = st.floats(allow_nan=False, allow_infinity=False)
amounts = (
    st.sampled_from([Decimal("1.234"), Decimal("175.80"), 0, -5, 10**30])
    | st.integers()
    | st.decimals(-1000, 1000, places=3)
)
scalars = [texts | st.just(""), st.integers(), floats, st.booleans()]
nested = st.recursive(
    st.one_of(scalars), lambda inner: st.lists(inner, max_size=2) | st.dictionaries(texts, inner, max_size=2)
)


@st.composite
def properties(draw):
    """A strategy for the properties of one kind of thing, in which each name keeps to one sort of value."""
    sorts = st.sampled_from([*scalars, dates, nested])
    chosen = draw(st.dictionaries(st.sampled_from(NAMES), sorts, max_size=2))
    return st.fixed_dictionaries({}, optional=chosen)


@st.composite
def datasets(draw):
    ids = draw(st.lists(texts, min_size=1, max_size=5, unique=True))
    times = st.none() | draw(st.sampled_from([st.none(), dates, st.integers(-(2**62), 2**62), floats, st.just(45_352)]))
    detailed = draw(st.booleans())
    of_members, of_records, of_nodes = draw(properties()), draw(properties()), draw(properties())
    member = st.builds(Member, st.sampled_from(ids), *((st.none() | amounts, of_members) if detailed else ()))
    rows = []
    for id in draw(st.lists(texts, max_size=4, unique=True)):
        sides, amount = [draw(st.lists(member, max_size=3)) for _ in range(2)], draw(st.none() | amounts)
        if not detailed:
            sides = [[Member(side[0].node, amount)] if len(side) == 1 else side for side in sides]
        rows.append(Record(*sides, id, draw(times), amount, draw(of_records)))
    metadata = draw(st.dictionaries(texts, nested, max_size=2))
    return Records.from_rows(rows, nodes={id: draw(of_nodes) for id in ids}, metadata=metadata)


def sides(records):
    """Each record's source ids and target ids."""
    return [([m.node for m in row.sources], [m.node for m in row.targets]) for row in records.rows()]


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
