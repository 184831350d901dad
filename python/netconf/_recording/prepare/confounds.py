"""Regressing confounds out of every channel."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._base.checks import counted, warn
from ..._base.memory import require_memory
from ..._base.types import Flags, Floats
from ..recording import Recording
from ..samples import Samples, blocks
from .step import Step, altered

_LEAST_FREEDOM = 8  # samples beyond those that the confounds use up
_NEGLIGIBLE = 1e-9  # of a confound's largest value
_EXPLAINED = 1e-13  # of a channel's sum of squares, which is all that rounding leaves


@dataclass(frozen=True)
class _Held(Samples):
    values: Floats

    def load(self, start: int, stop: int) -> Floats:
        return self.values[:, start:stop]


@dataclass(frozen=True)
class _Masked(Step):
    lost: Flags

    def load(self, start: int, stop: int) -> Floats:
        return np.where(self.lost[start:stop], np.nan, self.inner.load(start, stop))


@dataclass(frozen=True)
class _Residuals(Step):
    design: Floats  # (regressors, times)
    weights: Floats  # (regressors, channels)
    has_residue: Flags  # or else the channel is made flat, so that its rounding is not tested

    @property
    def on_disk(self) -> bool:
        return False  # or every task would carry the whole design

    def load(self, start: int, stop: int) -> Floats:
        data = self.inner.load(start, stop).copy()
        # Unlike a matrix product, this rounds in the same way for any stretch.
        for weights, regressor in zip(self.weights, self.design[:, start:stop], strict=True):
            data -= np.outer(weights, regressor)
        return data * self.has_residue[:, None]


def with_regressors(recording: Recording, confounds: Floats | None) -> tuple[Recording, Recording]:
    """The recording, and beside it its earlier confounds and these, to be prepared alike.

    A sample that either lacks is taken from both, so that a filter bridges it in both.
    """
    earlier = recording._confounds
    parts = [earlier.load(0, recording.n_times)] if earlier else []
    parts += [] if confounds is None else [confounds]
    values = np.vstack(parts)
    lost = ~np.isfinite(values).all(axis=0)
    for start, data in _scan(recording):
        lost[start : start + data.shape[1]] |= np.isnan(data).all(axis=0)
    values /= np.abs(values[:, ~lost]).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
    values[:, lost] = np.nan
    about = replace(recording._about, names=tuple(map(str, range(len(values)))), coordinates={})
    regressors = Recording(about, _Held(values), recording._stretches)
    if lost.any():
        recording = replace(recording, _samples=_Masked(recording._samples, lost))
    return recording, regressors


def regress_out(recording: Recording, regressors: Recording) -> Recording:
    """Least squares with an intercept, fitted to the samples that each channel has."""
    usable = np.asarray(np.isfinite(regressors.data).all(axis=0))
    for start, stop in recording.bad_spans:
        usable[start:stop] = False
    # Fitted, a stand-in for lost samples would put the confounds into every channel alike.
    for start, stop in blocks(len(recording.names), recording.n_times):
        usable[start:stop] &= ~recording._excerpt(start, stop).lost()
    design = _orthonormal(regressors.data, usable)
    n_confounds, n_channels = len(design) - 1, len(recording.names)
    require_memory(24 * n_channels * len(design) ** 2, "The confounds", "choose fewer")
    grams = np.tile(np.eye(len(design)), (n_channels, 1, 1))
    products, squares = np.zeros((n_channels, len(design))), np.zeros(n_channels)
    for start, data in _scan(recording):
        part = design[:, start : start + data.shape[1]]
        missing = ~np.isfinite(data)
        data = np.where(missing | ~usable[start : start + data.shape[1]], 0, data)
        products += data @ part.T
        squares += (data**2).sum(axis=1)
        for channel in np.flatnonzero(missing.any(axis=1)):
            grams[channel] -= part[:, missing[channel]] @ part[:, missing[channel]].T
    if (grams == grams[0]).all():
        grams = grams[:1]
    sizes, axes = np.linalg.eigh(grams)
    along = (products[:, None] @ axes)[:, 0] / np.where(sizes > _NEGLIGIBLE, sizes, np.inf)
    weights = (axes @ along[..., None])[..., 0]
    has_residue = squares - (weights * products).sum(axis=1) > _EXPLAINED * squares
    recording = altered(recording, _Residuals(recording._samples, design, weights.T, has_residue))
    return replace(
        recording,
        _about=replace(recording._about, n_confounds=n_confounds),
        _confounds=_Held(design[1:] * np.sqrt(usable.sum())) if n_confounds else None,
    )


def _scan(recording: Recording) -> Iterator[tuple[int, Floats]]:
    for start, stop in blocks(len(recording.names), recording.n_times):
        yield start, recording._samples.load(start, stop)


def _orthonormal(confounds: Floats, usable: Flags) -> Floats:
    """A constant, then what the confounds add to it, all zero where samples are not usable."""
    values, n_usable = confounds[:, usable], int(usable.sum())
    centred = values - values.sum(axis=1, keepdims=True) / max(n_usable, 1)
    centred -= centred.sum(axis=1, keepdims=True) / max(n_usable, 1)  # what rounding left
    _, sizes, basis = np.linalg.svd(centred, full_matrices=False)
    basis = basis[sizes > _NEGLIGIBLE * np.sqrt(n_usable)]
    share = f"{counted(len(confounds), 'confound')} for {counted(n_usable, 'usable sample')}"
    if n_usable - len(basis) < _LEAST_FREEDOM:
        raise ValueError(f"nothing would be left, with {share}; choose some with confound_columns")
    if len(basis) > n_usable / 2:
        warn(f"Little is left to test, with {share}; choose fewer with confound_columns")
    design = np.zeros((1 + len(basis), len(usable)))
    design[0, usable], design[1:, usable] = n_usable**-0.5, basis
    return design
