"""Read a list of students, as a lecturer or a course platform saves it."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

from mmcm.messages import Refusal
from mmcm.tables import text, workbook
from mmcm.tables.cells import as_text

# Headings are matched in lower case, and without their spaces and punctuation.
_WHOLE_NAME = re.compile(r"(student'?s?|candidate|full|display)?names?|nomcomplet|naam|nome")
_PART_OF_NAME = re.compile(
    r"(student)?(first|given|fore|last|family|sur)names?|vorname|nachname|prénom|nom|nombre"
    r"|apellidos?"
)
_PERSON = re.compile(r"students?|pupils?|candidates?|participants?|learners?")
_OTHER = re.compile(
    r"(student|candidate|user)?(id|no|number|idnumber)|username|e?mail(address)?|class(list)?"
)
# What a gradebook writes in place of a name. "Max" and "Mean" are left out, as people bear them.
_NO_STUDENT = re.compile(
    r"(points|marks)(possible|available)|(possible|max|maximum|total)(points|marks?|score|grade)"
    r"|(class|overall|group)(average|mean|median|total)|averages?|median|totals?|duedates?"
    r"|manualposting|studenttest|teststudent"
)
_TITLE_ROWS = 10  # the most that may stand above the headings


@dataclass(frozen=True)
class Student:
    name: str  # empty if the students have only numbers
    # The list's other columns by heading, such as an ID, which the key carries along.
    details: dict[str, str] = field(default_factory=dict)


def read(content: bytes, column: str = "") -> tuple[list[Student], list[str]]:
    """Return a student for each row, and notes on how the list was read.

    `column` is the heading of the names, where it is not a usual one.
    """
    rows, notes = _cells(content)
    position = _heading_row(rows, column)
    if position is None:
        headings = []
        notes.append(
            "No heading was recognised, so the first row is a student. If that row is a heading, "
            "name it with --column. If it is a title, delete it from the list."
        )
    else:
        headings = rows[position]
        notes += [f"Left out as a title: “{_joined(row)}”." for row in rows[:position]]
        notes.append(f"Left out as the row of headings: “{_joined(headings)}”.")
        rows = rows[position + 1 :]

    students = []
    for row in rows:
        # With no heading to say which cell is the name, the whole row is.
        student = _student(headings, row, column) if headings else Student(_joined(row))
        label = student.name if student.details else next(filter(None, row), "")
        if any(_NO_STUDENT.fullmatch(_key(each)) for each in (label, student.name)):
            notes.append(f"Left out as a gradebook's own row, and no student: “{_joined(row)}”.")
        else:
            students.append(student)
    notes += _doubts(students)
    if not students:
        raise Refusal("The list holds no students.", "Put one on each row.")

    counts = Counter(student.name.casefold() for student in students)
    shared = {each.name.casefold(): each.name for each in students}
    notes += [
        f"{count} students are called “{shared[name]}”. Tell each which file is theirs."
        for name, count in counts.items()
        if count > 1
    ]
    return students, notes


def file_name(number: int, name: str) -> str:
    """Name a student's file. The number keeps it unique, and from being a device such as CON.

    >>> file_name(7, "../Zoë O'Neill"), file_name(8, "CON"), file_name(9, "?")
    ('study-007-Zoë-O-Neill.csv', 'study-008-CON.csv', 'study-009.csv')
    """
    letters = [c if unicodedata.category(c)[0] in "LMN" else " " for c in name[:50]]
    return "-".join([f"study-{number:03}", *"".join(letters).split()]) + ".csv"


def _cells(content: bytes) -> tuple[list[list[str]], list[str]]:
    """Return the rows that are not empty, and any doubts about the file."""
    if not content.strip():
        return [], []
    if workbook.is_workbook(content):
        grid = workbook.read_sheet(content, None, ())
    else:
        # A table of data may be divided by spaces, but a name may not.
        half = max(content.count(b"\n"), 1) / 2
        separator = next((each for each in "\t;" if content.count(each.encode()) >= half), ",")
        grid = text.read_text(content, separator, None, ())
    return [[" ".join(as_text(cell).split()) for cell in row] for row in grid.cells], list(
        map(str, grid.notes)
    )


def _doubts(students: list[Student]) -> list[str]:
    """Ask about rows that lack what most have, a name and more cells: a footer, for example."""
    bare = [student for student in students if not any(student.details.values())]
    if 2 * len(bare) > len(students):
        return []
    return [
        f"Is “{student.name}” a student? The row is incomplete, and was kept. If it is no student, "
        "delete the row and make the assignment again."
        for student in bare
    ]


def _joined(row: list[str]) -> str:
    return ", ".join(cell for cell in row if cell)


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _heading_row(rows: list[list[str]], column: str) -> int | None:
    """Return the position of the row of headings, if there is one."""
    top = rows[: _TITLE_ROWS + 1]
    if column:
        for position, row in enumerate(top):
            if _key(column) in map(_key, row):
                return position
        raise Refusal(f"The list has no heading “{column}”.", "Give it as the list spells it.")

    candidates = []
    for position, row in enumerate(top):
        known = _known_headings(row, rows)
        if not known:
            continue
        filled = len(list(filter(None, row)))
        heads_names = any(_WHOLE_NAME.fullmatch(key) for key in known)
        heads_people = filled == 1 and _PERSON.fullmatch(known[0])
        # One word such as "No" could be a name. It counts only at the top, or under a short title.
        under_title = filled > 1 and not all(rows[position - 1][:2])
        if heads_names or heads_people or len(known) > 1 or position == 0 or under_title:
            candidates.append((len(known), position))
    # A title such as "Class list" can look like a heading, but the real headings come after it.
    return max(candidates)[1] if candidates else None


def _known_headings(row: list[str], rows: list[list[str]]) -> list[str]:
    """List a row's usual headings. A word that its column repeats, such as a role, is none."""
    patterns = (_WHOLE_NAME, _PART_OF_NAME, _PERSON, _OTHER)
    return [
        _key(cell)
        for k, cell in enumerate(row)
        if any(pattern.fullmatch(_key(cell)) for pattern in patterns)
        and sum(other[k] == cell for other in rows) == 1
    ]


def _student(headings: list[str], row: list[str], column: str) -> Student:
    """Take the name from its columns. Where those are unknown or empty, the whole row is used."""
    named = _name_columns(headings, column)
    name = " ".join(row[k] for k in named if row[k])
    # Under a single heading, a comma is part of the name: Lovelace, Ada.
    if not name or len(list(filter(None, headings))) == 1:
        return Student(_joined(row))
    details = {}
    for k, (heading, cell) in enumerate(zip(headings, row, strict=True)):
        if k not in named:
            unique = heading and headings.count(heading) == 1
            details[heading if unique else f"{heading} (column {k + 1})".strip()] = cell
    return Student(name, details)


def _name_columns(headings: list[str], column: str) -> list[int]:
    keys = [_key(heading) for heading in headings]
    if column:
        return [keys.index(_key(column))]
    whole, parts, people = (
        [k for k, key in enumerate(keys) if pattern.fullmatch(key)]
        for pattern in (_WHOLE_NAME, _PART_OF_NAME, _PERSON)
    )
    if len(parts) > 1:
        return parts
    # Beside "Surname", "Name" is the other part of the name.
    return sorted(whole[:1] + parts) or people[:1]
