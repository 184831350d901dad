"""The paper's two simulations and a vector autoregression, with their true edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._base.checks import whole_number
from ._base.pairs import channels_of, count_pairs
from ._base.types import Array, Flags, Floats, Rng

__all__ = ["Simulation", "neural_network", "pink_network", "var_network"]

_GROUP = 50
_MAX_DELAY = 10  # ms
_THALAMIC_KICK = 100.0
_DOWNSAMPLING = 5
_MEMORY = 0.5  # the share of its last sample that a channel of the autoregression keeps
_SETTLING = 500  # samples


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated `data` of (channels, times), its `sfreq`, and the true `edges` as (from, to)."""

    data: Floats
    edges: Array
    sfreq: float

    @property
    def adjacency(self) -> Flags:
        """N x N: whether a pair is joined by an edge, in either direction."""
        directed = self._directed()
        return directed | directed.T

    @property
    def related(self) -> Flags:
        """N x N: whether a path or a common ancestor links a pair. Other pairs are independent."""
        reach = np.eye(len(self.data), dtype=bool) | self._directed()
        for _ in range(len(reach).bit_length()):
            reach = reach @ reach
        return np.logical_and(reach.T @ reach, ~np.eye(len(reach), dtype=bool))

    def _directed(self) -> Flags:
        directed = np.zeros((len(self.data),) * 2, bool)
        directed[self.edges[:, 0], self.edges[:, 1]] = True
        return directed


def pink_network(
    *,
    edges: Sequence[tuple[int, int]] | None = None,
    n_channels: int = 9,
    n_times: int = 500,
    exponent: float = 0.33,
    gain: float = 0.4,
    delay: int = 0,
    rng: Rng = None,
) -> Simulation:
    """Noise with a 1/f^`exponent` spectrum at 1000 Hz, coupled along `edges`.

    Each edge adds `gain` times its first channel's own noise, `delay` samples later, to its second.
    By default there are as many random edges as channels, as in the paper.
    """
    generator = np.random.default_rng(rng)
    n_channels, n_times = (
        whole_number("n_channels", n_channels, 2),
        whole_number("n_times", n_times, 2),
    )
    delay = whole_number("delay", delay, 0)
    links = _topology(edges, n_channels, n_channels, generator)
    # Cutting from a longer series keeps the two ends from joining up.
    length = 4 * (n_times + delay)
    spectrum = np.fft.rfft(generator.standard_normal((n_channels, length)))
    spectrum[:, 1:] *= np.arange(1, spectrum.shape[1]) ** (-exponent / 2)
    noise = np.fft.irfft(spectrum, length)[:, : n_times + delay]
    noise = _standardized(noise)
    data = noise[:, delay:].copy()
    np.add.at(data, links[:, 1], gain * noise[links[:, 0], :n_times])
    return Simulation(data, links, 1000.0)


def var_network(
    *,
    edges: Sequence[tuple[int, int]] | None = None,
    n_channels: int = 9,
    n_times: int = 1000,
    gain: float = 0.3,
    delay: int = 2,
    rng: Rng = None,
) -> Simulation:
    """A vector autoregression at 1000 Hz, whose direct and directed edges are exactly `edges`.

    Each sample is half of the channel's last one, plus white noise, plus `gain` times each of its
    drivers `delay` samples earlier, so influence passes along chains. By default the channels form
    a random tree, and a quarter of its edges have negative feedback: an edge back, of `-gain`.
    """
    generator = np.random.default_rng(rng)
    n_channels, n_times = (
        whole_number("n_channels", n_channels, 2),
        whole_number("n_times", n_times, 2),
    )
    delay = whole_number("delay", delay, 1)
    if edges is None:
        tree = np.array([(generator.integers(max(j - 3, 0), j), j) for j in range(1, n_channels)])
        loops = tree[3::4, ::-1]
        edges = [(int(i), int(j)) for i, j in np.vstack([tree, loops])]
    links = _topology(edges, n_channels, 0, generator)
    weights = np.zeros((n_channels, n_channels))
    for source, target in links:
        weights[target, source] = -gain if weights[source, target] else gain
    # A mode of the weights with the eigenvalue v has the poles of z^d - 0.5 z^(d - 1) = v.
    forgetting = np.poly([_MEMORY, *[0] * (delay - 1)])
    modes = np.linalg.eigvals(weights) if np.isfinite(gain) else [1]
    if max(np.abs(np.roots(np.polysub(forgetting, [mode]))).max() for mode in modes) >= 1:
        raise ValueError(f"gain={gain!r} makes these edges' feedback grow without end; lower it")
    data = generator.standard_normal((delay + _SETTLING + n_times, n_channels))
    for time in range(delay, len(data)):
        data[time] += _MEMORY * data[time - 1] + weights @ data[time - delay]
    return Simulation(data[-n_times:].T.copy(), links, 1000.0)


def neural_network(
    *,
    edges: Sequence[tuple[int, int]] | None = None,
    n_channels: int = 20,
    n_times: int = 1000,
    rng: Rng = None,
) -> Simulation:
    """Appendix 2 of the paper: each channel is the mean synaptic activity of 50 Izhikevich neurons.

    The result is at 200 Hz, with sensor noise. By default there are 22 random edges per 20 groups.
    """
    generator = np.random.default_rng(rng)
    n_channels, n_times = (
        whole_number("n_channels", n_channels, 2),
        whole_number("n_times", n_times, 2),
    )
    links = _topology(edges, n_channels, round(1.1 * n_channels), generator)
    synapses = [_synapses(g, g, 1200, 15.0, generator) for g in range(n_channels)]
    synapses += [_synapses(source, target, 550, 5.0, generator) for source, target in links]
    wiring = [np.concatenate(column) for column in zip(*synapses, strict=True)]
    activity = _standardized(_run(wiring, n_channels, n_times * _DOWNSAMPLING, generator))
    activity += np.sqrt(0.55) * generator.standard_normal(activity.shape)
    return Simulation(activity[:, ::_DOWNSAMPLING].copy(), links, 1000 / _DOWNSAMPLING)


def _standardized(data: Floats) -> Floats:
    deviations = data.std(axis=1, keepdims=True)
    centred: Floats = data - data.mean(axis=1, keepdims=True)
    return centred / np.where(deviations > 0, deviations, 1)


def _topology(edges: object, n_channels: int, n_edges: int, rng: np.random.Generator) -> Array:
    if edges is None:
        n_pairs = count_pairs(n_channels)
        pairs = np.sort(rng.choice(n_pairs, min(n_edges, n_pairs), replace=False))
        return rng.permuted(np.column_stack(channels_of(pairs, n_channels)), axis=1)
    links = np.array(edges)
    if links.size == 0:
        return np.empty((0, 2), int)
    is_pairs = links.dtype.kind in "iu" and links.shape[1:] == (2,)
    if not is_pairs or links.min() < 0 or links.max() >= n_channels or not np.diff(links).all():
        raise ValueError(
            f"edges={edges!r} must be (from, to) pairs of different channels, "
            f"numbered from 0 to {n_channels - 1}"
        )
    return links


def _synapses(
    source: int, target: int, count: int, strongest: float, rng: np.random.Generator
) -> tuple[Array, Array, Array, Array]:
    """The sending cells, receiving cells, strengths and delays from one group to another."""
    allowed = np.flatnonzero(~np.eye(_GROUP, dtype=bool) | (source != target))
    senders, receivers = np.divmod(rng.choice(allowed, count, replace=False), _GROUP)
    strengths, delays = rng.uniform(0, strongest, count), rng.integers(_MAX_DELAY + 1, size=count)
    return source * _GROUP + senders, target * _GROUP + receivers, strengths, delays


def _run(wiring: list[Array], n_groups: int, n_steps: int, rng: np.random.Generator) -> Floats:
    """Regular-spiking cells (a = 0.02, b = 0.2, c = -65, d = 8) in steps of 1 ms."""
    senders, receivers, strengths, delays = wiring
    n_cells, n_slots = n_groups * _GROUP, _MAX_DELAY + 1
    order = np.argsort(senders, kind="stable")
    outgoing = np.split(order, np.searchsorted(senders[order], np.arange(1, n_cells)))
    voltage, recovery = np.full(n_cells, -65.0), np.full(n_cells, -13.0)
    synapse, arriving = np.zeros(n_cells), np.zeros((n_slots, n_cells))
    activity = np.empty((n_groups, n_steps))
    for step, kicked in enumerate(rng.integers(n_cells, size=n_steps)):
        if (fired := np.flatnonzero(voltage >= 30)).size:
            voltage[fired] = -65
            recovery[fired] += 8
            active = np.concatenate([outgoing[cell] for cell in fired])
            slots = (step + delays[active]) % n_slots
            np.add.at(arriving, (slots, receivers[active]), strengths[active])
        current = arriving[step % n_slots].copy()
        arriving[step % n_slots] = 0
        current[kicked] += _THALAMIC_KICK
        for _ in range(2):
            voltage += 0.5 * (0.04 * voltage**2 + 5 * voltage + 140 - recovery + current)
        recovery += 0.02 * (0.2 * voltage - recovery)
        # The synapse is solved exactly over the step: Euler diverges once the current passes 2.
        rate = current + 1 / 20
        synapse = current / rate + (synapse - current / rate) * np.exp(-rate)
        activity[:, step] = synapse.reshape(n_groups, _GROUP).mean(axis=1)
    return activity
