"""Excel workbooks."""

import warnings
from pathlib import Path

from ..._base.checks import require
from ..._recording.recording import Recording
from ..guards import check_archive, unreadable_as
from ..request import Request
from ..variables import choose_variable
from .cells import from_cells


def from_file(path: Path, request: Request) -> Recording:
    request.allow("a workbook", "variable", "header", "decimal", "missing_codes")
    openpyxl = require("openpyxl", "excel", "An Excel file")
    sheets = {}
    with (
        unreadable_as(path, "an Excel workbook"),
        warnings.catch_warnings(),
        path.open("rb") as file,
    ):
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not know
        check_archive(path, expansion=4)
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # the stored ones are often wrong, and would cut the table
            rows = sheet.iter_rows(values_only=True)
            sheets[sheet.title] = [["" if x is None else str(x) for x in row] for row in rows]
    plausible = {
        title: f"{len(rows)} rows"
        for title, rows in sheets.items()
        if sum(len(row) > 1 and row[-1][-1:].isdigit() for row in rows) > 1
    }
    rows = sheets[
        choose_variable(path.name, plausible or dict.fromkeys(sheets, "a sheet"), sheets, request)
    ]
    width = max(map(len, rows), default=0)
    padded = (row + [""] * (width - len(row)) for row in rows)
    return from_cells(list(enumerate(padded, start=1)), request, path.name)
