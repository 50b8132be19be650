import json
import socket
import subprocess
import sys

import psutil
import pytest

import dhgraphdb as dh
from dhgraphdb.server import managed, settings


@pytest.mark.restarts(3)
def test_a_start_survives_a_stale_pid_a_taken_port_a_lost_password_and_a_rival(own, cli):
    with dh.connect() as db:
        db.load([({"a"}, {"b"})], "kept")
    assert "Stopped" in cli("server", "stop").err
    own.password_file.unlink()
    bystander = subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE)
    with bystander, socket.create_server(("127.0.0.1", old_port := settings.port(own))):
        own.pid_file.write_text(str(bystander.pid))
        assert cli("server", "status", "--json").json["rows"][0]["running"] is False
        assert "not running" in cli("server", "stop").err
        own.pid_file.write_text(str(bystander.pid))

        command = [sys.executable, "-m", "dhgraphdb", "server", "start", "--json"]
        rivals = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
        first, second = (json.loads(rival.communicate()[0])["rows"][0] for rival in rivals)
        assert bystander.poll() is None
    assert first == second
    assert first["running"]
    assert first["uri"] != f"bolt://127.0.0.1:{old_port}"
    assert cli("info", "kept", "--json").json["rows"][0]["records"] == 1


def test_a_server_is_found_without_its_pid_file(own):
    pid = managed.status(own)["pid"]
    own.pid_file.write_text("not a number")
    managed.start(own)
    assert managed.status(own)["pid"] == pid


def test_the_server_listens_on_one_loopback_port(own):
    listening = [c.laddr for c in managed.process(own).net_connections() if c.status == psutil.CONN_LISTEN]
    assert [(address.ip.removeprefix("::ffff:"), address.port) for address in listening] == [
        ("127.0.0.1", settings.port(own))
    ]


def test_the_password_is_in_one_private_file_and_nowhere_else(own, cli):
    password, server = own.password_file.read_text(), managed.process(own)
    assert own.password_file.stat().st_mode & 0o077 == 0
    holders = [file for file in own.root.rglob("*") if file.is_file() and password.encode() in file.read_bytes()]
    assert holders == [own.password_file]
    with dh.connect() as db:
        shown = [server.cmdline(), server.environ(), cli("server", "status"), db, db._connection.address]
    assert password not in repr(shown)
