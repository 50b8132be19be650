"""What the cells of a table show, without changing them."""

import re
from functools import cache
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import cells, fields
from dhgraphdb.formats.tables.amounts import CURRENCIES, is_nonzero
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.columns import numbers

MOST = 0.8  # the share of rows that shows a rule
CONTRACT = r"0[xX][0-9a-fA-F*]{6,}(?:::\S+)?|[A-Za-z0-9_:/+-]{25,}|[a-z0-9_.-]+\.near"
IBAN = r"[A-Z]{2}\d\d ?(?:[A-Z0-9] ?){11,30}"

_IBAN_WITHIN = r"\b[A-Z]{2}\d\d(?: ?[A-Z0-9]{4}){2,7}(?: ?[A-Z0-9]{1,3})?\b"
_AMOUNT = r"(?!\d+[-/]\d|\d+\.\d\d?\.\d)\D{0,6}\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\D{0,8}|0x[0-9a-fA-F]+|-+"
_NEGATIVE = r"^[^\d]*[-−–(].*[1-9]|[1-9].*[-−]$"
# What most cells of a role's column look like, and a few further kinds of cell.
_SHAPES = {
    "time": r"(?!\d\d?:\d\d)(?:.*\d[-/. 年]+\w+[-/., 月]+\d.*|\w+\.? \d\d?\w*,? \d{4}.*|\d{5,}(?:[.,]\d+)?|\d{8}T.*)",
    "dates": r"\d{1,4}([-/.])\d\d?\1\d{2,4}\.?(?:[ T].*)?",
    "moment": r"\d{1,4}([-/.])\d\d?\1\d{2,4}.*|\d\d?[ -]\w+[ -]\d{4}.*|1\d{9}(?:\d{3})*",
    "nonzero": r".*[1-9].*",
    "clock": r"\d\d?:\d\d.*|\d{3,6}",
    **dict.fromkeys(("amount", "quantity", "debit", "credit", "balance", "fee", "sent", "got", "booked"), _AMOUNT),
    **dict.fromkeys(("block", "index", "log", "decimals", "token_id"), r"\d+(?:\.0)?|0x[0-9a-fA-F]+"),
    **dict.fromkeys(("name", "text", "symbol"), r"(?s).*[^\W\d].*"),
    "currency": r"\D{1,30}",
    "codes": f"(?i:{CURRENCIES})",
    "fiat": r".*[$€£].*",
    "money": r"[-+]?[$€£]?\d[\d.,' ]*\.\d\d?|[-+]?(?:\d+|\d{1,3}(?:[. ]\d{3})+),\d\d",
    "id": r".*\d.*|.{20,}",
    "hash": r"0x[0-9a-fA-F]+|[0-9A-Za-z+/=]{43,}",
    **dict.fromkeys(("token", "issuer"), CONTRACT),
}


class Survey:
    """Of a header alone, which is `unseen`, every column suits the role that it is named for."""

    def __init__(self, sheet: Sheet, *, decimal: str | None = None, unseen: bool = False) -> None:
        self.sheet, self.decimal, self.unseen = sheet, decimal, unseen
        self.text, self.filled = sheet.text, sheet.filled
        self.sample, self.numbers, self.holds = cache(sheet.sample), cache(self._numbers), cache(self._holds)

    @classmethod
    def of_header(cls, names: list[str]) -> "Survey":
        return cls(Sheet("", "", dict.fromkeys(names, pa.nulls(0, pa.string())), np.zeros(0, np.int32)), unseen=True)

    def _holds(self, shape: str, name: str) -> bool:
        """Whether most of a column's first cells have a shape. A chain's own coin may stand among contracts."""
        sample, pattern = self.sample(name), re.compile(_SHAPES.get(shape, r"(?s).*"))
        hits = sum(bool(pattern.fullmatch(cell[:200])) for cell in sample)
        return hits > 0 and (shape == "token" or 2 * hits >= len(sample))

    def suits(self, role: str, name: str) -> bool:
        may_be_empty = role in ("debit", "credit", "source", "target", "id")
        return self.unseen or self.holds(role, name) or (may_be_empty and not self.sample(name))

    def _numbers(self, name: str) -> np.ndarray | None:
        """A column as floats, or None if it holds anything else."""
        found = fields.figures(self.sheet, name, self.decimal) if self.holds("amount", name) else None
        return None if found is None or not arrays.has_values(found) else numbers(found)

    def is_text(self, name: str) -> bool:
        return self.sheet.columns[name].type == pa.string()

    def has_gaps(self, name: str) -> bool:
        return self.sheet.columns[name].null_count > 0

    def is_varied(self, name: str) -> bool:
        return self.unseen or len(set(self.sample(name))) > 1

    def is_blank(self, name: str) -> bool:
        """Whether a column shows nothing yet, as a column of fees does in a month with none."""
        return not self.unseen and all(re.fullmatch(r"[-0.,]*", cell) for cell in self.sample(name))

    def has_fractions(self, name: str) -> bool:
        return any(re.search(r"\d[.,]\d\d$", cell) for cell in self.sample(name))

    def is_distinct(self, name: str) -> bool:
        ids = self.text(name).drop_null()
        return len(ids.unique()) == len(ids)

    def names_kinds(self, name: str) -> bool:
        """Whether most cells only say what kind of entry it is. Text 1 does not count, as it goes on in Text 2."""
        sample = self.sample(name)
        return name[-1] != "1" and 2 * sum(bool(words.meaning(cell, "kind")) for cell in sample) > len(sample)

    def negative(self, name: str) -> np.ndarray:
        """Which cells of a column of amounts are below zero, before they are read."""
        if not name:
            return np.zeros(len(self.sheet), bool)
        if (column := self.sheet.columns[name]).type in (pa.int64(), pa.float64()):
            return arrays.flags(pc.less(column, 0))
        text = self.text(name)
        return arrays.matches(arrays.where(text, ~arrays.flags(pc.ascii_is_decimal(text))), _NEGATIVE)

    def nonzero(self, name: str) -> np.ndarray:
        return is_nonzero(self.text(name)) if name else np.zeros(len(self.sheet), bool)

    def echoes(self, name: str, other: str) -> bool:
        """Whether two columns often have the same cell."""
        same = pc.equal(*(pc.utf8_lower(self.text(column)[:200]) for column in (name, other)))
        return bool(2 * arrays.flags(same).sum() >= len(same) > 0)

    def is_fuller(self, name: str, other: str) -> bool:
        """Whether a column has a sum wherever another has, and in further rows."""
        mine, theirs = self.nonzero(name), self.nonzero(other)
        return bool((mine >= theirs).all() and (mine > theirs).any())

    def complements(self, name: str, other: str) -> bool:
        """Whether a column has its sums in the rows where another has none, but for a row of totals."""
        mine, theirs = self.nonzero(name), self.nonzero(other)
        money = theirs.any() or arrays.matches(self.text(name), r"\d[.,]\d\d$").any()
        apart = (mine > theirs).any() and (mine & theirs).sum() <= (len(self.sheet) > 3)
        return bool(money and apart and self.holds("amount", name))

    def title_value(self, *roles: str) -> str | None:
        """What the lines above the table give for a role, as in `Konto:;4711` or `IBAN: DE02...`."""
        above = self.sheet.above
        for row in above:
            pieces = [piece.strip() for cell in row for piece in cells.unwrapped(cell).split(":", 1) if piece.strip()]
            for value in (value[:200] for label, value in pairwise(pieces) if words.is_named(label, *roles)):
                number = re.search(_IBAN_WITHIN, value) or re.match(r"[\d*][\d*.\- ]{2,}[\d*](?:[A-Z]\d*\b)?", value)
                if found := re.fullmatch("[A-Z]{3}", value) if "currency" in roles else number:
                    return found[0].replace(" ", "")
        ibans = {cell.replace(" ", "") for row in above for cell in row if re.fullmatch(IBAN, cell)}
        return ibans.pop() if len(ibans) == 1 and "currency" not in roles else None
