"""`netconf measures`, of a recording or of a saved result."""

import zipfile
from pathlib import Path
from typing import Any

import netconf

from .inputs import check_one_band, load_one, read_file
from .outputs import MeasureOutputs, is_store

_OWN = ("min_strength", "density", "confidence", "n_resamples", "rng")
_SHARED = ("n_jobs", "progress")


def measures(file: str, **options: Any) -> str:
    check_one_band(options, "measures")
    asked = {key: options.pop(key) for key in _OWN if key in options}
    asked |= {key: options[key] for key in _SHARED if key in options}
    outputs = MeasureOutputs(file, options)
    if _is_result(Path(file)):
        unused = [key for key in (*options, *outputs.style) if key not in (*_SHARED, "top", "band")]
        if unused:
            raise ValueError(
                f"--{unused[0].replace('_', '-')} has no use with a saved result, which has been "
                "analysed; give the recording instead"
            )
        result = load_one(file, options.get("band"))
    else:
        is_series = "window" in options or "step" in options
        if "events" in outputs.style and not is_series:
            raise ValueError("--events has no use without --window, which gives a time course")
        recording = outputs.fit(read_file(file, options))
        result = (netconf.infer_windows if is_series else netconf.infer)(recording, **options)
    return f"{result.summary().splitlines()[0]}\n{outputs.write(result.measures(**asked))}"


def _is_result(path: Path) -> bool:
    """A .npz file may also hold a recording."""
    if path.suffix.lower() != ".npz" or not zipfile.is_zipfile(path):
        return is_store(path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    return "metadata.npy" in names and any(name.endswith("pvalues.npy") for name in names)
