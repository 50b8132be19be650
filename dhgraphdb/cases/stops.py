"""From the labels that a trace is asked to stop at, to the nodes at which it stops."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import NamedTuple

from dhgraphdb.cases.tags import labels_of
from dhgraphdb.store.scope import Scope

_NAMED = 5  # labels in one message
_TYPO_LIKENESS = 0.8  # as difflib measures it


class Stops(NamedTuple):
    """`labels` are those that were taken. `notices` say where that was a choice, and are to be given as warnings."""

    nodes: set[str]
    labels: list[str]
    notices: list[str]


def stops(scope: Scope, stop_at: bool | str | Collection[str] | None) -> Stops:
    """The nodes to stop at: with True every tagged one, and else those with the labels that the texts stand for."""
    if not stop_at:
        return Stops(set(), [], [])
    tagged = labels_of(scope)
    known = sorted({label for labels in tagged.values() for label in labels})
    if stop_at is True:
        return Stops(set(tagged), known, [] if known else ["No node has a tag, so tags stopped the trace nowhere."])
    taken, notices = chosen([stop_at] if isinstance(stop_at, str) else map(str, stop_at), known)
    return Stops({node for node, labels in tagged.items() if not taken.isdisjoint(labels)}, sorted(taken), notices)


def chosen(texts: Iterable[str], labels: list[str]) -> tuple[set[str], list[str]]:
    """The labels that some texts stand for, and what to say of that.

    A text stands for the label that it is, or failing that, for each that has it as whole words, in any case.

    >>> taken, notices = chosen(["OKX"], ["OKX 3", "okx: deposits", "OKXpay", "Kraken"])
    >>> sorted(taken)
    ['OKX 3', 'okx: deposits']
    >>> notices[1]
    "The trace does not stop at 'OKXpay', though that is like 'OKX'. Name it to stop there."
    """
    meant = {text: [text] if text in labels else _with_words(text, labels) for text in sorted(texts)}
    taken = {label for found in meant.values() for label in found}
    notices = []
    for text, found in meant.items():
        if not found:
            notices.append(
                f"No node has a tag with {text!r} in it as a word, so that stopped the trace nowhere. "
                "`dhgraphdb tags` lists the labels."
            )
        elif found != [text]:
            notices.append(f"No node has exactly the tag {text!r}, so the trace stops at {_listed(found)}.")
        if left := [label for label in _alike(text, labels, typos=not found) if label not in taken]:
            those, them = ("that is", "it") if len(left) == 1 else ("those are", "them")
            notices.append(
                f"The trace does not stop at {_listed(left)}, though {those} like {text!r}. Name {them} to stop there."
            )
    return taken, notices


def _with_words(text: str, labels: list[str]) -> list[str]:
    words = " ".join(_words(text))
    return [label for label in labels if f" {words} " in f" {' '.join(_words(label))} "] if words else []


def _alike(text: str, labels: list[str], *, typos: bool) -> list[str]:
    """The labels that have the text's letters in a row, and with `typos`, those that are spelled nearly as it is."""
    letters = {label: "".join(_words(label)) for label in labels}
    if not (wanted := "".join(_words(text))):
        return []
    near = get_close_matches(wanted, set(letters.values()), _NAMED, _TYPO_LIKENESS) if typos else []
    return [label for label, own in letters.items() if wanted in own or own in near]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _listed(labels: list[str]) -> str:
    more = f" and {len(labels) - _NAMED:,} more" if len(labels) > _NAMED else ""
    return ", ".join(map(repr, labels[:_NAMED])) + more
