"""The measures as tables, each beside its null model."""
