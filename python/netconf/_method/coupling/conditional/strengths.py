"""The two residual series whose correlation is a pair's partial correlation, summed in blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...._base.types import Array, Flags, Floats
from ...prepare.white import LEAST_OVERLAP
from .model import Autoregression
from .spectra import power

_RIDGE = 1e-10  # of a term's variance, against rounding
_MOST_LAGS, _LEAST_CHANCE = 4, 0.01  # that are weighed as a pair's own


def residual_sums(
    model: Autoregression,
    sources: Array,
    targets: Array,
    lags: Array,
    starts: Sequence[int],
    is_ordered: bool = False,
) -> Array:
    """(3, blocks, terms) sums of xy, x² and y², where x is a source at its lag and y its target,
    both given the terms that were selected from the other channels.

    A selected source's earlier samples are given too, as in momentary conditional independence
    (Runge et al., 2019), or its strength would depend on how much of its rhythm the filter passes.
    If `is_ordered`, so is its first term where that is not earlier than the target, which in a
    band would spread to the positive lags.
    """
    from scipy import fft

    sums, spectra = np.zeros((3, len(starts), len(lags))), model.spectra.coloured
    common = model.weights @ spectra if model.weights.size else None
    order = np.argsort(targets, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(targets[order])) + 1) if len(lags) else ():
        target = targets[own[0]]
        selected = np.array(model.terms[target], int).reshape(-1, 2)
        channels, rows = np.unique(np.r_[target, selected[:, 0], sources[own]], return_inverse=True)
        needed = spectra[np.minimum(channels, len(spectra) - 1)]
        if channels[-1] == len(spectra):
            needed[-1] = common - model.weights[target] * spectra[target]
        filtered = fft.irfft(needed * fft.rfft(model.filters[target], model.spectra.size))
        delays = np.r_[0, selected[:, 1] - model.present, lags[own]]
        series = np.array([np.roll(filtered[k], at) for k, at in zip(rows, delays, strict=True)])
        terms = _Terms(series, channels[rows], delays, model.known)
        given, tested = np.split(np.arange(1, len(series)), [len(selected)])
        is_selected = np.isin(sources[own], selected[:, 0])
        sums[..., own[~is_selected]] = terms.sums(tested[~is_selected], given, starts)
        doubts = _doubts(model, series[: 1 + len(selected)]) if is_selected.any() else np.empty(0)
        for k in np.flatnonzero(is_selected):
            is_given = selected[:, 0] != sources[own[k]]
            first = is_given.argmin()
            is_given[first] = is_ordered and selected[first, 1] <= model.present
            others = given[is_given]
            pair, gaps = own[k], _gaps(model, sources[own[k]], target, series[tested[k]])
            at = partial(terms.momentary, tested[k], gaps, starts)
            shifts = _rival_lags(model, sources[pair], target, lags[pair], is_ordered)
            rivals = [(chance, at(others, shift)) for shift, chance in shifts]
            if (doubt := doubts[is_given].max(initial=0)) > _LEAST_CHANCE:
                rivals.append((doubt, at(given[is_given & (doubts <= _LEAST_CHANCE)], 0)))
            sums[..., pair] = _widened(at(others, 0), rivals)
    return sums


def _doubts(model: Autoregression, series: Floats) -> Floats:
    """From a target and its terms, the share of the penalised likelihood that each term's absence
    has. One that was barely selected may still explain much of a source."""
    precision = _slopes(series @ series.T, np.eye(len(series)), None)
    squares = precision[0, 1:] / precision[0, 0] * precision[0, 1:] / precision.diagonal()[1:]
    statistics = -model.spectra.n_effective * np.log(np.maximum(1 - squares, _RIDGE))
    return np.asarray(np.exp(-np.logaddexp(0, (statistics - model.penalty) / 2)))


def _rival_lags(
    model: Autoregression, source: int, target: int, lag: int, is_ordered: bool
) -> list[tuple[int, float]]:
    """The shifts to lags that fit about as well as `lag`, and their shares of the likelihood."""
    if model.present or lag >= model.single.shape[2]:  # In a band, neighbours are as strong.
        return []
    unexplained = np.maximum(1 - np.square(model.single[target, source].astype(float)), _RIDGE)
    if is_ordered:  # Lag 0 is no arrow's, however strongly the channels are mixed.
        unexplained[0] = np.inf
    chances = (unexplained.min() / unexplained) ** (model.spectra.n_effective / 2)
    chances /= chances.sum()
    best = np.argsort(-chances, kind="stable")[:_MOST_LAGS]
    return [(at - lag, chances[at]) for at in best if at != lag and chances[at] > _LEAST_CHANCE]


def _widened(sums: Floats, rivals: list[tuple[float, Floats]]) -> Floats:
    """The same totals, from blocks that also scatter by what rival models add to the
    variance, as in model averaging. The jackknife holds the terms fixed, and would not see it."""
    xy, xx, yy = sums.sum(axis=1)
    if not rivals or xx * yy <= 0:
        return sums
    influence = sums[0] - xy / 2 * (sums[1] / xx + sums[2] / yy)
    added = sum(chance * (_size(other) - _size(sums)) ** 2 for chance, other in rivals)
    if (variance := influence @ influence / (xx * yy)) > _RIDGE:
        sums[0] += (np.sqrt(1 + added / variance) - 1) * influence
    return sums


def _size(sums: Floats) -> float:
    xy, xx, yy = sums.sum(axis=1)
    return float(abs(xy) / np.sqrt(xx * yy + np.finfo(float).tiny))


def _gaps(model: Autoregression, source: int, target: int, series: Floats) -> Floats:
    """The Gram matrix that a source and its earlier samples would have at the dropped frequencies.
    Without it the source would seem to follow from its past, as any series with a gap does."""
    from scipy import fft, linalg

    spectra, taps = model.spectra, model.filters[target]
    if len(taps) == 1:
        return np.zeros((1, 1))
    level = spectra.colours[source] * power(fft.rfft(taps, spectra.size))
    level *= series @ series / (level[spectra.kept].sum() / len(level) + np.finfo(float).tiny)
    return np.asarray(linalg.toeplitz(fft.irfft(level * ~spectra.kept)[: len(taps)]))


@dataclass(frozen=True)
class _Terms:
    """The target, and then channels at delays."""

    series: Floats
    channels: Array  # the one after the last is their common signal
    delays: Array
    known: Flags | None  # of each channel, not delayed

    def momentary(
        self, row: int, gaps: Floats, starts: Sequence[int], given: Array, shift: int
    ) -> Floats:
        """(3, blocks) sums for one row, `shift` samples earlier, given its earlier samples too."""
        steps, rows = shift + np.arange(len(gaps)), np.r_[0, given]
        terms = _Terms(
            np.vstack([self.series[rows], *(np.roll(self.series[row], k) for k in steps)]),
            np.r_[self.channels[rows], np.full(len(steps), self.channels[row])],
            np.r_[self.delays[rows], self.delays[row] + steps],
            self.known,
        )
        rest = np.delete(np.arange(len(terms.series)), [0, len(rows)])
        return terms.sums(np.array([len(rows)]), rest, starts, gaps)[..., 0]

    def sums(
        self, tested: Array, given: Array, starts: Sequence[int], gaps: Floats | None = None
    ) -> Floats:
        if self.known is not None:
            return self._sums_around_holes(self.known, tested, given, starts, gaps)
        both, terms = self.series[np.r_[0, tested]], self.series[given]
        y, x = np.split(both - _slopes(terms @ terms.T, terms @ both.T, gaps).T @ terms, [1])
        sums = (np.add.reduceat(values, starts, axis=1).T for values in (x * y, x * x, y * y))
        return np.array(np.broadcast_arrays(*sums))

    def _sums_around_holes(
        self, known: Flags, tested: Array, given: Array, starts: Sequence[int], gaps: Floats | None
    ) -> Floats:
        """Each product is a mean over the samples at which its own two terms meet."""
        first, size = np.r_[0, given], self.series.shape[1]
        rows, n = np.r_[first, tested], len(first)
        known = np.pad(np.vstack([known, known.any(axis=0)]), ((0, 0), (0, size - known.shape[1])))
        masks = np.array([np.roll(known[self.channels[k]], self.delays[k]) for k in rows], float)
        products, counts = (_products(each, n, starts) for each in (self.series[rows], masks))
        # Within one channel, bridging has kept the correlations.
        is_own = self.channels[first, None] == self.channels[rows]
        counts[:, :n] = np.where(is_own, counts[:, [n]], counts[:, :n])
        totals = counts.sum(axis=0)
        totals = np.maximum(totals, LEAST_OVERLAP * np.sqrt(totals[n, :n, None].max() * totals[n]))
        means = products.sum(axis=0) / totals
        # What a block adds to a mean, beyond its share of the samples.
        excess = (products - counts * (products.sum(axis=0) / counts.sum(axis=0).clip(1))) / totals
        gaps = None if gaps is None else gaps / totals[n, n]
        slopes = _slopes(means[1:n, 1:n], means[1:n, np.r_[0, n : len(rows)]], gaps)
        of_y, of_x = np.r_[1, -slopes[:, 0]], np.pad(slopes[:, 1:], ((1, 0), (0, 0)))
        moments = np.concatenate([means[None], excess])
        gram, cross, squares = moments[:, :n, :n], moments[:, :n, n:], moments[:, n, n:]
        left = cross - gram @ of_x
        xy, xx = of_y @ left, squares - ((cross + left) * of_x).sum(axis=1)
        sums = np.array(np.broadcast_arrays(xy, xx, (gram @ of_y @ of_y)[:, None]))
        meeting = counts[:, 0, n:]
        sums = sums[:, :1] * meeting + sums[:, 1:] * meeting.sum(axis=0)
        sums[1:] = np.maximum(sums[1:], np.finfo(np.float32).tiny)
        return np.asarray(sums * (meeting > 0))


def _products(rows: Floats, n: int, starts: Sequence[int]) -> Floats:
    """(blocks, n + 1, rows): each of the first `n` rows times every row, then every row squared."""
    blocks = np.split(rows, list(starts[1:]), axis=1)
    return np.array([np.vstack([b[:n] @ b.T, np.einsum("rt,rt->r", b, b)]) for b in blocks])


def _slopes(gram: Floats, cross: Floats, gaps: Floats | None) -> Floats:
    """`gaps` is of the last column of `cross`, and then the last terms."""
    if gaps is not None and (count := len(gaps) - 1):
        gram, cross = gram.copy(), cross.copy()
        gram[-count:, -count:] += gaps[1:, 1:]
        cross[-count:, -1] += gaps[1:, 0]
    ridge = np.diag(_RIDGE * gram.diagonal() + np.finfo(float).tiny)
    return np.asarray(np.linalg.solve(gram + ridge, cross))
