"""The robust test of the total coupling in plain NumPy, as docs/methods.md defines it.

It takes holes that are too long to be bridged.
"""

import numpy as np
from scipy import ndimage, signal, special, stats

from twins import lagged_sums


def _runs(known):
    return [run for (run,) in ndimage.find_objects(ndimage.label(known)[0])]


def _typical(runs):
    lengths = np.array([run.stop - run.start for run in runs])
    return lengths @ lengths // lengths.sum()


def _burg(x, runs):
    """The filter of each order up to the best, and the variance that each leaves."""
    count = np.count_nonzero(~np.isnan(x))
    most = min(int(10 * np.log10(count)), count // 8, max(_typical(runs) // 3, 2))
    errors = [(x[run], x[run]) for run in runs]
    filters, variances, scores = [np.ones(1)], [1.0], [0]
    for _ in range(most):
        errors = [(f[1:], b[:-1]) for f, b in errors if len(f) > 1]
        f, b = np.hstack(errors)
        k = -2 * (f @ b) / (f @ f + b @ b)
        errors = [(f + k * b, b + k * f) for f, b in errors]
        filters.append(np.r_[filters[-1], 0] + k * np.r_[filters[-1], 0][::-1])
        variances.append(variances[-1] * (1 - k**2))
        scores.append(scores[-1] + len(f) * np.log(1 - k**2) + 2)
    kept = np.argmin(scores) + 1
    return filters[:kept], np.array(variances[:kept])


def _residuals(x, runs, filters, variances):
    residuals, fades = np.zeros((2, len(x)))
    for run in runs:
        orders = np.minimum(np.arange(run.stop - run.start), len(filters) - 1)
        errors = np.convolve(x[run], filters[-1])[: len(orders)]
        for t, taps in enumerate(filters[: len(orders)]):
            errors[t] = x[run][t::-1] @ taps
        fades[run] = (variances[-1] / variances[orders]) ** (0.5 if len(runs) == 1 else 3)
        residuals[run] = errors / np.sqrt(variances[orders]) * fades[run]
    return residuals, fades


def _without(x, *directions):
    design = np.transpose(directions)
    return x - design @ np.linalg.lstsq(design, x)[0]


def _winsorise_and_level(x, fades, moving):
    for _ in range(2):
        x = _without(x, fades)
        limit = 3.76 * np.abs(x).sum() / fades.sum() / min(2 * moving, 1)
        x = np.clip(x, -limit, limit)
    x = _without(x, fades)
    x *= np.linalg.norm(fades) / np.linalg.norm(x)
    x /= np.sqrt(1.05 + ndimage.uniform_filter1d(x**2 - fades**2, 32, mode="constant"))
    return _without(x, fades, fades * np.arange(len(x)))


def _without_bursts(x, fades):
    if x.shape[1] < 256:
        return x
    frames = signal.ShortTimeFFT(signal.windows.cosine(64), 32, 1, fft_mode="twosided")
    cells = frames.stft(x)
    power, count = np.mean(np.abs(cells) ** 2, axis=0) / 32, min(len(x), 32)
    is_loud = power > (1 - 1 / (9 * count) + 3.5 / 3 / np.sqrt(count)) ** 3
    is_near = ndimage.maximum_filter(is_loud, 3, mode=("wrap", "constant"))
    cuts = is_near * (1 - 1 / np.maximum(power, 1))
    return x - fades * frames.istft(cells * cuts, k1=x.shape[1]).real


def _own_lines(power, is_spiky):
    ratio = 7 if is_spiky else 14
    mirrored, found = np.pad(power, (0, 15), "reflect"), np.zeros(len(power), bool)
    for k in np.flatnonzero(power > ratio * ndimage.minimum_filter(power, 31)):
        if (reach := min(k - 1, 15)) > 0:
            sides = np.sort([mirrored[k - reach : k], mirrored[k + 1 : k + 1 + reach]])
            found[k] = power[k] > ratio * sides[:, reach // 2].max()
    dropped, lowest = ndimage.binary_dilation(found), found.argmax()
    lowest += power[lowest : lowest + 3].argmax()
    if is_spiky and found.any() and 6 <= lowest < 128 and 2 * (len(power) - 1) // lowest > 32:
        for centre in lowest * np.arange(1, 9):
            reach = min(2 + int(np.float32(0.03) * np.float32(centre)), lowest // 3)
            dropped[centre - reach : centre + reach + 1] = True
    return dropped


def _shared_lines(spectra, width):
    power = np.abs(spectra) ** 2
    votes = (power > 2.25 * power.mean(axis=1, keepdims=True)).sum(axis=0)
    found, cast = np.zeros(len(votes), bool), len(spectra) * width
    counts = np.convolve(votes, np.ones(width), "valid")
    found[width // 2 :][: len(counts)] = (counts >= cast / 4 + np.sqrt(cast)) & (cast >= 8)
    return found


def _size(n):
    unit = 2 ** int(np.log2(max(n // 40, 2)))
    smooth = (2**a * 3**b * 5**c for a in range(8) for b in range(5) for c in range(4))
    return unit * min(count for count in smooth if unit * count >= n)


def _anywhere(fades):
    return _runs(np.any(fades, axis=0))


def _apart(fades):
    return _size(len(fades[0])) // _typical(_anywhere(fades))


def whiten(x, drops_lines=True):
    """Each channel's spectrum, and the expected size of each of its samples."""
    size, series, fades, responses = _size(x.shape[1]), [], [], []
    x = stats.zscore(x, axis=1, nan_policy="omit")
    for channel in x:
        runs = _runs(~np.isnan(channel))
        filters, variances = _burg(channel, runs)
        residuals, fade = _residuals(channel, runs, filters, variances)
        moving = np.mean(np.diff(channel, prepend=np.nan) != 0)
        series.append(_winsorise_and_level(residuals, fade, moving))
        responses.append(np.fft.rfft(filters[-1], size))
        fades.append(fade)
    series = _without_bursts(np.array(series), np.array(fades))
    spectra = np.fft.rfft(series, size) * np.exp(-1j * np.angle(responses))
    powers, are_spiky = np.abs(spectra / responses) ** 2, np.nanmean(x**4, axis=1) > 4
    own = np.array([*map(_own_lines, powers, are_spiky)]) & drops_lines
    spectra *= ~(own | _shared_lines(spectra, 1) | _shared_lines(spectra, _apart(fades)))
    spectra[:, 0] = 0
    ceiling = 1.3 * np.sqrt(np.mean(np.abs(spectra) ** 2, axis=1, keepdims=True))
    return spectra * ceiling / np.maximum(np.abs(spectra), ceiling), np.array(fades)


def _prior(reach, grain):
    falling = (1 + np.abs(np.arange(-reach, reach + 1)) / grain) ** -1.5
    weights = 1 / len(falling) + 2 * falling / falling.sum()
    return weights / weights[reach]


def _bartlett(spectra, gain, apart):
    """Bartlett's sum for each pair, and one less the correlation of neighbouring lags."""
    power = np.abs(spectra) ** 2
    taps = np.zeros(2 * apart + 1)
    taps[::apart] = -0.125, 1.25, -0.125
    restored = ndimage.convolve1d(power, taps, mode="mirror")
    restored *= gain**2 * np.sqrt(len(gain) - 1) / (power @ gain**2)[:, None]
    versine = 1 - np.cos(np.linspace(0, np.pi, len(gain)))
    return restored @ restored.T, restored * versine @ restored.T


def _expected(fades, has_holes, step, blur, reach):
    weights = fades**2 / np.mean(fades**2, axis=1, keepdims=True)
    if not has_holes.any():
        spread = np.sqrt(np.mean(weights**2, axis=1))
        return np.outer(spread, spread)[..., None] * np.ones(2 * reach + 1)
    weights = ndimage.uniform_filter1d(weights, 2 * blur + 1, mode="constant")[:, ::step]
    weights = np.where(has_holes[:, None], weights / weights.mean(axis=1, keepdims=True), 1)
    return lagged_sums(weights, reach) / (weights.shape[1] - np.abs(np.arange(-reach, reach + 1)))


def _clustering(x, fades):
    n = x.shape[1]
    concentration = n * (fades**4).sum(axis=1) / (fades**2).sum(axis=1) ** 2
    products = x[:, 1:] * x[:, :-1]
    shared = (products**2).sum(axis=1) / n / concentration - 1 - 2 * (products.sum(axis=1) / n) ** 2
    return np.clip(shared / np.maximum((x**4).mean(axis=1) / concentration - 3, 0.1), 0, 1)


def excursions(spectra, fades, max_lag, gain, step=1, blur=0, grain=1):
    """The expected number above each pair's peak at one scale, and the peak's rough lag."""
    spectra, reach = spectra[:, : len(gain)], max_lag // step
    x = np.fft.irfft(spectra * gain)[:, : -(-fades.shape[1] // step)]
    x /= np.sqrt(np.mean(x**2, axis=1, keepdims=True))
    pairs, prior = np.triu_indices(len(x), 1), _prior(reach, grain)
    bartlett, unshared = (values[pairs] for values in _bartlett(spectra, gain, _apart(fades)))
    inflation = np.maximum(bartlett, 1)
    floored = np.maximum(inflation, np.mean(gain**4) / np.mean(gain**2) ** 2)

    overlaps = x.shape[1] - np.abs(np.arange(-reach, reach + 1))
    sums = lagged_sums(x, reach)[pairs]
    at = (sums**2 / overlaps / floored[:, None] + 2 * np.log(prior)).argmax(axis=1)
    m, each = overlaps[at], np.arange(len(at))
    r2 = np.minimum((sums[each, at] / m) ** 2, 1)
    expected = _expected(fades, (fades == 0).any(axis=1), step, blur, reach)[pairs][each, at]
    ratio = np.maximum(lagged_sums(x**2, reach)[pairs][each, at] / m / (1 + 2 * r2), expected)
    bursts = np.maximum(ratio / expected - np.sqrt(inflation / m), 1)
    clustering = np.ones(len(x)) if blur else _clustering(x, fades)
    most = 1 + np.sqrt(np.outer(clustering, clustering)[pairs])
    margin = 1 + min(8 * (len(_anywhere(fades)) - 1) / fades.any(axis=0).sum(), 0.2)
    df = 4 * m / (margin * floored * ratio * np.minimum(bursts**2, most))
    z = np.sqrt(np.maximum(df - 1, df / 2) * np.log1p(r2 * (1 + r2 / 2) / 4))

    smoothness = np.abs(1 - unshared / inflation)
    roughness = (1 - smoothness) / (1 + smoothness) * (1 + 2 * z**2 * inflation / m)
    hazard = np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z))
    starts = special.erf(hazard * np.sqrt(roughness / 2))
    return 2 * stats.norm.sf(z) * (1 + (prior.sum() - 1) * starts) / prior[at], step * (at - reach)


def scales(x, max_lag, band=None):
    """Each scale's share of the error rate, excursions and lags."""
    spectra, fades = whiten(x, drops_lines=band is None)
    frequencies = np.linspace(0, 0.5, spectra.shape[1])
    if band:
        gain = 1.0 * ((frequencies >= band[0]) & (frequencies <= band[1]))
        blur, grain = int(0.3 / (band[1] - band[0])), max(0.25 / band[1], 1)
        return [(1, *excursions(spectra, fades, max_lag, gain, 1, blur, grain))]
    widest = min(fades.any(axis=0).sum() // 40, _typical(_anywhere(fades)) // 4)
    widths = [4**k for k in range(1, 7) if 4**k <= widest]
    found = [(0.5 if widths else 1, *excursions(spectra, fades, max_lag, frequencies**0))]
    for width in widths:
        gain = (1 + (frequencies[frequencies <= 1 / width + 1e-12] * width / 0.42) ** 4) ** -0.5
        step = width // 2
        found.append((0.5 / len(widths), *excursions(spectra, fades, max_lag, gain, step, step)))
    return found


def robust(x, max_lag, band=None):
    """P-values, and rough lags."""
    found = scales(x, max_lag, band)
    counts = np.array([counts / share for share, counts, _ in found])
    least, lags = counts.min(axis=0), np.array([lags for *_, lags in found])
    pvalues = least if max_lag == 0 and len(found) == 1 else -np.expm1(-least)
    return pvalues, lags[counts.argmin(axis=0), np.arange(len(least))]
