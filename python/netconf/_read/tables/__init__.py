"""Tables: text, workbooks and DataFrames."""

_TEXT = (".csv", ".tsv", ".txt", ".1d", ".tab", ".dat", ".netts")
# The module that reads each kind of file.
READERS = {
    "text": tuple(plain + packed for plain in _TEXT for packed in ("", ".gz", ".bz2", ".xz")),
    "excel": (".xlsx", ".xlsm"),
}
