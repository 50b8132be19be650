"""Finding what edits in Cypher have broken in a dataset."""

from typing import Any

from dhgraphdb.store.scope import Scope

COLUMNS = ("problem", "id", "element_id", "detail")

_SHOWN = 1_000  # of each problem

_EACH = """
CALL () {
  MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset) RETURN n, 'node' AS kind
  UNION ALL
  MATCH (n:Hyperedge {dataset: $dataset}) USING INDEX SEEK n:Hyperedge(dataset) RETURN n, 'record' AS kind
}"""
_RECORDS = "MATCH (n:Hyperedge {dataset: $dataset}) USING INDEX SEEK n:Hyperedge(dataset)"
_OTHER = "coalesce(toStringOrNull(other.id), elementId(other))"

# Each finds nodes `n`, and says what is wrong with them in `detail`.
_PROBLEMS = {
    "missing id": f"{_EACH} WITH n, kind WHERE n.id IS NULL OR n.id = '' WITH n, 'a ' + kind + ' has no id' AS detail",
    "id is not text": f"""{_EACH} WITH n, kind WHERE NOT n.id IS :: STRING
        WITH n, 'a ' + kind + "'s id is of type " + valueType(n.id) AS detail""",
    "repeated id": f"""{_EACH} WITH kind, toStringOrNull(n.id) AS id, collect(n) AS same
        WHERE id IS NOT NULL AND size(same) > 1
        UNWIND same AS n WITH n, size(same) + ' ' + kind + 's have this id' AS detail""",
    "wrong way": f"""{_RECORDS} MATCH (n)-[r:SOURCE|TARGET]-(other) WHERE (type(r) = 'TARGET') <> (startNode(r) = n)
        WITH n, 'the ' + type(r) + ' arrow of ' + {_OTHER} + ' points against the flow' AS detail""",
    "other dataset": f"""{_EACH} MATCH (n)-[r:SOURCE|TARGET]-(other) WHERE coalesce(other.dataset <> $dataset, true)
        WITH n, 'a ' + type(r) + ' arrow joins this ' + kind + ' to ' + {_OTHER} + ', which is in '
        + coalesce('dataset ' + toStringOrNull(other.dataset), 'no dataset') AS detail""",
    "wrong end": f"""{_EACH} MATCH (n)-[r:SOURCE|TARGET]-(other)
        WHERE NOT (n:Node AND other:Hyperedge&!Node OR n:Hyperedge AND other:Node&!Hyperedge)
        WITH n, 'the ' + type(r) + ' arrow between this ' + kind + ' and ' + {_OTHER}
        + ' does not join a :Node and a :Hyperedge' AS detail""",
    "repeated arrow": f"""{_RECORDS} MATCH (n)-[r:SOURCE|TARGET]-(other)
        WITH n, other, type(r) AS side, count(*) AS arrows WHERE arrows > 1
        WITH n, {_OTHER} + ' has ' + arrows + ' ' + side + ' arrows, where one should hold the total' AS detail""",
    "bad time": f"""{_RECORDS} WHERE n.time IS NOT NULL AND NOT CASE $clock
        WHEN 'dates' THEN n.time IS :: ZONED DATETIME ELSE n.time IS :: INTEGER | FLOAT END
        WITH n, 'its time is of type ' + valueType(n.time) + ', not '
        + CASE $clock WHEN 'dates' THEN 'a datetime()' WHEN 'steps' THEN 'a number' ELSE 'a datetime() or a number' END
        AS detail""",
    "bad amount": f"""{_RECORDS}
        UNWIND [n.amount] + [(n)-[r:SOURCE|TARGET]-() | r.amount] AS amount
        WITH n, amount WHERE NOT amount IS :: INTEGER | FLOAT OR isNaN(0 * toFloatOrNull(amount))
        WITH n, 'the amount ' + coalesce(toStringOrNull(amount), '[...]') + ' is not a number' AS detail""",
    "bad parts": f"""{_RECORDS} MATCH (n)-[r:SOURCE|TARGET]-(other)
        WHERE NOT (r.listed IS :: INTEGER) OR CASE WHEN r.parts IS :: LIST<ANY>
          THEN any(part IN r.parts WHERE part <> '' AND toFloatOrNull(part) IS NULL) ELSE true END
        WITH n, 'the parts of ' + {_OTHER} + ', or how often it is listed, are not numbers' AS detail""",
}
_RETURN = "\nRETURN toStringOrNull(n.id) AS id, elementId(n) AS element_id, detail LIMIT $shown"


def check(scope: Scope) -> list[dict[str, Any]]:
    """A row for each fault, up to 1,000 of a kind. `element_id` finds its node in Cypher."""

    def find() -> list[dict[str, Any]]:
        clock = scope.find_clock()
        return [
            {"problem": problem, **row}
            for problem, query in _PROBLEMS.items()
            for row in scope.rows(query + _RETURN, clock=clock, shown=_SHOWN)
        ]

    return scope.stable(find)
