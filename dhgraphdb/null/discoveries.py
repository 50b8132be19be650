"""Many rows against the null model at once: which are discoveries, and how many chance alone gives.

With N samples no p is under 1 / (1 + N), so Benjamini-Hochberg misses a few strong rows among thousands. The ties at
that floor are broken by pooling the samples over the rows, after Tusher, Tibshirani and Chu. A value *leads* its row
if it is above every other sample, and the samples that lead show how often chance alone reaches a given score.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.null.leaders import Floats, Leaders, calibrated_rates, pooled_rates
from dhgraphdb.null.statistics import Running

HIGH_Z = 2  # the paper's threshold
_LEAST_SAMPLES = 3  # A sample is set against the others, and their variance takes two.
_RECENT_SAMPLES = 20
_RECENT_VALUES = 2**23  # Of a longer table fewer samples are kept, since each then says more.
_DECIMALS = 9  # to which scores are compared


class Pooled(Running):
    """Running sums that also keep each row's two highest and two lowest samples, and the last few samples whole.

    `counts` says that the values count occurrences, and so have a score that is finite where the samples all agree.
    """

    def __init__(self, observed: NDArray, *, rounding: bool = False, counts: bool = False) -> None:
        super().__init__(observed, rounding=rounding)
        self._counts = counts
        # By tail, then first and second. The lower tail's values are negated.
        self._extremes = np.full((2, 2, len(observed)), -np.inf)
        # By tail, the number of the sample that is first. Only counts need it.
        self._leading = np.zeros((2, len(observed)), np.int32) if counts else None
        self._recent: deque[tuple[int, NDArray]] = deque(maxlen=_RECENT_SAMPLES)
        self._joined = np.zeros(len(observed), np.int32)  # the samples that had gone by when a row was made

    def add(self, values: NDArray) -> None:
        self._recent.append((self._samples, values))
        while len(self._recent) > max(1, _RECENT_VALUES // max(1, len(values))):
            self._recent.popleft()
        super().add(values)
        for tail, signed in enumerate((values, -values)):
            first, second = self._extremes[tail]
            if self._leading is not None:
                self._leading[tail, signed > first] = self._samples - 1
            np.maximum(second, np.minimum(first, signed), out=second)
            np.maximum(first, signed, out=first)

    def insert(self, rows: NDArray[np.intp]) -> None:
        super().insert(rows)
        zeros = np.where(np.arange(2) < self._samples, 0, -np.inf)[:, None]
        self._extremes = np.insert(self._extremes, rows, zeros, axis=2)
        self._joined = np.insert(self._joined, rows, self._samples)
        if self._leading is not None:
            self._leading = np.insert(self._leading, rows, 0, axis=1)

    def columns(self, families: NDArray | None = None) -> dict[str, Floats]:
        """STATISTICS and q, then `p_below` and `q_below` for the lower tail, and for counts their `score`.

        `families` has a number for each row of counts, the same for rows that vary alike by chance.

        One row far above 39 samples is a discovery, though 99 others only vary:

        >>> pooled, random = Pooled(np.array([60] + [10] * 99), counts=True), np.random.default_rng(0)
        >>> for _ in range(39):
        ...     pooled.add(random.poisson(10, 100))
        >>> pooled.columns()["q"][:2].round(3).tolist()
        [0.025, 0.703]
        """
        columns = super().columns()
        p_below, score = self.p_below(), columns["z"]
        if self._counts:
            score = count_score(self.observed - columns["null_mean"], columns["null_std"])
        q, q_below = self._q(columns["p"], score, 0, families), self._q(p_below, -score, 1, families)
        columns |= {"q": q, "p_below": p_below, "q_below": q_below}
        return columns | {"score": score} if self._counts else columns

    def high_by_chance(self) -> Iterator[NDArray[np.bool_]]:
        """For each of the last samples, the rows in which it has z >= 2 against the other samples."""
        for number, values in self._recent if self._samples >= _LEAST_SAMPLES else ():
            every = np.zeros(len(self.observed))
            every[self._joined <= number] = values
            rows = np.flatnonzero(every > self._mean)
            high = np.zeros(len(every), bool)
            high[rows] = self._against_others(every[rows], rows, 0, counts=False).round(_DECIMALS) >= HIGH_Z
            yield high

    def by_chance(self) -> float | None:
        """The mean number of rows with z >= 2 in a sample, or None if the samples are too few to say."""
        totals = [np.count_nonzero(high) for high in self.high_by_chance()]
        return float(np.mean(totals)) if totals else None

    def _q(self, p: Floats, score: Floats, tail: int, families: NDArray | None) -> Floats:
        q = benjamini_hochberg(p)
        leaders = np.flatnonzero((p == 1 / (1 + self._samples)) & ~np.isnan(score))
        if self._samples >= _LEAST_SAMPLES and len(leaders):
            first, second = self._extremes[tail]
            with np.errstate(invalid="ignore"):
                led = np.flatnonzero((first > second + self._noise(first)) & np.isfinite(self._mean))
            chance = self._against_others(first[led], led, tail, counts=self._counts)
            scores = np.append(score[leaders], chance).round(_DECIMALS)
            if self._leading is None:
                rates = pooled_rates(scores[: len(leaders)], scores[len(leaders) :], self._samples)
            else:
                draws = np.append(np.full(len(leaders), self._samples), self._leading[tail, led])
                kin = None if families is None else families[np.append(leaders, led)]
                rates = calibrated_rates(Leaders(scores, draws, kin), self._samples)
            q[leaders] = np.minimum(q[leaders], rates)
        return q

    def _against_others(self, values: Floats, rows: NDArray[np.intp], tail: int, *, counts: bool) -> Floats:
        """The z or score of one sample in each of these rows, once it is taken out of the sums."""
        others, mean = self._samples - 1, self._mean[rows] * (-1 if tail else 1)
        (first, second), lowest = self._extremes[tail][:, rows], -self._extremes[1 - tail, 0, rows]
        noise = self._noise(self._mean)[rows]
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = (values - mean) * self._samples / others
            squares = np.maximum(0, self._squares[rows] - excess * (values - mean))
            # The subtraction leaves a rounding error where the others all agree, so that is read from the extremes.
            squares[(values == first) & (second - lowest <= noise)] = 0
            excess[first - lowest <= noise] = 0
            deviation = np.sqrt(squares / (others - 1))
            return count_score(excess, deviation) if counts else excess / deviation


def benjamini_hochberg(p: Floats) -> Floats:
    """The adjustment of each p that is defined."""
    q, defined = np.full(len(p), np.nan), ~np.isnan(p)
    # A p is one of only 1 + samples values, so a long table needs no more than a count of each.
    levels, level, rows = np.unique(p[defined], return_inverse=True, return_counts=True)
    q[defined] = np.minimum.accumulate((levels * (len(level) / np.cumsum(rows)))[::-1])[::-1][level]
    return q


def count_score(excess: Floats, deviation: Floats) -> Floats:
    """A z whose variance includes the excess's own, as a count: one occurrence that no sample has scores 1."""
    spread = np.sqrt(deviation**2 + np.abs(excess))
    return excess / np.where(spread == 0, 1, spread)
