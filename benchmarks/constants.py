"""Halve and double each statistical constant, and see what becomes of the errors and the power.

    python benchmarks/constants.py [NAME ...] [--factors 0.5,2] [--networks N] [--python]

It builds a copy of the package in which each constant is multiplied by a variable of the
environment. NETCONF_RECORDING may name a real file to add. A constant earns its place if some case
changes by more than chance would make it.
"""

import argparse
import importlib
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import stats

import intervals
import processed
import uncoupled
from uncoupled import Data

ROOT = Path(__file__).parents[1]
COPY = Path(tempfile.gettempdir()) / "netconf-constants"
RUST = {
    "whiten/variance.rs": ["CLIP", "FLOOR", "OWN_WIDTH", "COMMON_WIDTH", "SPIKY_KURTOSIS"],
    "whiten/lines.rs": ["LINE_RATIO", "VOTE_RATIO", "QUORUM", "CEILING", "JITTER", "HARMONICS"],
    "whiten/autoregression.rs": ["SAMPLES_PER_ORDER", "RUN_PER_ORDER"],
    "robust/total.rs": ["DF_PER_SAMPLE", "SHARPENING"],
    "robust/scale.rs": ["SAMPLES_PER_BREAK", "MOST_MARGIN"],
    "robust/spectrogram.rs": ["INTERACTION_ERRORS"],
    "robust/resolution.rs": ["WIDTHS_PER_RUN", "FINEST_WEIGHT", "CUTOFF", "EVEN_WEIGHT"],
    "robust/offsets.rs": ["COHERENT", "PRIOR"],
}
PYTHON = {
    "uncertainty.jackknife": ["_MOST_SERIAL"],
    "study.contrasts": ["_FINEST_WEIGHT", "_ADAPTIVE_WEIGHT", "_ADAPTIVE_POWER", "_NEARNESS"],
    "study.search": ["RELATIVE_MARGIN"],
    "prepare.bandwidth": ["_STEEPEST", "_CUTOFF_DB"],
    "prepare.upsampling": ["_LEAST_SPREADS"],
}
_FACTOR = """
pub fn factor(name: &str) -> f64 {
    std::env::var(format!("NETCONF_{name}")).map_or(1.0, |text| text.parse().unwrap())
}
"""


def build() -> None:
    for part in ("rust", "python", "benchmarks", ".cargo"):
        shutil.copytree(ROOT / part, COPY / part, dirs_exist_ok=True)
    for file in ("Cargo.toml", "Cargo.lock"):
        shutil.copy(ROOT / file, COPY)
    for file, names in RUST.items():
        text = (ROOT / "rust" / file).read_text()
        for name in names:
            text = re.sub(rf"(?<!const )\b{name}\b", f"(*{name})", text)
            lazy = rf"std::sync::LazyLock::new(|| ((\2) as f64 * crate::factor({name!r})) as \1)"
            declared = rf"static {name}: std::sync::LazyLock<\1> = {lazy};".replace("'", '"')
            text = re.sub(rf"const {name}: (\w+) = (.*);", declared, text)
        (COPY / "rust" / file).write_text(text)
    (COPY / "rust/lib.rs").write_text(
        "#![allow(unused_parens)]\n" + (ROOT / "rust/lib.rs").read_text() + _FACTOR
    )
    environment = os.environ | {"PYO3_PYTHON": sys.executable, "PYO3_BUILD_EXTENSION_MODULE": "1"}
    command = ["cargo", "build", "--quiet", "--release", "--lib", "--features", "python"]
    subprocess.run(command, cwd=COPY, env=environment, check=True)
    shutil.copy(COPY / "target/release/libnetconf_core.so", COPY / "python/netconf/_core.abi3.so")


def cases() -> dict[str, tuple[Callable[[np.random.Generator], Data], dict[str, object]]]:
    def case(name: str, treat: Callable[..., Data] = lambda x, _: x) -> Callable[..., Data]:
        return lambda rng: treat(uncoupled.SIMULATED[name].draw(rng), rng)

    def mixed(x: Data, rng: np.random.Generator) -> Data:
        return uncoupled.skewed(uncoupled.leaked(x, rng), 0.5)

    delayed: dict[str, object] = {"coupling": "delayed", "max_lag": 20}
    found: dict[str, tuple[Callable[[np.random.Generator], Data], dict[str, object]]] = {
        name: (own.draw, {"max_lag": own.max_lag}) for name, own in uncoupled.SIMULATED.items()
    }
    for name in ("one rhythm", "mains", "low-passed", "1/f²"):
        found[f"{name}, in epochs"] = case(name, lambda x, _: uncoupled.as_epochs(x, 24)), {}
    if recording := os.environ.get("NETCONF_RECORDING"):
        real = uncoupled.recorded(recording, 1500)
        found["recorded"] = real.draw, {"max_lag": 20}
        found["recorded, in epochs"] = lambda rng: uncoupled.as_epochs(real.draw(rng), 50), {}
    for name, draw in processed.BURSTS.items():
        found[name], found[f"{name}, delayed"] = (draw, {"max_lag": 20}), (draw, delayed)
    found["mixed and offset, delayed"] = case("1/f", mixed), delayed
    found["shared bursts, delayed"] = case("shared bursts"), delayed
    return found


def measure(n_networks: int) -> dict[str, tuple[float, float]]:
    """For each case, the p-values under 0.002 over their due, and the planted edges found."""
    import netconf

    warnings.simplefilter("ignore")
    found = {}
    for name, (draw, options) in cases().items():
        rng, small, power = np.random.default_rng(1), [], []
        for index in range(n_networks):
            x = draw(rng)
            pvalues = netconf.infer(x, n_jobs=1, **options).pvalues  # type: ignore[arg-type]
            small.append(np.mean(pvalues[~np.isnan(pvalues)] < 0.002) / 0.002)
            if index % 4 == 0 and x.ndim == 2:
                x, truth = uncoupled.plant(stats.zscore(x, axis=1), int(options["max_lag"]))  # type: ignore[call-overload]
                power.append(netconf.infer(x, n_jobs=1, **options).adjacency[truth].mean())  # type: ignore[arg-type]
        found[name] = float(np.mean(small)), float(np.mean(power or [0]))
    return found


def in_copy(n_networks: int, **factors: float) -> dict[str, list[float]]:
    variables = {f"NETCONF_{name}": str(factor) for name, factor in factors.items()}
    environment = os.environ | variables | {"PYTHONPATH": str(COPY / "python")}
    command = [sys.executable, __file__, "--measure", "--networks", str(n_networks)]
    return json.loads(subprocess.run(command, env=environment, check=True, stdout=-1).stdout)


def in_python(n_draws: int) -> None:
    usual = intervals.measure(n_draws)
    for module, names in PYTHON.items():
        for name, factor in itertools.product(names, (0.5, 2)):
            own = importlib.import_module(f"netconf._method.{module}")
            value = getattr(own, name) * factor
            with mock.patch.object(own, name, min(value, 1) if "WEIGHT" in name else value):
                found = intervals.measure(n_draws)
            most = max(found, key=lambda figure: abs(found[figure] - usual[figure]))
            print(
                f"{name} x {factor:g}: {usual[most]:.2f} to {found[most]:.2f} for {most}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=[x for own in RUST.values() for x in own])
    parser.add_argument("--factors", default="0.5,2")
    parser.add_argument("--networks", type=int, default=60)
    parser.add_argument("--python", action="store_true", help="the constants of the Python side")
    parser.add_argument("--built", action="store_true", help="use the copy as it is")
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure(args.networks)))
        return
    if args.python:
        in_python(args.networks // 4)
        return
    if not args.built:
        build()
    usual = in_copy(args.networks)
    for name, (errors, power) in usual.items():
        print(f"{name:32}errors {errors:5.2f} of their due, {power:4.0%} found")
    for name in args.names:
        for factor in map(float, args.factors.split(",")):
            found = in_copy(args.networks, **{name: factor})
            worst = max(found, key=lambda case: (found[case][0] + 0.2) / (usual[case][0] + 0.2))
            gains = {case: found[case][1] - usual[case][1] for case in found}
            most = max(gains, key=lambda case: abs(gains[case]))
            print(
                f"{name} x {factor:g}: errors {usual[worst][0]:.2f} to {found[worst][0]:.2f} for "
                f"{worst}; power {100 * np.mean([*gains.values()]):+.1f} points, and "
                f"{100 * gains[most]:+.0f} for {most}",
                flush=True,
            )


if __name__ == "__main__":
    main()
