"""CSV files in which a user's text stays text when a spreadsheet opens them."""

import csv
import io
import re
from collections.abc import Iterable

_MONTH = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?)"
)
_FORMULA = re.compile(r"[\s\0-\x1f]*[=+\-@＝＋－＠]|[\t\r\n]")
# A number, date or time, such as 007, 2E10, 1/2 and the gene SEPT9, or a logical value.
_VALUE = re.compile(
    rf"(?i)[($€£.,]*\d([\d .,/:%)$€£+-]|e[+-]?\d|{_MONTH})*([ap]m|(?<= )[ap])?"
    rf"|{_MONTH}[-/. ]?\d[\d .,/-]*|true|false"
)


def as_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for something else.

    >>> [as_cell(text) for text in ("=SUM(A1)", "1/2", "SEPT9", "rs4149056")]
    ["'=SUM(A1)", "'1/2", "'SEPT9", 'rs4149056']
    """
    if _FORMULA.match(text) or _VALUE.fullmatch(text.strip()):
        return f"'{text}"
    return text


def as_csv(rows: Iterable[Iterable[str | float | None]]) -> str:
    """Write rows as CSV. Numbers stay numbers, and None is an empty cell.

    Text is always quoted, so that a spreadsheet that splits at semicolons starts no cell within it.
    The byte-order mark tells Excel that the file is UTF-8.
    """
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([as_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    return "\ufeff" + file.getvalue()
