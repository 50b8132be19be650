"""The `dhgraphdb` command: its subcommands, its global options, and how errors end it."""

import gc
import importlib
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import dhgraphdb
from dhgraphdb.cli import session
from dhgraphdb.errors import Error, ResultWarning
from dhgraphdb.progress import printable

# Each module has an `app` of commands, which the help shows under these headings.
_SECTIONS = {
    "Start here": ("demo", "reports"),
    "Datasets": ("loading", "datasets"),
    "Measures": ("measures",),
    "Patterns and Cypher": ("matching", "query"),
    "Investigations": ("ranking", "detecting", "tracing", "tags", "cases", "explore"),
    "Server": ("server",),
}

# Imports make some hundred thousand objects, none of them garbage. Python's own setting searches after every 700.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def main() -> None:
    """The entry point of a process."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    arguments = _globals_first(sys.argv[1:])
    if arguments and "--help" not in arguments:
        _import_driver_alone()
    status = run(arguments)
    gc.freeze()  # The process is ending, so Python need not search its objects for garbage.
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run a command. Its status is 0, 1 for a problem with the input or the server, or 2 for a wrong call."""
    arguments = _globals_first(arguments)
    try:
        with session.closing(), warnings.catch_warnings():
            warnings.simplefilter("default", ResultWarning)
            warnings.showwarning = _show_warning
            build(_command_in(arguments))(arguments, prog_name="dhgraphdb")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if "--debug" in arguments[:3]:
            raise
        if isinstance(error, Error | OSError):
            _say(f"Error: {error}")
        elif isinstance(error, MemoryError):
            _say("Error: This ran out of memory. Try fewer --workers, or a window of the data.")
        else:
            _say(f"Error: dhgraphdb has a bug ({type(error).__name__}: {error}). --debug shows where.")
        return 1
    return 0


def build(only: str | None = None) -> typer.Typer:
    """All the commands, or `only` one if there is such a command. Typer takes its time over each."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown")
    app.callback()(_global_options)
    for heading, modules in _SECTIONS.items():
        for part in (importlib.import_module(f"dhgraphdb.cli.{module}").app for module in modules):
            if part.info.name:  # It is one command, with subcommands.
                app.add_typer(part, name=part.info.name, rich_help_panel=heading)
                continue
            for command in part.registered_commands:
                command.rich_help_panel = heading
            app.registered_commands += part.registered_commands
    commands = [each for each in app.registered_commands if (each.name or _name_of(each.callback)) == only]
    groups = [each for each in app.registered_groups if each.name == only]
    if commands or groups:
        app.registered_commands, app.registered_groups = commands, groups
    return app


def _name_of(function: Any) -> str:
    return str(function.__name__).replace("_", "-")


def _command_in(arguments: Sequence[str]) -> str | None:
    """The first word after the global options that `_globals_first` has moved.

    >>> _command_in(["--workspace", "info", "--debug", "motifs", "mail"])
    'motifs'
    """
    words = iter(arguments)
    for word in words:
        if word == "--workspace":
            next(words, None)
        elif word != "--debug" and not word.startswith("--workspace="):
            return word
    return None


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dhgraphdb {dhgraphdb.__version__}")
        raise typer.Exit


def _global_options(
    workspace: Annotated[
        Path | None, typer.Option(help="The managed Neo4j's folder. Else DHGRAPHDB_WORKSPACE, else your data folder.")
    ] = None,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback with an error.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Directed hypergraphs in Neo4j: signatures, overlap, reciprocity, motifs and money trails."""
    session.current.workspace = workspace


def _globals_first(arguments: Sequence[str]) -> list[str]:
    """Let --workspace and --debug stand anywhere.

    >>> _globals_first(["info", "mail", "--workspace", "w", "--debug"])
    ['--workspace', 'w', '--debug', 'info', 'mail']
    """
    front: list[str] = []
    rest: list[str] = []
    words = iter(arguments)
    for word in words:
        if word == "--":
            rest += [word, *words]
        elif word == "--workspace" and (folder := next(words, None)) is not None:
            front += [word, folder]
        elif word == "--debug" or word.startswith("--workspace="):
            front.append(word)
        else:
            rest.append(word)
    return front + rest


def _import_driver_alone() -> None:
    """The driver imports NumPy, pandas and PyArrow if it can, in case they are sent to it. We send plain values."""
    hidden = [name for name in ("numpy", "pandas", "pyarrow") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("neo4j")
    finally:
        for name in hidden:
            del sys.modules[name]


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    _say(f"Warning: {message}")


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)
