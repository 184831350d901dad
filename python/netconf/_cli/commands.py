"""What each subcommand does. Each returns the text to print."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

import netconf

from .._analyses.save import NETWORK_WRITERS, SERIES_WRITERS
from .._base.checks import counted, require
from .._base.files import atomically, check_output
from .._recording.recording import Recording

_FIGURES = (".png", ".pdf", ".svg", ".jpg")


class _Outputs:
    """The files asked for. They are checked before the work, so that none of it is wasted."""

    def __init__(
        self, file: str | None, suffixes: Collection[str], options: dict[str, Any]
    ) -> None:
        self.overwrite = options.pop("overwrite", False)
        self.kind = options.pop("plot_kind", None)
        self.files = [
            check_output(name, suffixes, overwrite=self.overwrite or _is_store(name), source=file)
            for name in dict.fromkeys(options.pop("out", []))
        ]
        self.figure = None
        if "plot" in options:
            self.figure = check_output(
                options.pop("plot"), _FIGURES, overwrite=self.overwrite, source=file
            )
            require("matplotlib", "plot", "--plot").use("agg")
        elif self.kind:
            raise ValueError("--plot-kind has no use without --plot FILE")

    def write(self, result: Any, draw: Callable[[], Any], written: Sequence[Path] = ()) -> str:
        for path in self.files:
            if path not in written:
                result.save(path, overwrite=self.overwrite)
        if self.figure:
            with atomically(self.figure) as temporary:
                draw().figure.savefig(temporary, dpi=150, bbox_inches="tight")
        wrote = [f"Wrote {path}" for path in (*self.files, self.figure) if path]
        return "\n".join([result.summary(), *wrote])


def _is_store(name: str | Path) -> bool:
    return Path(name).suffix.lower() == ".zarr"


def _read(file: str, options: dict[str, Any]) -> Recording:
    keywords = signature(netconf.read).parameters
    return netconf.read(file, **{key: options.pop(key) for key in keywords if key in options})


@contextmanager
def _dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    with require("distributed", "dask", "--scheduler").Client(address, timeout=10) as client:
        yield client


def info(file: str, **options: Any) -> str:
    return _read(file, options).summary()


def infer(file: str, **options: Any) -> str:
    outputs = _Outputs(file, NETWORK_WRITERS, options)
    net = netconf.infer(_read(file, options), **options)
    return outputs.write(net, lambda: net.plot(outputs.kind or "network"))


def windows(file: str, scheduler: str | None = None, **options: Any) -> str:
    kept = [name for name in options.get("out", []) if _is_store(name) and Path(name).exists()]
    try:
        outputs = _Outputs(file, SERIES_WRITERS, options)
    except FileExistsError as error:
        also = f", but that also starts {kept[0]!r} afresh; remove the file instead" if kept else ""
        raise FileExistsError(f"{error}{also}") from None
    stores = [path for path in outputs.files if _is_store(path)]
    if len(stores) > 1:
        raise ValueError("a run writes one store; give one .zarr to --out")
    recording = _read(file, options)
    with _dask_client(scheduler) as client:
        result = netconf.infer_windows(
            recording,
            out=next(iter(stores), None),
            overwrite=outputs.overwrite,
            executor=client,
            **options,
        )
    return outputs.write(
        result, lambda: (result.template() if outputs.kind == "template" else result).plot(), stores
    )


def check(file: str, **options: Any) -> str:
    outputs = _Outputs(file, (), options)
    control = netconf.shuffle_control(_read(file, options), **options)
    return outputs.write(control, control.plot)


def report(file: str, out: str, overwrite: bool = False) -> str:
    path = check_output(out, [".html"], overwrite=overwrite, source=file)
    netconf.load(file).save(path, overwrite=overwrite)
    return f"Wrote {path}"


def demo(rng: int = 0, **options: Any) -> str:
    outputs = _Outputs(None, NETWORK_WRITERS, options)
    truth = netconf.simulate.pink_network(delay=5, rng=rng)
    net = netconf.infer(truth.data, sfreq=truth.sfreq)
    found, direct, related = (
        int(np.sum(net.adjacency & x)) // 2 for x in (True, truth.adjacency, truth.related)
    )
    verdict = (
        f"Simulated {counted(len(truth.edges), 'true edge')} in pink noise: found {direct}, "
        f"{related - direct} more that are linked indirectly, and {found - related} false"
    )
    return f"{outputs.write(net, lambda: net.plot(outputs.kind or 'network'))}\n{verdict}"
