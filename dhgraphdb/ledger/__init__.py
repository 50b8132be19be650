"""The money as columns, which tracing, the ranking and the detectors all start from."""
