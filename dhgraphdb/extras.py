"""Importing optional dependencies."""

import importlib
from types import ModuleType

from dhgraphdb.errors import MissingExtraError


def require(module: str, *, extra: str) -> ModuleType:
    """Import `module`, or raise MissingExtraError naming the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module}, which comes with the '{extra}' extra. "
            f'In a checkout of dhgraphdb, run: pip install ".[{extra}]"'
        ) from error
