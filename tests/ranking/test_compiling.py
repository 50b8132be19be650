"""A few payments are ranked in plain Python, to the same scores."""

import subprocess
import sys

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Records
from dhgraphdb.ranking import compiling
from tests.ranking.ledgers import tangle


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [{"seed": 0}, {"seed": 1, "nodes": 70}, {"seed": 2, "times": False}], ids=str)
def test_plain_python_gives_what_the_kernels_give(kind, monkeypatch):
    graph, answers = dh.Hypergraph(Records.from_rows(tangle(**kind, records=40))), []
    for few in (0, 10_000):
        monkeypatch.setattr(compiling, "_FEW_PAYMENTS", few)
        answers.append([graph.features(of="records"), graph.rank()])
    for compiled, plain in zip(*answers, strict=True):
        pd.testing.assert_frame_equal(compiled, plain, check_exact=True)


def test_a_small_ledger_is_ranked_without_the_slow_libraries():
    program = (
        "import sys, dhgraphdb; dhgraphdb.Hypergraph([({'a'}, {'b'}), ({'b'}, {'c'}), ({'c'}, {'a'})]).rank();"
        "print(sorted({'numba', 'scipy', 'sklearn'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
