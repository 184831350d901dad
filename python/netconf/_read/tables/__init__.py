"""Tables, with a row for each time: text, workbooks and DataFrames."""

# The module that reads each kind of file.
READERS = {
    "text": (".csv", ".tsv", ".txt", ".1d", ".tab", ".dat"),
    "excel": (".xlsx", ".xlsm"),
}
