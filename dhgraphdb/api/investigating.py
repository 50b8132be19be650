"""A dataset's methods for following money and writing down what was found."""

from pathlib import Path

import pandas as pd

from dhgraphdb.api.case import Case
from dhgraphdb.api.stored import Stored
from dhgraphdb.investigate import cases, tags
from dhgraphdb.investigate.lookup import existing


class Investigating(Stored):
    """Traces, paths, tags, cases and the explorer. docs/investigating.md has the rules and examples."""

    def tag(self, node: str, label: str, *, source: str = "manual") -> None:
        """Say who or what a node is. `source` is where that knowledge comes from."""
        (node,) = self._scope.stable(lambda: existing(self._scope, "node", [node]))
        tags.add_tags(self._scope, [tags.Tag(node, label, source)])

    def untag(self, node: str, label: str) -> None:
        """Take a label off a node."""
        tags.remove_tag(self._scope, str(node), label)

    def load_tags(self, path: str | Path) -> int:
        """Store the tags of a GraphSense TagPack, and return how many it has.

        Tags on addresses that the dataset lacks are kept too, since a later append may bring them.
        """
        from dhgraphdb.investigate.tagpacks import read_tagpack

        pack = read_tagpack(path)
        tags.add_tags(self._scope, pack)
        return len(pack)

    def tags(self, *nodes: str, present: bool = False) -> pd.DataFrame:
        """The tags of these nodes, or of all: `node, label, source`. `present` keeps those on nodes in the dataset."""
        wanted = [str(node) for node in nodes] or None
        return self._scope.stable(lambda: tags.list_tags(self._scope, wanted, present=present))

    def new_case(self, name: str) -> Case:
        """Open a case on this dataset. `Database.case(name)` finds it again."""
        cases.new_case(self._scope, name)
        return Case(self._database, name)
