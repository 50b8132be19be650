"""Every public function and method has an example, and it prints what it shows."""

import doctest
import inspect
import shutil
from pathlib import Path

import pytest

import dhgraphdb as dh
from dhgraphdb.formats.preview import Preview

EXAMPLES = Path(__file__).parent.parent / "examples"


def methods(*classes):
    found = (function for cls in classes for _, function in inspect.getmembers(cls, inspect.isfunction))
    return list({function: None for function in found if not function.__name__.startswith("_")})


IN_MEMORY = [
    dh.Hypergraph,
    dh.compare,
    *methods(dh.Hypergraph, dh.Analysis, dh.Comparison),
    *(getattr(dh.figures, name) for name in dh.figures.__all__),
]
STORED = [dh.connect, *(each for each in methods(dh.Database, dh.Dataset, dh.Case, Preview) if each not in IN_MEMORY)]


@pytest.fixture
def names(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return {"dh": dh, "Path": Path, "mail": dh.Hypergraph("examples/mail.tsv")}


@pytest.fixture(scope="module")
def stored(db):
    bank = db.load(EXAMPLES / "transfers.csv", name="bank")
    yield {"db": db, "bank": bank, "case": bank.new_case("fraud")}
    for name in {"bank", "mail", "shuffled", "coins"} & set(db):
        db.drop(name, force=True)


def run(function, names):
    test = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__qualname__, None, 0)
    assert test.examples, "It has no example."
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE).run(
        test, out=report.append
    )
    assert not failed, "".join(report)


@pytest.mark.parametrize("function", IN_MEMORY, ids=lambda function: function.__qualname__)
def test_in_memory(function, names):
    run(function, names)


@pytest.mark.parametrize("function", STORED, ids=lambda function: function.__qualname__)
def test_stored(function, names, stored):
    run(function, names | stored)
