"""The pattern language: finding matches, neighbourhoods, and the significance of a query."""
