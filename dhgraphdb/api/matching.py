"""The questions about patterns that a stored dataset answers in Cypher."""

from dhgraphdb.api.stored import Stored


class Matching(Stored):
    """Patterns, neighbourhoods and the significance of a query."""
