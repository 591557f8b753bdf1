"""Read a study's table from a text file or an Excel workbook.

The file is read once, by `text` or `workbook`, into a `grid` of cells. Then `layout` finds the
table in the grid, and `columns` turns each column into an array of numbers or text. All of that
needs NumPy alone, and openpyxl for a workbook.
"""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, BinaryIO

from mmcm.messages import Refusal, warn
from mmcm.tables.columns import read_columns
from mmcm.tables.grid import MAX_FILE_BYTES, Grid, check_limit
from mmcm.tables.layout import find_table
from mmcm.tables.text import read_text
from mmcm.tables.workbook import is_workbook, read_sheet

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read_table"]

# How other kinds of file begin.
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"\x1f\x8b": "compressed with gzip, as R's data files are",
    rb"%PDF": "a PDF",
    rb"\$FL[23]": "an SPSS data set",
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01": "a Stata data set",
    rb"HEADER RECORD\*{7}|\0{12}\xc2\xea\x81\x60": "a SAS data set",
    rb"PAR1\x15": "a Parquet file",
    rb"<\?xml": "XML",
    rb"<html|<!DOCTYPE": "a web page",
    rb"\{\\rtf": "rich text",
}


def read_table(
    path: str | os.PathLike[str] | BinaryIO,
    *,
    columns: Iterable[str] | None = None,
    text: Iterable[str] = (),
    missing: Iterable[str | float] = (),
    limits: Mapping[str, float | None] | None = None,
    sheet: str | None = None,
    header: int | None = None,
    skip: Iterable[int] = (),
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, space-aligned or xlsx table, and check its cells.

    An ambiguous or damaged table is refused, with a message that names the column, the row and the
    keyword that solves the problem. Rows count from 1, as an editor or a spreadsheet shows them.

    Parameters
    ----------
    path : str, path or binary file
        The file. Its content, not its name, tells the format.
    columns : list of str, optional
        Read only these columns, in this order. The cells of the others are not checked.
    text : list of str, optional
        Columns to keep as text, with no check of their cells.
    missing : list of str or number, optional
        More spellings of a missing value, such as ``"lost"`` or ``-99``. Empty cells, ``.``,
        ``?``, ``NA``, ``N/A``, ``#N/A`` and ``NaN`` always count as missing. So does ``NULL``,
        except in `text` or among a few words, where it may name a deleted gene.
    limits : dict of str to float, optional
        The lower limit of quantification of some columns, such as ``{"trough": 0.5}``. A cell
        such as ``<0.5``, ``BLQ``, ``BQL`` or ``<LLOQ`` is read as the limit, and marked in a new
        column, ``trough_censored``, for `contrast_test`'s `censored`. A number in the cell
        overrides the limit given here. Give None if every such cell has its own number. A 0 is
        below the limit too, with a warning.
    sheet : str, optional
        A workbook's sheet. By default the first visible one that holds a table, with a warning
        if others do too.
    header : int, optional
        The row of column names. By default the first row that spans the table; titles and
        export details above it are skipped.
    skip : list of int, optional
        Rows to leave out, such as units, totals or footnotes.
    separator : str, optional
        One character; ``" "`` means any run of spaces. By default that of a ``sep=`` line, else
        whichever of tab, semicolon, comma, bar and spaces gives rows of one length.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then separates thousands.
    encoding : str, optional
        A text file's encoding. By default that of its byte-order mark, else UTF-8, else
        Windows-1252, with a warning if the text then looks garbled. Name any other code page,
        such as ``"cp1251"`` or ``"shift_jis"``.

    Returns
    -------
    DataFrame
        Numbers are int64 if the column is whole and complete, else float64. Everything else is
        text, and a missing cell is NaN.

    Raises
    ------
    Refusal
        For a word among numbers, such as ``#DIV/0!`` or ``>100``; ``1,234`` where the decimal mark
        is in doubt; merged cells; rows of unequal length; a file that is damaged or past a limit.

    Warns
    -----
    Doubt
        If something had to be assumed, such as which sheet to read, or that a row labelled Mean is
        a subject.

    Notes
    -----
    **Tidying.** Spaces around a cell, empty rows, and columns with neither name nor values are
    dropped. A column with values but no name is called ``column 3``, by its position. The row
    names from R or pandas become ``column 1``. Space-aligned text is split at spaces, or by
    position if the rows then differ in length.

    **Numbers or text.** A column stays text if it is mostly words, or holds dates, calls such as
    ``1,2``, genotype codes beside no-calls such as ``--``, or whole numbers with a leading zero or
    over 15 digits. So does one named like ``id`` or ``chr``, unless it is all whole numbers.

    **Decimal marks.** ``12,5`` and ``1.234,5`` need no option. ``1,234`` is a decimal only where
    other numbers show that the file has decimal commas. ``1.234`` is a decimal unless decimal
    commas, or semicolons and whole numbers beside it, suggest thousands.

    **Workbooks.** A formula gives the value that was saved with it, a percentage its fraction, and
    a format that shows ``<0.5`` that text. Hidden rows and columns are read.

    **Limits.** 200 MB for a file, 300 MB for an unpacked workbook, 5 million rows, 200,000
    columns, 50 million cells and 131,072 characters in a field. For more genotypes than that,
    give `scan` a PLINK file set.

    Examples
    --------
    >>> import io
    >>> file = io.BytesIO(b"Study 12\\n\\nid;genotype;auc\\n007;A/G;12,5\\n008;G/G;NA\\n")
    >>> read_table(file)
        id genotype   auc
    0  007      A/G  12.5
    1  008      G/G   NaN
    """
    import pandas as pd

    if decimal not in (None, ".", ","):
        raise Refusal(f"`decimal` is {decimal!r}. Use '.' or ','.")
    rows = _listed(skip)
    for number in rows if header is None else (header, *rows):
        if isinstance(number, bool) or not isinstance(number, numbers.Integral) or number < 1:
            raise Refusal(f"`header` and `skip` take row numbers from 1, not {number!r}.")
    grid = read_grid(_content(path), sheet, separator, encoding, frozenset(rows))
    for doubt in grid.notes:  # they may explain a refusal
        warn(doubt)
    table = find_table(grid, header)
    wanted = table.names if columns is None else _listed(columns)
    arrays, doubts = read_columns(
        table, wanted, _listed(text), _listed(missing), decimal, limits=limits
    )
    for name in limits or ():
        if name not in wanted:
            raise Refusal(f"{name!r} is in `limits` but not in `columns`. Add it there.")
    for doubt in [*table.notes[len(grid.notes) :], *doubts]:
        warn(doubt)
    return pd.DataFrame(arrays, copy=False)


def read_grid(
    content: bytes,
    sheet: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip: Collection[int] = (),
) -> Grid:
    """The cells of a file, in the format that its first bytes show."""
    check_limit(len(content), MAX_FILE_BYTES, "bytes")
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise Refusal(f"The file is {kind}.", "Save the table as plain CSV or xlsx.")
    if is_workbook(content):
        return read_sheet(content, sheet, skip)
    if sheet is not None:
        cause = f"The file is not an xlsx workbook, so it has no sheet {sheet!r}."
        raise Refusal(cause, option="sheet", in_code="leave out `sheet`.")
    return read_text(content, separator, encoding, skip)


def _listed(option: Any) -> list[Any]:
    if isinstance(option, str) or not isinstance(option, Iterable):
        return [] if option is None else [option]
    return list(option)


def _content(file: Any) -> bytes:
    """A file's bytes, from its start. One that was open is left open."""
    if isinstance(file, str | os.PathLike):
        with open(os.path.expanduser(file), "rb") as opened:
            return _content(opened)
    if not hasattr(file, "read") or not isinstance(file.read(0), bytes):
        raise Refusal(
            f"Cannot read a table from a {type(file).__name__}. Pass a path, or a file that is "
            "open with mode 'rb'; wrap an upload's content in io.BytesIO."
        )
    if hasattr(file, "seekable") and file.seekable():
        file.seek(0)
    # An unbuffered pipe gives only what it holds at the moment.
    content = bytearray()
    for piece in iter(lambda: file.read(2**20) or b"", b""):
        content += piece
        check_limit(len(content), MAX_FILE_BYTES, "bytes")
    return bytes(content)
