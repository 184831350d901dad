"""Repeats the experiments of Kramer et al. (2009) and draws its figures. See docs/paper.md."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import netconf
from netconf._present.places.sheet import on_circle
from netconf.simulate import Simulation, neural_network, pink_network

# The paper drew 10 pairs for its nine channels, and does not say how many for the twenty groups.
METHODS: dict[str, dict[str, Any]] = {
    "naive": {"method": "naive"},
    "extremum, pooled": {"method": "extremum"},
    "extremum, per pair": {"method": "extremum", "scale": "pair"},
    "bootstrap": {"method": "bootstrap", "n_pairs": 10},
    "robust": {},
    "robust, direct coupling": {"coupling": "direct"},
}
DRAWN = ("naive", "extremum, pooled", "bootstrap", "robust")


def draw(
    first: tuple[str, netconf.Network | Simulation],
    networks: dict[str, netconf.Network],
    heading: str,
    path: Path,
) -> None:
    """The paper's layout: a reference network, then each test's network above its p-values."""
    figure, axes = plt.subplots(2, 5, figsize=(20, 8), height_ratios=[3, 2], layout="constrained")
    figure.suptitle(heading, fontsize="x-large")
    title, reference = first
    if isinstance(reference, Simulation):
        nodes = on_circle(np.linspace(0, 360, len(reference.data), endpoint=False))
        for source, target in reference.edges:
            axes[0, 0].annotate(
                "", nodes[target], nodes[source], arrowprops={"arrowstyle": "-|>", "shrinkB": 6}
            )
        axes[0, 0].plot(*nodes.T, "ko")
        axes[0, 0].set(aspect="equal", title=title, xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
        axes[0, 0].set_axis_off()
        traces = reference.data[:5]
        axes[1, 0].plot((traces + 7 * np.arange(len(traces))[:, None]).T, "k", linewidth=0.4)
        axes[1, 0].set(xlabel="sample", yticks=[], title="five of the channels")
    else:
        reference.plot(positions="circle", ax=axes[0, 0]).set_title(
            f"{title}: {reference.n_edges:,} edges"
        )
        axes[1, 0].set_axis_off()
    for (above, below), name in zip(axes.T[1:], DRAWN, strict=True):
        networks[name].plot(positions="circle", ax=above).set_title(
            f"{name}: {networks[name].n_edges:,} edges"
        )
        networks[name].plot("pvalues", ax=below).set_title("")
    figure.savefig(path, dpi=70)
    plt.close(figure)


def simulated(simulate: Callable[..., Simulation], n_seeds: int, folder: Path) -> None:
    counts: dict[str, list[list[int]]] = {name: [] for name in METHODS}
    for seed in range(n_seeds):
        truth = simulate(rng=seed)
        networks = {k: netconf.infer(truth.data, q=0.1, rng=seed, **v) for k, v in METHODS.items()}
        kinds = (truth.adjacency, truth.related & ~truth.adjacency, ~truth.related)
        for name, network in networks.items():
            counts[name].append([(network.adjacency & kind).sum() // 2 for kind in kinds])
        if seed == 0:
            model = simulate.__name__
            draw(("true edges", truth), networks, f"{model}, seed 0", folder / f"{model}.png")
    print(f"\n{simulate.__name__}: mean ± SD over {n_seeds} seeds, at q = 0.1")
    print("| test | direct | indirectly linked | unrelated |\n|---|---|---|---|")
    for name, rows in counts.items():
        cells = (
            f"{mean:.1f} ± {sd:.1f}"
            for mean, sd in zip(np.mean(rows, 0), np.std(rows, 0), strict=True)
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def seizure(path: str, sfreq: float | None, start: str, n_networks: int, folder: Path) -> None:
    recording = netconf.read(path, sfreq=sfreq, lowpass=55)
    second = netconf.read(recording, start=start, duration="1s")
    methods: dict[str, dict[str, Any]] = {
        **METHODS,
        "bootstrap": {"method": "bootstrap"},
        "threshold": {"method": "threshold"},
    }

    def analyse(data: Any, heading: str, file: str) -> dict[str, netconf.Network]:
        networks = {name: netconf.infer(data, rng=0, **own) for name, own in methods.items()}
        draw(("|r| > 0.75", networks["threshold"]), networks, heading, folder / file)
        return networks

    # The paper's pieces start at random. Two that overlap in time can still be coupled.
    length, n_channels = second.n_times, len(second.names)
    starts = np.random.default_rng(0).integers(recording.n_times - length, size=n_channels)
    pieces = [x[at : at + length] for x, at in zip(recording.data, starts, strict=True)]
    during = analyse(second, f"One second from {start}", "seizure.png")
    shuffled = analyse(pieces, "Shuffled: pieces that overlap are still coupled", "shuffled.png")
    near = np.abs(starts - starts[:, None]) < length

    print(f"\n{Path(path).name}: {n_channels} channels, 1 s from {start}, at q = 0.05")
    print("| test | seizure | shuffled: overlapping | shuffled: apart | separate shuffles |")
    print("|---|---|---|---|---|")
    for name, options in methods.items():
        fewer: dict[str, Any] = {"n_resamples": 1000} if name == "bootstrap" else {}
        control: Any = netconf.shuffle_control(
            recording, window="1s", n_networks=n_networks, rng=0, **options | fewer
        )
        split = " | ".join(str(shuffled[name].adjacency[own].sum() // 2) for own in (near, ~near))
        print(
            f"| {name} | {during[name].n_edges:,} | {split} | {control.false_discovery_rate:.2f} |"
        )
    print(f"{(near.sum() - n_channels) // 2} pairs of pieces overlap")
    print(f"Separate shuffles had {control.n_channels} channels each")
    at_zero = (during["robust"].lag[during["robust"].adjacency] == 0).mean()
    print(f"{at_zero:.0%} of the seizure's robust edges peak at lag 0")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ecog", metavar="FILE", help="a recording of a seizure")
    parser.add_argument("--sfreq", type=float, help="its rate, if the file has none")
    parser.add_argument("--start", default="5s", help="where the analysed second starts")
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--out", type=Path, default=Path("build/paper"), help="for the figures")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", UserWarning)
    for simulate in (pink_network, neural_network):
        simulated(simulate, arguments.seeds, arguments.out)
    if arguments.ecog:
        seizure(
            arguments.ecog, arguments.sfreq, arguments.start, 5 * arguments.seeds, arguments.out
        )


if __name__ == "__main__":
    main()
