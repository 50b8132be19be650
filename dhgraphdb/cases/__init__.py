"""Cases, their evidence, and tags."""
