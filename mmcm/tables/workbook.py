"""Take the cells from a sheet of an xlsx workbook.

openpyxl reads the values, in its read-only mode, since the other would fill all the space up to
one far-off cell. That mode knows nothing of merged cells, and takes a formula with no saved value
for an empty cell, so those two are looked up in the sheet's XML.
"""

import datetime
import io
import posixpath
import re
import threading
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from mmcm.checks import examples
from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import UNCALCULATED, Cell, is_censored
from mmcm.tables.grid import MAX_UNPACKED_BYTES, Grid, NumberedRows, check_limit, gather

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_CONDITION = re.compile(r"\[([<>=]+)(-?\d*\.?\d+)\]")
_FILTERS = threading.Lock()  # the warning filters belong to the whole process


def is_workbook(content: bytes) -> bool:
    """Whether a file is a zip archive, as an xlsx workbook is."""
    return content.startswith(b"PK\x03\x04")


def sheets(content: bytes) -> list[str]:
    """The visible sheets that hold tables; none if the file is not a workbook."""
    if not is_workbook(content):
        return []
    with _opened(content) as book:
        return _with_tables(book)


def read_sheet(content: bytes, name: str | None, skip: Collection[int]) -> Grid:
    """The cells of the named sheet, or of the first that holds a table."""
    with _opened(content) as book:
        notes = []
        if name is None:
            name, *others = _with_tables(book) or [""]
            if others:
                cause = f"The sheet {name!r} was read, but {examples(others)} may hold a table too."
                notes.append(Doubt(cause, "Choose one.", option="sheet", in_code="pass sheet=."))
        names = [sheet.title for sheet in book.worksheets]
        if name not in names:
            cause = f"The workbook has no sheet {name!r}."
            raise Refusal(cause, f"Choose from {names}.", option="sheet")
        with _reading():
            merged, uncalculated, n_values = _look_up(ZipFile(io.BytesIO(content)), name)
        return gather(_rows(book[name], uncalculated, n_values), skip, merged=merged, notes=notes)


@contextmanager
def _opened(content: bytes) -> Iterator[Any]:
    from openpyxl import load_workbook

    with _reading():  # zipfile never unpacks more than a member declares
        unpacked = sum(member.file_size for member in ZipFile(io.BytesIO(content)).infolist())
    check_limit(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
    # openpyxl warns of styles that saving would lose, and of a date that it reads as #VALUE!.
    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _reading():
            file = io.BytesIO(content)
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs declare the wrong size
        yield book


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # a damaged file can make zipfile and openpyxl raise almost anything
        raise Refusal(
            f"The file is damaged or is not an xlsx workbook ({type(error).__name__}: {error}).",
            "Save it again as xlsx or CSV.",
        ) from error


def _with_tables(book: Any) -> list[str]:
    """The visible sheets that hold tables; failing those, the first that is visible."""
    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [name for name in visible if _holds_table(book[name])] or visible[:1]


def _holds_table(sheet: Any) -> bool:
    try:
        with _reading():
            top = sheet.iter_rows(max_row=200, values_only=True)
            return sum(len(row) - row.count(None) - row.count("") > 1 for row in top) > 1
    except Refusal:
        return True  # a damaged sheet is not passed over, but is refused only if it is read


def _rows(sheet: Any, uncalculated: dict[int, list[int]], n_values: int) -> NumberedRows:
    with _reading():
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = {cell.column: _value(cell) for cell in row if cell.value is not None}
            n_values -= len(cells)
            cells |= dict.fromkeys(uncalculated.get(number, ()), UNCALCULATED)
            yield number, [cells.get(j + 1, "") for j in range(max(cells, default=0))]
        if n_values:  # openpyxl passes over such values in silence
            raise ValueError(f"a row of {sheet.title!r} is out of place, or has a cell twice")


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        number_format = (cell.number_format or "")[:255]  # Excel allows no more
        if number_format != "General" and is_censored(_shown(value, number_format)):
            return _shown(value, number_format)
        if value % 1 == 0 and re.fullmatch("00+", number_format):
            return str(int(value)).zfill(len(number_format))  # an ID, as the sheet shows it
        return str(value) if isinstance(value, int) and abs(value) >= 2**53 else float(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _shown(value: float, number_format: str) -> str:
    """A number with the text that its format adds, as "<"0.0 and [<0.5]"BLQ";0.0 do."""
    sections = number_format.split(";")
    if value == 0 and len(sections) > 2 and not _CONDITION.search(number_format):
        sections = sections[2:]  # the first two are for positive and negative numbers
    section = next((each for each in sections if _applies(each, value)), "")
    pieces = re.findall(r'"([^"]*)"|\[.*?\]|_.|([0#.,]+|General)|\\?(.)', section)
    return "".join(f"{value:.15g}" if digits else text + sign for text, digits, sign in pieces)


def _applies(section: str, value: float) -> bool:
    condition = _CONDITION.search(section)
    if condition is None:
        return True
    bound = float(condition[2])
    holds = {"<": value < bound, "=": value == bound, ">": value > bound}
    return any(holds[sign] for sign in condition[1])


def _look_up(archive: ZipFile, name: str) -> tuple[list[Any], dict[int, list[int]], int]:
    """A sheet's merged ranges, each row's formulas with no value, and the count of its values."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    book = next(path for kind, path in _links(archive, "").values() if kind == "officeDocument")
    root = ElementTree.fromstring(archive.read(book))
    listed = root.iter(f"{_MAIN}sheet")
    link = next(sheet.attrib[_LINK] for sheet in listed if sheet.get("name") == name)
    merged, n_values = [], 0
    formulas: dict[int, dict[int, str]] = {}  # the saved values, by column and row
    for _, element in ElementTree.iterparse(archive.open(_links(archive, book)[link][1])):
        if element.tag == f"{_MAIN}mergeCell":
            merged.append(range_boundaries(element.attrib["ref"]))
        elif element.tag == f"{_MAIN}row":
            for cell in element:
                value = cell.findtext(f"{_MAIN}v") or ""
                if value or cell.find(f"{_MAIN}is") is not None:
                    n_values += 1
                if cell.get("t", "n") == "n" and cell.find(f"{_MAIN}f") is not None:
                    row, column = coordinate_to_tuple(cell.attrib["r"])
                    formulas.setdefault(column, {})[row] = value
            element.clear()
    # XlsxWriter saves 0 for a formula, and asks whatever opens the workbook to calculate it.
    pending = any(each.get("fullCalcOnLoad") in ("1", "true") for each in root)
    uncalculated: dict[int, list[int]] = {}
    for column, values in formulas.items():
        only_zeros = pending and set(values.values()) <= {"", "0"}
        for row in values if only_zeros else (row for row in values if not values[row]):
            uncalculated.setdefault(row, []).append(column)
    return merged, uncalculated, n_values


def _links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part to which a part of the archive refers, by the link's ID."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:],
        )
        for link in links
    }
