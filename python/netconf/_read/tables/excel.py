"""Excel workbooks, whose sheets are read as text tables are."""

import warnings
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from ..._base.checks import require
from ..._recording.recording import Recording
from ..guards import check_archive, check_claim, unreadable_as
from ..request import Request
from ..variables import choose_variable
from .cells import read_table
from .columns import to_recording


def from_file(path: Path, request: Request) -> Recording:
    request.allow("a workbook", *Request.FOR_TABLES, "header", "decimal")
    sheets = read_sheets(path)
    plausible = {
        title: f"{len(rows)} rows"
        for title, rows in sheets.items()
        if sum(sum(cell[-1:].isdigit() for cell in row) > 1 for row in rows) > 1
    }
    # `variable` names a sheet, or else the column to take from the only sheet's long table.
    tops = {cell for title in plausible for row in sheets[title][:20] for cell in row}
    of_sheet, of_column = request, replace(request, variable=None)
    if len(plausible) == 1 and request.variable in tops - set(sheets):
        of_sheet, of_column = of_column, of_sheet
    title = choose_variable(
        path.name, plausible or dict.fromkeys(sheets, "a sheet"), sheets, of_sheet
    )
    width = max(map(len, sheets[title]), default=0)
    check_claim(path, 8 * width * len(sheets[title]))
    lines = ["\t".join(map(_quoted, row + [""] * (width - len(row)))) for row in sheets[title]]
    table = read_table(iter([lines]), request, path.name)
    if len(sheets) > 1:
        table = table.noted(f"Read from the sheet {title!r}")
    return to_recording(table, of_column)


def read_sheets(path: Path) -> dict[str, list[list[str]]]:
    openpyxl = require("openpyxl", "excel", "An Excel file")
    sheets = {}
    # openpyxl warns of the styles and extensions that it does not know.
    with (
        unreadable_as(path, "an Excel workbook"),
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as file,
    ):
        check_archive(path, expansion=4)
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # the stored ones are often wrong, and would cut the table
            rows = sheet.iter_rows(values_only=True)
            sheets[sheet.title] = [list(map(_as_text, row)) for row in rows]
    return sheets


def _as_text(cell: object) -> str:
    """As the sheet shows it: an elapsed time counts its hours past 24."""
    if isinstance(cell, timedelta) and cell >= timedelta():
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if cell is None else str(cell)


def _quoted(cell: str) -> str:
    return '"' + " ".join(cell.split()).replace('"', '""') + '"'
