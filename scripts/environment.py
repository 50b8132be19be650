"""Make the checkout's virtual environment if it is missing or stale, then run Python in it.

Usage: environment.py EXTRAS PYTHON-ARGUMENT...

It installs with pip, or with the uv program that the variable UV names.
"""

import fcntl
import hashlib
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"


def install(extras: str) -> None:
    """Install the project with `extras`, unless that was done for this pyproject.toml in this folder."""
    stamp = VENV / f"installed-{extras}"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()

    def current() -> bool:
        return PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted

    if current():
        return
    with (ROOT / ".venv.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if current():
            return
        print(f"Setting up {VENV}. This happens once, and takes a minute or two.", file=sys.stderr)
        if not (PYTHON.exists() and (VENV / "bin" / "pip").exists()):
            create()
        pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
        if uv := os.environ.get("UV"):  # Only on request: it is ten times as fast, but does not read pip's settings.
            pip = [uv, "pip", "install", "--quiet", "--python", str(PYTHON)]
        elif not sys.dont_write_bytecode:  # Python then compiles just the modules that are used.
            pip.append("--no-compile")
        step([*pip, "--editable", f"{ROOT}[{extras}]"], "Check the network, then run this again.")
        stamp.write_text(wanted)


def create() -> None:
    advice = "On Debian or Ubuntu, install python3-venv."
    venv = [sys.executable, "-m", "venv", "--clear", str(VENV)]
    if find_spec("ensurepip") or not find_spec("pip"):
        step(venv, advice)
    else:  # Debian leaves ensurepip out of its Python, but a pip that is there can stand in.
        step([*venv, "--without-pip"], advice)
        step([sys.executable, "-m", "pip", "--python", str(PYTHON), "install", "pip"], advice)


def step(command: list[str], advice: str) -> None:
    """Run one set-up command, showing a line a package, and all its output if it fails."""
    output = []
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            output.append(line)
            if line.startswith(("Collecting", "Installing collected")):
                print("  " + line.split(" (from")[0].split(":")[0].strip(), file=sys.stderr)
    if process.returncode:
        sys.exit(f"{''.join(output)}Setting up {VENV} failed. {advice}")


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what tells people of an older Python
        sys.exit(f"dhgraphdb needs Python 3.11 or later, and this is {sys.version.split()[0]}. Name one in PYTHON.")
    install(sys.argv[1])
    os.execv(PYTHON, [str(PYTHON), *sys.argv[2:]])
