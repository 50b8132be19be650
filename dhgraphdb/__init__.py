"""Directed hypergraphs in Neo4j."""
