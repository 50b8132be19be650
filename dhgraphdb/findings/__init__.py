"""Results that a case keeps: saving them with all that they rest on, reading them back, and running them again."""
