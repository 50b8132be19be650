"""Whether an API's answer is one page of several, and whether the others are in the same load."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from dhgraphdb.progress import counted

# The names of fields, in lower case and with only their letters.
_MORE = re.compile(r"has(?:more|next)(?:pages?|data|results)?|more(?:available)?|(?:is)?truncated")
_LAST = re.compile(r"(?:is)?last(?:page)?")
_NEXT = re.compile(
    r"(?:odata)?next(?:page)?(?:params|token|cursor|key|link|url|uri|path|offset|startingafter)?"
    r"|pagekey|marker|cursor|continuation(?:token|key)?"
)
_TOTAL = re.compile(r"total(?:count|entries|elements|items|records|results|rows|transactions)?|count")
_PAGES = re.compile(r"totalpages|pagestotal|pagecount|lastpage|pages")
_NUMBER = re.compile(r"(?:current)?page(?:number|no)?")
_ROWS = re.compile(r"added|booked|data|edges|items|records|results?|rows|trans(?:actions?|fers)|txs|value")
_ACCOUNT = re.compile(r"account(?:id)?|address|iban")
_DOCUMENTS = {"incidences", "metabolites"}  # HIF and COBRA, whose metadata may count anything
_DEEPEST, _WIDEST = 4, 50  # levels and fields of an answer, around its rows
_ADDRESS_LENGTH = 20  # from which a text that every row has is taken to say whose history it is
_ETHERSCAN_ROWS = 10_000  # after which it ends an answer without a word


@dataclass(frozen=True)
class Page:
    """What one answer says of the list that it is a part of.

    `more` is the field that points to a further page. `path` is where the rows are, which tells the API, and
    `subjects` are the accounts that all the rows share. `content` tells a page that was saved twice.
    """

    file: str
    path: str
    subjects: frozenset[str]
    content: int
    rows: int
    more: str | None
    total: int | None
    number: int | None
    pages: int | None

    def is_beside(self, other: "Page") -> bool:
        shared = self.subjects & other.subjects or not (self.subjects and other.subjects)
        return self.path == other.path and bool(shared)


def page_of(file: str, answer: Any) -> Page | None:
    """None if the value is no object around a list of rows.

    >>> page_of("a.json", {"data": [{"id": 1}], "meta": {"next_cursor": "b"}}).more
    'meta.next_cursor'
    """
    fields = list(_fields(answer))
    lists = [(path, name, rows) for path, name, rows in fields if isinstance(rows, list) and _are_objects(rows)]
    if not lists or answer.keys() & _DOCUMENTS:
        return None
    path, _, rows = max(lists, key=lambda found: (bool(_ROWS.fullmatch(found[1])), len(found[2])))

    def named(names: re.Pattern[str], kind: type = object) -> list[tuple[str, Any]]:
        return [
            (path, value) for path, name, value in fields if names.fullmatch(name) and kind in (object, type(value))
        ]

    total, number, pages = (next((n for _, n in named(names, int)), None) for names in (_TOTAL, _NUMBER, _PAGES))
    said = [*named(_MORE, bool), *((path, not last) for path, last in named(_LAST, bool))]
    # Plaid always gives a cursor, so a plain yes or no comes first.
    said = said or [(path, _leads_on(link, len(rows))) for path, link in named(_NEXT)]
    if len(rows) == _ETHERSCAN_ROWS and path == "result":
        said.append((f"exactly {_ETHERSCAN_ROWS:,} rows", True))
    more = next((path for path, goes_on in said if goes_on and rows), None)
    subjects = _shared(rows) | {account.casefold() for _, account in named(_ACCOUNT, str)}
    return Page(
        file, path, frozenset(subjects), hash(repr(rows[:1] + rows[-1:])), len(rows), more, total, number, pages
    )


def missing(pages: Sequence[Page]) -> Iterator[tuple[str, str]]:
    """For each list of which pages are missing, the last of its files and a sentence that says so."""
    left = list(pages)
    while left:
        page = left.pop()
        if not page.rows:
            continue
        same = list({other.content: other for other in pages if page.is_beside(other)}.values())
        left = [other for other in left if not page.is_beside(other)]
        if evidence := _evidence(same):
            advice = "Fetch the other pages, and load them with it or append them."
            yield (
                page.file,
                f"It has more pages than were loaded ({evidence}), so totals and traces are short. {advice}",
            )


def _evidence(pages: Sequence[Page]) -> str | None:
    rows, total = sum(page.rows for page in pages), max(page.total or 0 for page in pages)
    if rows < total:
        return f"{rows:,} of {counted(total, 'row')}"
    count, numbers = max(page.pages or 0 for page in pages), {page.number for page in pages}
    here = len(pages) if None in numbers else len(numbers)
    if here < count:
        return f"{here:,} of {counted(count, 'page')}"
    return f"it has {pages[-1].more}" if all(page.more for page in pages) else None


def _fields(value: Any, within: str = "", depth: int = 0) -> Iterator[tuple[str, str, Any]]:
    """The path, name and value of each field that is in no list."""
    for key, item in islice(value.items(), _WIDEST) if isinstance(value, dict) and depth < _DEEPEST else ():
        yield within + key, re.sub("[^a-z]", "", key.lower()), item
        yield from _fields(item, f"{within}{key}.", depth + 1)


def _are_objects(rows: list[Any]) -> bool:
    return all(isinstance(row, dict) for row in rows[:1])


def _leads_on(link: Any, rows: int) -> bool:
    """Stellar's Horizon links on from its last page too, which shows by having fewer rows than were asked for."""
    limit = re.search(r"[?&]limit=(\d{1,9})", str(link.get("href"))) if isinstance(link, dict) else None
    return bool(link) and not (limit and rows < int(limit[1]))


def _shared(rows: list[Any]) -> set[str]:
    """The accounts and addresses that some rows from each end all have, on whichever side."""
    each = [
        {
            text.casefold()
            for _, name, text in _fields(row)
            if isinstance(text, str) and (len(text) >= _ADDRESS_LENGTH or _ACCOUNT.fullmatch(name))
        }
        for row in rows[:10] + rows[-10:]
    ]
    return set.intersection(*each) if each else set()
