"""Parsing JSON and XML within the limits, with exact numbers and no entities."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats.parts import malformed
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.text import Text


def _fraction(text: str) -> Decimal:
    """It keeps a point, so that 1.5e1 does not pass for an integer."""
    number = Decimal(text)
    return Decimal(f"{number}.0") if str(number).lstrip("-").isdigit() else number


_DECODER = json.JSONDecoder(parse_float=_fraction)
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_SPACE = re.compile(r"\s*")


def parse_json(text: str, name: str, line: int = 1) -> Any:
    """One JSON value, whose fractions are Decimals. `line` is where the text starts in its file."""
    _check_nesting(text, name, line)
    try:
        return _DECODER.decode(text)
    except (ValueError, ArithmeticError) as error:
        raise _invalid(error, name, line) from None


def json_values(text: Text) -> Iterator[tuple[int, Any]]:
    """The values of a JSON file, each with its line: one document, one on each line, or several end to end."""
    if _is_lines(text.start(2**20)):
        for first, block in text.blocks():
            for line, content in enumerate(block.split("\n"), first):
                if content.strip():
                    yield line, parse_json(content, text.name, line)
        return
    content, line = re.sub(r"\r\n?", "\n", text.whole()), 1
    _check_nesting(content, text.name, line)
    start = end = 0
    while (following := _SPACE.match(content, end).end()) < len(content):  # type: ignore[union-attr]
        line, start = line + content.count("\n", start, following), following
        try:
            value, end = _DECODER.raw_decode(content, start)
        except (ValueError, ArithmeticError) as error:
            raise _invalid(error, text.name, 1) from None
        yield line, value


def _is_lines(start: str) -> bool:
    first, _, rest = start.lstrip().partition("\n")
    try:
        return bool(rest.strip()) and parse_json(first, "") is not None
    except InputError:
        return False


def _invalid(error: Exception, name: str, line: int) -> InputError:
    if not isinstance(error, json.JSONDecodeError):
        return LimitError(f"{name} has a number with too many digits, from line {line} on. Put it in quotes.")
    return InputError(
        f"{name} is not valid JSON at line {line + error.lineno - 1}, column {error.colno}: "
        f"{error.msg.removesuffix(' at').lower()}. Correct it, or download it again if it is cut short."
    )


def _check_nesting(text: str, name: str, line: int) -> None:
    if text.count("[") + text.count("{") <= limits.NESTING:
        return
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    steps = _STEPS[marks[~np.logical_xor.accumulate(marks == ord('"'))]]
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > limits.NESTING:
        raise _too_deep(f"{name}, from line {line} on,")


class Placed(Element):
    """An element that knows the line on which it starts."""

    line = 0


def parse_xml(source: Source) -> Element:
    """The root of an XML file, with the namespaces taken off its tags and attributes."""
    depth = 0

    def placed(tag: str, attributes: dict[str, str]) -> Placed:
        element = Placed(tag, attributes)
        element.line = expat.CurrentLineNumber
        return element

    parser = ElementTree.DefusedXMLParser(target=TreeBuilder(element_factory=placed))
    expat = parser.parser
    with malformed(source.name, "XML"):
        try:
            for event, element in ElementTree.iterparse(source.rewound(), ("start", "end"), parser):
                depth += 1 if event == "start" else -1
                if depth > limits.NESTING:
                    raise _too_deep(source.name)
                if event == "end":
                    element.tag = element.tag.rpartition("}")[2]
                    element.attrib = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        except DefusedXmlException:
            raise InputError(f"{source.name} declares XML entities, which are not read. Remove its DOCTYPE.") from None
    return element


def _too_deep(place: str) -> LimitError:
    return LimitError(f"{place} is nested more than {limits.NESTING} levels deep, the limit. Flatten it.")
