"""Starting a store, or taking one up again only if it holds the same run."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from ..._base.checks import listed, warn
from ..._base.files import check_output
from ..._base.types import PathLike
from ..._recording.recording import Recording
from ..._results.series.layout import Layout
from ..._store import zarr_writer
from ..._store.zarr_store import Store
from .chunks import Job


class Plan(NamedTuple):
    store: Store
    damaged: list[int]
    is_finished: bool = False  # so that nothing need be written, and the store may be read-only


def plan_run(
    out: PathLike, job: Job, recording: Recording, *, overwrite: bool, any_seed: bool
) -> Plan:
    path = check_output(out, [".zarr"], overwrite=True, source=recording._path)
    if path.is_dir() and not any(path.iterdir()):
        path.rmdir()
    if overwrite or not path.exists():
        zarr_writer.check_replaceable(path)
        try:
            fingerprint = _fingerprint(job, recording)
            store = zarr_writer.create(path, job.layout, fingerprint, overwrite=overwrite)
            return Plan(store, [])
        except OSError:
            # Another run may have made it meanwhile, and then it is a store like any other.
            if overwrite or not path.exists():
                raise
    store = Store.open(path)
    stored, wanted = _identity(store.layout), _identity(job.layout)
    ignored = {"rng"} if any_seed else set()
    if differing := [
        key for key in stored | wanted if key not in ignored and stored.get(key) != wanted.get(key)
    ]:
        raise _refusal(path, f"a run that differs in {listed(differing, quote=False)}")
    if store.fingerprint != _fingerprint(job, recording):
        raise _refusal(path, f"a run on other samples, or not with missing={job.missing!r}")
    return _what_is_left(store, path, job.layout.provenance.version)


def _what_is_left(store: Store, path: Path, own_version: str) -> Plan:
    chunks, version = range(store.layout.n_chunks), store.layout.provenance.version
    pending = store.pending_chunks()
    damaged = [chunk for chunk in chunks if store.is_written(chunk) and not store.is_sound(chunk)]
    if version == own_version and store.is_current:
        is_finished = not (pending or damaged or zarr_writer.stale_frame(store, complete=True))
        return Plan(store, damaged, is_finished)
    if pending or damaged:
        state = "partial" if pending else "damaged"
        raise _refusal(path, f"a {state} run by netconf {version}, whose p-values may differ")
    warn(
        f"{path.name!r} was finished by netconf {version}, whose p-values may differ, and is kept "
        "as it is; use overwrite=True to compute it again"
    )
    return Plan(store, [], is_finished=True)


def _identity(layout: Layout) -> dict[str, Any]:
    provenance, about = layout.provenance, layout.provenance.about
    return provenance.settings.as_arguments() | {
        "window": provenance.n_times,
        "step": layout.step,
        "start": provenance.start,
        "length": layout.n_windows,
        "channels": about.names,
        "sfreq": about.sfreq,
        "preparation": json.loads(json.dumps(about.preparation)),
        "confounds": about.n_confounds,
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
