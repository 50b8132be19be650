"""Conditions in Cypher. All that a user wrote, the names of properties too, goes into parameters."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dhgraphdb.matching.conditions import Comparison, Condition, Kind, Owner, Property, Tagged, as_stored
from dhgraphdb.store.codec import encode_properties

TYPES: dict[Kind, str] = {
    "numbers": "INTEGER NOT NULL | FLOAT NOT NULL",
    "dates": "ZONED DATETIME NOT NULL",
    "booleans": "BOOLEAN NOT NULL",
    "text": "STRING NOT NULL",
}

# A sum of floats is rounded to the digits that a float holds, so that 0.1 and 0.7 make 0.8.
_AMOUNT = """CASE WHEN {0}.amount IS NOT NULL THEN {0}.amount ELSE head([
  payments IN [[({0})-[paid:TARGET]->() | [toFloatOrNull(paid.amount), [] + coalesce(paid.currency, '')]]]
  WHERE all(payment IN payments WHERE all(unit IN payment[1] WHERE unit = payments[0][1][0])) |
  head([total IN [reduce(sum = null, payment IN payments | coalesce(sum + payment[0], sum, payment[0]))] |
    CASE WHEN abs(total) < 1e14 THEN round(total, 14 - toInteger(log10(abs(total) + 1))) ELSE total END])
]) END"""
_CURRENCY = """CASE WHEN {0}.currency IS NOT NULL THEN {0}.currency ELSE head([
  units IN [reduce(every = [], more IN CASE WHEN {0}.amount IS NULL
    THEN [({0})-[got:TARGET]->() | [] + coalesce(got.currency, '')]
    ELSE [({0})<-[gave:SOURCE]-() | [] + coalesce(gave.currency, '')] END | every + more)]
  WHERE all(unit IN units WHERE unit = units[0] AND unit <> '') | units[0]
]) END"""
_OF_MEMBERS = {("record", "amount"): _AMOUNT, ("record", "currency"): _CURRENCY}


class Clause(NamedTuple):
    """The letters or the arrows' places that a condition is about, and its text, given a variable for each."""

    about: frozenset[Any]
    text: Callable[[Callable[[Any], str]], str]


def clauses_of(conditions: Sequence[Condition]) -> tuple[list[Clause], dict[str, Any]]:
    """A clause for each condition, and their parameters."""
    parameters: dict[str, Any] = {}

    def parameter(value: Any) -> str:
        parameters[name := f"where{len(parameters) + 1}"] = value
        return f"${name}"

    def operand(side: Any) -> Callable[[Callable[[Any], str]], str]:
        if not isinstance(side, Property):
            value = parameter(as_stored(side))
            return lambda _: value
        name = parameter(stored_name(side.name))
        return lambda variable: value_of(variable(side.of), side.owner, side.name, name)

    def tag(condition: Tagged) -> Clause:
        text = f"{'NOT ' * condition.negated}{condition.letter}.id IN {parameter(list(condition.nodes))}"
        return Clause(frozenset(condition.letter), lambda _: text)

    def comparison(condition: Comparison) -> Clause:
        left, right = operand(condition.left), operand(condition.right)
        # Cypher's <> holds between two kinds of value, and it compares lists. The compiled matcher does neither.
        form = "({0} < {1} OR {0} > {1})" if condition.sign == "!=" else f"{{0}} {condition.sign} {{1}}"
        if condition.caseless:
            form = form.replace("{0}", "toLower(toStringOrNull({0}))") + " AND {0} IS :: STRING"
        if isinstance(condition.right, Property):
            form += " AND {0} IS :: INTEGER | FLOAT | ZONED DATETIME | BOOLEAN | STRING"
        about = frozenset(side.of for side in condition.properties)
        return Clause(about, lambda variable: form.format(left(variable), right(variable)))

    return [tag(each) if isinstance(each, Tagged) else comparison(each) for each in conditions], parameters


def value_of(variable: str, owner: Owner, name: str, parameter: str) -> str:
    """A record with no amount or no currency of its own has its members', as `InMemory` works them out."""
    return _OF_MEMBERS.get((owner, name), "{0}[{1}]").format(variable, parameter)


def stored_name(name: str) -> str:
    return next(iter(encode_properties({name: 0})))
