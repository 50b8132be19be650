from urllib.parse import urlsplit

import psutil
import pytest
import requests

import dhgraphdb as dh
from dhgraphdb.server import managed, settings
from dhgraphdb.store import locks


@pytest.mark.long
@pytest.mark.restarts(9)
def test_neo4j_browser_is_served_on_loopback_until_the_server_stops(own, cli):
    assert cli("server", "start", "--json").json["rows"][0]["browser"] is None
    with dh.connect() as db, locks.lock(db._connection, "busy"):
        assert "another command is writing 'busy'" in cli("server", "start", "--browser").err

    address = cli("server", "start", "--browser", "--json").json["rows"][0]["browser"]
    listening = [c.laddr for c in managed.process(own).net_connections() if c.status == psutil.CONN_LISTEN]
    assert {(each.ip.removeprefix("::ffff:"), each.port) for each in listening} == {
        ("127.0.0.1", settings.port(own)),
        ("127.0.0.1", urlsplit(address).port),
    }
    with requests.Session() as client:
        client.trust_env = False  # A proxy must not be asked for a local page.
        page = client.get(address, timeout=60)
        query = client.post(address.replace("browser/", "db/neo4j/tx/commit"), json={"statements": []}, timeout=60)
    assert "Neo4j Browser" in page.text
    assert page.headers["Content-Security-Policy"].endswith(f"connect-src 'self' ws://127.0.0.1:{settings.port(own)}")
    assert not query.ok

    cli("server", "stop")
    managed.prepare(own)
    assert settings.port(own, "http") is None
