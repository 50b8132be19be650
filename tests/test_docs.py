"""Every example in the manual prints what its page shows, and every link leads somewhere.

A page's `console` and `pycon` blocks run in order, in a folder with a copy of examples/, and Neo4j plans its `cypher`
blocks. Other blocks are not run. CONTRIBUTING.md says how to write an example and how to refresh its output.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
from difflib import SequenceMatcher
from pathlib import Path

import pytest

import dhgraphdb as dh
from dhgraphdb.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(console|pycon|cypher)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLE = {
    "console": re.compile(r"^(?P<typed>\$ (?:.*\\\n)*.*\n)(?P<shown>(?:(?!\$ ).*\n)*)", re.MULTILINE),
    "pycon": re.compile(r"^(?P<typed>>>> .*\n(?:\.\.\. .*\n)*)(?P<shown>(?:(?!>>> ).*\n)*)", re.MULTILINE),
}
DATA = "$DHGRAPHDB_TEST_DATA"
GAP = "..."


def lines_of(text):
    return [line.rstrip() for line in text.rstrip().splitlines()]


def agrees(shown, printed):
    """A line of `...` stands for any lines, and an example that shows nothing only has to succeed."""
    pattern = "".join(r"(?:.*\n)*" if line == GAP else re.escape(line) + "\n" for line in shown)
    return not shown or bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in printed)))


def refreshed(shown, printed):
    """What was printed, with the page's gaps. An excerpt between two gaps becomes the lines that are most like it."""
    if GAP not in shown:
        return printed
    first, *excerpts, last = [part.splitlines() for part in re.split(r"(?m)^\.\.\.\n", "\n".join([*shown, ""]))]
    lines, start, end = printed[: len(first)], len(first), len(printed) - len(last)
    if start >= end:
        return printed
    for excerpt in excerpts:
        likeness = {
            at: SequenceMatcher(
                None, " ".join(excerpt).split(), " ".join(printed[at : at + len(excerpt)]).split()
            ).ratio()
            for at in range(start, end - len(excerpt) + 1)
        }
        if likeness:
            at = max(likeness, key=likeness.get)
            start = at + len(excerpt)
            lines += [GAP, *printed[at:start]]
    return [*lines, GAP, *printed[end:]]


def run_command(typed, data):
    program, *words = shlex.split(typed.removeprefix("$ ").replace("\\\n", " "), comments=True)
    assert program in ("dhgraphdb", "scripts/run"), f"Only dhgraphdb can be run. Fence this as sh: {typed}"
    out = io.StringIO()
    err = out if "2>&1" in words else io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = app.run([word.replace(DATA, str(data)) for word in words if word != "2>&1"])
    assert status == 0, f"{typed}{err.getvalue()}"
    return out.getvalue()


def run_python(typed, variables):
    source = "".join(f"{line[4:]}\n" for line in typed.splitlines())
    with contextlib.redirect_stdout(io.StringIO()) as out:
        exec(compile(source, "<example>", "single"), variables)
    return out.getvalue()


@pytest.fixture
def variables(db, tmp_path):
    """A reader's Python session, in a folder of their own. The datasets that they make are dropped afterwards."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    before, session = set(db), {}
    yield session
    if "db" in session:
        session["db"].close()
    for name in set(db) - before:
        db.drop(name, force=True)


@pytest.mark.parametrize("document", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda p: p.name)
def test_the_examples_print_what_the_page_shows(document, variables, db, request, tmp_path, monkeypatch):
    text = document.read_text()
    data = request.getfixturevalue("data") if DATA in text else None
    if 'os.environ["NEO4J_URI"]' in text:  # The page works on a reader's own server, and makes a graph there.
        server = request.getfixturevalue("server")
        monkeypatch.setenv("NEO4J_URI", server.uri)
        monkeypatch.setenv("NEO4J_PASSWORD", server.password)
        request.addfinalizer(lambda: db._connection.write("MATCH (n:Account|Transaction) DETACH DELETE n"))
    monkeypatch.chdir(tmp_path)

    def checked_example(language, example):
        typed, shown = example["typed"], lines_of(example["shown"])
        printed = lines_of(run_command(typed, data) if language == "console" else run_python(typed, variables))
        if agrees(shown, printed):
            return example[0]
        return typed + "".join(f"{line}\n" for line in refreshed(shown, printed))

    def checked_block(block):
        language, code = block.groups()
        if language == "cypher":
            db._connection.write(f"EXPLAIN {code}")
            return block[0]
        assert EXAMPLE[language].match(code), f"A {language} block starts with a prompt:\n{code}"
        return f"```{language}\n{EXAMPLE[language].sub(lambda example: checked_example(language, example), code)}```"

    current = BLOCK.sub(checked_block, text)
    if os.environ.get("DHGRAPHDB_REWRITE_DOCS") == "1":
        document.write_text(current)
    else:
        assert text == current, "The page shows other output. If the page is wrong, set DHGRAPHDB_REWRITE_DOCS=1."


@pytest.mark.parametrize(
    ("shown", "same"),
    [("a b c", True), ("a ...", True), ("... b ...", True), ("a b", False), ("a ... b", False), ("x ...", False)],
)
def test_only_a_gap_hides_lines(shown, same):
    printed = ["a", "b", "c"]
    assert agrees(shown.split(), printed) == same
    assert agrees(refreshed(shown.split(), printed), printed)


def test_refreshing_keeps_the_gaps_and_finds_an_excerpt_again():
    printed = ["title", "a", "b", "seen 8 times", "c", "end"]
    assert refreshed(["?", GAP, "seen 7 times", GAP], printed) == ["title", GAP, "seen 8 times", GAP]


@pytest.mark.parametrize("document", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(document):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", document.read_text()):
        target = document.parent / file if file else document
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_reference_names_all_that_is_public():
    reference = (ROOT / "docs" / "python.md").read_text()
    classes = (dh.Database, dh.Dataset, dh.Hypergraph, dh.Case, dh.Analysis, dh.Comparison)
    public = {*dh.__all__, *dh.figures.__all__, *(name for cls in classes for name in dir(cls) if name[0] != "_")}
    assert {name for name in public if not re.search(rf"[`.]{name}\b", reference)} == set()


def test_the_reference_names_every_command_and_flag():
    import typer.main

    reference = (ROOT / "docs" / "commands.md").read_text()
    missing, commands = set(), [("", typer.main.get_command(app.build()))]
    for name, command in commands:
        commands += [(f"{name} {word}".strip(), inner) for word, inner in getattr(command, "commands", {}).items()]
        flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
        missing |= {word for word in (f"`{name}", *flags) if word not in reference}
    assert missing == set()
