"""A seeded ledger of ordinary traffic with planted schemes, for the demo and the benchmarks."""
