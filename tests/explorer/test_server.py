import http.client
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

import dhgraphdb as dh
from dhgraphdb.explorer.app import build


@pytest.fixture
def mail(load):
    return load([({"a"}, {"b"})])


def get(url, path=None, *, method="GET", **headers):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port)
    try:
        connection.request(method, path or f"/?{parts.query}", headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers
    finally:
        connection.close()


def test_it_needs_the_token_and_its_own_host_and_origin(mail, capfd):
    with mail.explore() as explorer:
        url, port = explorer.url, urlsplit(explorer.url).port
        token = url.rpartition("=")[2]
        status, _, headers = get(url)
        assert status == 200
        assert "default-src 'none'" in headers["Content-Security-Policy"]
        assert mail.name in get(url, f"/{token}/_dash-layout", Origin=f"http://127.0.0.1:{port}")[1]
        assert get(url, Host=f"localhost:{port}")[0] == 200
        for path in (
            "/",
            "/?token=",
            f"/?token={token[:-1]}",
            "/?token=%C3%A9",
            "/_dash-layout",
            "/assets/explorer.css",
        ):
            assert get(url, path)[0] == 403
        for route in ("_dash-update-component", "panel/answer", "edit/note"):
            assert get(url, f"/{route}", method="POST")[0] == 403
            assert get(url, f"/{token}/{route}", method="POST", Origin="http://other.test")[0] == 403
        for wrong in ({"Host": f"other.test:{port}"}, {"Origin": "http://other.test"}, {"Origin": "null"}):
            status, text, _ = get(url, f"/{token}/_dash-layout", **wrong)
            assert (status, mail.name in text, token in text) == (403, False, False)
        listening = [c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN]
        assert [address.ip for address in listening if address.port == port] == ["127.0.0.1"]
    assert token not in "".join(capfd.readouterr())
    assert all(c.laddr.port != port for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN)


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("ask=search&ask.text=a", "Search for a"),
        ("ask=guess", "There is no question called 'guess'"),
        ("ask=trace&ask.node=a&ask.hops=few", "Hops must be a whole number, not 'few'"),
        ("ask=finding&ask.case=lost&ask.entry=1", "There is no case 'lost'"),
        ("from=2024", "has no times"),
    ],
)
def test_an_address_alone_gives_its_answer_or_says_what_is_wrong_with_it(mail, address, said):
    client = build(mail._scope.connection, None, prefix="/").server.test_client()
    response = client.post("/panel/answer", json={"address": f"dataset={mail.name}&{address}"})
    assert said in response.text


def test_a_taken_port_is_refused(mail):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(dh.ServerError, match="taken"):
        mail.explore(port=taken.getsockname()[1])


def test_a_missing_extra_is_named(mail, monkeypatch):
    monkeypatch.setitem(sys.modules, "dash", None)
    with pytest.raises(dh.MissingExtraError, match=r"\[explorer\]"):
        mail.explore()


@pytest.mark.long
def test_the_command_prints_its_link_and_ends_cleanly(mail):
    command = [sys.executable, "-c", "from dhgraphdb.cli.app import main; main()", "explore", mail.name]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert get(process.stdout.readline().strip())[0] == 200
        finally:
            process.terminate()
    assert process.returncode == 0
