"""Running one script under the latest release and under this checkout, so that the two can be compared."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "b697032"
CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def released_code(commit: str = RELEASE) -> Iterator[Path]:
    """A temporary folder with the code of that commit."""
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def run_under(code: Path, script: str, *arguments: object) -> str:
    """What a Python script prints in a new process, which imports dhgraphdb from the folder `code`."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    return subprocess.run(command, cwd=code, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
