"""The measures, as methods of everything that holds a hypergraph."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack

import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import SimpleView, check_max_size, simple_view
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.model.summary import summarize
from dhgraphdb.model.times import DurationLike
from dhgraphdb.null.sampling import Proposal, Sampling

if TYPE_CHECKING:
    from dhgraphdb.analysis import Analysis
    from dhgraphdb.hypergraph import Hypergraph

Engine: TypeAlias = Literal["native", "cypher"]


class NullOptions(TypedDict, total=False):
    """The keywords of the null model, as `Sampling` takes them."""

    samples: int
    seed: int | None
    workers: int | None
    proposal: Proposal
    attempts: int | None
    scheduler: Any


class Measures(ABC):
    """Each measure gives a DataFrame whose `.attrs` holds the parameters that made it.

    `max_size` leaves out larger hyperedges first. The measures with a null model also take `samples` (100; 0 skips the
    null model), `seed`, `workers`, `proposal` ("membership" or "hyperedge"), `attempts` (swaps tried for each sample)
    and `scheduler` (a Dask address or client).
    """

    if TYPE_CHECKING:

        @property
        def name(self) -> str: ...

        @property
        def _loops(self) -> Loops: ...

    @abstractmethod
    def _structure(self) -> Structure: ...

    @abstractmethod
    def _records(self) -> Records: ...

    def info(self) -> pd.DataFrame:
        """One row: nodes, records and mean sizes as recorded, and what the simple view made of the records."""
        loops = self._loops
        table = pd.DataFrame([{"name": self.name, **summarize(self._structure(), loops=loops)}])
        return self._stamped(table, loops=loops)

    def signature(self, *, max_size: int | None = None) -> pd.DataFrame:
        """The number of hyperedges with each source size and target size, up to a size of `max_size`, or else 6."""
        from dhgraphdb.measures.signature.table import signature_table

        return self._stamped(signature_table(self._view(max_size)))

    def overlap(self, *, max_size: int | None = None, **null: Unpack[NullOptions]) -> pd.DataFrame:
        """How much each node keeps the same company, as a source and as a target, against the null model.

        Takes `samples`, `seed`, `workers`, `proposal`, `attempts` and `scheduler`. `.attrs["shares"]` has the shares of
        nodes with z >= 2 on the source side only, the target side only, both and neither.
        """
        from dhgraphdb.measures.overlap.table import overlap_table

        sampling = Sampling(**null)
        return self._stamped(overlap_table(self._view(max_size), sampling))

    def reciprocity(
        self,
        *,
        engine: Engine = "native",
        within: DurationLike | None = None,
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """Exact, strong and weak reciprocity, overall (where `size` is missing) and by size, against the null model.

        With `within`, such as "7d", every record counts, only an answer that soon after it is one, and the null model
        permutes the times. Takes `samples`, `seed`, `workers`, `proposal`, `attempts` and `scheduler`.
        """
        from dhgraphdb.measures.reciprocity.table import reciprocity_table, timed_reciprocity_table

        sampling, max_size = Sampling(**null), check_max_size(max_size)
        observed = self._cypher_reciprocity(max_size, within) if _is_cypher(engine) else None
        if within is None:
            table = reciprocity_table(self._view(max_size), sampling, observed=observed)
        else:
            table = timed_reciprocity_table(
                self._structure(), within, sampling, loops=self._loops, max_size=max_size, observed=observed
            )
        return self._stamped(table, engine=engine)

    def motifs(
        self,
        order: int = 3,
        *,
        engine: Engine = "native",
        estimate: bool = False,
        draws: int | None = None,
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """The occurrences of each pattern of 3, 4 or 5 nodes, against the null model, commonest first.

        `estimate` gives unbiased estimates with 95% intervals in place of counts, from `draws` random walks (500,000).
        Takes `samples`, `seed`, `workers`, `proposal`, `attempts` and `scheduler`.

        Raises LimitError, early, where order 5 is too large to count exactly.
        """
        from dhgraphdb.measures.motifs.counting import check_order
        from dhgraphdb.measures.motifs.table import motif_table

        sampling, order, max_size = Sampling(**null), check_order(order), check_max_size(max_size)
        if _is_cypher(engine) and estimate:
            raise InputError("The cypher engine counts exactly. For an estimate, use the native engine.")
        observed = self._cypher_census(order, max_size) if _is_cypher(engine) else None
        table = motif_table(self._view(max_size), order, sampling, observed=observed, estimate=estimate, draws=draws)
        return self._stamped(table, engine=engine)

    def analyze(self, *, max_size: int | None = None, **null: Unpack[NullOptions]) -> "Analysis":
        """Signature, overlap, reciprocity and motifs of order 3 and 4, all from one set of samples.

        Takes `samples`, `seed`, `workers`, `proposal`, `attempts` and `scheduler`.
        """
        from dhgraphdb.analysis import Analysis
        from dhgraphdb.measures.findings import analyze

        sampling = Sampling(**null)
        findings = analyze(self._structure(), name=self.name, loops=self._loops, max_size=max_size, sampling=sampling)
        findings.parameters.update(self._place())
        for table in (findings.signature, findings.overlap, findings.reciprocity, *findings.motifs.values()):
            self._stamped(table)
        return Analysis(findings)

    def significance(
        self,
        measure: "Callable[[Hypergraph], float | Mapping[str, float]]",
        *,
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """Any measure of your own, against the null model.

        `measure` is given the simple view, and then each sample, as a Hypergraph. It returns a number, or numbers by
        name, where a name that is left out counts as 0. It is called from several threads at once unless `workers=1`.
        Takes `samples`, `seed`, `workers`, `proposal`, `attempts` and `scheduler`.
        """
        from dhgraphdb.hypergraph import Hypergraph
        from dhgraphdb.null.significance import significance_table

        if not callable(measure):
            raise InputError(
                f"significance needs a function of a Hypergraph here, not {measure!r}. "
                "For a query or a pattern, load the data into a database first."
            )
        sampling = Sampling(**null)
        table = significance_table(self._view(max_size), lambda view: measure(Hypergraph._of(view)), sampling)
        return self._stamped(table)

    def _place(self) -> dict[str, Any]:
        """Which stored records these are, for a result's parameters."""
        return {}

    def _stamped(self, table: pd.DataFrame, **parameters: Any) -> pd.DataFrame:
        table.attrs = self._place() | table.attrs | parameters
        return table

    def _view(self, max_size: int | None = None) -> SimpleView:
        return simple_view(self._structure(), loops=self._loops, max_size=max_size)

    def _cypher_reciprocity(
        self, max_size: int | None, within: DurationLike | None
    ) -> Mapping[int, tuple[int, int, int, int]]:
        """By size: hyperedges, and how many are exactly, strongly and weakly reciprocated."""
        raise InputError(_NO_DATABASE)

    def _cypher_census(self, order: int, max_size: int | None) -> Mapping[str, int]:
        raise InputError(_NO_DATABASE)


_NO_DATABASE = "The cypher engine needs a dataset in Neo4j. Load the data with `db.load`, or use the native engine."


def _is_cypher(engine: str) -> bool:
    if engine not in ("native", "cypher"):
        raise InputError(f"engine is 'native' or 'cypher', not {engine!r}.")
    return engine == "cypher"
