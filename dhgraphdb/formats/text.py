"""Decoding text files: byte-order marks, UTF-16 and Windows code pages."""

import codecs
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats.parts import UnrecognisedError
from dhgraphdb.formats.sources import Source

BLOCK = 4 * 2**20  # characters that are parsed at once

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_LETTER = "[À-ÏÑ-ÖØ-Üß-ïñ-öø-üŒœ]"
_WESTERN_RUN = re.compile(f"[€£¥°§©®µºª´«»‘’“”„–—…•\xa0]*{_WESTERN_LETTER}{{0,2}}[€£¥°©®´«»‘’“”–—…\xa0]*")
_OTHER_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949")


@dataclass(frozen=True)
class Text:
    """A file whose encoding is known."""

    source: Source
    encoding: str
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.source.name

    def blocks(self, size: int = BLOCK) -> Iterator[tuple[int, str]]:
        """The text in runs of whole lines that end in a line feed, each with the number of its first line."""
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)(), translate=True)
        file, line, rest, ended = self.source.rewound(), 1, "", False
        while not ended:
            data = file.read(max(size, len(rest) // 2))
            ended = not data
            try:
                text = rest + decoder.decode(data, final=ended)
            except UnicodeError:
                raise InputError(
                    f"{self.name} is not valid {self.encoding} from line {line} on. It may be cut short, or be in "
                    "another encoding: name that with --encoding."
                ) from None
            if (len(text) if (first := text.find("\n")) < 0 else first) > limits.LINE_BYTES:
                raise self.too_long(line)
            if ended and text and not text.endswith("\n"):
                text += "\n"
            cut = text.rfind("\n") + 1
            if cut:
                # Files that were joined end to end keep their byte-order marks.
                yield line, text[:cut].removeprefix("\ufeff").replace("\n\ufeff", "\n")
                line += text.count("\n")
            rest = text[cut:]

    def too_long(self, line: int) -> LimitError:
        return LimitError(
            f"{self.name}, line {line}: the line is longer than {limits.LINE_BYTES // 2**20} MB, the limit. "
            "Check that the file is a table, and that its quotes are closed."
        )

    def start(self, size: int = 2**16) -> str:
        """The first few lines, of which the last may be cut."""
        text = self.source.head(size).decode(self.encoding, "ignore").lstrip("\ufeff")
        return re.sub(r"\r\n?", "\n", text)

    def ends_its_last_line(self) -> bool:
        self.source.file.seek(max(self.source.size - 4, 0))
        return self.source.file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))

    def whole(self) -> str:
        try:
            return self.source.rewound().read().decode(self.encoding).lstrip("\ufeff")
        except UnicodeError:
            raise InputError(f"{self.name} is not valid {self.encoding}. Name its encoding with --encoding.") from None


def decoded(source: Source, encoding: str | None, is_header: Callable[[Sequence[str]], bool] = lambda _: False) -> Text:
    """Work out a file's encoding.

    No file marks its code page. One is assumed for plainly Western text, or if it alone makes a header of a line.
    """
    head = source.head(4096)
    for mark, marked in _MARKS.items():
        if head.startswith(mark):
            return Text(source, marked)
    if encoding:
        return Text(source, encoding)
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 10:
        return Text(source, "utf-16-be" if even > odd else "utf-16-le")
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", head)) > len(head) / 25 or head.startswith(b"%PDF"):
        raise UnrecognisedError(f"{source.name} is in no format that can be read. Save it as CSV, xlsx or Parquet.")
    decoder, file, line = codecs.getincrementaldecoder("utf-8")(), source.rewound(), 1
    try:
        while block := file.read(BLOCK):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        try:
            return _code_page(source, error, line + error.object.count(b"\n", 0, error.start))
        except InputError:
            if len(pages := [page for page in _OTHER_PAGES if _has_header(head, page, is_header)]) != 1:
                raise
        note = f"It is not UTF-8, and was read as {pages[0]}, in which its header is known. If not, give --encoding."
        return Text(source, pages[0], (note,))
    return Text(source, "utf-8")


def _has_header(head: bytes, page: str, is_header: Callable[[Sequence[str]], bool]) -> bool:
    lines = (line for line in head.decode(page, "replace").splitlines() if "\ufffd" not in line)
    return any(is_header([cell.strip('" \t') for cell in re.split("[,;\t|]", line)]) for line in lines)


def _code_page(source: Source, error: UnicodeDecodeError, line: int) -> Text:
    before = re.split(rb"[\t\n\r,;\"]", error.object[max(error.start - 20, 0) : error.start])[-1]
    cell = before + re.split(rb"[\t\n\r,;\"]", error.object[error.start : error.start + 20])[0]
    file = source.rewound()
    while block := file.read(BLOCK):
        for word in set(re.findall(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?", block.decode("cp1252", "replace"))):
            run = re.sub("[A-Za-z]", "", word)
            if run.encode("cp1252", "replace").decode("utf-8", "replace").count("\ufffd") == 0 and "\ufffd" not in run:
                _ask(source, line, cell, "mixes UTF-8 with another encoding, or is cut short")
            # An accented letter stands among plain ones, while other scripts fill whole words.
            if not _WESTERN_RUN.fullmatch(run) or (word == run and len(re.findall(_WESTERN_LETTER, run)) > 1):
                _ask(source, line, cell, "is not in UTF-8, and does not say which code page it is in")
    example = cell.decode("cp1252", "replace")
    note = f"It is not UTF-8, and was read as Windows-1252: line {line} has {example!r}. If not, give --encoding."
    return Text(source, "cp1252", (note,))


def _ask(source: Source, line: int, cell: bytes, problem: str) -> NoReturn:
    readings = {page: cell.decode(page, "replace") for page in _OTHER_PAGES}
    offers = [f"{page} reads {text!r}" for page, text in readings.items() if "\ufffd" not in text]
    raise InputError(
        f"{source.name}, line {line}: the file {problem}. Save it as UTF-8, or name the encoding with --encoding"
        + (f": {', '.join(offers)}." if offers else ".")
    )
