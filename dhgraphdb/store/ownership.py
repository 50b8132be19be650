"""Keeping clear of what dhgraphdb did not create, in a database that may hold other things."""

from dhgraphdb.errors import ConflictError
from dhgraphdb.store.connection import Connection, Run

_FOREIGN_NAME = """
RETURN EXISTS { MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset) }
  OR EXISTS { MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset) } AS taken"""

_FOREIGN_LINKS = """
CALL () {
  MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset) RETURN n
  UNION ALL
  MATCH (n:Hyperedge {dataset: $dataset}) USING INDEX SEEK n:Hyperedge(dataset) RETURN n
}
MATCH (n)-[r]-(other) WHERE NOT (other:Node|Hyperedge AND coalesce(other.dataset = $dataset, false))
RETURN count(*) AS links, min(type(r)) AS type"""

_LINKS_TO_APPENDED = """
CALL () {
  MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset) RETURN n
  UNION ALL
  MATCH (n:Hyperedge {dataset: $dataset}) USING INDEX SEEK n:Hyperedge(dataset) RETURN n
}
WITH n WHERE n._seq >= $seq
MATCH (n)-[r]-(other)
WHERE NOT coalesce(type(r) IN ['SOURCE', 'TARGET'] AND other.dataset = $dataset
  AND ('Hyperedge' IN labels(n) OR other._seq >= $seq), false)
RETURN n.id AS id, type(r) AS type LIMIT 1"""


def refuse_foreign_name(connection: Connection, name: str) -> None:
    """A new dataset would swallow nodes that bear its name already, and a drop would delete them."""
    if connection.read(_FOREIGN_NAME, {"dataset": name})[0]["taken"]:
        raise ConflictError(
            f"This database has :Node or :Hyperedge nodes with dataset = {name!r} that dhgraphdb did not load. "
            "They were left alone. Choose another name."
        )


def refuse_foreign_links(connection: Connection, name: str, *, advice: str) -> None:
    """Deleting a dataset's nodes would delete the relationships that tie them to the rest of the database."""
    found = connection.read(_FOREIGN_LINKS, {"dataset": name})[0]
    if found["links"]:
        raise ConflictError(
            f"Dataset {name!r} is tied to nodes outside it by relationships that dhgraphdb did not create "
            f"({found['links']:,}, such as :{found['type']}). {advice}"
        )


def refuse_links_to_appended(run: Run, name: str, seq: int) -> None:
    """Deleting what was appended from `seq` on would delete what was attached to it in Cypher."""
    for found in run(_LINKS_TO_APPENDED, {"dataset": name, "seq": seq}):
        raise ConflictError(
            f"The latest load of {name!r} made {found['id']!r}, which now has a :{found['type']} relationship that "
            "dhgraphdb did not create. Nothing was taken back. Delete or move such relationships first."
        )
