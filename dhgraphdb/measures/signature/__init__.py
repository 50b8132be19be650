"""The signature: hyperedges counted by the sizes of their two sides."""
