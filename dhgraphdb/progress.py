"""Progress and notices, on standard error. DHGRAPHDB_QUIET=1 silences both."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], None]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LINE_SECONDS = 5
_bar = threading.Lock()  # A terminal has room for one live bar, and the outermost job gets it.


def printable(text: str) -> str:
    r"""Spell out the characters that would steer a terminal.

    >>> printable("a\x1b[2J")
    'a\\x1b[2J'
    """
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def notice(message: str) -> None:
    """Tell the user what is going on."""
    if not _quiet():
        print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Advance]:
    """Show how far a job of `total` steps is, and the time left. Call the result, from any thread, with steps done.

    Where the total is not known, it shows the steps so far.
    """
    if _quiet() or not _bar.acquire(blocking=False):
        yield lambda steps: None
        return
    try:
        if sys.stderr.isatty():
            with _live(printable(label), total) as advance:
                yield advance
        else:
            yield _lines(label, total)
    finally:
        _bar.release()


def _quiet() -> bool:
    return os.environ.get("DHGRAPHDB_QUIET", "") not in ("", "0")


@contextmanager
def _live(label: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    done = TaskProgressColumn(text_format_no_percentage="{task.completed:,}")
    columns = TextColumn("{task.description}", markup=False), BarColumn(), done, TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)


def _lines(label: str, total: int | None) -> Advance:
    """For logs and notebooks: a line now and then, and none for a quick job."""
    started = time.monotonic()
    done, due = 0, started + _LINE_SECONDS
    lock = threading.Lock()

    def advance(steps: int) -> None:
        nonlocal done, due
        with lock:
            done += steps
            now = time.monotonic()
            if now < due or not done:
                return
            due = now + max(_LINE_SECONDS, (now - started) / 4)
            if total is None:
                notice(f"{label}: {done:,} so far")
            elif done < total:
                notice(f"{label}: {done / total:.0%}, about {(now - started) * (total - done) / done:.0f} s left")

    return advance
