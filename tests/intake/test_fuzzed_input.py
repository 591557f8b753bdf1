"""Seeded fuzzing of calls and tables: each input gives the right result or a ValueError.

The right result is known because each input is written from a truth that is drawn first.
"""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mmcm.intake.genotypes import encode, is_missing, parse_calls
from mmcm.tables import read_table


def fuzz(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )


ALLELES = [("A", "G"), ("C", "T"), ("D", "I"), ("*1", "*3"), ("4G", "5G"), ("del", "ins")]
NO_CALLS = [None, np.nan, "", "./.", "NN", "--", "00", "Und", "xx", "NA"]
SPELLINGS = st.tuples(
    st.sampled_from([0, 1, 2, *NO_CALLS]) | st.integers(0, 2),
    st.sampled_from(["", "/", "|", " ", ", "]),
    st.booleans(),
    st.sampled_from([str, str.upper, str.lower, " {} ".format]),
)


@fuzz(250)
@given(st.sampled_from(ALLELES), st.lists(SPELLINGS, max_size=12))
def test_calls_in_any_spelling(alleles, rows):
    first, second = alleles
    # One heterozygote shows both alleles: with only DD and dd, case would name the allele.
    values, copies = [f"{first}/{second}"], [1]
    for count, separator, swap, style in rows:
        called = isinstance(count, int)
        pair = [first] * (2 - count) + [second] * count if called else []
        values.append(style(separator.join(pair[::-1] if swap else pair)) if called else count)
        copies.append(count if called else -1)
    copies = np.array(copies)
    if copies[copies >= 0].mean() > 1:
        copies, alleles = np.where(copies < 0, -1, 2 - copies), alleles[::-1]

    codes, found = parse_calls(values)
    assert codes.tolist() == copies.tolist()
    assert [allele.upper() for allele in found] == [allele.upper() for allele in alleles]
    present = sorted(set(copies) - {-1})
    assert encode(values)[0].tolist() == [present.index(n) if n >= 0 else -1 for n in copies]


LABELS = st.one_of(
    st.text("AaGNX012/|.-*+ ,", max_size=4),
    st.text(max_size=3),
    st.integers(-10, 25),
    st.floats(),
    st.none(),
    st.booleans(),
)


@pytest.mark.filterwarnings("ignore::mmcm.messages.Doubt")
@fuzz(500)
@given(st.lists(LABELS, max_size=5), st.none() | st.lists(LABELS, max_size=3))
def test_any_labels_lose_no_row_and_ignore_row_order(values, order):
    try:
        codes, labels = encode(values, order)
    except ValueError as error:
        assert str(error).startswith(("The ", "`order`"))  # ours, not one from a library
        return
    assert (codes < 0).tolist() == is_missing(values, order).tolist()
    assert all(code < len(labels) for code in codes)
    backwards, same_labels = encode(values[::-1], order)
    assert (backwards[::-1].tolist(), same_labels) == (codes.tolist(), labels)


RECORDS = st.lists(
    st.tuples(
        st.integers(0, 999).map("{:04}".format),
        st.sampled_from(["A/G", "0|1", "-9, +9", "A G", "Zoë", 'a "b"', "x;y", None]),
        st.none() | st.integers(-(10**7), 10**7).map(lambda n: n / 1000),
    ),
    min_size=1,
    max_size=6,
)
NAMES = ["code", "call", "y"]


def assert_holds(table, records):
    assert list(table) == NAMES
    assert table.astype(object).where(table.notna(), None).values.tolist() == [
        list(record) for record in records
    ]


@fuzz(300)
@given(
    RECORDS,
    st.sampled_from(",;\t "),
    st.sampled_from(".,"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["", "Results\n", "Study 12, final\n\n", "\n\n"]),
)
def test_tables_in_any_dialect(records, separator, mark, ending, encoding, quoting, title):
    text = io.StringIO(newline="")
    text.write(title)
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerow(NAMES)
    for code, call, y in records:
        writer.writerow([code, call or "NA", "NA" if y is None else str(y).replace(".", mark)])
    file = io.BytesIO(text.getvalue().encode(encoding))
    try:
        assert_holds(read_table(file), records)
    except ValueError as error:
        assert "thousands" in str(error)  # the one thing that these files can leave in doubt
        assert_holds(read_table(file, decimal=mark), records)


def as_workbook(records):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [NAMES, *records]:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


WORKBOOK_RECORDS = [("0007", "A/G", 1.5), ("0012", None, -2.25)]
WORKBOOK = as_workbook(WORKBOOK_RECORDS)


@fuzz(30)
@given(RECORDS)
def test_workbooks(records):
    assert_holds(read_table(io.BytesIO(as_workbook(records))), records)


@fuzz(150)
@given(st.integers(4, len(WORKBOOK) - 1), st.binary(max_size=3))
def test_a_damaged_workbook_is_refused_or_unharmed(position, patch):
    try:
        table = read_table(io.BytesIO(WORKBOOK[:position] + patch + WORKBOOK[position + 1 :]))
    except ValueError as error:
        assert str(error).startswith("The ")
        return
    assert_holds(table, WORKBOOK_RECORDS)


PIECES = [*',;\t |"\n\n\n\r.-/', "  ", "id", "y", "AG", "1", "00", "234", "NA", "é", "e9", "sep="]


@pytest.mark.filterwarnings("ignore::mmcm.messages.Doubt")
@fuzz(600)
@given(st.binary(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_bytes_give_a_table_or_our_message(content):
    try:
        table = read_table(io.BytesIO(content.encode() if isinstance(content, str) else content))
    except ValueError as error:
        assert str(error).startswith(("The ", "Row ", "Column ")) or "are named" in str(error)
        return
    assert table.size > 0
    assert table.columns.is_unique
    assert not np.isinf(table.select_dtypes("number").to_numpy(float)).any()
    assert isinstance(table.index, pd.RangeIndex)
