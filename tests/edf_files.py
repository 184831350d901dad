"""Small EDF files for the tests."""

import edfio
import numpy as np


def write_edf(path, data, sfreq=100, labels=None, annotations=(), bdf=False):
    signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    labels = labels or [f"A{index + 1}" for index in range(len(data))]
    rates = sfreq if isinstance(sfreq, list) else [sfreq] * len(data)
    signals = [
        signal(values, rate, label=label, physical_dimension="uV")
        for values, rate, label in zip(data, rates, labels, strict=True)
    ]
    marks = [edfio.EdfAnnotation(*mark) for mark in annotations]
    file(signals, patient=edfio.Patient(name="Secret_Name"), annotations=marks).write(path)
    return path


def open_gap(path, after, seconds):
    """Makes it EDF+D by starting every record from `after` later. Times must keep their digits."""
    raw = path.read_bytes().replace(b"EDF+C", b"EDF+D", 1)
    for record in reversed(range(after, int(raw[236:244]))):
        raw = raw.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % (record + seconds))
    path.write_bytes(raw)
    return path


def write_raw_edf(path, signals, n_records=4, *, bdf=False, pad=b" ", notes=None, **fields):
    """Writes digital values under a header that may break the rules. `signals` go by label.

    A field of the signals is one value for all, or a mapping from some of their labels.
    """
    width, top = (3, 2**23) if bdf else (2, 2**15)
    labels = [*signals, *(["EDF Annotations"] if notes else [])]
    lengths = {label: len(values) // n_records for label, values in signals.items()}

    def field(name, size, default, label=None):
        value = fields.get(name, default)
        value = value.get(label, default) if isinstance(value, dict) else value
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(size, pad)

    parts = [b"\xffBIOSEMI" if bdf else field("version", 8, 0), b" " * 160, b"01.01.0100.00.00"]
    parts += [field("size", 8, 256 * (len(labels) + 1)), field("variant", 44, "")]
    parts += [field("count", 8, n_records), field("seconds", 8, 1), field("n", 4, len(labels))]
    parts += [field("label", 16, label, label) for label in labels]
    defaults = {"sensor": "", "unit": "uV", "least": -top, "most": top - 1}
    defaults |= {"digital_least": -top, "digital_most": top - 1, "filters": ""}
    for name, default in defaults.items():
        size = 80 if name in ("sensor", "filters") else 8
        parts += [field(name, size, default, label) for label in labels]
    parts += [field("length", 8, lengths.get(label, 30), label) for label in labels]
    parts.append(pad * 32 * len(labels))
    for record in range(n_records):
        for values in signals.values():
            stored = np.split(np.asarray(values), n_records)[record].astype("<i4")
            parts.append(stored.view("u1").reshape(-1, 4)[:, :width].tobytes())
        parts += [notes[record].ljust(30 * width, b"\0")] if notes else []
    path.write_bytes(b"".join(parts))
    return path
