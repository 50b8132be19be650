"""Patterns in the store: compiling and matching them, motifs and reciprocity in Cypher, and significance."""
