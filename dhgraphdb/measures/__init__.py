"""A module or folder for each measure, and their registry."""
