"""Remakes the README's picture and those of docs/figures.md, which names their recordings."""

import argparse
import io
import re
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from PIL import Image

import netconf

# The middle of the region that each index is made from, as latitude and longitude.
INDICES = {
    "nino_1_2": (-5, -85),
    "nino_3": (0, -120),
    "nino4": (0, -175),
    "SOI_CRU": (-15, 171),
    "PDO_NOAA": (40, -170),
    "AMO": (30, -45),
    "NAO_CRU": (50, -14),
}
DOCS = Path(__file__).parents[1] / "docs"
Finder = Callable[[str], Path]


def network(find: Finder) -> Axes:
    recording = netconf.read(find("sample_ecog.edf"), duration="8s", notch=60)
    return netconf.infer(recording, coupling="direct", max_lag="50ms").plot(positions="8x8")


def head(find: Finder) -> Axes:
    recording = netconf.read(find("S003R01.edf"), duration="60s")
    return netconf.infer(recording, coupling="direct", max_lag="50ms").plot()


def difference(find: Finder) -> Axes:
    eyes = (netconf.read(find(f"S003R0{run}.edf"), duration="60s") for run in (1, 2))
    return netconf.compare(*eyes, band="alpha", max_lag=0).plot(max_edges=80)


def world(find: Finder) -> Axes:
    recording = netconf.read(find("indices_1900_2017.csv"), pick=list(INDICES))
    places = pd.DataFrame(INDICES, index=["lat", "lon"]).T
    net = netconf.infer(recording, max_lag="1y")
    return net.plot(positions=places, color="lag")


def clusters(find: Finder) -> Axes:
    recording = netconf.read(find("fmri_timeseries.csv"), exclude=["WM", "Vent", "Brain"])
    return netconf.infer(recording, max_lag=0).plot("matrix")


def group(find: Finder) -> Axes:
    people = np.load(find("abide.npz"))["data"]
    return netconf.infer_group(list(people), sfreq=0.5, coupling="direct", max_lag=0).plot()


def seizure(find: Finder) -> Axes:
    recording = netconf.read(find("sample_ecog.edf"), reference="average", notch=60)
    series = netconf.infer_windows(recording, window="1s", step="250ms", max_lag="100ms")
    return series.plot(events=recording)


def _in_a_seizure(find: Finder) -> netconf.Measures:
    recording = netconf.read(find("sz4_ict_clean.mat"), sfreq=400, reference="average")
    return netconf.infer(recording, max_lag="50ms").measures(density=0.05)


def hubs(find: Finder) -> Axes:
    return _in_a_seizure(find).plot()


def modules(find: Finder) -> Axes:
    return _in_a_seizure(find).plot("modules")


def efficiency(find: Finder) -> Axes:
    recording = netconf.read(find("sample_ecog.edf"), reference="average", notch=60)
    series = netconf.infer_windows(recording, window="2s", step="1s", max_lag="50ms")
    return series.measures().plot("efficiency", events=recording)


def _of_the_recipe() -> netconf.Effect:
    """The first two examples of docs/fmri.md simulate a study and analyse it."""
    examples = re.findall(r"```python\n(.*?)```", (DOCS / "fmri.md").read_text("utf-8"), re.S)
    names: dict[str, Any] = {}
    with TemporaryDirectory() as folder, chdir(folder):
        exec("".join(examples[:2]), names)
    return names["effect"]


def effect(_: Finder) -> Axes:
    return _of_the_recipe().plot("effect")


def edge(_: Finder) -> Axes:
    return _of_the_recipe().plot_edge("LH_Default_1", "RH_Default_1")


_NETWORKS = (network, head, difference, world, clusters, group, seizure)
PICTURES = {draw.__name__: draw for draw in (*_NETWORKS, hubs, modules, efficiency, effect, edge)}


def save(path: Path) -> None:
    """The current figure, with a palette, which makes the file less than half the size."""
    drawn = io.BytesIO()
    plt.savefig(drawn, dpi=130, bbox_inches="tight")
    plt.close()
    picture = Image.open(drawn).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder that holds the recordings, at any depth")
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=PICTURES)
    parser.add_argument("--out", type=Path, default=DOCS)
    arguments = parser.parse_args()

    def find(name: str) -> Path:
        return next(arguments.data.rglob(name), None) or parser.error(
            f"{name} is not in {arguments.data}"
        )

    for name in arguments.only:
        PICTURES[name](find)
        save(arguments.out / f"{name}.png")


if __name__ == "__main__":
    main()
