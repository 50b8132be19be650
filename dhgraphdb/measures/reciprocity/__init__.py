"""Reciprocity: how often the targets of a hyperedge answer its sources."""
