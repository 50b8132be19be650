"""Metabolic models, in SBML or COBRA JSON. A reaction is a record, and stoichiometry is its members' amounts.

A reaction that can run both ways is two records: ID as written, and ID_reverse. Flux bounds say which ways it can run,
where the model has them, and its `reversible` attribute otherwise.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.parts import Part, malformed
from dhgraphdb.formats.values import exact
from dhgraphdb.model.records import Member
from dhgraphdb.progress import counted

_SPECIES = {"name": "name", "compartment": "compartment", "chemicalFormula": "formula"}


class _Reaction(NamedTuple):
    id: str
    reactants: list[Member]
    products: list[Member]
    attributes: dict[str, Any]
    reversible: bool


def is_cobra(value: Any) -> bool:
    return isinstance(value, dict) and {"reactions", "metabolites"} <= value.keys()


def read_cobra(name: str, model: dict[str, Any], reversible: str) -> Part:
    with malformed(name, "COBRA JSON"):
        builder = Builder(name, {key: model[key] for key in ("id", "name", "compartments") if key in model})
        for metabolite in model["metabolites"]:
            builder.node(metabolite["id"], _without(metabolite, "id"))
        reactions = []
        for reaction in model["reactions"]:
            terms = [(node, exact(coefficient) or 0) for node, coefficient in reaction["metabolites"].items()]
            reactants = [builder.member(node, amount=str(amount)[1:]) for node, amount in terms if amount < 0]
            products = [builder.member(node, amount=amount) for node, amount in terms if amount > 0]
            reactions.append(
                _Reaction(reaction["id"], reactants, products, _without(reaction, "id", "metabolites"), False)
            )
        return _part(builder, reactions, "COBRA JSON", reversible)


def read_sbml(name: str, root: Element, reversible: str) -> Part:
    with malformed(name, "SBML"):
        model = {child.tag: child for child in root}["model"]
        builder = Builder(name, {key: model.attrib[key] for key in ("id", "name") if key in model.attrib})
        for species in model.iterfind("listOfSpecies/*"):
            attributes: dict[str, Any] = {ours: species.get(theirs) for theirs, ours in _SPECIES.items()}
            attributes["charge"] = int(float(species.attrib["charge"])) if "charge" in species.attrib else None
            builder.node(_id(species), attributes)
        values = {parameter.get("id"): parameter.get("value") for parameter in model.iterfind("listOfParameters/*")}
        reactions = [_sbml_reaction(builder, reaction, values) for reaction in model.iterfind("listOfReactions/*")]
        return _part(builder, reactions, "SBML", reversible)


def _id(element: Element) -> str:
    return element.get("id") or element.attrib["name"]  # Level 1 has only names.


def _sbml_reaction(builder: Builder, reaction: Element, values: dict[str | None, str | None]) -> _Reaction:
    reactants, products = (
        [
            builder.member(
                term.get("species") or term.attrib["specie"],
                amount=None if term.find("stoichiometryMath") is not None else term.get("stoichiometry", "1"),
            )
            for term in reaction.iterfind(f"{side}/*")
            if term.tag.startswith("specie")
        ]
        for side in ("listOfReactants", "listOfProducts")
    )
    older = {parameter.get("id"): parameter.get("value") for parameter in reaction.iterfind("kineticLaw/*/*")}
    attributes: dict[str, Any] = {"name": reaction.get("name")}
    for end in ("lower", "upper"):
        bound = values.get(reaction.get(f"{end}FluxBound", "")) or older.get(f"{end.upper()}_BOUND")
        attributes[f"{end}_bound"] = None if bound is None else float(bound)
    return _Reaction(
        _id(reaction), reactants, products, attributes, reaction.get("reversible", "true") in ("true", "1")
    )


def _directions(reaction: _Reaction) -> Iterator[bool]:
    """For each way that a reaction can run, whether that is backward. A blocked one is kept as written."""
    lower, upper = (reaction.attributes.get(f"{end}_bound") for end in ("lower", "upper"))
    backward = reaction.reversible if lower is None else float(lower) < 0
    if not backward or upper is None or float(upper) > 0:
        yield False
    if backward:
        yield True


def _part(builder: Builder, reactions: Sequence[_Reaction], format: str, reversible: str) -> Part:
    reversed_count = 0
    for reaction in reactions:
        for backward in _directions(reaction) if reversible == "both" else [False]:
            sides = (reaction.products, reaction.reactants) if backward else (reaction.reactants, reaction.products)
            builder.record(*sides, reaction.id + "_reverse" * backward, reaction.attributes)
            reversed_count += backward
    rule = (
        f"{reversed_count:,} can run backward, and have a record ID_reverse for that (--reversible forward adds none)"
        if reversible == "both"
        else "each is one record, as written"
    )
    return builder.part(f"{format}, with stoichiometry as amounts. Of {counted(len(reactions), 'reaction')}, {rule}.")


def _without(item: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in item.items() if key not in keys and value not in ("", {})}
