"""Class lists as people save them, and the file names that come of them."""

import io
from pathlib import PurePosixPath, PureWindowsPath

import openpyxl
import pytest
from teaching.coursework import class_list

from mmcm.messages import Refusal

BOTH = ["Zoë Brown", "Li Wei"]
TURNED = ["Brown, Zoë", "Li, Wei"]


def names(content, column=""):
    content = content.encode() if isinstance(content, str) else content
    return [student.name for student in class_list.read(content, column)[0]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Zoë Brown\nLi Wei", BOTH),
        ("Zoë Brown", BOTH[:1]),
        ("\nName\r\n  Zoë  Brown \r\n\r\nLi Wei\r\n", BOTH),
        ("\ufeffStudent name\nZoë Brown\nLi Wei\n", BOTH),
        ("Students:\rZoë Brown\rLi Wei\r", BOTH),
        ("Name\nZoë Brown\nLi Wei\n".encode("cp1252"), BOTH),
        ("ID\tName\r\n1\tZoë Brown\r\n2\tLi Wei\r\n".encode("utf-16"), BOTH),
        ("Brown, Zoë\nLi, Wei\n", TURNED),
        ("Name\nBrown, Zoë\nLi, Wei\n", TURNED),
        ('Student,ID\n"Brown, Zoë",7\n"Li, Wei",8\n', TURNED),
        ("ID;Name\n7;Brown, Zoë\n8;Li, Wei\n", TURNED),
        ("First name,Last name,Email address\nZoë,Brown,z@example.org\nLi,Wei,\n", BOTH),
        ("Name,Surname\nZoë,Brown\nLi,Wei\n,\n", BOTH),
        ("Statistics 2,\n\nID,Full name\n7,Zoë Brown\n8,Li Wei\n", BOTH),
        ("Student ID\n0071\n0072\n", ["0071", "0072"]),
        ("Statistics 2\nName\nZoë Brown\nLi Wei\n", BOTH),
        ("Statistics 2, autumn\nStudents\nZoë Brown\nLi Wei\n", BOTH),
        ("Class list\nName\nZoë Brown\nLi Wei\n", BOTH),
        ("Class,Statistics 2\nTerm,Autumn\nStudent,ID\nZoë Brown,7\nLi Wei,8\n", BOTH),
        ("Points Possible,10\nZoë Brown\nLi Wei\n", BOTH),
        # Nobody is lost to a word that could be a heading, or to a name that could be a blank.
        ("Zoë Brown,Student\nLi Wei,Student\n", [f"{name}, Student" for name in BOTH]),
        ("Zoë Brown\nNo\nNA\nNull\n", ["Zoë Brown", "No", "NA", "Null"]),
        ("Zoë Brown,Tutor\nLi Wei,Student\n", ["Zoë Brown, Tutor", "Li Wei, Student"]),
        ("Name\nMax\nMean\nTotal Li\n", ["Max", "Mean", "Total Li"]),
        ("ID,Name\n7,Zoë Brown\n8,\n", ["Zoë Brown", "8"]),
        ("../x\nCON\n=SUM(1)\n<b>\n", ["../x", "CON", "=SUM(1)", "<b>"]),
    ],
)
def test_every_student_is_read_and_no_heading(content, expected):
    assert names(content) == expected


def test_a_gradebooks_own_rows_are_left_out_and_each_is_reported():
    rows = [
        "Gradebook,Statistics 2",
        "Student,ID,Section,Essay (41)",
        ",,,Manual Posting",
        "    Points Possible,,,10.00",
        '"Brown, Zoë",7,A,9',
        '"Li, Wei",8,A,',
        '"Student, Test",9,A,',
        "Class average,,,9",
        "Exported on Monday,,,",
    ]
    students, notes = class_list.read("\n".join(rows).encode())
    assert [student.name for student in students] == [*TURNED, "Exported on Monday"]
    left_out = ["Gradebook", "Student, ID", "Manual", "Points Possible", "Student, Test", "Class"]
    for start, note in zip(left_out, notes[:-1], strict=True):
        assert note.startswith("Left out") and f"“{start}" in note
    assert notes[-1].startswith("Is “Exported on Monday” a student?")


def test_a_workbook_is_read_with_its_other_columns():
    book = openpyxl.Workbook()
    for row in [("ID", "Name"), (20417, "Zoë Brown"), (20418, "Li Wei")]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    students, _ = class_list.read(file.getvalue())
    assert students[1] == class_list.Student("Li Wei", {"ID": "20418"})


def test_an_unusual_heading_is_reported_and_can_be_named():
    content = "Ryhmä,Nimi\nA,Zoë Brown\nB,Li Wei\n".encode()
    assert "No heading was recognised" in class_list.read(content)[1][0]
    assert names(content, "nimi") == BOTH
    with pytest.raises(Refusal, match="no heading “Name”"):
        names(content, "Name")


@pytest.mark.parametrize("content", ["", "\ufeff\n \n", "Name\n"])
def test_a_list_of_nobody_is_refused(content):
    with pytest.raises(Refusal, match="no students"):
        names(content)


def test_students_who_share_a_name_are_all_kept_and_reported():
    students, notes = class_list.read(b"Name\nLi Wei\nAda\nLI WEI\nLi Wei\n")
    assert len(students) == 4
    assert "3 students are called “Li Wei”" in notes[-1]


@pytest.mark.parametrize(
    "name", ["../x", "..\\..\\x", "/etc/x", "C:x", "CON", "nul.txt", "a\0b", "?*", ".", "𠀀" * 300]
)
def test_a_file_name_is_one_plain_part_on_any_system(name):
    file = class_list.file_name(3, name)
    assert PurePosixPath(file).parts == PureWindowsPath(file).parts == (file,)
    assert file.startswith("study-003") and file.count(".") == 1 and len(file.encode()) < 255
    assert not set(file) & set('<>:"|?*\0 ')
