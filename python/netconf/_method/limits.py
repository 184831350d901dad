"""Refusing data that is too small to test or too large to hold."""

from .._base.checks import counted
from .._base.memory import require_memory
from .._recording.samples import TRANSPOSED
from .coupling import make_coupling

_MAX_SAMPLES = 2**29  # the core counts lags and positions in 32 bits


def _hint(n_channels: int, n_times: int, span: str) -> str:
    return f"; {TRANSPOSED}" if n_channels > n_times and span == "channel" else ""


def check_size(
    n_channels: int, n_times: int, least_samples: int, user: str, span: str = "channel"
) -> None:
    """`n_times` is the length of a `span`: a whole channel, or a window."""
    if n_channels < 2:
        raise ValueError(f"a network needs at least 2 channels, but there is {n_channels}")
    if n_times < least_samples:
        raise ValueError(
            f"{user} needs at least {least_samples} samples per {span}, not {n_times}"
            + _hint(n_channels, n_times, span)
        )


def check_room(
    n_channels: int, n_times: int, max_lag: int, coupling: str = "total", span: str = "channel"
) -> None:
    what = f"{counted(n_channels, 'channel')} x {counted(n_times, 'sample')}"
    remedy = "use fewer channels or lags, a shorter stretch or windows"
    n_bytes = make_coupling(coupling).bytes_needed(n_channels, n_times, max_lag)
    require_memory(n_bytes, what, remedy + _hint(n_channels, n_times, span))
    if n_times > _MAX_SAMPLES:
        raise ValueError(f"{what} is too long for one network; analyse it in windows")
