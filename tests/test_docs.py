"""Every example in the README and the docs runs as written, and every link in them leads somewhere.

A page's python, sh and cypher blocks run in order, in a folder with a copy of examples/. Blocks fenced as text or
console are output, or need what a test does not have, such as Docker.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

import dhgraphdb as dh
from dhgraphdb.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|cypher)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def reader(db, tmp_path, monkeypatch):
    """A reader's folder. The datasets that they make are dropped afterwards."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if data := os.environ.get("DHGRAPHDB_TEST_DATA"):
        monkeypatch.setenv("DHGRAPHDB_TEST_DATA", str(Path(data).resolve()))
    monkeypatch.chdir(tmp_path)
    before = set(db)
    yield
    for name in set(db) - before:
        db.drop(name, force=True)


@pytest.mark.parametrize("document", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda p: p.name)
def test_the_examples_run(document, reader, db, cli):
    variables = {}
    for language, code in BLOCK.findall(document.read_text()):
        if "DHGRAPHDB_TEST_DATA" not in os.environ and re.search(r"DHGRAPHDB_TEST_DATA|wannacry", code):
            continue
        if language == "python":
            exec(compile(code, str(document), "exec"), variables)
        elif language == "cypher":
            db._connection.write(f"EXPLAIN {re.sub(r'(?m)^:param .*', '', code)}")
        else:
            for line in code.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] in ("dhgraphdb", "scripts/run")
                    data = os.environ.get("DHGRAPHDB_TEST_DATA", "")
                    outcome = cli(*(word.replace("$DHGRAPHDB_TEST_DATA", data) for word in words[1:]))
                    assert outcome.status == 0, f"{line}\n{outcome.err}"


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
