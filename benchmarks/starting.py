"""How long a command takes on a few dozen records, where nearly all of the time goes into starting."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Comparison, measure
from benchmarks.release import CHECKOUT, RELEASE, released_code

_COMMANDS = (("info", "small"), ("match", "small", "a->b; b->a"), ("rank", "small"))


def comparisons() -> Iterator[Comparison]:
    """The best of seven runs, with the server up and the kernels compiled. The release stores the dataset."""
    with released_code() as release:
        _run(release, "load", "examples/transfers.csv", "--name", "small")
        for command in _COMMANDS:
            theirs, ours = (measure(partial(_run, code, *command), repeats=7).seconds for code in (release, CHECKOUT))
            yield Comparison(f"`{command[0]}` of 30 records", f"release {RELEASE}", ours, theirs, target=2)


def _run(code: Path, *arguments: str) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-m", "dhgraphdb", *arguments]
    subprocess.run(command, cwd=code, env=environment | {"PYTHONPATH": str(code)}, check=True, capture_output=True)
