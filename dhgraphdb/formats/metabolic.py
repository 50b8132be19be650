"""Metabolic models, and COBRA JSON. A reaction is a record, and stoichiometry is its members' amounts.

A reaction that can run both ways is two records: ID as written, and ID_reverse. Flux bounds say which ways it can run,
where the model has them, and its `reversible` attribute otherwise.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.parts import Part, malformed
from dhgraphdb.formats.values import exact
from dhgraphdb.model.records import Member
from dhgraphdb.progress import counted


class Reaction(NamedTuple):
    id: str
    reactants: list[Member]
    products: list[Member]
    attributes: dict[str, Any]
    reversible: bool = False


def is_cobra(value: Any) -> bool:
    return isinstance(value, dict) and {"reactions", "metabolites"} <= value.keys()


def read_cobra(file: Candidate) -> Part:
    name, model = file.name, file.value
    with malformed(name, "COBRA JSON"):
        builder = Builder(name, {key: model[key] for key in ("id", "name", "compartments") if key in model})
        for metabolite in model["metabolites"]:
            builder.node(metabolite["id"], _without(metabolite, "id"))
        reactions = []
        for reaction in model["reactions"]:
            terms = [(node, exact(coefficient) or 0) for node, coefficient in reaction["metabolites"].items()]
            reactants = [builder.member(node, amount=str(amount)[1:]) for node, amount in terms if amount < 0]
            products = [builder.member(node, amount=amount) for node, amount in terms if amount > 0]
            reactions.append(Reaction(reaction["id"], reactants, products, _without(reaction, "id", "metabolites")))
        return reactions_part(builder, reactions, "COBRA JSON", file.options.reversible)


def _directions(reaction: Reaction) -> Iterator[bool]:
    """For each way that a reaction can run, whether that is backward. A blocked one is kept as written."""
    lower, upper = (reaction.attributes.get(f"{end}_bound") for end in ("lower", "upper"))
    backward = reaction.reversible if lower is None else float(lower) < 0
    if not backward or upper is None or float(upper) > 0:
        yield False
    if backward:
        yield True


def reactions_part(builder: Builder, reactions: Sequence[Reaction], format: str, reversible: str) -> Part:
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
