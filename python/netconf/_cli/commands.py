"""What each subcommand does. Each returns the text to print."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import netconf

from .._analyses.save import NETWORK_WRITERS, SERIES_WRITERS
from .._base.checks import counted, listed
from .._base.files import check_output
from .._read.study import find_recordings
from .demo import demo as demo
from .inputs import check_one_band, dask_client, expanded, load_one, read_file, reader, unread
from .measures import measures as measures
from .outputs import Outputs, is_store, write_measures

_SPAN = ("start", "duration")
_LISTED_SUBNETWORKS = 5


def info(file: str, **options: Any) -> str:
    return read_file(file, options).summary()


def infer(file: str, **options: Any) -> str:
    outputs = Outputs(file, NETWORK_WRITERS, options)
    net = netconf.infer(outputs.fit(read_file(file, options)), **options)
    return outputs.write(net)


def windows(
    file: str, scheduler: str | None = None, across_windows: bool = False, **options: Any
) -> str:
    check_one_band(options, "windows")
    kept = [name for name in options.get("out", []) if is_store(name) and Path(name).exists()]
    try:
        outputs = Outputs(file, SERIES_WRITERS, options)
    except FileExistsError as error:
        also = f", but that also starts {kept[0]!r} afresh; remove the file instead" if kept else ""
        raise FileExistsError(f"{error}{also}") from None
    stores = [path for path in outputs.files if is_store(path)]
    if len(stores) > 1:
        raise ValueError("a run writes one store; give one .zarr to --out")
    recording = outputs.fit(read_file(file, options))
    with dask_client(scheduler) as client:
        result = netconf.infer_windows(
            recording,
            out=next(iter(stores), None),
            overwrite=outputs.overwrite,
            executor=client,
            **options,
        )
    if not across_windows:
        return outputs.write(result, stores)
    # A store resumes, so it cannot hold a cut that depends on every window.
    as_stored = "\nThe store holds q within each window; 'netconf report' takes --across-windows"
    return outputs.write(result.at(across_windows=True), stores) + as_stored * bool(stores)


def group(files: Sequence[str], scheduler: str | None = None, **options: Any) -> str:
    files = expanded(files)
    outputs = Outputs(tuple(files), NETWORK_WRITERS, options)
    recordings = unread(files, reader(options))
    with dask_client(scheduler) as client:
        return outputs.write(netconf.infer_group(recordings, executor=client, **options))


def compare(files: Sequence[str] = (), scheduler: str | None = None, **options: Any) -> str:
    span = {key: options.pop(f"second_{key}") for key in _SPAN if f"second_{key}" in options}
    flagged = [options.pop(side) for side in ("first", "second") if side in options]
    if span and len(files) == 1:
        files = [*files, *files]
    if (len(files), len(flagged)) not in ((2, 0), (0, 2)):
        raise ValueError(
            "compare takes two files, or --first FILE... and --second FILE..., or one file with "
            "--second-start"
        )
    first, second = map(expanded, flagged or ([file] for file in files))
    outputs, read = Outputs((*first, *second), NETWORK_WRITERS, options), reader(options)
    conditions = unread(first, read), unread(second, partial(read, **span))
    with dask_client(scheduler) as client:
        return outputs.write(netconf.compare(*conditions, executor=client, **options))


def regress(
    files: Sequence[str],
    table: str,
    scheduler: str | None = None,
    subnetworks: bool = False,
    **options: Any,
) -> str:
    source = files[0] if len(files) == 1 else expanded(files)
    inputs = (*find_recordings(source, table), table)
    outputs = Outputs(inputs, NETWORK_WRITERS, options, "effect")
    sheet = options.pop("measures", None)
    if subnetworks or sheet is not None:
        check_one_band(options, "--subnetworks" if subnetworks else "--measures")
    if sheet is not None:
        sheet = check_output(sheet, [".csv"], overwrite=outputs.overwrite, source=inputs)
        if sheet.resolve() in map(Path.resolve, outputs.files):
            raise ValueError(f"--measures and --out both name {sheet.name!r}; give each its own")
    with dask_client(scheduler) as client:
        effect = netconf.regress(source, table, executor=client, **options)
    lines = [outputs.write(effect)]
    resampling: dict[str, Any] = {
        key: options[key] for key in ("rng", "progress") if key in options
    }
    if subnetworks:
        lines += _subnetworks(effect, resampling)
    if sheet is not None:
        write_measures(found := effect.measures(n_jobs=options.get("n_jobs"), **resampling), sheet)
        lines += [found.summary(), f"Wrote {sheet}"]
    return "\n".join(lines)


def _subnetworks(effect: netconf.Effect, resampling: dict[str, Any]) -> list[str]:
    found = effect.subnetworks(**resampling)
    lines = [f"{counted(len(found), 'subnetwork')} of the pairs with p < 0.01"]
    lines[0] += "; a p-value is about the set, and not any one edge" * bool(found)
    for part in found[:_LISTED_SUBNETWORKS]:
        lines.append(
            f"  {counted(part.n_edges, 'edge')}, family-wise p = {part.pvalue:.2g}: "
            f"{listed(part.names, 6, quote=False)}"
        )
    rest = len(found) - _LISTED_SUBNETWORKS
    return lines + [f"  and {rest:,} more, none larger"] * (rest > 0)


def check(file: str, **options: Any) -> str:
    check_one_band(options, "check")
    outputs = Outputs(file, (), options)
    control = netconf.shuffle_control(read_file(file, options), **options)
    return outputs.write(control)


def report(
    file: str, out: str, overwrite: bool = False, across_windows: bool = False, **style: Any
) -> str:
    path = check_output(out, [".html"], overwrite=overwrite, source=file)
    result = load_one(file, style.pop("band", None))
    if across_windows:
        if not isinstance(result, netconf.NetworkSeries):
            raise ValueError("--across-windows has no use with one network; leave it out")
        result = result.at(across_windows=True)
    result.save(path, overwrite=overwrite, **style)
    return f"Wrote {path}"
