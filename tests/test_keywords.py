"""A misspelt keyword is named with the nearest right one, and editors are shown every keyword."""

import inspect
from pathlib import Path

import pytest

import dhgraphdb as dh

PAIRS = [({"a"}, {"b", "c"}), ({"b"}, {"a"})]
CLASSES = (dh.Hypergraph, dh.Dataset, dh.Database, dh.Case, dh.Analysis, dh.Comparison)
PUBLIC = [
    dh.connect,
    dh.compare,
    *{each: None for cls in CLASSES for name, each in inspect.getmembers(cls, inspect.isfunction) if name[0] != "_"},
]
PUBLIC.remove(dh.Dataset.query)  # Its keywords are the query's parameters.


@pytest.mark.parametrize("function", PUBLIC, ids=lambda function: function.__qualname__)
def test_every_keyword_is_found_from_a_slip(function):
    parameters = inspect.signature(function).parameters
    error = dh.InputError if "read_options" in parameters else TypeError
    with pytest.raises(error, match="'qqq'") as raised:
        function(qqq=1)
    assert "Did you mean" not in str(raised.value)
    for name, parameter in parameters.items():
        if name != "self" and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            with pytest.raises(error, match=f"'{name}x'. Did you mean '{name}'"):
                function(**{f"{name}x": 1})


def test_the_words():
    with pytest.raises(
        TypeError, match=r"^motifs\(\) got an unexpected keyword argument 'sample'. Did you mean 'samples'"
    ):
        dh.Hypergraph(PAIRS).motifs(sample=0)
    with pytest.raises(dh.InputError, match=r"no option 'sorce'\. Did you mean 'source'"):
        dh.Hypergraph(PAIRS, sorce="from")
    with pytest.raises(dh.InputError, match=r"no option 'lops'\. Did you mean 'loops'"):
        dh.Hypergraph(PAIRS, lops="source")


def test_a_warning_still_points_at_the_caller():
    with pytest.warns(dh.ResultWarning, match="not mixed") as caught:
        dh.Hypergraph(Path(__file__).parent.parent / "examples" / "mail.tsv").overlap(samples=2, attempts=0)
    assert caught[0].filename == __file__


def test_signatures_spell_out_the_null_model():
    parameters = inspect.signature(dh.Hypergraph(PAIRS).motifs).parameters
    assert (parameters["samples"].default, parameters["seed"].default) == (100, None)


def test_an_editor_and_a_notebook_complete_the_null_model():
    jedi = pytest.importorskip("jedi")
    project, environment = jedi.Project(Path(dh.__file__).parent.parent), jedi.InterpreterEnvironment()
    editor = jedi.Script("import dhgraphdb as dh\ndh.Hypergraph([]).motifs(s", project=project, environment=environment)
    assert {"samples=", "seed="} <= {each.name for each in editor.complete()}
    notebook = jedi.Interpreter("graph.motifs(s", [{"graph": dh.Hypergraph(PAIRS)}])
    assert {"samples=", "seed="} <= {each.name for each in notebook.complete()}
