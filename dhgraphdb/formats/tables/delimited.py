"""CSV, TSV and their kin.

The file is read a block at a time. Arrow parses each block that is regular, with one row on each line. Any other block
goes through a small parser of our own, which knows the line of every row and so can say where a file is broken.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import HeaderlessError, UnrecognisedError, listed, shown, undirected
from dhgraphdb.formats.tables import header
from dhgraphdb.formats.tables.sheet import PADDING, Sheet, column_names, drop_padding, tidy, tidy_cell
from dhgraphdb.formats.text import Text
from dhgraphdb.formats.values import check_sparsity
from dhgraphdb.progress import counted, progress

_FORMATS = {"\t": "TSV", ";": "CSV with semicolons", "|": "CSV with bars", ",": "CSV", " ": "text with spaces"}
_FEW_ROWS = 10  # that do not show a column to be seldom filled
_QUOTED = re.compile(r' *+"((?:[^"]++|"")*+)"')

_FIGURE = r"^[^\pL\d]*\d[^\pL]*(?:T\d[^\pL]*Z?)?$"  # a number or a date

Batch = tuple[list[pa.Array], np.ndarray]  # columns, and the line of each row


class _OpenQuoteError(InputError):
    """A quoted cell runs past the end of the text."""


def read_delimited(text: Text, options: Options, is_header: header.IsHeader, *, headed_only: bool = False) -> Sheet:
    """Read a table of text, whatever separates its columns."""
    delimiter, rows = _first_rows(text, options, is_header)
    if headed_only and not any(is_header(cells) for _, cells in rows if _is_plain(cells, delimiter)):
        raise HeaderlessError(text.name)
    start, headed = header.locate([cells for _, cells in rows], options, is_header)
    first_line, cells = rows[start]
    if delimiter == " " and headed and not is_header(cells) and len({len(row) for _, row in rows}) > 1:
        raise UnrecognisedError(f"{text.name} holds no table, and is in no other format that is read.")
    konect = [] if headed or options.source or options.target else _konect_names(text.name, rows[0][1])
    names = column_names(text.name, cells if headed else (konect + [""] * len(cells))[: len(cells)])
    needed = max((place + 1 for place, cell in enumerate(cells) if cell), default=0) if headed else len(cells)
    chunks: list[list[pa.Array]] = [[] for _ in names]
    lines = [np.zeros(0, np.int32)]
    parser = _Parser(text.name, delimiter, len(names), needed, cells if headed else ())
    if statement := headed and header.statement_cells(names, options):
        parser.needed, parser.date = min(needed, statement[0]), statement[1]
    if headed:
        enough = statement[0] - 1 if statement else needed  # A profile's header asks for more cells than it uses.
        parser.may_end_at = cache(lambda length: length >= enough or is_header(cells[:length]))
    for columns, numbers in _batches(text, parser, first_line):
        for column, chunk in zip(chunks, columns, strict=True):
            column.append(tidy(chunk))
        lines.append(numbers)
    table = {
        name: pa.chunked_array(column, pa.string()).slice(int(headed))
        for name, column in zip(names, chunks, strict=True)
    }
    chunks.clear()
    sheet = Sheet(text.name, _FORMATS.get(delimiter, "CSV"), table, np.concatenate(lines)[int(headed) :])
    sheet.point, sheet.headed, sheet.notes = delimiter == ",", headed or bool(konect), [*text.notes, *parser.notes[:1]]
    if parser.short:
        _check_short_rows(sheet, parser, text)
    if parser.footer:
        where = f"line {listed(parser.footer, 5)}"
        sheet.notes.append(f"Skipped {counted(len(parser.footer), 'short line')} with no date ({where}).")
    sheet.above = [cells for _, cells in rows[:start] if any(cells)]
    if above := sheet.above:
        title = shown(" ".join(above[0]).strip())
        sheet.notes.append(f"Skipped {counted(len(above), 'line')} above the table, from {title} on.")
    return drop_padding(sheet)


def _check_short_rows(sheet: Sheet, parser: "_Parser", text: Text) -> None:
    """Some exporters leave out the empty cells that end a row. Refuse a short row that looks broken instead.

    Such an exporter ends its last line, and writes an empty last cell only in a column that is seldom filled. The
    row's cells stand under their like, which they do not where a delimiter was lost. A single row without its number or
    date is taken for damage too.
    """
    lengths = np.array([parser.short.get(line, parser.width) for line in sheet.lines.tolist()])
    short, columns = lengths < parser.width, [sheet.text(name) for name in sheet.columns]
    filled = [arrays.present(column) for column in columns]
    whole = ~short & np.logical_or.reduce(filled)
    writes_empty_cells = parser.needed == parser.width and (whole & ~filled[-1]).any()
    seldom_filled = 2 * (whole & filled[-1]).sum() < whole.sum() > _FEW_ROWS
    broken = short & writes_empty_cells & (not seldom_filled)
    broken[-1] |= short[-1] and not text.ends_its_last_line()
    for place, (column, present) in enumerate(zip(columns, filled, strict=True)):
        figures = arrays.matches(column, _FIGURE)
        usual = np.unique(figures[whole & present])
        if len(usual) == 1:
            broken |= short & present & (figures != usual[0])
            broken |= (lengths <= place) & usual[0] & (short.sum() == 1)
    if (row := arrays.first(broken)) is not None:
        raise parser.ragged(sheet.lines[row], [column[row].as_py() or "" for column in columns[: lengths[row]]])
    sheet.notes.append(
        f"Took the last cells of {counted(short.sum(), 'short row')} for empty (line {listed(parser.short, 5)})."
    )


def _konect_names(name: str, first: Sequence[str]) -> list[str]:
    """The columns of an edge list from KONECT, if the first line shows it to be one."""
    kind = re.match(r"% ?(asym|sym|bip)\s+\w+$", " ".join(first))
    if kind and kind[1] != "asym":
        raise undirected(name, f"its first line says {kind[1]!r} (--source 1 --target 2 reads it as it is written)")
    return ["source", "target", "weight", "time"] if kind else []


def _first_rows(text: Text, options: Options, is_header: header.IsHeader) -> tuple[str, list[tuple[int, list[str]]]]:
    """The delimiter that shows a header, or else gives the most rows of one width, and the first rows by it."""
    start, first_line = "", 1
    for line, block in text.blocks(2**16):
        if not start.strip(PADDING):
            start, first_line = "", line
        start += block
        if len(start.lstrip(PADDING)) >= 2**15:
            break
    if not start.strip(PADDING):
        raise UnrecognisedError(f"{text.name} is empty. If it was downloaded or exported, do that again.")
    declared = re.match(r'"?sep=([\t -~])"?\s*\n', start, re.IGNORECASE)
    chosen = options.delimiter or (declared and declared[1].strip('"'))
    best: tuple[tuple[bool, float], str, list[tuple[int, list[str]]]] | None = None
    for delimiter in [chosen] if chosen else _FORMATS:
        rows: list[tuple[int, list[str]]] = []
        parsed = (row for row in _Parser(text.name, delimiter).rows(start, first_line) if any(row[1]))
        with suppress(InputError):
            rows.extend((line, list(map(tidy_cell, cells))) for line, cells in islice(parsed, header.SEARCHED))
        rows = rows[1:] if declared else rows
        if not rows:
            continue
        if options.header is not False and any(is_header(cells) for _, cells in rows if _is_plain(cells, delimiter)):
            return delimiter, rows
        widths = [len(cells) for _, cells in rows if not cells[0].startswith(header.COMMENTS)] or [1]
        width, count = Counter(widths).most_common(1)[0]
        score = (width > 1, min(count / len(widths), 0.6))  # Past that share, the rarer delimiter is the likelier one.
        if best is None or score > best[0]:
            best = score, delimiter, rows
    if best is None:
        _Parser(text.name, chosen or ",").check(start, first_line)
        raise UnrecognisedError(f"{text.name} holds no table. Check that it is the file you meant.")
    return best[1:]


def _is_plain(cells: Sequence[str], delimiter: str) -> bool:
    """A sentence such as "Transfers from January to March" is no header, nor are the words of a CSV's names."""
    sentence = {"from", "to"} < set(map(str.lower, cells)) and cells[0].lower() not in ("from", "id")
    return delimiter != " " or not (sentence or len(re.findall(r"\S[,;]\S", " ".join(cells))) > 1)


def _is_footer(cells: Sequence[str], date: int) -> bool:
    """Whether a short line starts with a word, and has no date where a row has one."""
    worded = re.match(r"\W*[^\W\d]{3}", "".join(cells)) is not None
    return worded and not re.match(r"\W*\d|\w+ \d", "".join(cells[date : date + 1]))


def _goes_on(cells: Sequence[str], date: int) -> bool:
    """Whether a short line holds only words, past an empty date, as the second line of a description does."""
    return date < len(cells) - 1 and not any(cells[:-1]) and re.search(r"[^\W\d]{3}", cells[-1]) is not None


def _batches(text: Text, parser: "_Parser", first_line: int) -> Iterator[Batch]:
    held, held_line, done = "", 0, 0
    with progress(f"Reading {text.name}", text.source.size) as advance:
        for line, block in text.blocks():
            if line < first_line:
                block, line = "".join(block.split("\n", first_line - line)[first_line - line :]), first_line
            if held:
                block, line = held + block, held_line
            try:
                if block:
                    yield parser.regular(block, line) or parser.irregular(block, line)
                held = ""
            except _OpenQuoteError:
                # The whole rows go on, and the open one waits for the next block.
                whole, held, held_line = block[: parser.start], block[parser.start :], parser.line
                yield parser.irregular(whole, line)
                if len(held) > limits.LINE_BYTES:
                    raise text.too_long(held_line) from None
            advance(text.source.file.tell() - done)
            done = text.source.file.tell()
    parser.check(held, held_line)


class _Parser:
    """Rows have `width` cells. Those past the first `needed` have no name, and may be missing."""

    def __init__(self, name: str, delimiter: str, width: int = 0, needed: int = 0, heading: Sequence[str] = ()) -> None:
        self.name, self.delimiter, self.width, self.needed = name, delimiter, width, needed
        self.start = self.line = 0  # of the row that is being read
        self.notes: list[str] = []
        self.date: int | None = None  # in a statement, the cell without which a short line is no row
        self.footer: list[int] = []
        self.may_end_at: Callable[[int], bool] = lambda _: False  # whether so many cells can hold a record
        self.short: dict[int, int] = {}  # by line, the length of each row that lacks cells which have names
        self._heading = list(heading)
        self._full: dict[int, tuple[int, Sequence[str]]] = {}  # the first row of each length from `width` up
        mark = f"\\x{ord(delimiter):02x}"
        self._bare = re.compile(f"[^{mark}\\n]*")
        self._closed = re.compile("(?=[ \\n])" if delimiter == " " else f"[ \\t]*?(?=[{mark}\\n])")
        cell = f'(?:"(?:[^"\\n]|"")*"| *[^ "{mark}\\n][^{mark}\\n]*| *)'
        self._regular = f"^(?:{cell}[{mark}\\n])*$"

    def regular(self, block: str, line: int) -> Batch | None:
        if self.delimiter == " " and ('"' in block or re.search(r"(?m)^ | $|  ", block)):
            return None
        if "\n#" in block or "\n%" in block or block.startswith(header.COMMENTS):
            return None
        if '"' in block and not arrays.matches(pa.array([block]), self._regular)[0]:
            return None
        names, data = [str(place) for place in range(self.width)], block.encode()
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=names, block_size=len(data) + 1, use_threads=False),
                csv.ParseOptions(delimiter=self.delimiter),
                csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        lines = (line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)).astype(np.int32)  # Arrow skips empty lines.
        if len(lines) != len(table):
            return None
        for number, row in zip(lines[:2], table[:2].to_pylist(), strict=True):
            self._check_length(number, list(row.values()))
        return [arrays.whole(column) for column in table.columns], lines

    def irregular(self, block: str, line: int) -> Batch:
        rows: list[list[str]] = []
        lines = []
        for number, cells in self.rows(block, line):
            if len(cells) != self.width:
                comment = len(cells) == 1 and cells[0].startswith((*header.COMMENTS, "```"))
                if comment or not "".join(cells).strip(PADDING):
                    continue
                goes_on = self.date is not None and len(cells) < self.width and _goes_on(cells, self.date)
                if self.date is not None and len(cells) < self.needed and _is_footer(cells, self.date) and not goes_on:
                    self.footer.append(number)
                    continue
                short = len(cells) < self.needed and not goes_on
                if (short and not self.may_end_at(len(cells))) or "".join(cells[self.width :]).strip(PADDING):
                    raise self.ragged(number, cells)
                if short:
                    self.short[number] = len(cells)
                check_sparsity(self.name, rows=len(rows), names=self.width, values=len(block))
            self._check_length(number, cells)
            rows.append(cells if len(cells) == self.width else (cells + [""] * self.width)[: self.width])
            lines.append(number)
        columns = zip(*rows, strict=True) if rows else [()] * self.width
        return [pa.array(column, pa.string()) for column in columns], np.array(lines, np.int32)

    def _check_length(self, line: int, cells: Sequence[str]) -> None:
        """Empty cells past the last column are padding if every row has them. Otherwise a cell has been split."""
        if len(cells) < self.width or len(cells) in self._full:
            return
        if any(tidied := list(map(tidy_cell, cells))) and tidied != self._heading:
            self._full[len(cells)] = line, cells
        if len(self._full) > 1:
            raise self.ragged(*self._full[max(self._full)])

    def _swallows_rows(self, text: str) -> bool:
        """Whether a row of several lines is rather several rows, between two stray quotes."""
        lines = [line for line in text.split("\n") if line]
        if len(lines) < 2 or any(line.count(self.delimiter) + 1 != self.width for line in lines):
            return False
        if self.delimiter == "\t":  # Prose has commas, but hardly tabs.
            self.notes.append(f"The quote on line {self.line} is taken as text, since whole rows follow it.")
            return True
        self.notes.append(
            f"A quoted cell on line {self.line} runs over {len(lines):,} lines that look like rows. "
            'If they are, put quotes around the cell, and write its own quote twice, as "".'
        )
        return False

    def check(self, block: str, line: int) -> None:
        """Raise what is wrong with the quotes of a block."""
        for _ in self.rows(block, line):
            pass

    def rows(self, block: str, line: int) -> Iterator[tuple[int, list[str]]]:
        self.start, self.line = 0, line
        while self.start < len(block):
            end = block.index("\n", self.start)
            text = block[self.start : end]
            if '"' in text and not text.startswith(("# ", "% ")):
                cells, end = self._quoted_row(block)
                if end > self.start + len(text) and self._swallows_rows(block[self.start : end]):
                    cells, end = text.split(self.delimiter), self.start + len(text)
            elif self.delimiter == " ":
                cells = [text] if text.startswith(header.COMMENTS) else text.split(maxsplit=limits.COLUMNS + 1)
            else:
                cells = text.split(self.delimiter, limits.COLUMNS + 1)
            yield self.line, cells
            self.line += block.count("\n", self.start, end + 1)
            self.start = end + 1

    def _quoted_row(self, block: str) -> tuple[list[str], int]:
        cells: list[str] = []
        at = self.start
        while True:
            quoted = _QUOTED.match(block, at)
            if quoted and (closed := self._closed.match(block, quoted.end())):
                cell, at = quoted[1].replace('""', '"'), closed.end()
            else:
                bare = self._bare.match(block, at)
                assert bare is not None
                cell, at = bare[0], bare.end()
                # A cell such as "Doe, Jo" <jo@example.org> is plain text, if no delimiter is inside its quotes.
                if cell.lstrip(" ").startswith('"') and (not quoted or quoted.end() > at):
                    raise (InputError if quoted else _OpenQuoteError)(
                        f"{self.name}, line {self.line}: the quote that opens {shown(cell)} is not closed at the end "
                        'of its cell. The file may be cut short. A quote within a quoted cell is written twice, as "".'
                    )
            if cell or self.delimiter != " ":
                cells.append(cell)
            if block[at] == "\n":
                return cells, at
            if len(cells) > limits.COLUMNS:
                return cells, block.index("\n", at)
            at += 1

    def ragged(self, line: int, cells: Sequence[str]) -> InputError:
        advice = (
            f"Put quotes around a cell that holds a {self.delimiter!r}."
            if len(cells) > self.width
            else "Complete the row or remove it. If it is the last, the file may be cut short."
        )
        return InputError(
            f"{self.name}, line {line}: the row has {counted(len(cells), 'cell')} where the table has {self.width} "
            f"columns: {shown(self.delimiter.join(cells[:50]))}. {advice}"
        )
