"""Saying who or what a node is."""

from pathlib import Path

import pandas as pd

from dhgraphdb.api.stored import InStore
from dhgraphdb.cases import tags
from dhgraphdb.store.lookup import known_node


class Tagging(InStore):
    def tag(self, node: str, label: str, *, source: str = "manual") -> None:
        """Say who or what a node is. `source` is where that knowledge comes from.

        >>> bank.tag("mallory", "suspect", source="a complaint")
        """
        tags.add_tags(self._scope, [tags.Tag(known_node(self._scope, node), label, source)])

    def untag(self, node: str, label: str) -> None:
        """Take a label off a node.

        >>> bank.tag("bob", "suspect")
        >>> bank.untag("bob", "suspect")
        """
        tags.remove_tag(self._scope, str(node), label)

    def load_tags(self, path: str | Path) -> int:
        """Store the tags of a GraphSense TagPack or of a watchlist, and return how many it has.

        A watchlist is a table with a column of ids (`node`, `address`, `account`, ...), and if it likes `label` and
        `source`.

        Tags on addresses that the dataset lacks are kept too, since a later append may bring them.

        >>> _ = Path("pack.yaml").write_text("{source: a list, tags: [{address: mule1, label: mule}]}")
        >>> bank.load_tags("pack.yaml")
        1
        """
        from dhgraphdb.cases.watchlists import read_tags

        pack = read_tags(path)
        tags.add_tags(self._scope, pack)
        return len(pack)

    def tags(self, *nodes: str, present: bool = False) -> pd.DataFrame:
        """The tags of these nodes, or of all: `node, label, source`. `present` keeps those on nodes in the dataset.

        >>> bank.tag("grocer", "shop")
        >>> bank.tags("grocer")
             node label  source
        0  grocer  shop  manual
        """
        wanted = [str(node) for node in nodes] or None
        return self._scope.stable(lambda: tags.list_tags(self._scope, wanted, present=present))
