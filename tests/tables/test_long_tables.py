"""A long table is judged as a whole, and a workbook is read whatever its XML is like."""

import io
import os
import subprocess
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from files import EXPECTED, ROWS, column, merge, read, replace_in_sheet, workbook

from mmcm.tables import read_table

N = 1200  # far more than the rows from which the layout is judged
COUNTS = [str(i % 97 + 1) for i in range(N)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([*COUNTS, "5"], [*map(int, COUNTS), 5]),
        ([*COUNTS, "0.5"], [*map(float, COUNTS), 0.5]),
        ([*COUNTS, "NA"], [*map(float, COUNTS), np.nan]),
        ([*COUNTS, "007"], [*COUNTS, "007"]),
        (["NA"] * N + ["AG"], [np.nan] * N + ["AG"]),
        (["1,250"] * N + ["2,5"], [1.25] * N + [2.5]),
        (["1.50"] * 590 + ["AG"] * 610, ["1.50"] * 590 + ["AG"] * 610),
    ],
)
def test_the_last_rows_have_a_say_in_a_columns_type(cells, expected):
    pd.testing.assert_series_equal(read(column(*cells)).y, pd.Series(expected, name="y"))


def test_a_late_decimal_comma_in_one_column_puts_another_in_doubt():
    with pytest.raises(ValueError, match=r"'y' has '1\.250' in row 2 .*thousands"):
        read("x\ty\n" + "1\t1.250\n" * N + "0,5\t2\n")


LONG = "g,y\n" + "".join(f"AG,{count}\n" for count in COUNTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG + "GG,<LLOQ\n", "'<LLOQ' in row 1202, "),
        (column(*COUNTS, *(f"<{i}" for i in range(600))), r"'<0' in row 1202 \(the first of 600 "),
        (column(*["1,250"] * N, "2.5"), r"row 2 \(the first of 1,200 .*thousands"),
        (LONG + LONG + LONG, r"Row 1202 repeats the column names.*skip=\[1202, 2403\]"),
        (LONG.replace("AG,1\n", "AG\n"), r"Row 2 .*skip=\[2, 99, .*, 1069, 1166\]"),
        (LONG + "GG,1,5\n", "Row 1202 .* has 3 fields"),
        (LONG + '"GG,1\n', "Row 1202 .* quotation mark"),
        (workbook([["g", "y"], *[["AG", 1]] * N], merge("A512:A513")), "merged cell in row 513"),
    ],
    ids=range(8),
)
def test_a_fault_far_down_is_found_and_counted(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_the_inside_runs_with_numpy_alone():
    program = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "scipy", "openpyxl", "matplotlib"]))
from mmcm.form.page import fill
file = b"g,y,w\\nGG,1.5,3\\nGG,2,1\\nAG,3,4\\nAG,4,1\\nAA,7,5\\nNN,8,9\\n"
print(next(fill(file, {"response": "y", "covariates": ["w"]})).analysis.result.sizes)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "[2 2 1]\n", run.stderr


def test_a_total_far_down_is_doubted():
    with pytest.warns(UserWarning, match="'Total' in row 1202"):
        read(LONG + "Total,5\n")


def test_names_far_down_and_a_column_that_starts_late():
    assert read("note\n" * 600 + LONG, header=601).y.tolist() == [*map(int, COUNTS)]
    table = read(workbook([["g", "y"], *[["AG", 1]] * N, ["GG", 2, None, "late"]]))
    assert list(table) == ["g", "y", "column 4"]
    assert table["column 4"].dropna().to_dict() == {N: "late"}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "fault", "cause"),
    [
        ("utf-8", b"\xff", "is not valid utf-8"),
        ("utf-16-be", b"\xdc\x00", "is not valid utf-16"),
        ("utf-8", b"\0", "holds a NUL"),
    ],
)
def test_a_bad_byte_is_reported_with_its_row(ending, encoding, fault, cause):
    with pytest.raises(ValueError, match=f"Row 1202 {cause}"):
        read(("\ufeff" + LONG.replace("\n", ending)).encode(encoding) + fault)


def test_utf_16_may_be_named_for_a_file_with_no_mark():
    assert read("g,y\né,1".encode("utf-16-le"), encoding="utf-16").g.tolist() == ["é"]


def test_a_pipe_can_be_read():
    out, into = os.pipe()
    with open(into, "wb") as file:
        file.write(("y\n" + "1\n" * N + "007\n").encode())
    with open(out, "rb") as file:
        assert read_table(file).y.tolist() == ["1"] * N + ["007"]
        assert not file.closed


@pytest.mark.parametrize(
    "change",
    [
        (b'<row r="3"', b'<row r="2"'),
        (b'r="B3"', b'r="A3"'),
        (b"<sheetData>", b'<sheetData><row r="9"/>'),
        (b'r="B3"', b'r="G3"'),
    ],
)
def test_a_workbook_with_values_out_of_place_is_refused(change):
    with pytest.raises(ValueError, match=r"damaged.*out of place, or has a cell twice"):
        read(replace_in_sheet(workbook(ROWS), *change))


@pytest.mark.parametrize(
    "change",
    [
        (b"</sheetData>", b'<row r="1" ht="20"/></sheetData>'),
        (b'<c r="B3"', b'<c r="B3"/><c r="B3"'),
    ],
)
def test_an_empty_row_or_cell_may_be_out_of_place(change):
    pd.testing.assert_frame_equal(read(replace_in_sheet(workbook(ROWS), *change)), EXPECTED)


def test_a_damaged_sheet_is_refused_only_if_it_is_the_one_read():
    content = replace_in_sheet(workbook(old=ROWS, new=ROWS), b'<row r="2"', b'<row r="1"')
    pd.testing.assert_frame_equal(read(content, sheet="new"), EXPECTED)
    with pytest.raises(ValueError, match="of 'old'"):
        read(content)


def test_a_cover_sheet_with_a_far_footer_is_not_a_table():
    def sign(page):
        page["A300"], page["B300"] = "Signed", "Monday"

    content = workbook(cover=[["Study", "12"]], data=ROWS, edit=sign)
    pd.testing.assert_frame_equal(read(content), EXPECTED)


def test_cells_merged_across_an_empty_column_are_read():
    rows = [["id", "g", None, "y"], [1, "AG", None, 1.5], [2, "GG", None, 2.5]]
    table = read(workbook(rows, merge("B1:C1", "B2:C2", "B3:C3")))
    assert table.to_dict("list") == {"id": [1, 2], "g": ["AG", "GG"], "y": [1.5, 2.5]}


def test_a_merged_cell_is_refused_in_a_column_that_starts_late():
    rows = [["x", "y"], *[[1.5, 2.5]] * N, [1.5, 2.5, 7]]
    with pytest.raises(ValueError, match="'column 3' has a merged cell in row 3"):
        read(workbook(rows, merge("B3:C3")))


def test_workbooks_read_side_by_side_leave_the_warning_filters_alone():
    content, interval = workbook([["x", "y"], *[[1.5, 2.5]] * 300]), sys.getswitchinterval()
    read(content)  # an import may add a filter
    before = list(warnings.filters)
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert [len(table) for table in pool.map(read, [content] * 8)] == [300] * 8
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before


def test_a_workbook_that_keeps_its_texts_in_one_table_as_excel_does():
    # A cell of type s holds an index into the shared strings.
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    texts = "<si><t>g</t></si><si><r><t>A</t></r><r><rPr><b/></rPr><t>G</t></r></si>"
    rows = "".join(f'<row><c t="s"><v>{index}</v></c></row>' for index in (0, 1, 1))
    parts = {
        "xl/sharedStrings.xml": f'<sst xmlns="{main}">{texts}</sst>',
        "xl/worksheets/sheet1.xml": f'<worksheet xmlns="{main}"><sheetData>{rows}</sheetData>'
        "</worksheet>",
    }
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(ROWS))) as source, zipfile.ZipFile(file, "w") as book:
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
        types = source.read("[Content_Types].xml").decode()
        parts["[Content_Types].xml"] = types.replace("</Types>", entry)
        for name in {*source.namelist(), *parts}:
            book.writestr(name, parts.get(name) or source.read(name))
    assert read_table(file).to_dict("list") == {"g": ["AG", "AG"]}
