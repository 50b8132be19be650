import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import dhgraphdb as dh
from dhgraphdb.server import jars

CONTENT = b"a jar " * 5_000
JAR = jars.Jar("org.example", "thing", "1.0", "linux", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def mirror():
    """A Maven repository on loopback. It sends each of `bodies` in turn under the whole jar's length, then the jar."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path != "/org/example/thing/1.0/thing-1.0-linux.jar":
                self.send_error(404)
                return
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(server.bodies.pop(0) if server.bodies else CONTENT)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.bodies, server.url = [], f"http://user:hunter2@127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_cut_or_corrupt_download_is_tried_again(mirror, tmp_path):
    mirror.bodies = [CONTENT[:100], CONTENT.upper()]
    jars.fetch([JAR], tmp_path, mirror=mirror.url)
    assert (tmp_path / JAR.file_name).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("body", "cause"), [(CONTENT[:100], "download failed"), (CONTENT.upper(), "SHA-256")], ids=["cut", "corrupt"]
)
def test_a_download_that_stays_bad_is_not_kept(mirror, tmp_path, body, cause, caplog):
    mirror.bodies = [body] * 3
    with pytest.raises(dh.ServerError, match=f"org.example:thing:1.0: .*{cause}") as raised:
        jars.fetch([JAR], tmp_path, mirror=mirror.url)
    assert not list(tmp_path.rglob("*.jar"))
    assert "hunter2" not in str(raised.value) + caplog.text


def test_a_jar_that_was_damaged_in_the_cache_is_fetched_again(mirror, tmp_path):
    (tmp_path / JAR.file_name).write_bytes(b"rot")
    jars.fetch([JAR], tmp_path, mirror=mirror.url)
    assert (tmp_path / JAR.file_name).read_bytes() == CONTENT


def test_an_offline_folder_is_checked_and_never_fetched_into(tmp_path, monkeypatch):
    monkeypatch.setenv("DHGRAPHDB_JARS", str(tmp_path))
    monkeypatch.setattr(jars, "listed", lambda: [JAR])
    monkeypatch.setattr(jars, "neo4j_version", lambda: "5")
    with pytest.raises(dh.ServerError, match="1 of 1 jars are missing"):
        jars.classpath()
    (tmp_path / JAR.file_name).write_bytes(CONTENT)
    assert jars.classpath() == [tmp_path / JAR.file_name]
