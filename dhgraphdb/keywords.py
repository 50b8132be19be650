"""The keywords of public functions: shown in full to editors, and a misspelt one named with the nearest right one."""

import difflib
import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any, TypeVar, cast

from dhgraphdb.errors import InputError
from dhgraphdb.formats.options import Options
from dhgraphdb.null.sampling import Sampling

Public = TypeVar("Public", bound=Callable[..., Any])

_STANDS_FOR: dict[str, Any] = {"null": Sampling, "read_options": Options}


def checked(public: Public) -> Public:
    """Check the keywords of a function, or of a class's constructor and public methods, those of its bases too.

    `**null` stands for the options of the null model, and `**read_options` for those of reading. Any other `**` takes
    whatever it is given.
    """
    if not isinstance(public, type):
        return cast(Public, _checked(public))
    for owner in (each for each in public.__mro__ if each.__module__.startswith("dhgraphdb.")):
        for name, member in list(vars(owner).items()):
            if name == "__init__" or not name.startswith("_"):
                if isinstance(member, staticmethod):
                    setattr(owner, name, staticmethod(_checked(member.__func__)))
                elif inspect.isfunction(member) and not hasattr(member, "__wrapped__"):
                    setattr(owner, name, _checked(member))
    return cast(Public, public)


def _checked(function: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(function)
    own = list(signature.parameters.values())
    rest = own.pop() if own and own[-1].kind is inspect.Parameter.VAR_KEYWORD else None
    if rest:
        if rest.name not in _STANDS_FOR:
            return function
        own += [each for each in _stood_for(rest.name) if each.name not in signature.parameters]
    known = dict.fromkeys(each.name for each in own if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
    title = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, value in keywords.items():
            if name in known:
                continue
            if not (rest and rest.name == "read_options"):
                raise TypeError(f"{title}() got an unexpected keyword argument {name!r}. {_advice(name, known)}")
            if value is not None:  # To a reader, None is an option that was not given.
                raise InputError(f"There is no option {name!r}. {_advice(name, known)}")
        return function(*arguments, **keywords)

    if rest:
        call.__signature__ = signature.replace(parameters=[*own, rest])  # type: ignore[attr-defined]
    return call


def _stood_for(name: str) -> list[inspect.Parameter]:
    kind, options = inspect.Parameter.KEYWORD_ONLY, _STANDS_FOR[name]
    return [inspect.Parameter(each.name, kind, default=each.default, annotation=each.type) for each in fields(options)]


def _advice(name: str, known: Collection[str]) -> str:
    choices = [each for each in known if each != "self"]
    if not choices:
        return "It takes none."
    nearest = difflib.get_close_matches(name.lower(), choices, n=1)
    return f"{f'Did you mean {nearest[0]!r}? ' if nearest else ''}The keywords are {', '.join(choices)}."
