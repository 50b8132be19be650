"""A stored dataset, or a window of time in one, and reading it while others write."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, TypeVar

from dhgraphdb.errors import Error, InputError, ResultWarning
from dhgraphdb.model.times import Clock, Moment, MomentLike, to_moment
from dhgraphdb.store import catalog, clocks, locks, recovery
from dhgraphdb.store.catalog import Header
from dhgraphdb.store.connection import Connection, Rows

T = TypeVar("T")

_OPTIMISTIC_READS = 2


@dataclass(frozen=True)
class Scope:
    """The records of dataset `name` with since <= time < until. None leaves an end open."""

    connection: Connection
    name: str
    since: Moment | None = None
    until: Moment | None = None

    @property
    def is_window(self) -> bool:
        return self.since is not None or self.until is not None

    @property
    def bindings(self) -> dict[str, Any]:
        """The parameters that every query gets."""
        return {"dataset": self.name, "since": self.since, "until": self.until}

    @property
    def described(self) -> dict[str, Any]:
        """What a result says of where it is from: the dataset, and the ends that its window has, as JSON values."""
        given = {name: value for name, value in self.bindings.items() if value is not None}
        return {name: value.isoformat() if isinstance(value, datetime) else value for name, value in given.items()}

    def entry(self) -> Header:
        """The dataset's header once it is whole: this waits for a writer, and cleans up after one that died."""
        while (entry := catalog.find(self.connection, self.name)) and not entry.readable:
            with locks.lock(self.connection, self.name):
                entry = catalog.find(self.connection, self.name)
            if not entry or entry.readable:
                break
            recovery.recover(self.connection, self.name)
        if not entry:
            raise catalog.not_found(self.connection, self.name)
        return entry

    def rows(self, cypher: str, **parameters: Any) -> Rows:
        return self.connection.read(cypher, self.bindings | parameters)

    def stable(self, work: Callable[[], T], *, timed: bool = False) -> T:
        """The result of `work` on one version of the dataset. It is done again if a writer came in between.

        In a window, or for `timed` work, which compares times, it warns of times that cannot be compared.
        """
        if (timed or self.is_window) and (problem := clocks.survey(self.connection, self.name).problem):
            warnings.warn(problem, ResultWarning, stacklevel=1)  # From one place, Python shows it once.
        attempts = 0
        while True:
            version = self.entry().version
            if (attempts := attempts + 1) > _OPTIMISTIC_READS:
                with locks.lock(self.connection, self.name):  # A stream of writers must not starve a reader.
                    if (entry := catalog.find(self.connection, self.name)) and entry.readable:
                        return work()
                continue
            try:
                result = work()
            except Error:
                if self._is_at(version):
                    raise
            else:
                if self._is_at(version):
                    return result

    def between(self, since: MomentLike | None, until: MomentLike | None) -> "Scope":
        """The part of this scope with since <= time < until."""
        if since is None and until is None:
            return self
        if not (clock := self.clock()):
            raise InputError(f"Dataset {self.name!r} has no times, so it has no window. Load it with a time column.")
        start: Any = None if since is None else to_moment(since, clock)
        end: Any = None if until is None else to_moment(until, clock)
        if start is not None and end is not None and start > end:
            raise InputError(f"The window starts at {since} and ends earlier, at {until}. Swap them.")
        return replace(
            self,
            since=max((moment for moment in (start, self.since) if moment is not None), default=None),
            until=min((moment for moment in (end, self.until) if moment is not None), default=None),
        )

    def clock(self) -> Clock | None:
        """Whether the dataset's times are dates or steps. Raises InputError if it has only times that are neither."""
        self.entry()
        clock, _, problem, _ = clocks.survey(self.connection, self.name)
        if problem and not clock:
            raise InputError(problem)
        return clock

    def needed_clock(self, purpose: str) -> Clock:
        if clock := self.clock():
            return clock
        raise InputError(f"{purpose} needs times, and dataset {self.name!r} has none. Load it with a time column.")

    def find_clock(self) -> Clock | None:
        """The clock that most records use, whatever the others have. It does not wait for a writer."""
        return clocks.survey(self.connection, self.name).clock

    def _is_at(self, version: str) -> bool:
        entry = catalog.find(self.connection, self.name)
        return entry is not None and entry.version == version
