"""Files as people save them give the table that was written, or a message that says why not."""

import datetime
import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from files import (
    ALIGNED,
    CLEAN,
    EUROPEAN,
    EXPECTED,
    ROWS,
    WITH_NA,
    column,
    merge,
    read,
    replace_in_sheet,
    workbook,
)

from mmcm.tables import read_table

SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-32", "cp1252"]},
    "utf-16-be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas, spaces": WITH_NA.replace(",", " ").replace(".", ","),
    "thin thousands": EUROPEAN.replace("1500", "1\u202f500"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Study 12\n\n" + CLEAN,
    "padded title": "Study 12,,,,\n,,,,\n" + CLEAN,
    "title with commas": "Study 12, a, b, c, d, e\n" + CLEAN,
    "title with commas, semicolons": "Study 12, final\n" + EUROPEAN,
    "details": "Exported by,LIMS\nRows,3\nDate,2024-01-31\nVersion,2\n" + CLEAN,
    "group names": ",subject,,result,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n  \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "separator after data": CLEAN.replace("\n", ",\n").replace("n,\n", "n\n", 1),
    "stray spaces": CLEAN.replace(",", " ,\xa0 "),
    "quotes and spaces": CLEAN.replace("Köln", ' "Köln" '),
    "NA": WITH_NA,
    "dot": CLEAN.replace(",,", ",.,"),
    "minus sign, wide digits": CLEAN.replace("-4", "−４"),
    "exponent": CLEAN.replace("1500", "1.5E+03"),
    "spaces": WITH_NA.replace(",", " "),
    "spaces, title": "The study of all three sites in 2024\n" + WITH_NA.replace(",", " "),
    "aligned": ALIGNED,
    "aligned, title": "Results of the study\n\n" + ALIGNED,
    "xlsx": workbook(ROWS),
    "xlsx, title and offset": workbook([["Study 12"], [], *([None, *row] for row in ROWS)]),
    "xlsx, merged title": workbook([["Study 12"], *ROWS], merge("A1:E1")),
    "xlsx, names two rows tall": workbook([ROWS[0], [], *ROWS[1:]], merge("A1:A2", "B1:B2")),
    "xlsx, column two wide": workbook(ROWS, merge("E1:F1", "E2:F2", "E3:F3", "E4:F4")),
    "xlsx, notes first": workbook(notes=[["Read me"], ["first"]], data=ROWS),
    "xlsx, wrong size declared": replace_in_sheet(workbook(ROWS), b"A1:E4", b"A1:B2"),
    "xlsx, numbers as text": workbook([line.split(";") for line in EUROPEAN.splitlines()]),
}


@pytest.mark.parametrize("name", SAME)
def test_same_table_however_it_is_saved(name):
    pd.testing.assert_frame_equal(read(SAME[name]), EXPECTED)


def test_paths_and_a_second_read_of_an_upload(tmp_path):
    path = tmp_path / "données (2).XLSX"  # the name is wrong, as it often is
    path.write_text(CLEAN, encoding="utf-8")
    upload = io.BytesIO(CLEAN.encode())
    for source in (path, str(path), upload, upload):
        pd.testing.assert_frame_equal(read_table(source), EXPECTED)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["11", "00", "12"], {}, ["11", "00", "12"]),
        (["0/1", "./.", "NA"], {}, ["0/1", "./.", np.nan]),
        (["0", "2", "--", "1"], {}, ["0", "2", "--", "1"]),
        (["120 124", "120 120"], {}, ["120 124", "120 120"]),
        (["12345678901234567891", "2"], {}, ["12345678901234567891", "2"]),
        (["2E10", "2E11", "2F10"], {}, ["2E10", "2E11", "2F10"]),
        (["<30", "30-50", ">50"], {}, ["<30", "30-50", ">50"]),
        (["2024-01-15", "2024-02-03"], {}, ["2024-01-15", "2024-02-03"]),
        (["45292", "45356", "45401"], {}, [45292, 45356, 45401]),  # no genotype makes 5 March
        (["45,292", "45,293"], {"decimal": ","}, [45.292, 45.293]),
        (["45292", "1500"], {}, [45292, 1500]),
        (["1.234", "5"], {}, [1.234, 5]),
        (["1,234", "12,5"], {}, [1.234, 12.5]),
        (["0,125", "3"], {}, [0.125, 3]),
        (["1,234.5", "2"], {}, [1234.5, 2]),
        (["1.234,5", "2"], {}, [1234.5, 2]),
        (["1 234,5", "2"], {}, [1234.5, 2]),
        (["1,234", "5"], {"decimal": "."}, [1234, 5]),
        (["1,234", "5"], {"decimal": ","}, [1.234, 5]),
        (["1.5", "<LLOQ"], {"missing": "<LLOQ"}, [1.5, np.nan]),
        (["1.5", "-99", "-99.0"], {"missing": [-99]}, [1.5, np.nan, np.nan]),
        (["1.5", "-99"], {"missing": np.int64(-99), "skip": None}, [1.5, np.nan]),
        (["1.50", "<LLOQ"], {"text": "y"}, ["1.50", "<LLOQ"]),
    ],
)
def test_numbers_or_text(cells, options, expected):
    pd.testing.assert_series_equal(read(column(*cells), **options).y, pd.Series(expected, name="y"))


@pytest.mark.parametrize("name", ["ID", "subject_id", "PatientID", "Sample no.", "chr"])
def test_identifiers_need_not_be_numbers(name):
    assert read(column("1.1", "1.10", "3b", name=name))[name].tolist() == ["1.1", "1.10", "3b"]


def test_a_bad_cell_in_an_unwanted_column_does_no_harm():
    table = read(CLEAN.replace("12.5", "<LLOQ"), columns=["n", "id"])
    pd.testing.assert_frame_equal(table, EXPECTED[["n", "id"]])


def test_merged_cells_do_no_harm_in_an_unwanted_column_or_a_skipped_row():
    data = workbook([*ROWS, ["Doses are in mg"]], merge("B2:B3", "A5:E5"))
    table = read(data, columns=["id", "auc"], skip=[5])
    pd.testing.assert_frame_equal(table, EXPECTED[["id", "auc"]])


def test_layout_options():
    with_units = CLEAN.replace("\n", "\n,,,mg h/L,\n", 1) + "Total,,,12.75,1499\n"
    pd.testing.assert_frame_equal(read(with_units, skip=[2, 6]), EXPECTED)
    assert list(read("id,0.5,1\na,2,3\nb,4,5", header=1)) == ["id", "0.5", "1"]
    assert read("a:b\n1:2", separator=":").to_dict("list") == {"a": [1], "b": [2]}
    assert read("ген,y\nAG,1".encode("cp1251"), encoding="cp1251").columns[0] == "ген"


@pytest.mark.parametrize(
    ("site", "encoding"),
    [("Москва", "cp1251"), ("Αθήνα", "cp1253"), ("北京医院", "gbk"), ("서울병원", "cp949")],
)
def test_another_code_page_is_not_garbled_in_silence(site, encoding):
    content = f"site,y\n{site},1\n".encode(encoding)
    with pytest.warns(UserWarning, match="Read as Windows-1252.*`encoding`") as caught:
        read(content)
    assert [warning.filename for warning in caught] == [read.__code__.co_filename]
    assert read(content, encoding=encoding).site[0] == site


def test_western_text_gets_no_warning():
    names = ["Þórður", "hääyöaie", "conceição", "————"]
    assert list(read("\n".join(["name", *names]).encode("cp1252"), header=1).name) == names


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("body weight\n70\n\n81\n", {"body weight": [70, 81]}),
        (",y\n0,5\n1,6\n", {"column 1": [0, 1], "y": [5, 6]}),
        ('"g" "y"\n"1" "A G" 5\n', {"column 1": [1], "g": ["A G"], "y": [5]}),
        ("id,,y\na,AG,1\n", {"id": ["a"], "column 2": ["AG"], "y": [1]}),
        ("id,g,\na,AG,x\nb,GG,z\n", {"id": ["a", "b"], "g": ["AG", "GG"], "column 3": ["x", "z"]}),
        ("Study 12, final\n\ng,y\nAG,1\nGG,2\n", {"g": ["AG", "GG"], "y": [1, 2]}),
        ("g y\n0|1 5\n0|0 6\n", {"g": ["0|1", "0|0"], "y": [5, 6]}),
        ('g,y\n"-9, +9",5\n"+9, +9",6\n', {"g": ["-9, +9", "+9, +9"], "y": [5, 6]}),
        # What R's print() and pandas' to_string() write.
        (
            "    auc geno\n1 120.5   GG\n2 340.2   AG\n",
            {"column 1": [1, 2], "auc": [120.5, 340.2], "geno": ["GG", "AG"]},
        ),
        (
            "   geno   auc\n9    GG 120.5\n10   AG  40.2\n",
            {"column 1": [9, 10], "geno": ["GG", "AG"], "auc": [120.5, 40.2]},
        ),
        (
            "    id  y\n0  007  5\n1  008  6\n",
            {"column 1": [0, 1], "id": ["007", "008"], "y": [5, 6]},
        ),
        (
            "body weight  g\n70,5         AG\n81,25        GG\n66,5         AA\n",
            {"body weight": [70.5, 81.25, 66.5], "g": ["AG", "GG", "AA"]},
        ),
        ('note,y\n"two\nlines",5\n', {"note": ["two\nlines"], "y": [5]}),
        (
            "race        body weight\nAfrican Am  70\nAsian       81\n",
            {"race": ["African Am", "Asian"], "body weight": [70, 81]},
        ),
    ],
)
def test_other_layouts(content, expected):
    assert read(content).to_dict("list") == expected


def test_sheets():
    data = workbook(first=[["a", "b"], [1, 2]], second=ROWS)
    with pytest.warns(UserWarning, match="'first'.*'second'"):
        assert list(read(data)) == ["a", "b"]
    pd.testing.assert_frame_equal(read(data, sheet="second"), EXPECTED)


def test_workbook_cells_come_as_the_sheet_shows_them():
    def pad(page):
        page["A2"].number_format = "0000"

    rows = [["code", "y", "day", "ok"], [7, "=1+1.5", datetime.date(2024, 3, 15), True]]
    data = replace_in_sheet(workbook(rows, pad), b"</f><v />", b"</f><v>2.5</v>")
    assert read(data).iloc[0].tolist() == ["0007", 2.5, "2024-03-15", "TRUE"]


REFUSED = [
    (column("1.5", "<LLOQ", "2"), {}, r"'y' has '<LLOQ' in row 3, .*assay.*text=\['y'\].*columns"),
    (column("BLQ", "BLQ", "BLQ", "2"), {}, r"'BLQ' in row 2 \(the first of 3 "),
    (column("05", "12", "<LLOQ"), {}, "assay"),
    (" race     age  y\nWhite 60 - 69  1\nAsian 50 - 59  2\n", {}, "fields|looks like data"),
    (column("1.5", "#DIV/0!"), {}, "row 3, which is not a number"),
    (column("1.5", "inf"), {}, "'inf' in row 3, which is not a number"),
    (column("1.5", "1e999"), {}, "'1e999' in row 3, which is not a number"),
    (column("1.5", "10²"), {}, "not a number"),
    (column("(1.5)", "(2.5)", "3"), {}, "minus sign in front"),
    (column("mg", "1.5", "2"), {}, r"units.*skip=\[2\]"),
    (column("1.5", "12-May", "2"), {}, "'12-May' in row 3"),
    (column("980", "1,234"), {}, "'y' has '1,234' in row 3, .*thousands.*decimal="),
    (column("12.5", "1,234"), {}, "thousands"),
    (column("12,5", "1.234"), {}, "thousands"),
    (column("980", "1.234", separator=";"), {}, "thousands"),
    ("x\ty\n0,5\t1.234\n", {}, "'y' has '1.234'.*thousands"),
    (column("1.5", "2.5", "3,5"), {}, "'3,5' in row 4, .*other decimal mark"),
    (column("1.5"), {"decimal": ","}, "not a number with the decimal mark ','"),
    (workbook([["g", "y"], ["AG", "=1+1"]]), {}, "'y' has a formula in row 2"),
    (workbook(ROWS, merge("C2:C3")), {}, "'genotype' has a merged cell in row 3.*Unmerge"),
    (workbook(ROWS, merge("D4:E4")), {}, "'n' has a merged cell in row 4"),
    (workbook(ROWS, merge("D2:D4")), {"text": "auc"}, "'auc' has a merged cell in row 3"),
    (workbook(ROWS), {"sheet": "x"}, r"no sheet 'x'.*\['data'\]"),
    (workbook(ROWS)[:-100], {}, "damaged"),
    (replace_in_sheet(workbook(ROWS), b"</sheetData>", b""), {"sheet": "data"}, "damaged"),
    ("    auc geno\n1 120.5   GG\n1 340.2   AG\n", {}, "3 fields, .* have 2"),
    ("auc\tgeno\na\t120.5\tGG\nb\t340.2\tAG\n", {}, "name that is lacking"),
    (CLEAN + CLEAN, {}, "Row 5 repeats the column names"),
    (CLEAN.replace("12.5", "12,5"), {}, "Row 2 .* has 6 fields, .* have 5"),
    ("g,y,note\nAG,1,\nGG,2,5,\nAA,3,\n", {}, "Row 3 .* has 4 fields"),
    (CLEAN[:-8], {}, "Row 4 .* has 4 fields"),
    ("id g y\n1 AG 2.5\n2 3.5\n3 GG 1\n", {}, "Row 3 .* Write NA"),
    (CLEAN.replace("Malmö", '"Malmö'), {}, "Row 3 .* quotation mark"),
    ('y,note\n1,"\n2,x\n3,"\n', {}, "Row 2 .* whole rows"),
    ("1,AG,2.5\n2,GG,3.5\n", {}, "Row 1 .* looks like data"),
    ("y,y\n1,2\n", {}, "2 columns are named 'y'"),
    ("", {}, "empty"),
    (workbook([]), {}, "empty"),
    ("id,y\n", {}, "no rows of data"),
    (CLEAN.encode().replace("Kö".encode(), b"K\xf6"), {}, "Row 4 is not valid utf-8"),
    (CLEAN.encode("utf-16-le"), {}, "NUL.*utf-16-le"),
    (b"\xd0\xcf\x11\xe0", {}, r"old \.xls"),
    (CLEAN, {"columns": ["AUC"]}, "no column 'AUC'. Choose from 'id'"),
    (CLEAN, {"text": ["AUC"]}, "no column 'AUC'"),
    (CLEAN, {"header": 0}, "row numbers from 1"),
    (CLEAN, {"header": 9}, "Row 9 is empty"),
    (CLEAN, {"sheet": "data"}, "not an xlsx"),
    (CLEAN, {"encoding": "klingon"}, "Unknown encoding"),
    (CLEAN, {"separator": "ab"}, "one character"),
    (CLEAN, {"decimal": ";"}, "Use '.' or ','"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSED, ids=range(len(REFUSED)))
def test_refusals(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize("source", [io.StringIO(CLEAN), CLEAN.encode(), None])
def test_only_paths_and_binary_files(source):
    with pytest.raises(ValueError, match="path"):
        read_table(source)


def write_sparse(path):
    with path.open("wb") as file:
        file.truncate(5_000_000_000)


def write_inflating_workbook(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(301):
            member.write(bytes(1_000_000))


def write_scattered_workbook(path):
    path.write_bytes(workbook([["a", "b"]] * 4000, lambda page: page.cell(4000, 16_384, 1)))


# The cap is on top of what Python and its libraries have mapped, which varies with the machine.
CAPPED = """
import resource, sys, openpyxl, pandas
from mmcm.tables import read_table
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    read_table(sys.argv[1])
except ValueError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (write_sparse, "200,000,000 bytes"),
        (write_inflating_workbook, "300,000,000 bytes when unpacked"),
        (write_scattered_workbook, "50,000,000 cells"),
        (lambda path: path.write_bytes(b"y\n" + b"1\n" * 5_000_001), "5,000,000 rows"),
        (lambda path: path.write_bytes(b"a,b\n" * 300 + b"1," * 20_000_000), "200,000 columns"),
        (lambda path: path.write_bytes(b"1 " * 20_000_000), "200,000 columns"),
        (lambda path: path.write_bytes((b"," * 10_000 + b"\n") * 5_001), "50,000,000 cells"),
        (lambda path: path.write_bytes(b"a,b\n" * 9000 + b"1," * 100_000), "50,000,000 cells"),
    ],
)
def test_limits_hold_under_a_cap_on_memory(write, limit, tmp_path):
    path = tmp_path / "large"
    write(path)
    run = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    path.unlink()
    assert f"past the limit of {limit}" in run.stdout, run.stderr
