"""The coherence spectra of a network's strongest edges, while its recording is at hand."""

import base64
import zlib
from typing import Any

import numpy as np

from ..._base.pairs import channels_of
from ..._method import coherence as method
from ..._method.coupling import make_coupling
from ..._results.findings import Findings
from ..wording import strengths

_MOST_VALUES = 50_000  # over all the edges and frequencies
_MOST_SAMPLES, _MOST_CONDITIONED = 2e7, 256
_CONFIDENCE = 0.95


def spectra(network: Findings) -> dict[str, Any]:
    """`absent` says why an edge has none."""
    provenance, n = network.provenance, len(network.names)
    coupling, sfreq = make_coupling(provenance.settings.coupling), provenance.about.sfreq
    if provenance.analysis != "network" or not network.n_edges:
        return {}
    if network.signals is None:
        return {"absent": "No spectrum, since the report was made without the recording."}
    is_slow = coupling.is_conditional and n > _MOST_CONDITIONED
    if is_slow or n * provenance.n_times > _MOST_SAMPLES:
        return {"absent": "The recording is too large for spectra here; use net.spectrum."}
    try:
        signals, pairs = network.signals(), np.flatnonzero(network.edges)
        segment = method.default_segment(signals, sfreq, coupling)
        order = np.argsort(-np.abs(strengths(network)[pairs]), kind="stable")
        pairs = pairs[order[: max(2 * _MOST_VALUES // segment, 1)]]
        found = method.coherence(signals, *channels_of(pairs, n), segment, coupling)
    except (ValueError, MemoryError):
        return {"absent": "No spectrum could be made; net.spectrum says why."}
    coherence = np.minimum(np.square(np.abs(found.coherency)), 1)
    curves = np.stack([coherence, *found.interval(coherence, _CONFIDENCE)], axis=1)
    # A byte of the root resolves the low values, where the level of chance lies.
    roots = np.rint(255 * np.sqrt(curves)).astype(np.uint8)
    return {
        "absent": f"Only the {len(pairs):,} strongest edges at the opening cut have a spectrum.",
        "pairs": pairs.tolist(),
        "chances": found.chance(_CONFIDENCE).round(4).tolist(),
        "highest": float(found.frequencies[-1] * (sfreq or 1)),
        "unit": "Hz" if sfreq else "cycles per sample",
        "kind": "partial " * coupling.is_conditional + "coherence",
        "bytes": base64.b64encode(zlib.compress(roots.tobytes())).decode(),
    }
