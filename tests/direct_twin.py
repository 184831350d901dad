"""The regressions of docs/direct.md in plain NumPy: every fit is least squares on the samples.

`series` are circles of samples. A term is (channel, lag), and the channel after the last is the
common signal of all but the target.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg, stats


def left_of(y, columns):
    design = np.reshape(columns, (len(columns), y.shape[-1])).T
    return y - (design @ np.linalg.lstsq(design, y.T)[0]).T


def power(x):
    return np.mean(x**2, axis=-1)


def beyond(x, y, least_slope=0, leak=0):
    """The correlation, less its minimum effect."""
    excess = abs(np.mean(x * y)) - least_slope * power(x) - leak
    return np.sign(x @ y) * max(excess, 0) / np.sqrt(power(x) * power(y))


def error_filter(errors, most, n):
    """By the Yule-Walker equations, of the order that AIC prefers."""
    echoes = np.array([errors @ np.roll(errors, lag) for lag in range(most + 1)]) / len(errors)
    filters = [np.ones(1)]
    filters += [
        np.r_[1, -linalg.solve_toeplitz(echoes[:k], echoes[1 : k + 1])] for k in range(1, most + 1)
    ]
    best = min(filters, key=lambda a: n * np.log(a @ echoes[: len(a)]) + 2 * len(a))
    return best / np.sqrt(best @ echoes[: len(best)])


@dataclass
class Regression:
    series: np.ndarray
    target: int
    weights: np.ndarray
    max_lag: int
    instant: bool
    n: float
    most_order: int
    least_slopes: np.ndarray
    lag_errors: np.ndarray
    channel_errors: np.ndarray

    def __post_init__(self):
        self.common, own = len(self.series), self.series[self.target]
        others = np.arange(self.common) != self.target
        if len(self.weights):
            self.series = np.vstack([self.series, self.weights[others] @ self.series[others]])
        count = self.common * (self.max_lag + self.instant)
        most = 1 if self.channel_errors.any() else min(self.max_lag**2, 16)
        penalty = max(2 * np.log(count / np.clip(self.n / count, 1, most)), 2)
        terms = product(range(len(self.series)), range(1 - self.instant, self.max_lag + 1))
        terms = [term for term in terms if term != (self.target, 0)]
        without_common = [term for term in terms if term[0] != self.common]

        self.use(error_filter(own, self.most_order, self.n))
        agreeing = self.filtered[: self.common][others] @ self.y > 0
        candidates = terms if np.mean(agreeing) > 2 / 3 else without_common
        bounds = [penalty, stats.chi2.isf(0.05 / (self.common * count), 1)]
        sure = np.interp((4 * count / self.n) ** 2, [0, 1], bounds)
        self.select(candidates, max(sure, self.n / 100))
        errors = own - self.slopes @ self.columns(self.terms, self.series)
        self.use(error_filter(errors, self.most_order, self.n))
        self.select(terms if (self.common, 0) in self.terms else without_common, penalty)

    def use(self, taps):
        self.taps = taps
        self.filtered = sum(tap * np.roll(self.series, k, axis=1) for k, tap in enumerate(taps))
        self.y = self.filtered[self.target]

    def columns(self, terms, series=None):
        series = self.filtered if series is None else series
        return np.reshape([np.roll(series[c], lag) for c, lag in terms], (len(terms), len(self.y)))

    def error(self, terms):
        return power(left_of(self.y, self.columns(terms)))

    def given(self, terms, whole):
        """What the terms leave of the target and of some series, and the covariances that leak."""
        y, xs = left_of(self.y, self.columns(terms)), left_of(whole, self.columns(terms))
        share = self.lag_errors[max((lag for _, lag in terms), default=0)]
        share += max((np.r_[self.channel_errors, 0][c] for c, _ in terms), default=0)
        explained = (power(self.y) - power(y)) * (power(whole) - power(xs))
        return y, xs, share * np.sqrt(np.abs(explained))

    def select(self, candidates, penalty):
        terms = [term for term in candidates if term == (self.common, 0)]
        least_slopes = np.r_[self.least_slopes, 0]
        while True:
            free = [term for term in candidates if term not in terms]
            y, xs, _ = self.given(terms, self.columns(free))
            shares = {}
            for (c, lag), x in zip(free, xs, strict=True):
                shares[(c, lag),] = beyond(x, y, least_slopes[c]) ** 2
                if c != self.common and (common := (self.common, lag)) in free:
                    z = xs[free.index(common)]
                    both = beyond(z, y) ** 2 + beyond(left_of(x, [z]), y) ** 2
                    shares[common, (c, lag)] = both
            df = self.n - len(terms)
            scores = {new: -df * np.log1p(-shares[new]) - len(new) * penalty for new in shares}
            if scores[best := max(scores, key=scores.get)] <= 0:
                break
            terms += best
        while terms:
            error, weakest = min((self.error([t for t in terms if t != own]), own) for own in terms)
            if (self.n - len(terms)) * np.log(error / self.error(terms)) >= penalty:
                break
            terms.remove(weakest)
        self.terms, self.slopes = terms, np.linalg.lstsq(self.columns(terms).T, self.y)[0]

    def partial(self, source, terms, order):
        """The correlation at each lag, then the joint squares, then that of the lags' sum."""
        whole = self.columns([(source, lag) for lag in range(self.max_lag + 1)])
        y, xs, leaks = self.given(terms, whole)
        least = self.least_slopes[source]
        if common := [k for k, term in enumerate(self.terms) if term[0] == self.common]:
            least += 2 * self.weights[source] * np.linalg.norm(self.slopes[common])
        single = [beyond(x, y, least, leak) for x, leak in zip(xs, leaks, strict=True)]
        steps = [beyond(left_of(xs[k], xs[1:k]), y, least, leaks[k]) for k in range(1, order + 1)]
        summed = whole[1 : order + 1].sum(axis=0)
        summed *= np.sqrt(power(whole[0]) / power(summed))
        _, [left], [leak] = self.given(terms, summed[None])
        return np.r_[single, np.cumsum(np.square(steps)), beyond(left, y, least, leak) ** 2]

    def weakest(self, source, order):
        """The same, under whichever conditions leave each value smallest."""
        instant = [{term} for term in self.terms if term[1] == 0 and term[0] != self.common]
        others = [term for term in self.terms if term[0] != source]
        conditions = [set(), *instant, set().union(*instant)]
        kept = ([term for term in others if term not in out] for out in conditions)
        found = np.array([self.partial(source, terms, order) for terms in kept])
        single, joint = np.split(found[0], [self.max_lag + 1])
        lagged = max(single**2) - 2 * np.log(self.max_lag) / self.n
        if self.n * max(single[0] ** 2, lagged, joint[-2] - order / self.n, joint[-1]) < 6:
            return found[0]
        return np.take_along_axis(found, np.abs(found).argmin(axis=0)[None], 0)[0]
