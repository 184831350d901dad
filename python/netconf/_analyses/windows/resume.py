"""Starting a store, or taking one up again only if it holds the same run."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ..._base.checks import listed
from ..._base.files import check_output
from ..._base.types import PathLike
from ..._recording.recording import Recording
from ..._results.layout import Layout
from ..._store.zarr_store import Store
from .chunks import Job


def open_or_create(
    out: PathLike, job: Job, recording: Recording, *, overwrite: bool, any_seed: bool
) -> Store:
    path = check_output(out, [".zarr"], overwrite=True, source=recording._path)
    if path.is_dir() and not any(path.iterdir()):
        path.rmdir()
    if overwrite or not path.exists():
        return Store.create(path, job.layout, _fingerprint(job, recording))
    store = Store.open(path)
    stored, wanted = _identity(store.layout), _identity(job.layout)
    ignored = {"rng"} if any_seed else set()
    if differing := [
        key for key in stored | wanted if key not in ignored and stored.get(key) != wanted.get(key)
    ]:
        raise _refusal(path, f"a run that differs in {listed(differing, quote=False)}")
    if store.fingerprint != _fingerprint(job, recording):
        raise _refusal(path, "a run on other samples, or with another choice of missing")
    if (
        store.pending_chunks()
        and (version := store.layout.provenance.version) != job.layout.provenance.version
    ):
        raise _refusal(path, f"a partial run by netconf {version}")
    return store


def _identity(layout: Layout) -> dict[str, Any]:
    provenance, about = layout.provenance, layout.provenance.about
    return provenance.settings.as_arguments() | {
        "window": provenance.n_times,
        "step": layout.step,
        "start": provenance.start,
        "length": layout.n_windows,
        "channels": about.names,
        "sfreq": about.sfreq,
        "preparation": list(about.preparation),
    }


def _fingerprint(job: Job, recording: Recording) -> str:
    parts = (
        recording._fingerprint(),
        *recording._stretches.segments,
        *recording.bad_spans,
        job.missing,
    )
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _refusal(path: Path, holds: str) -> ValueError:
    return ValueError(
        f"{str(path)!r} holds {holds}; choose another name, or use overwrite=True to replace it"
    )
