"""Fixtures for every test. The Neo4j is real: a managed one in a temporary workspace, or one in a container."""

import json
import math
import os
import shutil
import signal
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import dhgraphdb as dh
from dhgraphdb.cli import app
from dhgraphdb.server import jars, managed
from dhgraphdb.server import settings as server_settings
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import schema

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# In a server that lives for minutes, Java's optimising compiler and its check of each class cost more than they give.
_JAVA_OPTIONS = (
    "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseTransparentHugePages "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
# Tiny datasets come and go, so the statistics always look changed, and Neo4j would plan every query again and again.
_KEEP_PLANS = """\
dbms.cypher.min_replan_interval=1h
internal.cypher.target_replan_interval=7h
server.memory.query_cache.per_db_cache_num_entries=5000
"""

# A job that was started in the background ignores Ctrl-C, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    """Both processes must give a test one name, and an archive's bytes hold the time when it was made."""
    return argname if isinstance(val, bytes) else None


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the long series too, as CI does")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: takes many seconds, so it runs only with --all, or if its file is named")
    config.addinivalue_line("markers", "server: needs the tests' Neo4j")
    config.addinivalue_line("markers", "own_server: needs a Neo4j that it may empty, stop and kill")
    config.addinivalue_line("markers", "restarts(place): restarts its Neo4j, which forgets its plans, so it runs late")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Mark the tests that need a server, and give all that use one server to one process.

    Neo4j spends most of a test run on planning each query for the first time, which a second server would repeat.
    The two long groups start first. The reference datasets and the files that need no server fill the gaps.
    """
    if not (config.getoption("--all") or config.args_source is config.ArgsSource.ARGS):
        config.hook.pytest_deselected(items=[item for item in items if _is_long(item)])
        items[:] = [item for item in items if not _is_long(item)]
    for item in items:
        if server := _server_of(item):
            item.add_marker("server" if server == "reference" else server)
        item.add_marker(pytest.mark.xdist_group(server or item.nodeid.partition("::")[0]))
    items.sort(key=_place)


def _is_long(item):
    return any(item.get_closest_marker(mark) for mark in ("long", "restarts"))


def _place(item):
    restarts = item.get_closest_marker("restarts")
    return ["own_server", "server", "reference", None].index(_server_of(item)), restarts.args if restarts else ()


def _server_of(item):
    fixtures = getattr(item, "fixturenames", ())
    groups = {"own_workspace": "own_server", "reference": "reference", "server": "server"}
    return next((group for fixture, group in groups.items() if fixture in fixtures), None)


@pytest.fixture(scope="session", autouse=True)
def workspace(tmp_path_factory):
    """Keeps every test away from the user's own server and workspace.

    DHGRAPHDB_TEST_WORKSPACE names a workspace whose server is reused and left running, which saves its start.
    """
    kept = os.environ.get("DHGRAPHDB_TEST_WORKSPACE")
    folder = Workspace.find(kept or tmp_path_factory.mktemp("workspace"))
    with pytest.MonkeyPatch.context() as patch:
        for variable in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE", "DHGRAPHDB_QUIET"):
            patch.delenv(variable, raising=False)
        patch.setenv("JAVA_TOOL_OPTIONS", _JAVA_OPTIONS)
        patch.setattr(server_settings, "_CONF", server_settings._CONF + _KEEP_PLANS)
        patch.setattr(schema, "_LARGE_ROWS", math.inf)  # A large load would make Neo4j forget them.
        patch.setenv("DHGRAPHDB_WORKSPACE", str(folder.root))
        yield folder
    if not kept:
        managed.stop(folder)


@pytest.fixture(scope="session")
def server(workspace):
    """The address of the tests' Neo4j, which commands and `dh.connect()` then find by themselves."""
    if os.environ.get("DHGRAPHDB_TEST_SERVER") != "container":
        yield managed.start(workspace)
        return
    from testcontainers.community.neo4j import Neo4jContainer

    password = uuid.uuid4().hex
    container = Neo4jContainer(f"neo4j:{jars.neo4j_version()}-community", password=password)
    with container, pytest.MonkeyPatch.context() as patch:
        patch.setenv("NEO4J_URI", container.get_connection_url())
        patch.setenv("NEO4J_PASSWORD", password)
        yield managed.Address(container.get_connection_url(), "neo4j", password)


@pytest.fixture(scope="session")
def db(server):
    with dh.connect() as database:
        yield database


@pytest.fixture
def name(db):
    """A fresh name. Every dataset whose name starts with it is dropped after the test."""
    prefix = f"test-{uuid.uuid4().hex[:10]}"
    yield prefix
    for made in db:
        if made.startswith(prefix):
            db.drop(made, force=True)


@pytest.fixture
def load(db, name):
    return lambda data, **options: db.load(data, name=f"{name}-{uuid.uuid4().hex[:6]}", **options)


@pytest.fixture(scope="session")
def data():
    if not (folder := os.environ.get("DHGRAPHDB_TEST_DATA")):
        pytest.skip("needs the reference data: set DHGRAPHDB_TEST_DATA to its folder")
    if not Path(folder).is_dir():
        pytest.skip(f"needs the reference data, and DHGRAPHDB_TEST_DATA names no folder: {folder}")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def reference(request, data):
    """A dataset of the paper, loaded once for all tests, which must not change it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("JAVA_TOOL_OPTIONS")  # These loads are large enough to repay the optimising compiler.
        db = request.getfixturevalue("db")

    def get(name):
        stored = f"reference-{name}"
        if stored not in db:
            loops = "source" if name.startswith("qna") else "target"
            try:
                db.load(data / "hypergraphs" / f"{name}.tsv", name=stored, loops=loops)
            except dh.ConflictError:
                assert stored in db  # Another run in the same workspace loaded it first.
        return db[stored]

    return get


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def cli(server, capsys):
    def run(*arguments):
        capsys.readouterr()
        status = app.run(list(map(str, arguments)))
        outcome = Outcome(status, *capsys.readouterr())
        assert "dhgraphdb has a bug" not in outcome.err
        return outcome

    return run


@pytest.fixture
def page():
    """A page in Chromium. Playwright runs an event loop, so it lives no longer than the test."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on the path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        yield browser.new_page(viewport={"width": 1400, "height": 900})
        browser.close()
