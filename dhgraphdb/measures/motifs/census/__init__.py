"""The parts of a motif census: patterns as bit masks, and the ways to find and count their occurrences."""
