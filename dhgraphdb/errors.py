"""Every error that dhgraphdb raises on purpose. A message says what was wrong, where, and what to do next."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class Error(Exception):
    """The root of dhgraphdb's errors."""


class InputError(Error, ValueError):
    """A file, a pattern, a query or an argument cannot be used as it is."""


class LimitError(InputError):
    """The input is past one of the documented limits."""


class NotFoundError(Error, LookupError):
    """No dataset, node, record, case or query has that name."""


class ConflictError(Error):
    """The request would overwrite or orphan something, or another writer is in the way."""


class ServerError(Error):
    """Neo4j could not be fetched, started, reached or used."""


class MissingExtraError(Error, ImportError):
    """The feature needs an optional dependency."""


class ResultWarning(UserWarning):
    """A result stands, but needs care: a chain has not mixed, or a limit cut a search short."""


def warn(message: str) -> None:
    """Give a ResultWarning at the user's own line, however deep in the package its cause lies."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "dhgraphdb":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResultWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather what this thread would `warn` of. Python's own way of catching warnings takes those of every thread.

    >>> with collected_warnings() as messages:
    ...     warn("Mind the gap.")
    >>> messages
    ['Mind the gap.']
    """
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
