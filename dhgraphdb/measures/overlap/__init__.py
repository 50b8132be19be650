"""Overlap: how much a node keeps the same company."""
