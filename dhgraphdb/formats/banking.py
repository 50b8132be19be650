"""What the readers of camt, MT940 and OFX share: account numbers, references, and ids for entries."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from dhgraphdb.formats.entries import Statement, read_statements
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, with_notes
from dhgraphdb.model.columns import EXACT

IBAN = r"[A-Z]{2}\d\d[A-Z0-9]{11,30}"

_NOTHING = re.compile(r"(?i)0*|-+|n/a|none|not ?provided|not ?available|nonref")
_COUNT_LENGTH = 7  # A bank's number that is no longer may be a count that starts again in each download.


def stated(text: str | None) -> str | None:
    """The text with single spaces, or None for what banks write in place of nothing.

    >>> stated(" Oak  Trading "), stated("NOTPROVIDED")
    ('Oak Trading', None)
    """
    text = " ".join((text or "").split())
    return None if _NOTHING.fullmatch(text) else text


def account_number(text: str | None) -> str | None:
    """An IBAN without its spaces, and any other number as it is written."""
    number = stated(text)
    return joined if re.fullmatch(IBAN, joined := (number or "").replace(" ", "").upper()) else number


def bank_part(
    name: str, format: str, statements: Sequence[Statement], options: Options, notes: Iterable[str] = ()
) -> Part:
    """The records of some statements, with ids by which downloads that overlap count each entry once."""
    return with_notes(read_statements(name, format, [_identified(one) for one in statements], options), notes)


def _identified(statement: Statement) -> Statement:
    """Without a number of the bank's, an entry is known by what it says and by the balance that it leaves."""
    balance, entries = statement.opening or Decimal(0), []
    seen: Counter[str | None] = Counter()
    for entry in statement.entries:
        balance = EXACT.add(balance, entry.amount if entry.status == "done" else 0)
        said = [entry.time, entry.amount.normalize(EXACT), entry.currency or statement.currency, entry.other]
        id = entry.id
        if id is None and statement.opening is not None:
            id = _digest(*said, balance.normalize(EXACT), entry.properties.get("description"))
        elif id is not None and len(id) <= _COUNT_LENGTH:
            id = f"{id}-{_digest(*said)}"
        seen[id] += 1
        entries.append(replace(entry, id=f"{id}#{seen[id]}" if id and seen[id] > 1 else id))
    return replace(statement, entries=entries)


def _digest(*values: object) -> str:
    return hashlib.sha256("\n".join(map(str, values)).encode()).hexdigest()[:12]
