"""The registry of measures, which `analyze`, the report and the command line walk.

A measure is a module or folder here, and a method of its name in `base.py` that is marked with `@measure`.
"""

import importlib
from collections.abc import Callable, Mapping
from types import ModuleType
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
    flags: Mapping[str, Flag]

    @property
    def module(self) -> ModuleType:
        """Imported when first needed, since kernels are slow to import."""
        return importlib.import_module(f"dhgraphdb.measures.{self.method.__name__}")


MEASURES: dict[str, Measure] = {}


def measure(**flags: Flag) -> Callable[[Method], Method]:
    """Register a method. Its command takes its parameters as flags, and the first line of its docstring as help."""

    def register(method: Method) -> Method:
        MEASURES[method.__name__] = Measure(method, flags)
        return method

    return register
