"""Saying who or what a node is."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from dhgraphdb.api.conversions import Conversions
from dhgraphdb.api.stored import InStore
from dhgraphdb.cases import tags
from dhgraphdb.formats.values import free_name
from dhgraphdb.model.columns import to_column
from dhgraphdb.model.records import Records


class Tagging(Conversions, InStore):
    def tag(self, node: str, label: str, *, source: str = "manual") -> None:
        """Say who or what a node is. `source` is where that knowledge comes from.

        >>> bank.tag("mallory", "suspect", source="a complaint")
        """
        tags.add_tags(self._scope, [tags.Tag(tags.taggable(self._scope, node), label, source)])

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

    def _exported(self) -> Records:
        """The records, with the labels of each tagged node as its property `tags`."""
        records, labels = super()._exported(), tags.labels_of(self._scope)
        ids = records.nodes["id"].to_pylist() if labels else []
        if not any(node in labels for node in ids):
            return records
        column = to_column([labels.get(node) for node in ids])
        return replace(
            records, nodes=records.nodes.append_column(free_name("tags", records.nodes.column_names), column)
        )
