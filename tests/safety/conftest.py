"""These tests stop, kill and overwrite their server, so they have one of their own."""

import pytest

import dhgraphdb as dh
from dhgraphdb.server import managed
from dhgraphdb.server.workspace import Workspace


@pytest.fixture(scope="session")
def own_workspace(tmp_path_factory):
    workspace = Workspace.find(tmp_path_factory.mktemp("safety") / "it's a wörk $pace")
    yield workspace
    managed.stop(workspace)


@pytest.fixture
def own(own_workspace, monkeypatch):
    """An empty, running managed server, which commands and `dh.connect()` find."""
    monkeypatch.delenv("NEO4J_URI", raising=False)
    monkeypatch.setenv("DHGRAPHDB_WORKSPACE", str(own_workspace.root))
    with dh.connect() as db:
        db._connection.write("MATCH (n) DETACH DELETE n")
    return own_workspace


@pytest.fixture
def server(own):
    """So that `cli` does not start the other tests' server as well."""
    return managed.start(own)
