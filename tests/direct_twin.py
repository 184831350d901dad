"""The regressions of docs/direct.md in plain NumPy: every fit is least squares on the samples.

`series` are circles of samples. A term is (channel, lag), and the channel after the last is the
common signal of all but the target.
"""

import numpy as np
from scipy import linalg


def left_of(y, columns):
    design = np.reshape(columns, (len(columns), y.shape[-1])).T
    return y - (design @ np.linalg.lstsq(design, y.T)[0]).T


def power(x):
    return np.mean(x**2, axis=-1)


def error_filter(errors, most, n):
    """By the Yule-Walker equations, of the order that AIC prefers."""
    echoes = np.array([errors @ np.roll(errors, lag) for lag in range(most + 1)]) / len(errors)
    filters = [np.ones(1)]
    filters += [
        np.r_[1, -linalg.solve_toeplitz(echoes[:k], echoes[1 : k + 1])] for k in range(1, most + 1)
    ]
    best = min(filters, key=lambda a: n * np.log(a @ echoes[: len(a)]) + 2 * len(a))
    return best / np.sqrt(best @ echoes[: len(best)])


class Regression:
    def __init__(self, series, target, weights, max_lag, instant, n, most_order, least_slopes):
        others = np.arange(len(series)) != target
        common = [weights[others] @ series[others]] if len(weights) else []
        self.series, self.target, self.n, self.weights = (
            np.vstack([series, *common]),
            target,
            n,
            weights,
        )
        self.common, self.max_lag, self.least_slopes = len(series), max_lag, np.r_[least_slopes, 0]
        self.penalty = max(2 * np.log(len(series) * (max_lag + instant)), 2)
        lags = range(1 - instant, max_lag + 1)
        terms = [
            (c, lag) for lag in lags for c in range(len(self.series)) if (c, lag) != (target, 0)
        ]
        without_common = [term for term in terms if term[0] != self.common]

        self.use(error_filter(series[target], most_order, n))
        agreeing = self.filtered[: self.common][others] @ self.y > 0
        self.select(terms if np.mean(agreeing) > 2 / 3 else without_common)
        errors = series[target] - sum(
            slope * np.roll(self.series[c], lag)
            for slope, (c, lag) in zip(self.slopes, self.terms, strict=True)
        )
        self.use(error_filter(errors, most_order, n))
        self.select(terms if (self.common, 0) in self.terms else without_common)

    def use(self, taps):
        self.taps = taps
        self.filtered = sum(tap * np.roll(self.series, k, axis=1) for k, tap in enumerate(taps))
        self.y = self.filtered[self.target]

    def columns(self, terms):
        columns = [np.roll(self.filtered[c], lag) for c, lag in terms]
        return np.reshape(columns, (len(terms), len(self.y)))

    def error(self, terms):
        return power(left_of(self.y, self.columns(terms)))

    def select(self, candidates):
        terms = []
        while True:
            free = [term for term in candidates if term not in terms]
            y, *xs = left_of(np.vstack([self.y, self.columns(free)]), self.columns(terms))
            left, moves = dict(zip(free, xs, strict=True)), {}
            for (c, lag), x in left.items():
                excess = max(abs(np.mean(x * y)) - self.least_slopes[c] * power(x), 0)
                moves[(c, lag),] = power(y) - excess**2 / power(x)
                if c != self.common and (common := (self.common, lag)) in left:
                    moves[common, (c, lag)] = power(left_of(y, [x, left[common]]))
            df = self.n - len(terms)
            scores = {
                m: df * np.log(power(y) / e) - len(m) * self.penalty for m, e in moves.items()
            }
            if scores[best := max(scores, key=scores.get)] <= 0:
                break
            terms += best
        while terms:
            error, weakest = min((self.error([t for t in terms if t != own]), own) for own in terms)
            if (self.n - len(terms)) * np.log(error / self.error(terms)) >= self.penalty:
                break
            terms.remove(weakest)
        self.terms, self.slopes = terms, np.linalg.lstsq(self.columns(terms).T, self.y)[0]

    def partial(self, source, given, order, lag_errors, channel_errors):
        """The correlation at each lag, and the joint squares, beyond the minimum effect."""
        whole = self.columns([(source, lag) for lag in range(self.max_lag + 1)])
        y, xs = left_of(self.y, self.columns(given)), left_of(whole, self.columns(given))
        common = [b for b, (c, _) in zip(self.slopes, self.terms, strict=True) if c == self.common]
        least = self.least_slopes[source] + (
            2 * self.weights[source] * np.linalg.norm(common) if common else 0
        )
        share = lag_errors[max((lag for _, lag in given), default=0)]
        share += max((np.r_[channel_errors, 0][c] for c, _ in given), default=0)
        explained = np.maximum((power(self.y) - power(y)) * (power(whole) - power(xs)), 0)

        def beyond(x, lag):
            excess = abs(np.mean(x * y)) - least * power(x) - share * np.sqrt(explained[lag])
            return np.sign(x @ y) * max(excess, 0) / np.sqrt(power(x) * power(y))

        steps = [beyond(left_of(xs[lag], xs[1:lag]), lag) for lag in range(1, order + 1)]
        return np.r_[[beyond(x, lag) for lag, x in enumerate(xs)], np.cumsum(np.square(steps))]

    def weakest(self, source, order, *errors):
        """The same, under whichever conditions leave each value smallest."""
        instant = [{term} for term in self.terms if term[1] == 0 and term[0] != self.common]
        others = [term for term in self.terms if term[0] != source]
        conditions = [set(), *instant, set().union(*instant)]
        found = np.array(
            [
                self.partial(source, [t for t in others if t not in out], order, *errors)
                for out in conditions
            ]
        )
        single, joint = np.split(found[0], [self.max_lag + 1])
        if self.n * max(*single**2, joint[-1] - order / self.n) < 6:
            return found[0]
        return np.take_along_axis(found, np.abs(found).argmin(axis=0)[None], 0)[0]
