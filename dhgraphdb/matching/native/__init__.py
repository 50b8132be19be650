"""The compiled matcher, which searches a simple view in memory."""
