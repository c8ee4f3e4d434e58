"""Excel workbooks and data frames into rows of cells."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from covolume.core.errors import CovolumeError, InputError
from covolume.io.cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Row,
    Sheet,
    Stored,
    check_size,
)

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(content: bytes) -> list[Sheet]:
    sheets, cells, height = [], 0, 0
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which do not matter here.
            warnings.filterwarnings("ignore", module="openpyxl")
            for name, rows in _xlsx(content) if content.startswith(_ZIP) else _xls(content):
                kept, numbers = [], []
                for number, row in enumerate(rows, 1):
                    cells, height = cells + len(row), height + 1
                    if cells > MAX_CELLS or height > MAX_ROWS:
                        check_size("cells", cells, MAX_CELLS)
                        check_size("rows", height, MAX_ROWS)
                    # Formatting can reach to a sheet's last row and column: keep one empty row of each run.
                    if any(row) or (kept and any(kept[-1])):
                        check_size("columns", 0 if not any(row[MAX_COLUMNS:]) else len(row), MAX_COLUMNS)
                        kept.append(row[:MAX_COLUMNS])
                        numbers.append(number)
                sheets.append(Sheet(kept, numbers, "Excel workbook", name))
    except CovolumeError:
        raise
    except Exception as error:  # a damaged archive fails in the libraries with errors of every type
        raise InputError(
            f"It cannot be opened as an Excel workbook ({error}). If it has a password or another format, "
            "save it as .xlsx or CSV."
        ) from error
    return sheets


def _xlsx(content: bytes) -> Iterator[tuple[str, Iterable[Row]]]:
    import openpyxl

    # The zipfile module stops at the size that an entry declares, so the sum is a true bound.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(
            "bytes when unpacked", sum(item.file_size for item in archive.infolist()), MAX_UNPACKED_BYTES
        )
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        # Some programs declare a size that is too small.
        sheet.reset_dimensions()
        percent: dict[int, bool] = {}
        yield sheet.title, (tuple([_shown(cell, percent) for cell in row]) for row in sheet.iter_rows())


def _shown(cell: Any, percent: dict[int, bool]) -> str:
    value = cell.value
    if type(value) in (float, int):
        if cell._style_id not in percent:
            percent[cell._style_id] = _is_percent(cell.number_format)
        return f"{value * 100:.15e}%" if percent[cell._style_id] else Stored(value)
    return _text(value)


def _is_percent(number_format: str | None) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")


def _xls(content: bytes) -> Iterator[tuple[str, Iterable[Row]]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )

    def shown(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return f"{cell.value * 100:.15e}%" if _is_percent(style) else Stored(cell.value)
        others = {
            xlrd.XL_CELL_DATE: "a date",
            xlrd.XL_CELL_BOOLEAN: "a truth value",
            xlrd.XL_CELL_ERROR: "#VALUE!",
        }
        return others.get(cell.ctype) or _text(cell.value)

    for sheet in book.sheets():
        yield sheet.name, (tuple(map(shown, row)) for row in sheet.get_rows())


def _text(value: Any) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return "" if math.isnan(value) else Stored(value)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value).strip()


def read_frame(frame: pd.DataFrame) -> Sheet:
    """The frame's headers as rows up to 0, and its points from row 1."""
    check_size("rows", len(frame), MAX_ROWS)
    check_size("columns", frame.shape[1], MAX_COLUMNS)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    headers = [tuple(re.sub(r"^Unnamed: \d.*", "", str(label)) for label in level) for level in levels]
    if list(frame.columns) == list(range(frame.shape[1])):
        headers = []
    columns = [map(_text, frame.iloc[:, i].tolist()) for i in range(frame.shape[1])]
    return Sheet(
        [*headers, *zip(*columns, strict=True)], range(1 - len(headers), len(frame) + 1), "data frame"
    )
