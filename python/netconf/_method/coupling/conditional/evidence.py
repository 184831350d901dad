"""From partial correlations to p-values, allowing for what the residuals still have in common."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...._base.engine import Engine
from ...._base.types import Array, Floats
from ...._core import spectrograms
from .model import Autoregression
from .spectra import power

# The error rate's shares for the joint test, the lags' sum and the best single lag. The last one's
# z grows faster than its penalty, so that a small share costs it little.
_SHARES = 0.55, 0.3, 0.15
# Without a joint test, the best lag has only this much. With all of it, uncoupled ECoG gets an edge
# at the promised rate, with no margin.
_ALONE_SHARE = 0.5
_CLEAR = 4  # standard deviations, which chance gives two channels about once in 100 times
_NEARLY_ONE = 1 - 1e-7
_FRAME = 6  # times the root of the length, for a spectrogram


class Variance(NamedTuple):
    """Of a partial correlation, as [target, source]."""

    df: Floats  # the residuals' degrees of freedom
    inflation: Floats  # over that for steady white noise
    narrowness: Floats  # all frequencies, over as many as the source effectively has

    def both_ways(self) -> Self:
        """For a correlation that is the mean of the two channels' regressions'."""
        return type(self)(*((values + values.T) / 2 for values in self))

    def statistic(self, squared: Array) -> Floats:
        """The square of the z score of a squared correlation, as from Student's t, since a narrow
        source sees few frequencies of the residuals."""
        squared = np.minimum(squared, _NEARLY_ONE, dtype=float)
        odds = squared / (1 - squared) * self.narrowness / self.inflation
        return np.asarray(self.df / self.narrowness * np.log1p(odds))

    def pvalues(self, squared: Array) -> Floats:
        from scipy.special import erfc

        return np.asarray(erfc(np.sqrt(self.statistic(squared) / 2)))


class Evidence:
    """The tests within one model. Arrays of pairs are [target, source]."""

    def __init__(self, model: Autoregression, engine: Engine) -> None:
        from scipy import fft

        self._model, spectra = model, model.spectra
        kept, white = spectra.kept.astype(np.float32), power(spectra.white)
        self._n_kept = kept.sum()
        self._errors = _unit(power(fft.rfft(model.residuals)) * kept) * kept.mean()
        self._gains = _unit(power(fft.rfft(model.filters, spectra.size)) * kept, np.float32)
        self._sources = _unit(white * spectra.colours, np.float32)
        self._bursts = _bursts(
            model.residuals, fft.irfft(spectra.white), spectra.n_effective, engine
        )
        n_fitted = np.count_nonzero(model.filters[:, 1:], axis=1) + list(map(len, model.terms))
        self._df = np.maximum(spectra.n_effective - n_fitted - model.search_df, 1)[:, None]
        # For what is new in a source at each lag, which is white.
        self._least = np.maximum(_mean_products(self._errors, _unit(white)), 1) * self._bursts
        self.single = self._variance(self._gains)

    def _variance(self, gains: Array) -> Variance:
        """For sources under a filter of each target's, by Bartlett's formula over frequencies."""
        totals = gains @ self._sources.T + np.finfo(np.float32).tiny
        inflation = (gains * self._errors) @ self._sources.T / totals * self._bursts
        # A periodogram's mean square is twice its spectrum's.
        narrowness = np.square(gains) @ np.square(self._sources).T / totals / totals / 2
        narrowness = np.maximum(narrowness * self._n_kept, 1)
        return Variance(self._df + 0 * totals, np.maximum(inflation, self._least), narrowness)

    def granger(self) -> tuple[Floats, int]:
        """The p-values of each source's past, and the number of lags that were tested jointly.

        The likelihood-ratio test of those lags is combined with that of the best single one, and
        of the lags' sum, which finds a slow effect with one degree of freedom.
        """
        from scipy import fft
        from scipy.special import chdtrc

        single, joint = self._model.single[..., 1:], self._model.joint[..., :-1]
        best = single.shape[2] * self.single.pvalues(np.square(single).max(axis=2))
        joint = np.minimum(joint, _NEARLY_ONE, dtype=float)
        odds = np.maximum(np.diff(joint, prepend=0), 0) / (1 - joint)
        steps = self._df[..., None] * np.log1p(odds / self._least[..., None])
        steps[..., 0] = self.single.statistic(joint[..., 0])
        # The order is that at which all pairs together stand out most from chance, as in the
        # adaptive Neyman test. If they do at none, there is no joint test.
        df = len(steps) * (len(steps) - 1) * np.arange(1, steps.shape[2] + 1)
        scores = (np.cumsum(steps.sum(axis=(0, 1))) - df) / np.sqrt(2 * df)
        if single.shape[2] == 1 or scores.max() < _CLEAR:
            return best / _ALONE_SHARE, 0
        order = int(scores.argmax()) + 1
        together = chdtrc(order, steps[..., :order].sum(axis=2))
        summing = power(fft.rfft(np.ones(joint.shape[2], np.float32), self._model.spectra.size))
        slow = self._variance(self._gains * summing).pvalues(self._model.joint[..., -1])
        return combined([together, slow, best], _SHARES), order


def combined(pvalues: Sequence[Floats], shares: Sequence[float] | None = None) -> Floats:
    """Their harmonic mean (Wilson, 2019). It is Bonferroni's bound where one is much the smallest,
    and charges nothing for tests that agree."""
    inverses = 1 / np.maximum(pvalues, 1e-300)
    return np.asarray(1 / np.average(inverses, axis=0, weights=shares))


def _unit(rows: Array, dtype: type | None = None) -> Array:
    """Each with a mean of 1."""
    means = rows.mean(axis=1)
    scales = 1 / (means + np.finfo(rows.dtype).tiny)
    return np.asarray(np.multiply(rows, scales[:, None], out=np.empty_like(rows, dtype)))


def _mean_products(first: Array, second: Array) -> Array:
    first, second = first.reshape(len(first), -1), second.reshape(len(second), -1)
    return np.asarray(first @ second.T / max(first.shape[1], 1))


def _bursts(errors: Array, sources: Array, n_effective: float, engine: Engine) -> Array:
    """Bartlett's formula over a spectrogram, beyond what its frequencies alone explain."""
    n, size = errors.shape
    hop = min(2 ** round(np.log2(_FRAME * size**0.5)) // 2, size // 4)
    errors, sources = (
        spectrograms(engine, x, hop).reshape(n, -1, hop + 1) for x in (errors, sources)
    )
    by_frequency = _mean_products(errors.mean(axis=1), sources.mean(axis=1))
    cells = _mean_products(errors, sources) * (n_effective / size)
    return np.asarray(np.maximum(cells / (by_frequency + np.finfo(np.float32).tiny), 1))
