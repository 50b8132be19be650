"""Small pieces of Cypher that the compiler's parts share."""

from collections.abc import Iterable, Sequence
from textwrap import indent

from dhgraphdb.model.patterns import Arrow

_WIDTH = 100


def call(imported: Iterable[str], *lines: str) -> str:
    body = "\n".join(lines)
    return f"CALL ({', '.join(imported)}) {{\n{indent(body, '  ')}\n}}"


def where(conditions: Sequence[str]) -> str:
    """A WHERE on a line of its own, if there is any condition."""
    separator = " AND " if len(" AND ".join(conditions)) <= _WIDTH else "\n  AND "
    return f"\nWHERE {separator.join(conditions)}" if conditions else ""


def listed(expressions: Iterable[str]) -> str:
    """A list, on as many lines as it needs."""
    lines = [""]
    for expression in expressions:
        if lines[-1] and len(lines[-1] + expression) > _WIDTH:
            lines.append("")
        lines[-1] += f"{expression}, "
    body = "\n".join(map(str.rstrip, lines)).removesuffix(",")
    return f"[{body}]" if len(lines) == 1 else f"[\n{indent(body, '  ')}\n]"


def side_of(arrow: Arrow, side: str) -> tuple[tuple[str, ...], bool]:
    """The letters of an arrow's "sources" or "targets", and whether that side has a `*`."""
    return (arrow.sources, arrow.more_sources) if side == "sources" else (arrow.targets, arrow.more_targets)
