"""Records written as a table: `rows` lays them out, and `files` writes the layout in each format."""
