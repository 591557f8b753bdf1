"""What holds for every lab: its refusals, its charts, its code and its imports."""

import json
import re
import subprocess
import sys
from urllib.parse import parse_qsl

import pytest
import vl_convert
from chapters.refresh import BOOK
from lab import markup
from lab_answers import answer, as_csv, numbers, patients, printed, rows


@pytest.mark.parametrize(
    ("name", "query", "words", "drawn"),
    [
        ("regions", "n=10&maf=0.01", "leave a genotype group empty", False),
        ("regions", "n1=1&n2=1&n3=1", "variance", False),
        ("simulation", "n=10&maf=0.01", "leave a genotype group empty", False),
        ("planning", "fold_change=1", "A fold change of 1 means no effect", False),
        ("planning", "fold_change=1.0001", "Check the fold change, the CV", True),
        ("planning", "goal=pattern&method=mcm", "MCM favours the recessive contrast", True),
        ("data", "equal_var=false&method=combined", "not for the combined method", False),
    ],
)
def test_an_impossible_study_is_explained_without_code(name, query, words, drawn):
    shown = answer(name, query)
    message = shown.sentence if drawn else shown.refusal
    assert words in message
    assert not re.search("[=_]", message)
    assert bool(shown.charts) == drawn


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("regions", "n=10&maf=0.5&delta=-2&alpha=5e-8&alternative=less"),
        ("regions", "n=10000&maf=0.01&delta=2&alpha=0.2&pattern=valley"),
        ("regions", "n=10000&maf=0.5&delta=2&alternative=less"),
        ("regions", "n1=1&n2=1&n3=2"),
        ("regions", "n1=10000&n2=1&n3=10000&alpha=0.5&alternative=greater"),
        ("regions", "n1=1&n2=10000&n3=1&alpha=0.5"),
        ("distribution", "alpha=0.5&alternative=greater"),
        ("simulation", "n1=10000&n2=10000&n3=1&replicates=100&alpha=0.5"),
        ("planning", "target=0.6&alpha=0.5"),
        ("regions", "delta=0&alternative=greater"),
        ("simulation", "n=10&maf=0.5&delta=0&alpha=5e-8&replicates=100&seed=4294967295"),
        ("simulation", "n=10000&delta=-2&replicates=100&seed=0"),
        ("planning", "maf=0.5&fold_change=10&cv=0.05&target=0.5&alpha=0.2"),
        ("planning", "maf=0.01&fold_change=0.95&cv=2&target=0.99&alpha=5e-8"),
        ("data", "log=true&method=optimal"),
    ],
)
def test_the_ends_of_the_controls_give_charts_that_vega_draws(name, query):
    *_, reply = map(json.loads, markup.replies(name, json.dumps({"settings": parse_qsl(query)})))
    assert (reply["problems"], reply["parts"]["refusal"], reply["progress"]) == ([], "", None)
    assert reply["charts"]
    for chart in reply["charts"]:
        picture = vl_convert.vegalite_to_svg(chart | {"width": 400}, allowed_base_urls=[])
        assert "<path" in picture
        assert not re.search("NaN|undefined|Infinity", picture)


@pytest.mark.parametrize(
    ("name", "query", "columns"),
    [
        ("regions", "n=220&maf=0.31&delta=-0.55&pattern=valley&alternative=less", [0, 1]),
        ("simulation", "delta=0.7&pattern=recessive&alpha=0.01&replicates=500&seed=4", [0]),
    ],
)
def test_the_code_prints_the_numbers_in_the_tables(name, query, columns):
    shown = answer(name, query)
    cells = " ".join(row[k] for row in rows(shown).values() for k in columns)
    assert len(numbers(cells)) > 6
    assert numbers(cells) <= numbers(printed(shown.code))


def test_the_labs_need_numpy_alone():
    code = f"""
import json, sys

class OnlyNumPy:
    def find_spec(self, name, *_):
        if name.partition(".")[0] not in ("numpy", "mmcm", "lab", *sys.stdlib_module_names):
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, OnlyNumPy())
from lab import NAMES, markup
request = json.dumps(dict(settings=[], choices=dict(response="auc", covariates=["age"])))
for name in NAMES:
    reply = json.loads(next(markup.replies(name, request, {as_csv(patients())})))
    assert reply["charts"], reply
assert "adjusted for age" in reply["parts"]["sentence"]
"""
    run = subprocess.run([sys.executable, "-c", code], cwd=BOOK, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("name", ["regions", "simulation"])
def test_three_sizes_take_the_place_of_n_and_the_frequency_and_two_earn_a_warning(name):
    quick = "&replicates=100" if name == "simulation" else ""
    own, usual = answer(name, f"n=20&n1=56&n2=37&n3=7{quick}"), answer(name, quick)
    assert (own.sentence, own.details, own.warnings) == (usual.sentence, usual.details, [])
    partial = answer(name, f"n1=83&n2=41{quick}")
    assert "56/37/7" in partial.sentence and "give all three" in partial.warnings[0]
