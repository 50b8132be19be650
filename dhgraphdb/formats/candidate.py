"""A file whose format is being worked out, in each of the forms that a reader may want."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any
from xml.etree.ElementTree import Element

from dhgraphdb.formats.documents import json_values, parse_xml
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.pages import page_of
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.tables.header import IsHeader
from dhgraphdb.formats.text import Text, decoded


@dataclass
class Candidate:
    """Each form is made when it is first asked for, and raises InputError if the file does not have it."""

    source: Source
    options: Options
    is_header: IsHeader

    @property
    def name(self) -> str:
        return self.source.name

    @cached_property
    def head(self) -> bytes:
        return self.source.head(512)

    @cached_property
    def text(self) -> Text:
        return decoded(self.source, self.options.encoding, self.is_header)

    @cached_property
    def root(self) -> Element:
        """The root of the XML, without namespaces."""
        return parse_xml(self.source)

    @property
    def value(self) -> Any:
        """The first JSON value."""
        return self._parsed[0][0][1]

    @property
    def has_one_value(self) -> bool:
        return len(self._parsed[0]) == 1

    def numbered_values(self) -> Iterator[tuple[int, Any]]:
        """Every JSON value, with its line. They are parsed as they are taken, and can be taken once."""
        return chain(*self._parsed)

    def values(self) -> Iterator[Any]:
        return (value for _, value in self.numbered_values())

    @cached_property
    def _parsed(self) -> tuple[list[tuple[int, Any]], Iterator[tuple[int, Any]]]:
        """The first two values, and the rest."""
        rest = self._noting_pages(json_values(self.text))
        return list(islice(rest, 2)), rest

    def _noting_pages(self, values: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        """Answers come alone, end to end or in an array. A file that starts with a row or the like holds none."""
        are_answers = True
        for line, value in values:
            for answer in (value if isinstance(value, list) else [value]) if are_answers else ():
                page = page_of(self.name, answer)
                if not (are_answers := page is not None and not self.is_header(list(answer))):
                    break
                self.source.claims.append(page)
            yield line, value
