"""What a file declares about one channel, and what its label gives away."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from ..._recording.names import bare
from ..channels import triggers_among

# Kinds are named as in MNE. A channel of no known kind is taken to be from the brain.
_ELECTRODES = {"eeg", "ecog", "seeg", "dbs", "lfp"}
_FIELDS = {*_ELECTRODES, "csd", "meg", "mag", "grad"}
_OPTICAL = {"hbo", "hbr", "fnirs"}
BODY = {"ecg", "eog", "emg"}
VOLTS = "volts"
BAD = "marked as bad"

_SYNONYMS = {  # as BIDS, FieldTrip and EEGLAB have them
    "": "unknown|n/a|signal",
    "stim": "trig|trigger|(analog|digital|other) trigger|status",
    "ecg": "ekg",
    "eog": "[hv]eog",
    "mag": "megmag",
    "grad": "meggrad|megplanar|megaxial|meggradaxial|meggradplanar",
    "meg": "megother",
    "seeg": "ieeg|depth",
    "ecog": "grid|strip",
    "fnirs": "f?nirs.*",
}
_BODY_LABEL = re.compile(r"(?<![a-z])[hvlr]?(ECG|EKG|EOG|EMG)", re.IGNORECASE)
# EDF+'s standard types, and what sleep and clinical recorders write instead. "Temp 1" and "LOC1"
# may be contacts on the temporal or occipital lobe, so they do not count.
_LABELS = {
    "eeg": r"EEG\b|EP ",
    "meg": r"MEG\b",
    "ecog": r"ECoG\b",
    "seeg": r"SEEG\b",
    "eog": r"[LR]OC($|[-:/ ](?!\d))",
    "emg": r"chin|([lr]|left|right)?[ _-]?leg(?![a-z])",
    "erg": r"ERG(?![a-z])",
    "mcg": r"MCG\b",
    "resp": r"resp(?![a-z])|respirat|(air|nasal ?|c)?flow|nasal|thor(?![a-z])|thora[xc]|chest"
    r"|abdo|abd\b|[ec]t?co2|cpap",
    "temperature": r"temp($| (?!\d))|temperature|therm(istor|ocouple)",
    "oximetry": r"s[ap]o2|osat|plet(h|$)|ppg\b|pulse ?rate|heart ?rate",
    "gsr": r"(gsr|eda)(?![a-z])",
    "misc": r"POL DC\d",
    "light": r"light|photic",
    "sound": r"sound|snor(e|ing)|audio|mic($|rophone)",
    "motion": r"(body ?)?position|acc(el|[ _-]?[xyz])|gyro",
}
_SCALP = re.compile(r"(fp|af|f|ft|fc|t|c|tp|cp|p|po|o)(z|10|\d)([-:].*)?", re.IGNORECASE)
_METRES = {"dm": 0.1, "cm": 1e-2, "mm": 1e-3}
_NOSE_FIRST = ("ctf", "4d", "bti", "eeglab", "yokogawa", "kit", "als")  # x, with y to the left
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
_PREFIXES |= dict.fromkeys(("u", "\u00b5", "\u03bc", "micro"), 1e-6)


@dataclass(frozen=True)
class Sensor:
    label: str
    rate: float | None
    kind: str = ""
    unit: str = ""
    fault: str = ""  # why its samples are not to be trusted
    position: tuple[float, ...] = ()  # to the right, the front and the top

    def recognised(self) -> Self:
        """With the kind that its label shows, since many writers call every channel EEG."""
        if triggers_among([self.label]):
            return replace(self, kind="stim")
        if self.kind != "stim" and (match := _BODY_LABEL.search(self.label)):
            return replace(self, kind=match[1].lower().replace("k", "c"))
        if self.kind not in ("", "eeg"):
            return self
        kinds = (
            kind
            for text in (bare(self.label), self.label)
            for kind, pattern in _LABELS.items()
            if re.match(pattern, text, re.IGNORECASE)
        )
        return replace(self, kind=next(kinds, self.kind))

    @property
    def is_brain(self) -> bool:
        return self.kind in {"", *_FIELDS, *_OPTICAL}

    @property
    def is_electrical(self) -> bool:
        return self.kind in _FIELDS | BODY if self.kind else self.unit in ("", VOLTS)

    @property
    def is_on_scalp(self) -> bool:
        return bool(_SCALP.fullmatch(bare(self.label)))


def placed(position: Sequence[float], unit: str, system: str) -> tuple[float, ...]:
    """In metres if the unit is known, with x to the right and y to the front."""
    x, y, *z = (_METRES.get(unit, 1) * float(value) for value in position)
    return (-y, x, *z) if system.lower().startswith(_NOSE_FIRST) else (x, y, *z)


def kind_named(text: str) -> str:
    text = text.strip().lower()
    return next((kind for kind, words in _SYNONYMS.items() if re.fullmatch(words, text)), text)


def unit_of_kind(kind: str) -> str:
    """For sources that keep each kind in a unit of its own."""
    return VOLTS if kind in _ELECTRODES | BODY else kind


def in_volts(unit: str) -> float | None:
    """How many volts the unit is, if it is one of voltage."""
    match = re.fullmatch(r"(.*?) ?v(olts?)?", unit.strip().lower())
    return _PREFIXES.get(match[1]) if match else None
