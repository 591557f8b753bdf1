"""What tools/assignment.py writes, and that the labs give a student the key's answers."""

import csv
import io
import re
import unicodedata
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from chapters.refresh import BOOK
from lab.definition import Upload, find
from lab_answers import answer, numbers
from teaching import assignment
from teaching.coursework import answers

NAMES = ["../x", "=SUM(1)", "<img src=x>", "con", "CON"]
SITE = "https://example.org/stats/"


def run(folder, *options):
    assignment.main([*map(str, options), "--folder", str(folder)])
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def key(files):
    return list(csv.DictReader(io.StringIO(files["lecturer/key.csv"].decode("utf-8-sig"))))


def page(files, path):
    return BeautifulSoup(files[path].decode(), "html.parser")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assignment")
    lines = ["Name,ID", *(f"{name},@{k}" for k, name in enumerate(NAMES))]
    (listing := folder / "list.csv").write_text("\n".join(lines))
    site = f"{SITE}book/index.html"
    files = run(folder / "out", "--class-list", listing, "--seed", 5, "--site", site)
    assert sorted(path.name for path in folder.iterdir()) == ["list.csv", "out"]
    return files


def test_each_student_has_a_file_and_the_key_is_apart(made):
    studies = {f"students/{row['file']}" for row in key(made)}
    others = {"students/handout.html", "lecturer/key.csv", "lecturer/marking.html"}
    assert made.keys() == studies | others
    assert len({path.casefold() for path in studies}) == len(NAMES)
    for path in studies:
        assert re.fullmatch(rb"patient,\w+_genotype,auc\n(P\d+,[ACGT]{2},[\d.]+\n)+", made[path])


def test_names_stay_text(made):
    assert [row["student"] for row in key(made)] == ["../x", "'=SUM(1)", *NAMES[2:]]
    assert key(made)[1]["ID"] == "'@1"
    marking = page(made, "lecturer/marking.html")
    assert [each.text for each in marking.select("h3")] == NAMES and not marking.img


def test_the_same_seed_gives_the_same_studies_whatever_the_list(made, tmp_path):
    first, again = (run(tmp_path / name, "--students", 2, "--seed", 5) for name in "ab")
    assert first == again
    assert first["students/study-002.csv"] == made["students/study-002-SUM-1.csv"]


def test_with_no_seed_the_key_records_one_that_makes_it_again(tmp_path):
    files = run(tmp_path / "a", "--students", 1)
    seed = key(files)[0]["seed"]
    assert seed in page(files, "lecturer/marking.html").text
    assert seed.encode() not in files["students/handout.html"]
    assert int(seed) > assignment.GUESSABLE  # false once in a billion runs
    assert run(tmp_path / "b", "--students", 1, "--seed", seed) == files


@pytest.mark.parametrize("kept", ["lecturer/key.csv", "students/mine.txt", "students"])
def test_it_overwrites_nothing(tmp_path, capsys, kept):
    (tmp_path / kept).parent.mkdir(exist_ok=True)
    (tmp_path / kept).write_text("mine")
    before = list(tmp_path.rglob("*"))
    with pytest.raises(SystemExit) as stop:
        run(tmp_path, "--students", 1)
    assert stop.value.code == 1 and "nothing is overwritten" in capsys.readouterr().err
    assert list(tmp_path.rglob("*")) == before and (tmp_path / kept).read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--students 0", "1 to 999 students"),
        ("--students 1000000000000", "1 to 999 students"),
        ("--students 2 --seed -1", "whole number"),
        ("--students 2 --column Name", "--class-list"),
        ("--students 2 --site javascript:f()", "front page"),
        ("--class-list absent.csv", "absent.csv cannot be used"),
    ],
)
def test_a_bad_option_is_explained_and_nothing_is_written(tmp_path, capsys, options, words):
    with pytest.raises(SystemExit):
        run(tmp_path / "out", *options.split())
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_handout_names_controls_and_pages_that_exist_and_its_marks_add_up(made):
    handout, marking = page(made, "students/handout.html"), page(made, "lecturer/marking.html")
    labels = {each.label for name in ("data", "planning") for each in find(name).controls.values()}
    assert set(re.findall("“(.+?)”", handout.ol.text)) <= labels
    for link in handout.select("a"):
        stem = link["href"].removeprefix(f"{SITE}book/").partition(".html")[0]
        (source,) = (path for path in BOOK.glob(f"{stem}.*") if path.suffix != ".py")
        assert f"# {re.search('“(.+)”', link.text)[1]}" in source.read_text("utf-8")
    assert sum(map(int, re.findall(r"\((\d) marks\)", handout.text))) == 20
    assert sum(int(td.text) for td in marking.table.select("td") if td.text.isdigit()) == 20


def test_the_keys_ratios_and_inputs_follow_from_the_files_by_hand(made):
    for row in key(made):
        table = pd.read_csv(io.BytesIO(made[f"students/{row['file']}"]))
        calls = table.iloc[:, 1]
        first, middle, last = (np.log(table.auc[calls == g]) for g in row["genotypes"].split())
        for name, logs in ("Aa", middle), ("aa", last):
            assert row[f"ratio, {name}"] == str(float(f"{np.exp(logs.mean() - first.mean()):.3g}"))
            assert int(row[f"n, {name}"]) == len(logs)
        maf = (len(middle) + 2 * len(last)) / (2 * len(table))
        assert abs(float(row["follow-up allele frequency"]) - maf) < 0.005
        assert abs(float(row["follow-up CV"]) - np.sqrt(np.expm1(first.var()))) < 0.025


def test_the_data_lab_gives_the_keys_p_value_for_every_choice(made):
    for row in key(made):
        upload = Upload(row["file"], made[f"students/{row['file']}"])
        for method, variances in answers.CHOICES:
            shown = answer("data", f"log=true&method={method}&equal_var={variances}", upload)
            written = re.search(r"p = ([^)]*)", shown.sentence)[1].replace(" × 10⁻", "e-")
            p = float(unicodedata.normalize("NFKC", written))
            assert p == float(row[f"p, {answers.METHODS[method]}, {answers.VARIANCES[variances]}"])
            if (answers.METHODS[method], variances) == (row["method"], "both"):
                limits = {float(row[f"{part}, aa"]) for part in ("ratio", "low", "high")}
                assert p == float(row["p"]) and limits <= numbers(str(shown.lead))


def test_the_planning_lab_gives_the_keys_size_at_the_keys_address(made):
    lab, link = find("planning"), page(made, "lecturer/marking.html").select_one("section a")
    settings, problems = lab.read(parse_qsl(link["href"].partition("?")[2]))
    assert problems == []
    for recruitment, column in ("random", ""), ("panel", " from a panel"):
        shown = next(a for a in lab.answers(settings | {"recruitment": recruitment}) if a.sentence)
        assert f" {key(made)[0][f'follow-up patients{column}']} patients" in shown.sentence
