"""Diagrams of patterns and records, and the look of charts."""
