"""Records, the simple view as flat arrays, and patterns with their canonical names."""
