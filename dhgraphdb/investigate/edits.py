"""What tags and cases share: how their nodes are keyed, and what text they accept."""

import hashlib
import json

from dhgraphdb.errors import InputError, LimitError


def hashed_key(kind: str, *parts: str) -> str:
    """A short `key` that only these parts give. Merging on it stores a retried or concurrent edit once.

    >>> hashed_key("tag", "a", "bc") == hashed_key("tag", "ab", "c")
    False
    """
    return f"{kind}:{hashlib.sha256(json.dumps(parts).encode()).hexdigest()}"


def checked_text(value: object, what: str, *, most_bytes: int) -> str:
    """`value`, if it is text that says something and can be stored. `what` names it in the error."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {type(value).__name__}.")
    if not value.strip():
        raise InputError(f"{what} is empty. Give some text.")
    try:
        size = len(value.encode())
    except UnicodeEncodeError:
        raise InputError(f"{what} is not valid Unicode. Check the encoding of your terminal or file.") from None
    if size > most_bytes:
        raise LimitError(f"{what} has {size:,} bytes, and the limit is {most_bytes:,}. Shorten it.")
    return value
