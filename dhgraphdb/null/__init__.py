"""The swap chain, ensembles of its samples, and their statistics."""
