"""Refusing data that is too small to test or too large to hold."""

from .._base.checks import counted
from .._base.memory import require_memory
from .._base.pairs import count_pairs
from .._recording.samples import TRANSPOSED

_MAX_SAMPLES = 2**29  # the core counts lags and positions in 32 bits
_WIDEST_VECTOR = 16


def check_size(
    n_channels: int, n_times: int, least_samples: int, user: str, span: str = "channel"
) -> None:
    """`n_times` is the length of a `span`: a whole channel, or a window."""
    hint = f"; {TRANSPOSED}" if n_channels > n_times and span == "channel" else ""
    if n_channels < 2:
        raise ValueError(f"a network needs at least 2 channels, but there is {n_channels}")
    if n_times < least_samples:
        raise ValueError(
            f"{user} needs at least {least_samples} samples per {span}, not {n_times}{hint}"
        )
    # Results and their matrices, then the samples and their spectra in whole vectors.
    n_bytes = 40 * count_pairs(n_channels) + 40 * (n_channels + _WIDEST_VECTOR) * n_times
    what = f"{counted(n_channels, 'channel')} x {counted(n_times, 'sample')}"
    require_memory(n_bytes, what, f"use fewer channels, a shorter stretch or windows{hint}")
    if n_times > _MAX_SAMPLES:
        raise ValueError(f"{what} is too long for one network; analyse it in windows")
