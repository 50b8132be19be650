"""Motifs: the patterns that small connected sets of nodes hold."""
