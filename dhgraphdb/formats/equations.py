"""A table with a reaction's equation in each row, such as `2 A + B --> C`."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.metabolic import Reaction, reactions_part
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, shown, with_notes
from dhgraphdb.formats.tables.propose.draft import column_named
from dhgraphdb.formats.tables.sheet import Sheet, name_key

_ARROW = r"<[-=]{1,3}>|[-=]{1,3}>|<[-=]{1,3}|[⇌⇋↔⇄⇔⟷→⟶⇒←⟵⇐]|="
_BOTH_WAYS = re.compile(r"<.*>|[⇌⇋↔⇄⇔⟷=]")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?(?:/[1-9][0-9]*)?"
_VARIABLE = r"\d*[nmx]|\(\d*[nmx](?:[-+][\dnmx]+)?\)"  # as for a polymer
_TERM = re.compile(rf"(?:(?:({_NUMBER})|\(({_NUMBER})\)|({_VARIABLE}))(?:\s*\*\s*|\s+))?(.+)", re.DOTALL)
_TIGHT_PLUS = re.compile(r"(?<=[\w)\]+])\+(?=\d*\s*[^\W\d_])")  # in A+2B, but not in Fe+2, NAD(+) or H+[c]
_EQUATION_NAME = re.compile(r"(?:reaction|rxn)?(?:equation|formula|string)|reactions?|definition")
_IDS = ("id", "reactionid", "rxnid", "biggid", "abbreviation", "rxn", "reaction", "entry")
_BOUNDS = {"lowerbound": "lower_bound", "lb": "lower_bound", "upperbound": "upper_bound", "ub": "upper_bound"}

Term = tuple[str, Decimal | None]


def names_equations(header: Iterable[str]) -> bool:
    return any(_EQUATION_NAME.fullmatch(name_key(name)) for name in header)


def equation_column(sheet: Sheet) -> str | None:
    """The first column in which most cells have an arrow, and which its name or its sums show to be of reactions."""
    for name in sheet.columns:
        cells = sheet.sample(name)
        named = names_equations([name])
        arrows = sum(bool(re.search(_ARROW if named else rf"\s(?!=\s)(?:{_ARROW})(?:\s|$)", cell)) for cell in cells)
        if 2 * arrows > len(cells) and (named or any(" + " in cell for cell in cells)):
            return name
    return None


def read_equations(sheet: Sheet, options: Options) -> Part:
    """Coefficients are amounts. Columns of flux bounds say which ways a reaction runs, and else its arrow does."""
    column = str(equation_column(sheet))
    sheet.skip(~sheet.filled(column), "with no equation")
    keys = {name_key(name): name for name in sheet.columns if name != column}
    id_column = options.id or next((keys[key] for key in _IDS if key in keys), "none")
    id_column = id_column if id_column == "none" else column_named(id_column, list(sheet.columns), "id", sheet.name)
    cells = {name: sheet.text(name).to_pylist() for name in list(sheet.columns)}
    ids = cells.pop(id_column, [None] * len(sheet))
    builder, reactions = Builder(sheet.name), []
    for row, id in enumerate(ids):
        attributes: dict[str, Any] = {}
        for name, values in cells.items():
            bound = _BOUNDS.get(name_key(name))
            try:
                attributes[bound or name] = float(values[row]) if bound and values[row] else values[row]
            except ValueError:
                raise sheet.refusal(name)(row, f"{shown(values[row])} is not a number. Correct it.") from None
        try:
            left, arrow, right = parse_equation(attributes[column])
        except ValueError as problem:
            cell = shown(attributes[column])
            raise sheet.refusal(column)(row, f"{cell} {problem}. Write it as in 2 A + B --> C.") from None
        reversible = bool(_BOTH_WAYS.fullmatch(arrow))
        if not reversible and arrow[0] in "<←⟵⇐" and attributes.get("lower_bound") is None:
            left, right = right, left
        reversible |= str(attributes.get(keys.get("reversible", ""))).lower() in ("1", "true", "yes")
        reactants, products = ([builder.member(node, amount=amount) for node, amount in side] for side in (left, right))
        reactions.append(Reaction(id or str(row + 1), reactants, products, attributes, reversible))
    format = f"{sheet.format} with equations in the column {column!r}"
    return with_notes(reactions_part(builder, reactions, format, options.reversible), sheet.notes)


def parse_equation(equation: str) -> tuple[list[Term], str, list[Term]]:
    """The terms on the left, the arrow, and the terms on the right. A number is a coefficient only before a space.

    >>> parse_equation("[c]: 2 H+ + 2pg <=>")
    ([('H+[c]', Decimal('2')), ('2pg[c]', Decimal('1'))], '<=>', [])
    """
    compartment = re.match(r"\s*(\[\w+\])\s*:", equation)
    equation = equation[compartment.end() :] if compartment else equation
    # A name may hold an arrow, as (1->4)-glucan does, so one between spaces is looked for first.
    pieces = re.split(rf"(?<!\S)({_ARROW})(?!\S)", equation)
    pieces = pieces if len(pieces) > 1 else re.split(f"({_ARROW})", equation)
    if len(pieces) != 3:
        raise ValueError("has no arrow" if len(pieces) == 1 else "has more than one arrow")
    suffix = compartment[1] if compartment else ""
    return _terms(pieces[0], suffix), pieces[1], _terms(pieces[2], suffix)


def _terms(side: str, compartment: str) -> list[Term]:
    if side.strip() in ("", "∅", "Ø", "0"):
        return []
    written = re.split(r"(?<!\S)\+(?!\S)", side)
    terms: list[Term] = []
    for text in written if len(written) > 1 else _TIGHT_PLUS.split(side):
        if not (term := _TERM.fullmatch(text.strip())):
            raise ValueError("has a + with nothing beside it")
        above, _, below = (term[1] or term[2] or "1").partition("/")
        amount = Decimal(above) / Decimal(below) if below else Decimal(above)
        terms.append((term[4] + compartment, None if term[3] else amount))
    return terms
