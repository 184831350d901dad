"""What each subcommand does. Each returns the text to print."""

from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from typing import Any

import netconf

from .._analyses.save import NETWORK_WRITERS, SERIES_WRITERS
from .._base.checks import require
from .._base.files import check_output
from .._recording.recording import Recording
from .demo import demo as demo
from .outputs import Outputs, is_store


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
    outputs = Outputs(file, NETWORK_WRITERS, options)
    net = netconf.infer(_read(file, options), **options)
    return outputs.write(net)


def windows(file: str, scheduler: str | None = None, **options: Any) -> str:
    kept = [name for name in options.get("out", []) if is_store(name) and Path(name).exists()]
    try:
        outputs = Outputs(file, SERIES_WRITERS, options)
    except FileExistsError as error:
        also = f", but that also starts {kept[0]!r} afresh; remove the file instead" if kept else ""
        raise FileExistsError(f"{error}{also}") from None
    stores = [path for path in outputs.files if is_store(path)]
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
    return outputs.write(result, stores)


def check(file: str, **options: Any) -> str:
    outputs = Outputs(file, (), options)
    control = netconf.shuffle_control(_read(file, options), **options)
    return outputs.write(control)


def report(file: str, out: str, overwrite: bool = False) -> str:
    path = check_output(out, [".html"], overwrite=overwrite, source=file)
    netconf.load(file).save(path, overwrite=overwrite)
    return f"Wrote {path}"
