"""Datasets in Neo4j: the connection, loading, snapshots and queries."""
