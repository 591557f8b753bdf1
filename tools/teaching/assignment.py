"""Make an assignment: a simulated study for each student, one handout, and a key.

Usage: python tools/assignment.py --students 60 --folder FOLDER
       python tools/assignment.py --class-list names.csv --folder FOLDER
"""

import argparse
import os
import secrets
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from tqdm import tqdm

from mmcm.messages import Refusal
from teaching.coursework import answers, class_list, pages, studies
from teaching.coursework.class_list import Student

HANDED_OUT, KEPT = "students", "lecturer"
MOST_STUDENTS = 999
# A spreadsheet keeps 15 digits, so the key cannot spoil a seed of up to this size.
SEEDS = 10**15
GUESSABLE = 10**6


def files(students: Sequence[Student], seed: int, site: str = "") -> dict[str, str]:
    """Return the text of every file, by its path within the folder."""
    entries = []
    for place, student in enumerate(tqdm(students, unit=" studies", leave=False, disable=None)):
        study = studies.draw(seed, place)
        file = class_list.file_name(place + 1, student.name)
        name = student.name or f"Student {place + 1}"
        entries.append(pages.Entry(name, student.details, file, study, answers.solve(study)))
    return {
        f"{KEPT}/key.csv": pages.key(entries, seed),
        f"{KEPT}/marking.html": pages.marking(entries, seed, site),
        f"{HANDED_OUT}/handout.html": pages.handout(site),
        **{f"{HANDED_OUT}/{each.file}": each.study.as_csv() for each in entries},
    }


def check_folder(folder: Path) -> None:
    """Refuse a folder that holds an assignment already, whose key may be in use."""
    for part in (KEPT, HANDED_OUT):
        if os.path.lexists(folder / part):
            raise Refusal(
                f"{folder / part} exists, and nothing is overwritten.", "Name a new folder."
            )
    if folder.exists() and not folder.is_dir():
        raise Refusal(f"{folder} is a file.", "Name a new folder.")


def write(folder: Path, texts: Mapping[str, str]) -> None:
    for part in (KEPT, HANDED_OUT):
        (folder / part).mkdir(parents=True)
    for path, text in texts.items():
        with (folder / path).open("xb") as file:
            file.write(text.encode())


def read_students(options: argparse.Namespace) -> list[Student]:
    if options.class_list is None:
        if options.column:
            raise Refusal("--column names a heading of a class list.", "Give --class-list too.")
        _check_count(options.students)
        return [Student("")] * options.students
    students, notes = class_list.read(options.class_list.read_bytes(), options.column)
    _check_count(len(students))
    print(f"Students: {len(students)}, from “{students[0].name}” to “{students[-1].name}”.")
    print(*notes, sep="\n")
    return students


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_STUDENTS:
        raise Refusal(f"An assignment takes 1 to {MOST_STUDENTS} students, not {count:,}.")


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) < SEEDS):
        raise argparse.ArgumentTypeError("give a whole number of up to 15 digits")
    return int(text)


def _site(text: str) -> str:
    address = urlsplit(text)
    if address.scheme not in ("http", "https") or not address.netloc or "book/lab/" in text:
        raise argparse.ArgumentTypeError("give the address of the book's front page, with https://")
    path = address.path.removesuffix("index.html")
    if address.path.endswith("/book/index.html"):
        path = path.removesuffix("book/")
    return f"{address.scheme}://{address.netloc}{path.rstrip('/')}/"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--students", type=int, help="how many, if they are to have numbers")
    who.add_argument(
        "--class-list", type=Path, help="text, CSV or xlsx, with a student on each row"
    )
    parser.add_argument("--column", default="", help="the heading of the names, if it is unusual")
    parser.add_argument("--folder", type=Path, default="assignment", help="where to write")
    parser.add_argument(
        "--seed", type=_seed, help="the default is a new one, which the key records"
    )
    parser.add_argument("--site", type=_site, help="the book's address, for links in the handout")
    options = parser.parse_args(arguments)
    seed = secrets.randbelow(SEEDS) if options.seed is None else options.seed
    try:
        check_folder(options.folder)
        students = read_students(options)
        write(options.folder, files(students, seed, options.site or ""))
    except Refusal as refusal:
        parser.exit(1, f"{refusal.plain}\n")
    except OSError as error:
        parser.exit(1, f"{error.filename} cannot be used: {error.strerror}.\n")
    print(f"Hand out {options.folder / HANDED_OUT}: the handout, and a study for each student.")
    print(f"Keep {options.folder / KEPT}: marking.html and key.csv, which record the seed.")
    if seed < GUESSABLE:
        print(f"A student could guess the seed {seed} and make the key. For marks, give no seed.")


if __name__ == "__main__":
    # A name that the terminal cannot show must not stop the work.
    sys.stdout.reconfigure(errors="replace")
    main()
