"""The Cypher engine, which walks the stored graph from a match so far to the records next to it."""
