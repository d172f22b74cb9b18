"""Tables as one Excel workbook, in which text is never a formula, a link or a number."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import pandas as pd
import xlsxwriter

WORKBOOK = "prices.xlsx"

_WIDTHS = (12, 60)  # of a column, in characters
_FIXED_DATE = datetime(2000, 1, 1)  # stands for the time of writing, so that equal tables give equal bytes


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], notes: Sequence[str] = ()) -> bytes:
    """One sheet for each table, and one of notes, as a workbook travels without its report."""
    if notes:
        sheets = {**sheets, "notes": pd.DataFrame({"note": notes})}
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": _FIXED_DATE})
        for name, frame in sheets.items():
            _add_sheet(workbook, name, frame)
    return buffer.getvalue()


def _add_sheet(workbook: Any, name: str, frame: pd.DataFrame) -> None:
    sheet = workbook.add_worksheet(name)
    heading = workbook.add_format({"bold": True, "bottom": 1})
    # The text format keeps `=1+1` from turning into a formula when someone edits the cell.
    text = workbook.add_format({"num_format": "@"})
    day = workbook.add_format({"num_format": "yyyy-mm-dd"})
    for column, (title, values) in enumerate(frame.items()):
        number = workbook.add_format({"num_format": _number_format(values)})
        sheet.write_string(0, column, str(title), heading)
        width = len(str(title)) + 3  # with room for the filter's button
        for row, value in enumerate(values.tolist(), start=1):
            if isinstance(value, str):
                sheet.write_string(row, column, value, text)
                width = max(width, len(value))
            elif pd.isna(value):
                continue
            elif isinstance(value, date):
                sheet.write_datetime(row, column, pd.Timestamp(value).tz_localize(None), day)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif math.isfinite(value):
                sheet.write_number(row, column, value, number)
        sheet.set_column(column, column, min(max(width, _WIDTHS[0]), _WIDTHS[1]))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)


def _number_format(values: pd.Series) -> str:
    if not pd.api.types.is_float_dtype(values):
        return "#,##0"
    largest = values.abs().max()
    return "#,##0" if largest >= 10_000 else "#,##0.00" if largest >= 10 else "0.000"
