"""The registry of measures, which `analyze`, the report and the command line walk.

A measure is a module or folder here, and a method of its name in `api/measures.py` that is marked with `@measure`.
`chapter.py` says how it joins `analyze` and the reports.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])


class Flag(NamedTuple):
    """What the command line says of one parameter."""

    help: str
    metavar: str | None = None
    min: int | None = None
    max: int | None = None


class Measure(NamedTuple):
    method: Callable[..., Any]
    flags: Mapping[str, Flag | None]


MEASURES: dict[str, Measure] = {}
VARIANTS = ("triples",)  # modules that join `analyze` too, though a flag of another measure asks for them


def measure(**flags: Flag | None) -> Callable[[Method], Method]:
    """Register a method. Its command takes its parameters as flags, and the first line of its docstring as help.

    A `*` parameter becomes the arguments after the dataset's name. A parameter whose flag is None is Python's alone.
    """

    def register(method: Method) -> Method:
        MEASURES[method.__name__] = Measure(method, flags)
        return method

    return register
