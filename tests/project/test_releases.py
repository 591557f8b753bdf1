"""A program, a link or a notebook that was written against a release still works."""

import json

import nbformat
import pandas as pd
import pytest
import release
import scipy
import yaml
from chapters.refresh import METADATA, execute
from lab.definition import find, spelt
from nbformat.v4 import new_code_cell, new_notebook
from reference import DATA, load

import mmcm

RELEASES = sorted((DATA / "release").glob("*/"))
FIRST_NOTEBOOKS = load("release/d024aef/notebooks.json")


def recorded(kind):
    """Run a test on each entry of the releases' records, once where several releases agree."""
    cases = {}
    for path in (folder / f"{kind}.json" for folder in RELEASES):
        record = json.loads(path.read_text()) if path.exists() else {}
        for name, then in record.items():
            case = pytest.param(name, then, id=f"{path.parent.name}-{name}")
            cases.setdefault(json.dumps([name, then]), case)
    assert cases
    return pytest.mark.parametrize(("name", "then"), list(cases.values()))


def lost(then, now):
    """List the values that a dict of controls no longer offers."""
    return [(key, each) for key in then for each in then[key] if each not in now.get(key, ())]


def test_the_citation_gives_the_version_of_the_package():
    citation = yaml.safe_load((release.ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == mmcm.__version__


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_every_released_name_is_at_its_place(folder):
    for name in (folder / "names.txt").read_text().split():
        release.resolve(name)


@recorded("arguments")
def test_released_arguments_are_kept_and_new_ones_are_optional(name, then):
    now = release.arguments(name)
    if isinstance(then, dict):  # an explorer
        assert lost(then, now) == []
        return
    assert [each for each in then if each not in now] == []
    by_position = [each for each in then if each[1].startswith("POSITIONAL")]
    assert now[: len(by_position)] == by_position
    added = [each for each in now if each not in then]
    assert [each for each in added if each[2] is None and "VAR" not in each[1]] == []


@recorded("numbers")
def test_seeded_numbers_are_those_of_the_release(name, then):
    now = release.SEEDED[name]()
    assert list(now) == list(then)
    for column, values in then.items():
        if any(isinstance(value, str) for value in values):
            assert pd.Series(now[column]).fillna("").equals(pd.Series(values).fillna("")), column
        else:
            assert now[column] == pytest.approx(values, rel=1e-9, nan_ok=True), column


@recorded("commands")
def test_released_commands_are_kept(name, then):
    assert set(then) <= set(release.commands())


@pytest.fixture(scope="module")
def pages():
    return release.pages()


@recorded("pages")
def test_a_released_page_keeps_its_address_and_those_of_its_explorers(name, then, pages):
    assert name in pages
    for anchor, settings in then.items():
        assert lost(settings, pages[name][anchor]) == [], anchor


@recorded("labs")
def test_a_labs_setting_keeps_its_name_its_values_and_its_default(name, then):
    lab, setting = name.split()
    defaults, _ = find(lab).read([])
    assert spelt(defaults[setting]) == then["default"]
    for value in then["values"]:
        settings, problems = find(lab).read([(setting, value)])
        assert (spelt(settings[setting]), problems) == (value, [])


@recorded("notebooks")
def test_a_students_copy_of_a_released_notebook_runs(name, then, tmp_path):
    if then == release.notebooks().get(name):
        pytest.skip("The book still has this code, and runs it.")
    first_release = then == FIRST_NOTEBOOKS.get(name)
    if first_release and name.startswith("11") and scipy.__version__.startswith("1.15."):
        pytest.skip("It never ran on SciPy 1.15, whose pearsonr does not broadcast.")
    sources = list(then)
    # Any warning fails a run. These two scan a skewed response on purpose, and earn one.
    if first_release and name.startswith(("12", "14")):
        sources.insert(0, "import warnings; warnings.filterwarnings('ignore', '.*so skewed')")
    cells = list(map(new_code_cell, sources))
    path = tmp_path / f"{name}.ipynb"
    nbformat.write(new_notebook(cells=cells, metadata=nbformat.from_dict(METADATA)), path)
    assert all(cell.execution_count for cell in execute(path).cells)
