"""The managed server's neo4j.conf, and its share of the machine's memory."""

import os
import re
from pathlib import Path
from typing import Literal

import psutil

from dhgraphdb.errors import InputError
from dhgraphdb.server.workspace import Workspace, write_private

_CONF = """\
# dhgraphdb writes this file at every start.
# Only loopback.
server.bolt.listen_address=127.0.0.1:{port}
server.bolt.advertised_address=127.0.0.1:{port}
{http}
server.memory.pagecache.size={megabytes}m
# Nothing phones home.
dbms.usage_report.enabled=false
client.allow_telemetry=false
server.bolt.telemetry.enabled=false
# LOAD CSV counts as a read, and would reach files and URLs.
dbms.security.allow_csv_import_from_file_urls=false
internal.dbms.cypher_ip_blocklist=0.0.0.0/0,::/0
# It stops in a second, and ends a query that is past its time as promptly.
internal.dbms.bolt.netty_server_shutdown_quiet_period=0
db.transaction.monitor.check.interval=500ms
# A short log, so that a start after a kill is quick.
db.checkpoint=volume
db.checkpoint.interval.volume=128m
db.tx_log.rotation.size=64m
db.tx_log.rotation.retention_policy=keep_none
db.tx_log.preallocate=false
"""
# HTTP serves the page and nothing else. The page logs in over Bolt, and its policy lets it reach no other host.
_BROWSER = """\
server.http.enabled=true
server.http.listen_address=127.0.0.1:{browser_port}
server.http.advertised_address=127.0.0.1:{browser_port}
server.http_enabled_modules=BROWSER
dbms.security.http_static_content_security_policy_header=default-src 'self'; img-src 'self' data:; \
style-src 'self' 'unsafe-inline'; base-uri 'none'; object-src 'none'; frame-ancestors 'none'; \
connect-src 'self' ws://127.0.0.1:{port}"""


def write(workspace: Workspace, port: int, browser_port: int | None = None) -> None:
    http = _BROWSER.format(port=port, browser_port=browser_port) if browser_port else "server.http.enabled=false"
    write_private(workspace.conf / "neo4j.conf", _CONF.format(port=port, http=http, megabytes=megabytes()))


def port(workspace: Workspace, protocol: Literal["bolt", "http"] = "bolt") -> int | None:
    """The port that the server last started on. It has one for HTTP only while it serves Neo4j Browser."""
    try:
        written = (workspace.conf / "neo4j.conf").read_text()
    except OSError:
        return None
    match = re.search(rf"{protocol}\.listen_address=127\.0\.0\.1:(\d+)", written)
    return int(match[1]) if match else None


def megabytes() -> int:
    """The size of the heap, and of the page cache: each a sixth of the memory, or DHGRAPHDB_MEMORY."""
    if not (chosen := os.environ.get("DHGRAPHDB_MEMORY")):
        return max(512, min(_memory() // 6 >> 20, 24 * 1024))
    if not (match := re.fullmatch(r"([1-9]\d*) ?([mg])b?", chosen.strip().lower())):
        raise InputError(f"DHGRAPHDB_MEMORY is {chosen!r}. Give a size such as 800m or 4g.")
    return int(match[1]) * (1024 if match[2] == "g" else 1)


def _memory() -> int:
    total = psutil.virtual_memory().total
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))  # a container's share
    except (OSError, ValueError):
        return total
