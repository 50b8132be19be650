"""No regular expression of the package takes exponential time on users' text.

Arrow's patterns run in RE2, which is linear. These are the ones that Python's `re` runs.
"""

import ast
import importlib
import re
import signal
from collections import ChainMap, defaultdict
from contextlib import suppress
from pathlib import Path

import pytest

import dhgraphdb
from dhgraphdb.formats.read import read
from dhgraphdb.formats.tables.propose import words
from tests.formats.helpers import saved

PACKAGE = Path(dhgraphdb.__file__).parent
RUN = 60  # repeats, of which a pattern that backtracks exponentially would never see the end
CALLS = {"compile", "match", "fullmatch", "search", "sub", "subn", "split", "findall", "finditer"}


def written_in(path):
    """The patterns that a module hands to `re`, and those in its tables. A local name in one stands for a comma."""
    calls = [
        node.args[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in {f"re.{call}" for call in CALLS} and node.args
    ]
    if not calls:
        return
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    names = vars(importlib.import_module(".".join(parts).removesuffix(".__init__")))
    for call in calls:
        with suppress(Exception):
            yield eval(ast.unparse(call), {}, ChainMap(names, defaultdict(lambda: ",")))
    for name, value in list(names.items()):
        if isinstance(value, re.Pattern):
            yield value
        elif isinstance(value, dict) and name.isupper():
            yield from (text for text in value.values() if isinstance(text, str) and "\\d" in text)


def every_pattern():
    found = [pattern for path in PACKAGE.rglob("*.py") for pattern in written_in(path)]
    for section in ("columns", "statement", "values"):
        found += [pattern for role in words._words()[section] for pattern in words.patterns(section, role)]
    for pattern in dict.fromkeys(found):
        with suppress(re.error, TypeError):
            yield re.compile(pattern)


def long_runs(pattern):
    """Runs of digits, spaces and the pattern's own words and marks, with an end that makes a match fail."""
    text = pattern.pattern if isinstance(pattern.pattern, str) else pattern.pattern.decode("latin-1")
    own = list(dict.fromkeys(re.findall(r"[^\W\d_]{2,}", text)))
    marks = sorted(set(text) & set("\"'.,;:<>@-/\\([{"))
    pieces = ["1", " ", "a", "1 ", "a1", "".join(own[:3]), *own[:: max(len(own) // 6, 1)], *marks]
    pieces += [f"1{mark}" for mark in marks]
    for start in ("", *marks[:4]):
        for piece in pieces:
            run = f"{start}{piece * RUN}\0"
            yield run if isinstance(pattern.pattern, str) else run.encode()


def hangs(pattern):
    def give_up(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, 5)
    try:
        for run in long_runs(pattern):
            pattern.fullmatch(run)
    except TimeoutError:
        return True
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    return False


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that can stop a match")
def test_no_pattern_hangs_on_long_runs():
    patterns = list(every_pattern())
    assert len(patterns) > 250
    assert [pattern.pattern[:200] for pattern in patterns if hangs(pattern)] == []


def test_a_description_may_start_with_many_digits(tmp_path):
    description = "4000 1234 5678 9010 2024-03-13 12:30:05 778812 0042 Corner Shop"
    (row,) = read(saved(tmp_path, f"Date,Description,Amount\n2024-03-14,{description},-5.00\n")).rows()
    assert row.targets[0].node == description
