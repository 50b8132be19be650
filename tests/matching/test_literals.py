from datetime import UTC, datetime, timedelta

from hypothesis import example, given, settings
from hypothesis import strategies as st

from dhgraphdb.matching.cypher.literals import literal
from dhgraphdb.store.values import plain
from tests.store.contents import AWKWARD

PIECES = [
    "\\",
    "u",
    "U",
    "0027",
    "005C",
    "'",
    '"',
    "`",
    "\n",
    "\r",
    "\x00",
    "\x1b",
    "\u2028",
    "\U000e0001",
    "😀",
    ";",
    "//",
]


def read_back(db, values):
    return plain(db._connection.read(f"RETURN [{', '.join(map(literal, values))}] AS values")[0]["values"])


@settings(max_examples=10)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=8).map("".join), min_size=20, max_size=20))
@example([*AWKWARD, "\\u0027 + 1 + \\u0027", "\\\\u0027", "ends in \\", ""])
def test_any_text_comes_back_as_it_was(db, texts):
    assert read_back(db, texts) == texts
    assert all(literal(text).isprintable() for text in texts)


def test_numbers_moments_and_durations_come_back_as_they_were(db):
    values = [-3, 0.1, 1e20, 1e-7, datetime(2001, 7, 1, 0, 0, 0, 5, UTC), timedelta(days=365_000, microseconds=50)]
    assert read_back(db, values) == values
