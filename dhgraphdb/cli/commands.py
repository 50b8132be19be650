"""How a function becomes a command: groups of shared options are spread out, and its outputs are checked first."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, TypeVar

import typer

from dhgraphdb.cli import destinations
from dhgraphdb.cli.options import Out, Window, WriteBack

Function = TypeVar("Function", bound=Callable[..., None])


class Commands(typer.Typer):
    """A Typer in which a parameter that is a dataclass stands for an option for each of its fields."""

    def command(self, *name: Any, **settings: Any) -> Callable[[Function], Function]:
        register = super().command(*name, **settings)

        def decorate(function: Function) -> Function:
            register(_spread(function))
            return function

        return decorate


def _spread(function: Callable[..., None]) -> Callable[..., None]:
    declared = inspect.signature(function).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in declared.items() if is_dataclass(each.annotation)}
    if groups.get("window") is Window and groups.get("out") is Out and "name" in declared:
        groups["write_back"] = WriteBack
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for name, each in declared.items() if name not in groups]
    flat += [each for name in groups for each in fields[name].values()]

    @functools.wraps(function)
    def run(**arguments: Any) -> None:
        destinations.check(arguments, flat)
        gathered = {name: group(**{key: arguments.pop(key) for key in fields[name]}) for name, group in groups.items()}
        if write_back := gathered.pop("write_back", None):
            gathered["out"].writer = write_back.writer(gathered["window"], arguments["name"])
        function(**arguments, **gathered)
        if write_back and gathered["out"].writer:
            raise typer.BadParameter("This gave no table of nodes or records to write.", param_hint="--write-property")

    return declare(run, flat)


def declare(function: Function, parameters: list[inspect.Parameter]) -> Function:
    """Give a function that takes any keywords the signature that Typer is to read."""
    named = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    function.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in named}
    return function
