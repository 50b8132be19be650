"""The charts of each measure. Each takes result tables, and takes and returns matplotlib axes."""
