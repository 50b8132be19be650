"""A connection to Neo4j, whose failures come out as dhgraphdb's errors."""

import asyncio
import hashlib
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeAlias, TypeVar

import neo4j
from neo4j.exceptions import AuthError, BrokenRecordError, ClientError, ConfigurationError, DriverError, Neo4jError

from dhgraphdb.errors import Error, InputError, LimitError, ServerError
from dhgraphdb.interruption import held_back
from dhgraphdb.server import managed
from dhgraphdb.server.managed import Address
from dhgraphdb.server.workspace import Workspace

T = TypeVar("T")
Rows: TypeAlias = list[dict[str, Any]]
Parameters: TypeAlias = Mapping[str, Any] | None

_RETRY_SECONDS = 15
# These are set on each session, so that they hold for a user's driver too, and leave it as it is.
_SESSION: dict[str, Any] = {
    "fetch_size": -1,
    "max_transaction_retry_time": _RETRY_SECONDS,
    "initial_retry_delay": 0.05,
    "notifications_min_severity": "OFF",
}
_LOCK_ADVICE = "Another transaction holds it, which `SHOW TRANSACTIONS` lists. Try again when that one has ended."

# The start of the server's process, and the last `START DATABASE`, which needs no new process.
_STARTS = (
    "CALL dbms.queryJmx('java.lang:type=Runtime') YIELD attributes RETURN attributes.StartTime.value AS time",
    "SHOW DATABASES YIELD name, lastStartTime RETURN name, toString(lastStartTime) AS time ORDER BY name, time",
)


class Run(Protocol):
    """Runs a query inside a transaction."""

    def __call__(self, cypher: str, parameters: Parameters = None, /) -> Rows: ...


class Connection:
    """Safe to share between threads. Reads and writes are retried after a transient error.

    A `driver` that is given belongs to the user, and stays open.
    """

    def __init__(
        self, address: Address, workspace: Workspace, *, is_managed: bool = False, driver: neo4j.Driver | None = None
    ) -> None:
        self.address = address
        self.is_managed = is_managed
        self.workspace = workspace
        self._closed = False
        self._is_borrowed = driver is not None
        with self.translating():
            self._driver = driver or neo4j.GraphDatabase.driver(
                address.uri,
                auth=None if address.password is None else (address.username, address.password),
                connection_timeout=10,
                telemetry_disabled=True,
            )
        try:
            self.bookmark()  # It is not retried, so a server that is down is reported at once.
        except Error:
            self.close()
            raise

    def close(self) -> None:
        self._closed = True
        if not self._is_borrowed:
            self._driver.close()

    def read(self, cypher: str, parameters: Parameters = None) -> Rows:
        return self.look(lambda run: run(cypher, parameters))

    def write(self, cypher: str, parameters: Parameters = None) -> Rows:
        return self.transact(lambda run: run(cypher, parameters))

    def transact(self, work: Callable[[Run], T]) -> T:
        """Do `work` in one write transaction. After a transient error it is called again from the start."""
        with held_back(), self.session() as session:
            return session.execute_write(lambda transaction: work(_runner(transaction)))

    def look(self, work: Callable[[Run], T]) -> T:
        """`transact`, for work that only reads. Its first try opens no transaction, which saves two round trips."""
        with held_back(), self.session(default_access_mode=neo4j.READ_ACCESS) as session:
            try:
                return work(_runner(session))
            except (Neo4jError, DriverError) as error:
                if not error.is_retryable():
                    raise
        with held_back(), self.session() as session:
            return session.execute_read(lambda transaction: work(_runner(transaction)))

    def bookmark(self) -> str:
        """A text that changes with every write to the database, by anyone, and with no read."""
        with held_back(), self.session(default_access_mode=neo4j.READ_ACCESS) as session:
            session.run("RETURN 1").consume()
            return " ".join(sorted(session.last_bookmarks().raw_values))

    def started(self) -> str | None:
        """A text that changes whenever the database starts, or None if the server will not say.

        Bookmarks count transactions, so they repeat once older files are put back. That takes a new start.
        """
        try:
            return str([self.read(query) for query in _STARTS])
        except InputError:
            return None

    def snapshot_file(self, name: str) -> Path:
        """Where the snapshot of one of this database's datasets is cached."""
        server = "managed" if self.is_managed else f"{self.address.uri} {self.address.database}"
        return self.workspace.snapshots / f"{hashlib.sha256(f'{server} {name}'.encode()).hexdigest()[:32]}.npz"

    @contextmanager
    def session(self, **options: Any) -> Iterator[neo4j.Session]:
        if self._closed:
            raise ServerError("This connection is closed. Call dh.connect() again.")
        # In a cluster, bookmarks are what lets a reader see our own writes.
        bookmarks = self._driver.execute_query_bookmark_manager if self.address.uri.startswith("neo4j") else None
        database = {"database": self.address.database} if self.address.database else {}
        options = _SESSION | database | {"bookmark_manager": bookmarks} | options
        with self.translating(), self._driver.session(**options) as session:
            try:
                yield session
            except KeyboardInterrupt:
                # Closing would wait for the query to end. A cancelled session hangs up, and the server stops it.
                session.__exit__(asyncio.CancelledError, None, None)
                raise

    @contextmanager
    def translating(self) -> Iterator[None]:
        """Turn the driver's errors into ours."""
        try:
            yield
        except (Neo4jError, DriverError) as error:
            raise self._explain(error) from error

    def _explain(self, error: Neo4jError | DriverError) -> Error:
        where = self.address.uri
        if isinstance(error, ConfigurationError):
            return InputError(f"NEO4J_URI cannot be used: {error}. It looks like bolt://localhost:7687.")
        if isinstance(error, BrokenRecordError):
            return InputError(f"The result has a value that Python cannot hold: {error.__cause__}. Return it as text.")
        if isinstance(error, DriverError) and self._is_borrowed:
            return ServerError(f"Neo4j at {where} does not answer. Check that it runs, and that your driver is open.")
        if isinstance(error, DriverError):
            return ServerError(
                f"Neo4j at {where} does not answer. Check that it runs and that the address is right. "
                "A managed server is started again by the next command or dh.connect()."
            )
        code, message = error.code or "", error.message or str(error.code)
        if isinstance(error, AuthError) or "AuthenticationRateLimit" in code:
            if self._is_borrowed:
                return ServerError(f"Neo4j at {where} refused your driver's login. Check its `auth`.")
            return ServerError(
                f"Neo4j at {where} refused the password of user {self.address.username!r}. "
                "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if "DatabaseNotFound" in code:
            return ServerError(f"Neo4j at {where} has no database {self.address.database!r}. Check NEO4J_DATABASE.")
        if "LockClientStopped" in code:
            return LimitError(f"The query was stopped, or ran past its time limit, waiting for a lock. {_LOCK_ADVICE}")
        if "LockAcquisitionTimeout" in code or "DeadlockDetected" in code:
            return ServerError(f"Neo4j at {where} gave up waiting for a lock. {_LOCK_ADVICE}")
        if "TimedOut" in code:
            return LimitError("The query ran past its time limit and was stopped. Narrow it, or raise --timeout.")
        if is_out_of_memory(error):
            more = "raise DHGRAPHDB_MEMORY and run `dhgraphdb server stop`" if self.is_managed else "give Neo4j more"
            return LimitError(f"The query needs more memory than Neo4j has. Narrow it, or {more}.")
        if is_refused_write(error):
            return InputError("This query writes, and queries are read-only. Pass --write (write=True) to allow it.")
        if isinstance(error, ClientError) and ".Transaction." not in code:
            return InputError(f"Neo4j refused the query: {message}")
        return ServerError(
            f"Neo4j at {where} failed: {message.rstrip('.')}. If its disk is full, free some space and restart it "
            "(`dhgraphdb server stop`); what was stored is kept."
        )


def is_out_of_memory(error: BaseException | None) -> bool:
    return isinstance(error, Neo4jError) and "Memory" in (error.code or "")


def is_refused_write(error: BaseException | None) -> bool:
    return isinstance(error, Neo4jError) and "AccessMode" in (error.code or "")


def address_of(driver: neo4j.Driver, database: str | None) -> Address:
    """Where a user's driver leads. It keeps its login to itself."""
    if isinstance(driver, neo4j.Neo4jDriver):
        return Address(f"neo4j://{driver.initial_addresses[0]}", "", None, database)
    assert isinstance(driver, neo4j.BoltDriver)  # There are two kinds.
    return Address(f"bolt://{driver.address}", "", None, database)


def address_from_environment() -> Address | None:
    """The user's own server, if NEO4J_URI names one."""
    if not (uri := os.environ.get("NEO4J_URI", "").strip()):
        return None
    return own_address(uri)


def own_address(
    uri: str, username: str | None = None, password: str | None = None, database: str | None = None
) -> Address:
    """The address of the user's own server. The NEO4J_ variables fill in what is not given."""
    if "@" in uri:  # The message must not repeat it.
        raise InputError("The Neo4j address has a login in it. Give that in NEO4J_USERNAME and NEO4J_PASSWORD.")
    if not re.fullmatch(r"(bolt|neo4j)(\+s|\+ssc)?://(\[[\w:.]+\]|[\w.-]+)(:\d{1,5})?/?(\?.*)?", uri):
        raise InputError(f"{uri!r} is not the address of a Neo4j. NEO4J_URI looks like bolt://localhost:7687.")
    return Address(
        uri,
        username or os.environ.get("NEO4J_USERNAME") or managed.USERNAME,
        password or os.environ.get("NEO4J_PASSWORD"),
        database or os.environ.get("NEO4J_DATABASE") or None,
    )


def _runner(transaction: neo4j.ManagedTransaction | neo4j.Session) -> Run:
    def run(cypher: str, parameters: Parameters = None, /) -> Rows:
        try:
            result = transaction.run(cypher, dict(parameters or {}))
        except (OverflowError, TypeError, ValueError) as error:
            raise unsendable(error) from error
        keys = result.keys()
        return [dict(zip(keys, record, strict=True)) for record in result]

    return run


def unsendable(error: Exception) -> InputError:
    """The error for a parameter that the driver could not encode."""
    return InputError(f"Neo4j cannot take this value: {error}. It has 64-bit numbers, Unicode text, dates and lists.")
