"""Halve and double each chosen constant, and see which of `stresses.py` changes most.

    python benchmarks/constants.py [TEXT] [--factors 0.5,2] [--built]

Prints the table of docs/constants.md, in about a quarter of an hour. It builds a copy of the
package in which each constant is multiplied by a variable of the environment.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import stresses

Figures = dict[str, list[float]]

ROOT = Path(__file__).parents[1]
COPY = Path(tempfile.gettempdir()) / "netconf-constants"
METHOD = Path("python/netconf/_method")
# For each group of stresses: its draws, and the files and constants that it bears on.
CHOSEN = {
    "one recording": (
        40,
        {
            "whiten/variance.rs": "CLIP FLOOR OWN_WIDTH COMMON_WIDTH SPIKY_KURTOSIS",
            "whiten/bursts.rs": "BURST_ERRORS",
            "whiten/lines.rs": "LINE_RATIO VOTE_RATIO QUORUM CEILING JITTER HARMONICS",
            "whiten/autoregression.rs": "SAMPLES_PER_ORDER RUN_PER_ORDER",
            "robust/total.rs": "DF_PER_SAMPLE SHARPENING",
            "robust/scale.rs": "SAMPLES_PER_BREAK MOST_MARGIN",
            "robust/resolution.rs": "WIDTHS_PER_RUN FINEST_WEIGHT CUTOFF EVEN_WEIGHT",
            "robust/offsets.rs": "COHERENT PRIOR MIXED",
            "prepare/white.py": "_DITHER",
        },
    ),
    "conditional": (
        25,
        {
            "whiten/innovations.rs": "CLIP",
            "direct/mod.rs": "DISSENT",
            "direct/partial.rs": "SLACK",
            "coupling/conditional/base.py": "_SPARE_LAGS _SPIKY_KURTOSIS _SPIKY_SKEWNESS",
            "coupling/conditional/evidence.py": "_ALONE_SHARE _CLEAR _FRAME",
            "coupling/conditional/model.py": "_JOINT_ORDER _SCREEN _MOST_LOWERING _SCARCE",
            "coupling/conditional/redundancy.py": "_CANCELLING _MARGIN",
            "coupling/conditional/spectra.py": "_SHARP _DRIFT",
        },
    ),
    "strengths": (
        25,
        {
            "whiten/variance.rs": "STEADY_ERRORS",
            "coupling/conditional/holes.py": "_LONG_HOLE _MOST_ODDS",
            "coupling/conditional/model.py": "_NOTABLE_SHARE",
            "uncertainty/jackknife.py": "_MOST_SERIAL",
        },
    ),
    "studies": (
        25,
        {
            "study/contrasts.py": "_FINEST_WEIGHT _ADAPTIVE_WEIGHT _ADAPTIVE_POWER",
            "study/evoked.py": "_ORDINARY",
            "study/lines.py": "_DEVIATIONS",
            "study/model.py": "_RATIO_DEVIATIONS",
            "study/search.py": "RELATIVE_MARGIN",
        },
    ),
    "bandwidth": (
        30,
        {
            "prepare/bandwidth.py": "_STEEPEST _CUTOFF_DB _FILTERED_RATIO",
            "prepare/upsampling.py": "_LEAST_SPREADS _MIRRORED _NULL_DEPTH _HELD_DEPTH _JUMP",
        },
    ),
    "envelopes": (100, {"coupling/envelope.py": "_SMOOTHINGS _MOST_MISSING"}),
}
_FACTOR = """
pub fn factor(name: &str) -> f64 {
    std::env::var(name).map_or(1.0, |text| text.parse().unwrap())
}
"""
_CLEAR = 3  # standard errors of the paired differences


def variable(file: str, name: str) -> str:
    return f"NETCONF_{Path(file).stem}_{name}"


def made_variable(text: str, file: str, name: str) -> str:
    key = variable(file, name)
    if file.endswith(".py"):
        scaled = f'type({name})({name} * float(__import__("os").environ.get("{key}", 1)))'
        return re.sub(rf"(?m)^[A-Z_, ]*\b{name}\b.* = .*", rf"\g<0>\n{name} = {scaled}", text)
    text = re.sub(rf"(?<!const )\b{name}\b", f"(*{name})", text)
    lazy = rf'std::sync::LazyLock::new(|| ((\2) as f64 * crate::factor("{key}")) as \1)'
    declared = rf"static {name}: std::sync::LazyLock<\1> = {lazy};"
    return re.sub(rf"const {name}: (\w+) = (.*);", declared, text)


def build() -> None:
    for part in ("rust", "python", "benchmarks", ".cargo"):
        shutil.copytree(ROOT / part, COPY / part, dirs_exist_ok=True)
    for file in ("Cargo.toml", "Cargo.lock"):
        shutil.copy(ROOT / file, COPY)
    for _, files in CHOSEN.values():
        for file, names in files.items():
            path = COPY / (METHOD if file.endswith(".py") else "rust") / file
            for name in names.split():
                path.write_text(made_variable(path.read_text(), file, name))
    (COPY / "rust/lib.rs").write_text(
        "#![allow(unused_parens)]\n" + (ROOT / "rust/lib.rs").read_text() + _FACTOR
    )
    environment = os.environ | {"PYO3_PYTHON": sys.executable, "PYO3_BUILD_EXTENSION_MODULE": "1"}
    command = ["cargo", "build", "--quiet", "--release", "--lib", "--features", "python"]
    subprocess.run(command, cwd=COPY, env=environment, check=True)
    shutil.copy(COPY / "target/release/libnetconf_core.so", COPY / "python/netconf/_core.abi3.so")


def measure(group: str) -> Figures:
    """Every figure of every draw. The draws are the same on each call."""
    warnings.simplefilter("ignore")
    found: Figures = {}
    for name, stress in stresses.GROUPS[group].items():
        rng = np.random.default_rng(2)
        for _ in range(CHOSEN[group][0]):
            for figure, value in stress(rng).items():
                found.setdefault(f"{name}: {figure}", []).append(value)
    return found


def in_copy(group: str, **factors: float) -> Figures | None:
    """None if the factors leave a value that the method cannot take, such as a share above 1."""
    environment = os.environ | {name: str(factor) for name, factor in factors.items()}
    environment |= {"PYTHONPATH": str(COPY / "python"), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--measure", group]
    done = subprocess.run(command, env=environment, capture_output=True, check=not factors)
    return None if done.returncode else json.loads(done.stdout)


def largest_change(usual: Figures, found: Figures | None) -> str:
    """The clear change that costs most: more errors count before fewer edges."""
    if found is None:
        return "not possible"

    def cost(name: str) -> float:
        changes = np.subtract(found[name], usual[name])
        if abs(change := changes.mean()) <= _CLEAR * changes.std(ddof=1) / len(changes) ** 0.5:
            return 0
        if name.endswith("errors"):
            return float(change if np.mean(found[name]) > 1 and change > 0 else abs(change) / 100)
        return float(abs(change))

    name = max(usual, key=cost)
    before, after = (f"{np.mean(figures[name]):.2f}" for figures in (usual, found))
    return f"{name} {before} to {after}" if cost(name) and before != after else ""


def changes(
    group: str, usual: Figures, factors: list[float], constant: tuple[str, str]
) -> list[str]:
    runs = (in_copy(group, **{variable(*constant): factor}) for factor in factors)
    return [largest_change(usual, found) for found in runs]


def section(group: str, factors: list[float], rows: dict[tuple[str, str], list[str]]) -> str:
    lines = [f"### {group.capitalize()}\n"]
    if changed := {constant: cells for constant, cells in rows.items() if any(cells)}:
        lines.append(f"| file | constant | {' | '.join(f'times {f:g}' for f in factors)} |")
        lines.append("|---" * (2 + len(factors)) + "|")
        for (file, name), cells in changed.items():
            lines.append(f"| `{Path(file).name}` | `{name}` | {' | '.join(cells)} |")
        lines.append("")
    if steady := [f"`{constant[1]}`" for constant in rows if constant not in changed]:
        lines.append(textwrap.fill(f"No clear change: {', '.join(steady)}.", 120) + "\n")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("text", nargs="?", default="", help="a pattern for the constants' names")
    parser.add_argument("--factors", default="0.5,2")
    parser.add_argument("--built", action="store_true", help="use the copy as it is")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure(args.measure)))
        return
    if not args.built:
        build()
    factors = [*map(float, args.factors.split(","))]
    for group, (_, files) in CHOSEN.items():
        named = [(file, name) for file, names in files.items() for name in names.split()]
        if named := [constant for constant in named if re.search(args.text, constant[1])]:
            measured = partial(changes, group, in_copy(group) or {}, factors)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                rows = dict(zip(named, pool.map(measured, named), strict=True))
            print(section(group, factors, rows), flush=True)


if __name__ == "__main__":
    main()
