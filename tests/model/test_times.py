from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.model.times import to_duration, to_moment


@pytest.mark.parametrize(
    "given",
    [
        2001,
        "2001-01",
        date(2001, 1, 1),
        "2001-01-01T02:00+02:00",
        978307200,
        pd.Timestamp("2001"),
        np.datetime64("2001"),
    ],
)
def test_a_moment_is_in_utc(given):
    assert to_moment(given, "dates") == datetime(2001, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize("given", ["90m", "90 Minutes", "1.5H", "5400s", timedelta(minutes=90), pd.Timedelta("90min")])
def test_a_duration_has_a_unit(given):
    assert to_duration(given, "dates") == timedelta(minutes=90)


@pytest.mark.parametrize(
    ("read", "given", "clock"),
    [
        *((to_moment, given, "dates") for given in ("03/04/2001", "2001-13", "", 5)),
        *((to_moment, given, "steps") for given in ("2001-01", "nan", date(2001, 1, 1))),
        *((to_duration, given, "dates") for given in ("6M", "6 M", "2mo", "7", 7, "-1d", timedelta(days=-1))),
        *((to_duration, given, "steps") for given in ("7d", -1, "inf")),
    ],
)
def test_what_could_be_misread_is_refused(read, given, clock):
    with pytest.raises(dh.InputError):
        read(given, clock)
