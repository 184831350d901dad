"""From partial correlations to p-values, allowing for what the residuals still have in common."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._base.types import Array, Floats
from .model import Autoregression
from .spectra import power

# The joint test's share of the error rate. The rest is for the best single lag, whose z grows
# faster than its penalty, so that a small share costs it little.
_JOINT_SHARE = 0.85
# Without a joint test, the best lag has only this much. Fitted: with all of it, uncoupled ECoG got
# an edge about twice as often as it should.
_ALONE_SHARE = 0.5
_CLEAR = 4  # standard deviations, which chance gives two channels about once in 100 times
_NEARLY_ONE = 1 - 1e-7
# A spectrogram's frame is this many times the root of the length. A rhythm stays in step for more
# than a frame, so its part in the variance is raised. Both were fitted, on rhythms in bursts.
_FRAME, _IN_STEP = 6, 4


@dataclass(frozen=True)
class Evidence:
    """Arrays of pairs are [target, source]."""

    df: Floats  # the residuals' degrees of freedom
    # The variance of a correlation over that for steady white noise: for the source as the error
    # filter leaves it, and for what is new in it at each lag.
    inflation: Floats
    white_inflation: Floats
    narrowness: Floats  # all frequencies, over as many as the filtered source effectively has

    @classmethod
    def of(cls, model: Autoregression) -> Self:
        from scipy import fft

        spectra, kept = model.spectra, model.spectra.kept
        # Bartlett's formula, as a sum over frequencies.
        errors, white = _unit(power(fft.rfft(model.residuals))[:, kept]), power(spectra.white)
        gains = _unit(power(fft.rfft(model.filters, spectra.size))[:, kept])
        sources = _unit((white * spectra.colours)[:, kept])
        totals = gains @ sources.T + 1e-300
        white_inflation = np.maximum(_mean_products(errors, _unit(white[:, kept])), 1)
        inflation = np.maximum((gains * errors) @ sources.T / totals, white_inflation)
        # A periodogram's mean square is twice its spectrum's.
        narrowness = np.square(gains) @ np.square(sources).T / totals / totals * kept.sum() / 2

        bursts = _bursts(model.residuals, fft.irfft(spectra.white), spectra.n_effective)
        n_fitted = np.count_nonzero(model.filters[:, 1:], axis=1) + list(map(len, model.terms))
        df = np.maximum(spectra.n_effective - n_fitted, 1)[:, None] + np.zeros_like(totals)
        return cls(df, inflation * bursts, white_inflation * bursts, np.maximum(narrowness, 1))

    def both_ways(self) -> Self:
        """For a correlation that is the mean of the two channels' regressions'."""
        return type(self)(*((values + values.T) / 2 for values in vars(self).values()))

    def statistic(self, r: Array) -> Floats:
        """The square of the z score of a partial correlation."""
        r2 = np.minimum(np.square(r, dtype=float), _NEARLY_ONE)
        return self._chi2(r2 / (1 - r2))

    def _chi2(self, odds: Floats) -> Floats:
        """As from Student's t, since a narrow source sees few frequencies of the residuals."""
        seen = self.df / self.narrowness
        return np.asarray(seen * np.log1p(odds * self.narrowness / self.inflation))

    def granger(self, model: Autoregression, n_searched: int) -> tuple[Floats, int]:
        """The p-values of each source's past, and the number of lags that were tested jointly.

        Bonferroni's bound joins the likelihood-ratio test of those lags to the best single one.
        """
        from scipy.special import chdtrc

        best = n_searched * two_sided(self.statistic(np.abs(model.single[..., 1:]).max(axis=2)))
        joint = np.minimum(model.joint, _NEARLY_ONE, dtype=float)
        odds = np.maximum(np.diff(joint, prepend=0), 0) / (1 - joint)
        steps = self.df[..., None] * np.log1p(odds / self.white_inflation[..., None])
        steps[..., 0] = self._chi2(odds[..., 0])
        # The order is that at which all pairs together stand out most from chance, as in the
        # adaptive Neyman test. If they do at none, there is no joint test.
        df = len(steps) * (len(steps) - 1) * np.arange(1, steps.shape[2] + 1)
        scores = (np.cumsum(steps.sum(axis=(0, 1))) - df) / np.sqrt(2 * df)
        if n_searched == 1 or scores.max() < _CLEAR:
            return best / _ALONE_SHARE, 0
        order = int(scores.argmax()) + 1
        together = chdtrc(order, steps[..., :order].sum(axis=2))
        return np.minimum(together / _JOINT_SHARE, best / (1 - _JOINT_SHARE)), order


def two_sided(statistic: Floats) -> Floats:
    from scipy.special import erfc

    return np.asarray(erfc(np.sqrt(statistic / 2)))


def _unit(rows: Array) -> Array:
    """Each with a mean of 1."""
    means = rows.reshape(len(rows), -1).sum(axis=1) / max(rows[0].size, 1)
    return np.asarray((rows.T / (means + np.finfo(rows.dtype).tiny)).T)


def _mean_products(first: Array, second: Array) -> Array:
    first, second = first.reshape(len(first), -1), second.reshape(len(second), -1)
    return np.asarray(first @ second.T / max(first.shape[1], 1))


def _bursts(errors: Array, sources: Array, n_effective: float) -> Array:
    """Bartlett's formula over a spectrogram, beyond what its frequencies alone explain."""
    size = errors.shape[1]
    frame = min(2 ** round(np.log2(_FRAME * size**0.5)), size // 4 * 2)
    errors, sources = _spectrogram(errors, frame), _spectrogram(sources, frame)
    cells, share = _mean_products(errors, sources), n_effective / size
    by_frequency, by_time = (_mean_products(errors.mean(k), sources.mean(k)) for k in (1, 2))
    # Rhythms that come and go together are the interaction, less its standard error.
    rhythms = share * (cells - by_frequency * by_time) - (2 / errors[0].size) ** 0.5
    steady = share * cells / (by_frequency + np.finfo(np.float32).tiny)
    return np.asarray(np.maximum(steady, 1) + _IN_STEP * np.maximum(rhythms, 0))


def _spectrogram(series: Array, frame: int) -> Array:
    """Under sine windows that overlap by half, so that every sample counts alike."""
    from scipy import fft

    hop = frame // 2
    around = series.take(np.arange(series.shape[1] + hop), axis=1, mode="wrap")
    window = np.sin(np.pi * (np.arange(frame, dtype=np.float32) + 0.5) / frame)
    return _unit(power(fft.rfft(sliding_window_view(around, frame, axis=1)[:, ::hop] * window)))
