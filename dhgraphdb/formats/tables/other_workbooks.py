"""Workbooks in xls, xlsb and ods, read by calamine in a process of its own.

Calamine fills a whole sheet's rectangle at once, and ends the process if it cannot. A damaged file, or one stray cell
far from the table, must not take a notebook with it. This file is that process, and so imports nothing of the package.
"""

import io
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

MEMORY_BYTES = 4 * 2**30

Row = tuple[int, list[Any]]  # its number, and its cells


def worksheets(content: bytes) -> dict[str, list[Row]]:
    """The rows of each sheet that are not empty. Raises ValueError, with the cause, if the workbook cannot be read."""
    done = subprocess.run([sys.executable, "-P", __file__], input=content, capture_output=True, check=False)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()
        if "memory allocation" in said or "MemoryError" in said:
            raise MemoryError
        raise ValueError(said.rpartition("\n")[2].split(": ", 1)[-1] or "its reader stopped")
    return pickle.loads(done.stdout)


def _main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with suppress(ImportError, ValueError, OSError):  # Not every system can limit it.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets: dict[str, list[Row]] = {}
    for name in (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sheets[name] = [(number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row)]
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
