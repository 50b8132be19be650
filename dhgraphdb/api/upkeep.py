"""Looking after a stored dataset."""

import pandas as pd

from dhgraphdb.api.stored import InStore
from dhgraphdb.cases import storage
from dhgraphdb.store import check


class Upkeep(InStore):
    def check(self) -> pd.DataFrame:
        """What edits in Cypher have broken, in the data or its cases: `problem`, `id`, `element_id` and `detail`.

        >>> bank.check().empty
        True
        """
        faults = check.check(self._scope) + storage.check(self._scope)
        return self._stamped(pd.DataFrame(faults, columns=list(check.COLUMNS)))
