"""What each subcommand does. Each returns the text to print."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from glob import glob
from inspect import signature
from pathlib import Path
from typing import Any

import netconf

from .._analyses.save import NETWORK_WRITERS, SERIES_WRITERS
from .._analyses.study.units import Unread
from .._base.checks import require
from .._base.files import check_output
from .._recording.recording import Recording
from .demo import demo as demo
from .outputs import Outputs, is_store

_SPAN = ("start", "duration")


def _reader(options: dict[str, Any]) -> partial[Recording]:
    keywords = signature(netconf.read).parameters
    return partial(netconf.read, **{key: options.pop(key) for key in keywords if key in options})


def _read(file: str, options: dict[str, Any]) -> Recording:
    return _reader(options)(file)


def _expanded(files: Iterable[str]) -> list[str]:
    """Not every shell expands patterns, and `compare` takes a quoted one for each condition."""
    matches = (([] if Path(file).exists() else sorted(glob(file))) or [file] for file in files)
    return [file for match in matches for file in match]


def _unread(files: list[str], read: Callable[[str], Recording]) -> Unread | list[Unread]:
    return [Unread(file, read) for file in files] if len(files) > 1 else Unread(files[0], read)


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
    net = netconf.infer(outputs.fit(_read(file, options)), **options)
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
    recording = outputs.fit(_read(file, options))
    with _dask_client(scheduler) as client:
        result = netconf.infer_windows(
            recording,
            out=next(iter(stores), None),
            overwrite=outputs.overwrite,
            executor=client,
            **options,
        )
    return outputs.write(result, stores)


def group(files: Sequence[str], **options: Any) -> str:
    files = _expanded(files)
    outputs = Outputs(tuple(files), NETWORK_WRITERS, options)
    return outputs.write(netconf.infer_group(_unread(files, _reader(options)), **options))


def compare(files: Sequence[str] = (), **options: Any) -> str:
    span = {key: options.pop(f"second_{key}") for key in _SPAN if f"second_{key}" in options}
    flagged = [options.pop(side) for side in ("first", "second") if side in options]
    if span and len(files) == 1:
        files = [*files, *files]
    if (len(files), len(flagged)) not in ((2, 0), (0, 2)):
        raise ValueError(
            "compare takes two files, or --first FILE... and --second FILE..., or one file with "
            "--second-start"
        )
    first, second = map(_expanded, flagged or ([file] for file in files))
    outputs, read = Outputs((*first, *second), NETWORK_WRITERS, options), _reader(options)
    conditions = _unread(first, read), _unread(second, partial(read, **span))
    return outputs.write(netconf.compare(*conditions, **options))


def check(file: str, **options: Any) -> str:
    outputs = Outputs(file, (), options)
    control = netconf.shuffle_control(_read(file, options), **options)
    return outputs.write(control)


def report(file: str, out: str, overwrite: bool = False, **style: Any) -> str:
    path = check_output(out, [".html"], overwrite=overwrite, source=file)
    netconf.load(file).save(path, overwrite=overwrite, **style)
    return f"Wrote {path}"
