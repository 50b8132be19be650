"""The public classes, which tie the other packages together."""
