"""Following money through a ledger in time order, reading only the part that it reaches."""
