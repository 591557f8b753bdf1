"""Decode a text file, find its separator, and split its lines into cells.

The `csv` module does the parsing. Unlike `pandas.read_csv` it reports each row's line and its
true number of fields, without which a short row would be padded in silence.
"""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

from mmcm.messages import Doubt, Refusal
from mmcm.tables import aligned
from mmcm.tables.cells import is_number
from mmcm.tables.grid import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Grid,
    NumberedRows,
    check_limit,
    gather,
)

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 5_000_000
_NONMEM_TITLE = re.compile(r" *TABLE NO\. *\d+(:.*|[\s,;]*)\n")
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_text(
    content: bytes, separator: str | None, encoding: str | None, skip: Collection[int]
) -> Grid:
    """The cells of a CSV, TSV or space-aligned file."""
    text, notes = _decode(content, encoding)
    check_limit(text.count("\n"), MAX_ROWS, "rows")
    lines = re.findall(r".*\n|.+", text)  # splitlines() also breaks at form feeds and the like
    declared = re.match(r'(?i)"?sep=(.)"?[,;\t ]*(\n|$)', text)
    if declared:
        separator, lines[0] = separator or declared[1], "\n"
    notes += _drop_nonmem_titles(lines, skip)

    sample = _sample(lines)
    if separator is None:
        separator = _find_separator(sample)
    elif len(separator) != 1 or separator in '"\r\n':
        raise Refusal(f"The separator is {separator!r}. Give one character, such as ';'.")
    # The parser would make a list of a line's fields, however many millions there are.
    if separator == " ":
        fields = {len(line.split(None, MAX_COLUMNS)) for line in lines} - {0}
    else:
        check_limit(text.count(separator), MAX_CELLS, "cells")
        fields = {line.count(separator) for line in lines if len(line) > MAX_COLUMNS}
    check_limit(max(fields, default=0), MAX_COLUMNS, "columns")

    width = _trial(sample, separator)[0]
    ragged = separator == " " and len(fields) > 1 and "  " in text and not re.search('["\t]', text)
    rows = aligned.cut(lines, width) if ragged else None
    # R's write.table quotes its row names and gives their column no field in the header.
    if separator != "," and len(sample) > 1 and all(line[0] == '"' for line in sample):
        names = next(iter(_split(sample, separator, width)))[1]
        if len(names) == width - 1 > 1:
            lines[lines.index(sample[0])] = f'""{separator}{sample[0]}'
    return gather(rows or _split(lines, separator, width), skip, separator=separator, notes=notes)


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[Doubt]]:
    """The text, with ``\\n`` for every line end, and any doubt about its encoding."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding, notes = encoding or marked, list[Doubt]()
    if not encoding:
        encoding, notes = _guess_encoding(content)
    try:
        b"text".decode(encoding, "ignore")
    except (LookupError, UnicodeError):
        raise Refusal(f"Unknown encoding {encoding!r}. Use a name such as 'cp1251'.") from None
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32") and name != marked:
        encoding = f"{name}-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        row = len(re.findall(r"\r\n?|\n", error.object[: error.start].decode(encoding))) + 1
        raise Refusal(
            f"Row {row} is not valid {encoding} text.",
            "Save the file as UTF-8 CSV or as xlsx.",
            in_code="name its `encoding`.",
        ) from None
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise Refusal(
            f"Row {row} holds a NUL character, so the file is damaged or is not plain text.",
            "Save the table as CSV or xlsx.",
            in_code="pass encoding='utf-16-le' for UTF-16 with no byte-order mark.",
        )
    return text, notes


def _guess_encoding(content: bytes) -> tuple[str, list[Doubt]]:
    """UTF-8 if the text is valid, or mostly so: Windows-1252 would garble its sound letters."""
    readable = content.decode("utf-8", "replace")
    invalid = len(readable) - len(content.decode("utf-8", "ignore"))
    if 2 * invalid <= len(readable) - len(readable.encode("ascii", "ignore")):
        return "utf-8", []
    # Nothing in a file names its code page, but Western text has no long runs beyond ASCII.
    for run in re.finditer(rb"[\x80-\xff]{4,20}", content):
        if len(set(run[0])) > 2:  # not a rule of dashes
            doubt = Doubt(
                "The file is not UTF-8. Read as Windows-1252, it has text such as "
                f"{run[0].decode('cp1252', 'replace')!r}.",
                "If that is garbled, save the file as UTF-8 CSV or as xlsx.",
                in_code="name its `encoding`.",
            )
            return "cp1252", [doubt]
    return "cp1252", []


def _drop_nonmem_titles(lines: list[str], skip: Collection[int]) -> list[Doubt]:
    """Empty NONMEM's title lines, and the names that it repeats under each but the first."""
    titles = [row for row, line in enumerate(lines[:-1]) if _NONMEM_TITLE.fullmatch(line)]
    for row in titles:
        lines[row] = "\n"
    titles = [row for row in titles if row + 2 not in skip]
    for row in titles[1:]:
        if lines[row + 1].split() != lines[titles[0] + 1].split():
            raise Refusal(
                f"Row {row + 1} starts another NONMEM table, whose column names are not those of "
                "the first.",
                "Save each table in a file of its own, with its names.",
            )
        lines[row + 1] = "\n"
    if len(titles) < 2:
        return []
    doubt = Doubt(
        f"The file has {len(titles):,} NONMEM tables, the second from row {titles[1] + 1}, and "
        "they were read as one.",
        "If they repeat the same subjects, as simulations do, keep only one in the file.",
        in_code="`skip` the rows of the others.",
    )
    return [doubt]


def _sample(lines: list[str]) -> list[str]:
    """The first lines that are not empty, from which the separator is judged."""
    sample, room = [], _SAMPLE_CHARACTERS
    for line in islice(filter(str.strip, lines), _SAMPLE_LINES):
        sample.append(line[:room])
        check_limit(max(map(sample[-1].count, ",;\t")), MAX_COLUMNS, "columns")
        room -= len(line)
        if room <= 0:
            break
    return sample


def _find_separator(sample: list[str]) -> str:
    """The separator that gives a row of names and then rows as long; failing that, the nearest."""

    def merit(separator: str) -> tuple[bool, bool, bool, float, int]:
        width, rows = _trial(sample, separator)
        regular = [row for row in rows if len(row) == width]
        # One long row among short ones is a single column whose name has a space or a comma.
        if width == 1 or (regular == rows[:1] and len(rows) > 1):
            return False, False, False, 0, 0
        share = len(regular) / (len(rows) - rows.index(regular[0]))
        # Decimal commas and calls such as 0|1 divide rows evenly too, but leave no row of names.
        named = any(_could_be_names(row) for row in regular[:-1][:2])
        return True, share == 1 and named, separator in "\t;,", share, len(regular)

    # Commas that all stand between digits are decimal marks, since names would need some too.
    decimal = not re.search(r"(?<!\d),|,(?!\d)", "".join(sample))
    best = max("\t;| " if decimal else "\t;,| ", key=merit)
    return best if merit(best)[0] else ","


def _could_be_names(row: list[str]) -> bool:
    words = re.split(r"[\s,;|]+", " ".join(row[:100]))
    return not any(is_number(word) or '"' in word for word in words)


def _trial(sample: list[str], separator: str) -> tuple[int, list[list[str]]]:
    """The usual number of fields, away from any titles, and the rows that the separator gives."""
    try:
        rows = list(_reader(sample, separator, strict=False))
    except csv.Error:  # a field too long, so this is not the separator
        rows = []
    frequency = Counter(map(len, rows[max(0, min(len(rows) // 2, len(rows) - 3)) :]))
    return max(frequency, key=lambda width: (frequency[width], width), default=1), rows


def _reader(lines: Iterable[str], separator: str, strict: bool) -> Any:
    if separator == " ":
        lines = (line.strip().replace("\t", " ").replace("\xa0", " ") + "\n" for line in lines)
    else:
        stray = re.compile(rf'" +(?={re.escape(separator)}|$)')
        lines = (stray.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _split(lines: Iterable[str], separator: str, width: int) -> NumberedRows:
    reader = _reader(lines, separator, strict=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and any(
                line and line.count(separator) >= width - 1
                for cell in row
                for line in cell.split("\n")[1:]
            ):
                raise csv.Error("a quoted field runs over what look like whole rows")
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise Refusal(
            f"Row {number} cannot be split into fields ({error}).",
            "Look there for a quotation mark that is not closed.",
            in_code="pass the right `separator`.",
        ) from None
