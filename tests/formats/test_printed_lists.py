import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dhgraphdb.formats.read import read
from tests.formats.helpers import saved

PRINTERS = {
    "list": repr,
    "tuple": lambda ids: repr(tuple(ids)),
    "frozenset": lambda ids: f"frozenset({{{repr(ids)[1:-1]}}})",
    "array": lambda ids: str(np.array(ids)),
    "numpy strings": lambda ids: repr(list(np.array(ids))),
    "json": json.dumps,
}
IDS = st.lists(st.text("a\\'\", ]\n\t\xa0é\U000e0001", min_size=1, max_size=5), min_size=1, max_size=3, unique=True)


@pytest.mark.parametrize("printer", PRINTERS)
@settings(max_examples=15)
@given(ids=IDS, delimiter=st.sampled_from(",\t"))
@example(ids=["a\\", "b"], delimiter=",")
@example(ids=['a\\"b', "it's \\'", "both ' and \", too"], delimiter=",")
@example(ids=["it's\xa0", 'x\\",y'], delimiter="\t")
def test_ids_in_a_printed_list_come_back_exactly(tmp_path, printer, ids, delimiter):
    cells = {"source": [PRINTERS[printer](side) for side in (ids, ["p"])], "target": PRINTERS[printer](["q", "r"])}
    first, _ = read(saved(tmp_path, pd.DataFrame(cells).to_csv(index=False, sep=delimiter))).rows()
    assert [member.node for member in first.sources] == ids


def test_a_backslash_that_python_would_not_print_stays(tmp_path):
    (row,) = read(saved(tmp_path, "source,target\n\"['CORP\\jo', 'D:\\']\",['b']\n")).rows()
    assert [member.node for member in row.sources] == ["CORP\\jo", "D:\\"]
