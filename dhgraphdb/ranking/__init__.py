"""What to look at first: features of nodes and records, scores with and without labels, reasons and backtests."""
