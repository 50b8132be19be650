"""Tables of every kind, read into a Sheet and from there into records, and written back."""
