"""Keeping clear of what dhgraphdb did not create, in a database that may hold other things."""

from dhgraphdb.errors import ConflictError
from dhgraphdb.store.connection import Connection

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
