"""The names of months in any language, from Unicode's CLDR as Babel ships it."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

Words = tuple[str, ...]  # those of one date, without its numbers
Months = dict[Words, int]

_SHORTEST = 3  # letters, of a name that is cut short


@dataclass(frozen=True)
class _Language:
    """`variants` are what exporters make of the names: without accents, cut short, or without vowels."""

    names: Mapping[str, set[int]]
    variants: Mapping[str, set[int]]
    weekdays: Collection[str]
    fillers: Collection[str]  # as "de" is in "3 de mayo de 2024"

    def month(self, words: Words, *, loosely: bool) -> int | None:
        kept = [word for word in words if word not in self.fillers]
        for name in "".join(kept), "".join(word for word in kept if word not in self.weekdays), self._after_day(kept):
            found = self.names.get(name) or (self.variants.get(_unaccented(name)) if loosely else None)
            if found and len(found) == 1:
                return min(found)
        return None

    def _after_day(self, words: list[str]) -> str:
        """In Spanish, "mar" is both Tuesday and March."""
        return "".join(words[1:]) if words and words[0] in self.weekdays else ""


def words_of(text: str) -> Words:
    return tuple(re.findall(r"[^-/.,'’\s0-9]+", unicodedata.normalize("NFKC", text).casefold()))


def readings(dates: Collection[Words], language: str | None = None) -> dict[str, Months]:
    """Each way to read the months of a column, under the code of a language that reads it so.

    English comes first, then the languages of states, then all others. If none fits the whole column, as when files
    were joined, the one reading has the names that leave no doubt by themselves.

    >>> readings([("lut",), ("paź",)])
    {'pl': {('lut',): 2, ('paź',): 10}}
    >>> sorted(readings([("lip",)]))
    ['hr', 'pl']
    """
    if language or not dates:
        return {language or "en": _read(language or "en", dates, loosely=True)}
    for codes in _tiers():
        for loosely in (False, True):
            if found := _fitting(codes, dates, loosely=loosely):
                return found
    alone = (readings([date]) for date in dates) if 1 < len(dates) <= 100 else ()
    return {"": {date: month for one in alone if len(one) == 1 for own in one.values() for date, month in own.items()}}


def is_language(code: str) -> bool:
    from babel import localedata

    return code in localedata.locale_identifiers()


def _tiers() -> Iterator[list[str]]:
    """Reading a tier takes about a second, so each waits until it is needed."""
    yield ["en"]
    from babel import localedata
    from babel.core import get_global

    official = {
        code
        for spoken in get_global("territory_languages").values()
        for code, use in spoken.items()
        if use["official_status"] in ("official", "de_facto_official")
    }
    regional = re.compile(r"(?!de_AT|ar_[DS]).*_(?:[A-Z]{2}|\d+)(?:_|$)")  # Only these regions have names of their own.
    codes = sorted(code for code in localedata.locale_identifiers() if not regional.match(code))
    yield [code for code in codes if code.partition("_")[0] in official]
    yield [code for code in codes if code.partition("_")[0] not in official]


def _fitting(codes: Iterable[str], dates: Collection[Words], *, loosely: bool) -> dict[str, Months]:
    found: dict[str, Months] = {}
    for code in codes:
        months = _read(code, dates, loosely=loosely)
        if len(months) == len(dates) and months not in found.values():
            found[code] = months
    return found


def _read(code: str, dates: Iterable[Words], *, loosely: bool) -> Months:
    return {date: month for date in dates if (month := _language(code).month(date, loosely=loosely))}


@cache
def _language(code: str) -> _Language:
    from babel import Locale

    locale = Locale.parse(code)
    literals = (re.sub(r"%\(\w+\)s", " ", pattern.format) for pattern in locale.date_formats.values())
    fillers = {word for literal in literals for word in words_of(literal)}
    names: dict[str, set[int]] = {}
    variants: dict[str, set[int]] = {}
    for month, written in _spellings(locale.months):
        name = "".join(word for word in words_of(written) if word not in fillers)
        if name and not re.search(r"\d", written):  # "M01" and "1月" are numbers.
            names.setdefault(name, set()).add(month)
            for variant in _variants(_unaccented(name)):
                variants.setdefault(variant, set()).add(month)
    days = {word for _, written in _spellings(locale.days) for word in words_of(written)}
    return _Language(names, variants, days | {day[:end] for day in days for end in (3, 4, 5)}, fillers)


def _spellings(names: Any) -> Iterator[tuple[int, str]]:
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            yield from names[context][width].items()


def _variants(name: str) -> set[str]:
    """
    >>> sorted(_variants("marz"))
    ['mar', 'marz', 'mrz']
    """
    forms = [*(name[:end] for end in range(len(name) + 1)), name[:1] + re.sub("[aeiou]", "", name[1:])]
    return {form for form in forms if len(form) >= _SHORTEST}


def _unaccented(name: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
