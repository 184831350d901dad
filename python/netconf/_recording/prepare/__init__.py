"""Preparing a recording. Each step wraps the samples, so it streams as they do."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.types import Floats
from ..recording import Recording
from .confounds import regress_out, with_regressors
from .cycles import remove_season, remove_trend
from .filters import apply_filters
from .references import rereference
from .subsets import crop
from .subsets import keep_channels as keep_channels


def prepare(
    recording: Recording, confounds: Floats | None, *, chosen: Mapping[str, Any], **steps: Any
) -> Recording:
    """Takes the keywords of `netconf.read`. `chosen` has those already applied, for the record."""
    # A recording's fingerprint is its origin's, which would not tell two sets of confounds apart.
    origin = (recording._origin or recording) if confounds is None else None
    if confounds is None and recording._confounds is None:
        recording = _apply(recording, steps)
    else:
        # Confounds that were not filtered alike would put back what the filters took out.
        recording, regressors = with_regressors(recording, confounds)
        recording = _apply(recording, steps)
        with warnings.catch_warnings(action="ignore"):  # they have just been given
            regressors = _apply(regressors, steps | {"reference": None})
        recording = regress_out(recording, regressors)

    asked = {
        k: np.asarray(v).tolist() for k, v in steps.items() if v is not None and v is not False
    }
    if not (asked or chosen):
        return recording
    preparation = (*recording._about.preparation, {**chosen, **asked})
    return replace(
        recording, _about=replace(recording._about, preparation=preparation), _origin=origin
    )


def _apply(recording: Recording, steps: Mapping[str, Any]) -> Recording:
    recording = apply_filters(recording, steps["lowpass"], steps["highpass"], steps["notch"])
    if steps["reference"] is not None:
        recording = rereference(recording, steps["reference"])
    if steps["start"] is not None or steps["duration"] is not None:
        recording = crop(recording, steps["start"], steps["duration"])
    if steps["detrend"]:
        recording = remove_trend(recording)
    if steps["season"] is not None:
        recording = remove_season(recording, steps["season"])
    return recording
