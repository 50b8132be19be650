"""SBML, of any level, with the flux bounds of either version of its fbc package."""

import math
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element

from dhgraphdb.errors import InputError
from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.metabolic import Reaction, reactions_part
from dhgraphdb.formats.parts import Part, malformed, with_notes
from dhgraphdb.progress import counted

_SPECIES = {"name": "name", "compartment": "compartment", "chemicalFormula": "formula"}
_ENDS = {"greater": ("lower",), "less": ("upper",), "equal": ("lower", "upper")}


class _Values:
    """What a model's symbols are at its start. An assignment overrides an attribute, and None is not known."""

    def __init__(self, model: Element) -> None:
        self._known: dict[str | None, Decimal | None] = {}
        self._stated = {one.get("id"): one.get("value") for one in model.iterfind("listOfParameters/*")}
        self._stated |= {one.get("id"): one.get("stoichiometry") for one in model.iter("speciesReference")}
        self.assigned = {
            one.get("symbol") or one.attrib["variable"]: one.find("math/*")
            for path in ("listOfInitialAssignments/initialAssignment", "listOfRules/assignmentRule")
            for one in model.iterfind(path)
        }

    def of(self, symbol: str | None) -> Decimal | None:
        if symbol is not None and symbol not in self._known:
            self._known[symbol] = None  # which ends a circle of assignments
            if symbol in self.assigned:
                self._known[symbol] = self.computed(self.assigned[symbol])
            elif text := self._stated.get(symbol):
                self._known[symbol] = Decimal(text)
        return self._known.get(symbol)

    def computed(self, formula: Element | None) -> Decimal | None:
        """The value of MathML that uses only numbers, symbols and the four operations."""
        if formula is None or formula.tag == "ci":
            return None if formula is None else self.of((formula.text or "").strip())
        if formula.tag == "cn":
            first, *second = (Decimal(text) for text in formula.itertext() if text.strip())
            if not second:
                return first
            return first / second[0] if formula.get("type") == "rational" else first.scaleb(second[0])
        terms = [value for term in formula[1:] if (value := self.computed(term)) is not None]
        match formula[0].tag if terms and len(terms) == len(formula) - 1 else None, terms:
            case "plus", _:
                return sum(terms, Decimal(0))
            case "times", _:
                return math.prod(terms, start=Decimal(1))
            case "minus", [only]:
                return -only
            case "minus", [left, right]:
                return left - right
            case "divide", [left, right] if right:
                return left / right
        return None


def read_sbml(file: Candidate) -> Part:
    name, root = file.name, file.root
    with malformed(name, "SBML"):
        model = {child.tag: child for child in root}["model"]
        if model.find("listOfSubmodels/*") is not None:
            raise InputError(
                f"{name} is a hierarchical model, some of whose reactions are in submodels. Flatten it, as libSBML's "
                "converter 'flatten comp' does, and load that."
            )
        builder = Builder(name, {key: model.attrib[key] for key in ("id", "name") if key in model.attrib})
        for species in model.iterfind("listOfSpecies/*"):
            attributes: dict[str, Any] = {ours: species.get(theirs) for theirs, ours in _SPECIES.items()}
            attributes["charge"] = int(float(species.attrib["charge"])) if "charge" in species.attrib else None
            builder.node(_id(species), attributes)
        values = _Values(model)
        listed = {
            (bound.get("reaction"), end): bound.get("value")
            for bound in model.iterfind("listOfFluxBounds/fluxBound")
            for end in _ENDS[bound.attrib["operation"].removesuffix("Equal")]
        }
        reactions = [_reaction(builder, one, values, listed) for one in model.iterfind("listOfReactions/reaction")]
        part = reactions_part(builder, reactions, "SBML", file.options.reversible)
    unknown = [one.id for one in reactions if any(m.amount is None for m in (*one.reactants, *one.products))]
    if not unknown:
        return part
    count = counted(len(unknown), "reaction")
    return with_notes(part, [f"Left an amount empty in {count}, such as {unknown[0]}, where a formula gives it."])


def _id(element: Element) -> str:
    return element.get("id") or element.attrib["name"]  # Level 1 has only names.


def _stoichiometry(term: Element, values: _Values) -> Decimal | str | None:
    if term.get("id") in values.assigned:
        return values.of(term.get("id"))
    if term.find("stoichiometryMath") is not None:
        return values.computed(term.find("stoichiometryMath/math/*"))
    amount = term.get("stoichiometry", "1")
    return Decimal(amount) / Decimal(term.attrib["denominator"]) if "denominator" in term.attrib else amount


def _reaction(builder: Builder, reaction: Element, values: _Values, listed: dict[Any, str | None]) -> Reaction:
    reactants, products = (
        [
            builder.member(term.get("species") or term.attrib["specie"], amount=_stoichiometry(term, values))
            for term in reaction.iterfind(f"{side}/*")
            if term.tag.startswith("specie")
        ]
        for side in ("listOfReactants", "listOfProducts")
    )
    older = {parameter.get("id"): parameter.get("value") for parameter in reaction.iterfind("kineticLaw/*/*")}
    attributes: dict[str, Any] = {"name": reaction.get("name")}
    for end in ("lower", "upper"):
        bounds = (
            values.of(reaction.get(f"{end}FluxBound")),
            listed.get((_id(reaction), end)),
            older.get(f"{end.upper()}_BOUND"),
        )
        attributes[f"{end}_bound"] = next((float(bound) for bound in bounds if bound is not None), None)
    return Reaction(_id(reaction), reactants, products, attributes, reaction.get("reversible", "true") in ("true", "1"))
