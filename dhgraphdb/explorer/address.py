"""The one state of an open page: the part of its address after the `#`, written as a query string.

| key | holds |
|---|---|
| `dataset`, `from`, `until` | what is being explored |
| `ask`, `ask.*` | the question, and its options |
| `show`, `show.*` | what the picture holds; `show=answer` adds the answer's own records |
| `node` or `record` | the selection |
| `view` | which of the picture, its list, the flow chart and the table is in front |
| `case` | the open case |

A link or a form only changes the address, and each panel is a function of some of its keys.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from urllib.parse import parse_qs, urlencode

from dhgraphdb import wording
from dhgraphdb.cases import storage
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.cases.verdicts import Subject
from dhgraphdb.errors import InputError
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope

Values = str | int | Iterable[str]


class Address:
    """A page's address, or some of its keys. One that is absent reads as empty."""

    def __init__(self, connection: Connection, text: str) -> None:
        self.connection, self.text = connection, text
        self._values = parse_qs(text)

    def __getitem__(self, key: str) -> str:
        return self._values.get(key, [""])[-1]

    def every(self, key: str) -> list[str]:
        return self._values.get(key, [])

    def whole_number(self, key: str, name: str) -> int | None:
        if not (text := self[key].strip()):
            return None
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise InputError(f"{name} must be a whole number, not {text!r}.")
        return int(text)

    @cached_property
    def dataset(self) -> Scope:
        """The whole dataset, whatever the dates."""
        if not self["dataset"]:
            raise InputError("Choose a dataset. If there is none, load one or run `dhgraphdb demo`.")
        whole = Scope(self.connection, self["dataset"])
        whole.entry()
        return whole

    @cached_property
    def scope(self) -> Scope:
        """The dataset between the dates."""
        since, until = self["from"].strip() or None, self["until"].strip() or None
        if until and self.dataset.clock() == "dates":
            until = end_of(until)
        return self.dataset.between(since, until)

    @property
    def selection(self) -> tuple[Subject, str] | None:
        if self["node"]:
            return "node", self["node"]
        return ("record", self["record"]) if self["record"] else None

    def open_case(self) -> str:
        if not self["case"]:
            raise InputError("Choose a case first, or open a new one.")
        about = storage.scope_of(self.connection, self["case"]).name
        if about != self["dataset"]:
            raise InputError(f"Case {self['case']!r} is about dataset {about!r}. Choose another case.")
        return self["case"]


def change(values: dict[str, Values]) -> str:
    """What a link does to the address.

    A key takes the values given, an empty one is removed, and a key that starts with `+` adds to its values. A key
    that changes or goes takes those under it along, so a new `ask` starts with no `ask.*`.

    >>> change({"show": "", "show.node": ["a", "b&c"]})
    'show=&show.node=a&show.node=b%26c'
    """
    return urlencode(values, doseq=True)


def selecting(subject: Subject, name: str) -> dict[str, Values]:
    return {"node": "", "record": "", subject: name}


def opening(scope: Scope) -> str:
    """The address of a dataset or a window. Its end is given as a time, which a window does not include."""
    ends = {key: str(to_json(end)) for key, end in (("from", scope.since), ("until", scope.until)) if end is not None}
    return urlencode({"dataset": scope.name} | ends)


def end_of(until: str) -> str:
    """The moment after a year, a month or a day, since a person who names one means to include it.

    >>> [end_of(text) for text in ("2024", "2024-12", "2024-02-29", "2024-03-01 14:00")]
    ['2025-01-01', '2025-01-01', '2024-03-01', '2024-03-01 14:00']
    """
    with suppress(ValueError, OverflowError):
        if period := re.fullmatch(r"(\d{4})(?:-(\d\d))?", until):
            last_month = date(int(period[1]), int(period[2] or 12), 1)
            return (last_month + timedelta(days=31)).replace(day=1).isoformat()
        if len(until) <= len("2024-03-01") and not re.fullmatch(r"\d{9,10}", until):  # Those are Unix times.
            return (date.fromisoformat(until) + timedelta(days=1)).isoformat()
    return until


def window_in_words(scope: Scope) -> str:
    """Which records count, with no doubt about the ends. It is empty for a whole dataset."""
    since, until = (wording.moment(end) for end in (scope.since, scope.until))
    midnight = " 00:00:00"
    ends = [f"from {since.removesuffix(midnight)}"] if since else []
    if until.endswith(midnight) and (day := date.fromisoformat(until.removesuffix(midnight))) > date.min:
        ends.append(f"to the end of {day - timedelta(days=1)}")
    elif until:
        ends.append(f"up to but not including {until}")
    return " ".join(ends)
