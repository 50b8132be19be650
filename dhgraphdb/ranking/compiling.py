"""Kernels that run as plain Python on a few payments, where loading Numba would take longer than all of the work.

Nothing is compiled, or imported, until a kernel first meets a larger ledger.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_FEW_PAYMENTS = 100

_steps: list[Callable[..., Any]] = []


def step(function: Function) -> Function:
    """Mark a function that kernels call, so that it is compiled with them."""
    _steps.append(function)
    return function


def are_few(payments: int) -> bool:
    return payments <= _FEW_PAYMENTS


def kernel_for(payments: int, function: Callable[..., None]) -> Callable[..., None]:
    """The function as it is quickest on a ledger of this many payments."""
    return function if are_few(payments) else _compiled(function)


def first_from(values: Any, start: int, stop: int, least: Any) -> int:
    """What the step of this name in `dhgraphdb.kernels` gives. That one takes its place in a compiled kernel."""
    return bisect_left(values, least, start, stop)


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A compiled copy of the function, which sees compiled steps where the function sees plain ones."""
    from dhgraphdb import kernels

    scope = function.__globals__ | {"first_from": kernels.first_from}
    steps = {name: value for name, value in scope.items() if any(value is known for known in _steps)}
    for name, plain in steps.items():
        # Every imported step counts, called or not, since the name of a module's cache is made from them.
        if name in function.__code__.co_names or plain.__module__ != function.__module__:
            scope[name] = _compiled(plain)
    copy = FunctionType(function.__code__, scope)
    return kernels.step(copy) if function in _steps else kernels.kernel(copy)
