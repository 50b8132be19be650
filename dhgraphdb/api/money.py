"""Where the topics that deal with money get their ledger."""

from functools import cached_property
from typing import TYPE_CHECKING

from dhgraphdb.api.core import Core
from dhgraphdb.api.stored import InStore

if TYPE_CHECKING:
    from dhgraphdb.ledger.columns import Ledger


class WithLedger(Core):
    def _ledger(self) -> "Ledger":
        return self._held_ledger

    @cached_property
    def _held_ledger(self) -> "Ledger":
        from dhgraphdb.ledger.in_memory import ledger_of

        return ledger_of(self._records())


class WithStoredLedger(WithLedger, InStore):
    def _ledger(self) -> "Ledger":
        from dhgraphdb.ledger.stored import read_ledger

        return read_ledger(self._scope)
