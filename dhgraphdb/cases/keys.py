"""How the nodes of tags and cases are keyed."""

import hashlib
import json


def hashed_key(kind: str, *parts: str) -> str:
    """A short `key` that only these parts give. Merging on it stores a retried or concurrent edit once.

    >>> hashed_key("tag", "a", "bc") == hashed_key("tag", "ab", "c")
    False
    """
    return f"{kind}:{hashlib.sha256(json.dumps(parts).encode()).hexdigest()}"
