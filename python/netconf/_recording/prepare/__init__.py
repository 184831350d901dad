"""Preparing a recording. Each step wraps the samples, so it streams as they do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..recording import Recording
from .cycles import remove_season, remove_trend
from .filters import apply_filters
from .references import rereference
from .subsets import crop
from .subsets import keep_channels as keep_channels


def prepare(recording: Recording, *, chosen: Mapping[str, Any], **steps: Any) -> Recording:
    """Takes the keywords of `netconf.read`. `chosen` has those already applied, for the record."""
    origin = recording._origin or recording
    recording = apply_filters(recording, steps["lowpass"], steps["highpass"], steps["notch"])
    if steps["reference"] is not None:
        recording = rereference(recording, steps["reference"])
    if steps["start"] is not None or steps["duration"] is not None:
        recording = crop(recording, steps["start"], steps["duration"])
    if steps["detrend"]:
        recording = remove_trend(recording)
    if steps["season"] is not None:
        recording = remove_season(recording, steps["season"])

    asked = {
        k: np.asarray(v).tolist() for k, v in steps.items() if v is not None and v is not False
    }
    if not (asked or chosen):
        return recording
    preparation = (*recording._about.preparation, {**chosen, **asked})
    return replace(
        recording, _about=replace(recording._about, preparation=preparation), _origin=origin
    )
