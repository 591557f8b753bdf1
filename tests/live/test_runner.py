"""A cell prints what it would if its notebook were run from the top. Python is the oracle."""

import contextlib
import io

import numpy as np
import pytest
from chapters import runnable
from live import steps
from live.runner import MOST_CHARACTERS, run
from nbformat.v4 import new_code_cell

GENERATOR = "import numpy as np\nrng = np.random.default_rng(1)"


def shown(*sources, edited=()):
    reports = []
    failure = run(sources, edited, lambda *report: reports.append(report))
    return "".join(text for kind, text in reports if kind != "cell"), failure


def from_the_top(*sources):
    namespace = {}
    for source in sources:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(source, namespace)
    return printed.getvalue()


@pytest.mark.parametrize(
    "sources",
    [
        ("x = 1", "y = x", "x = 5", "print(x, y)"),
        (GENERATOR, "unused = rng.random(3)", "print(rng.random())"),
        (GENERATOR, "def draw():\n    return rng.random()", "draw()", "print(draw())"),
        ("rows = iter([1, 2])", "first = next(rows)", "print(next(rows))"),
        ("def f():\n    return k", "k = 1", "g = f", "k = 2", "print(g())"),
        ("a = [1]", "a.append(2)", "a[0] = 7", "a += [3]", "print(a)"),
        ("a = {}", "def f():\n    a['k'] = 1", "f()", "print(a)"),
        ("x = 1", "if False:\n    x = 2", "for x in []:\n    pass", "print(x)"),
        ("total = 1", "for i in range(3):\n    total = total + i\nprint(total)"),
        ("x = 3", "print(eval('x'))"),
    ],
)
def test_skipping_statements_leaves_the_result_as_it_was(sources):
    assert shown(*sources) == (from_the_top(*sources), None)


def test_an_edited_cell_may_change_things_in_any_way():
    sources = ("a = [1]", "b = a", "a.append(2)", "list.append(b, 3)", "print(b)")
    assert shown(*sources, edited=[1, 3]) == ("[1, 2, 3]\n", None)


def test_what_a_cell_does_not_need_is_skipped():
    sources = ["for n in (1, 2):\n    slow = n", "x = 1\ny = 2", "for n in (3,):\n    print(n, y)"]
    assert [step.binds for step in steps.needed(steps.parse(sources), 2)] == [{"y"}, {"n"}]


@pytest.mark.parametrize(
    ("source", "text"),
    [("1\n2", "2\n"), ("'σ';  # hidden", ""), ("'a;'  # b;", "'a;'\n"), ("None", ""), ("", "")],
)
def test_the_last_value_shows_as_in_a_notebook(source, text):
    assert shown("print('earlier')\n5", source, edited=[0]) == (text, None)


def test_a_name_that_needs_a_missing_package_never_keeps_an_older_value():
    sources = ("x = y = 1", "import absent_package", "x = absent_package.f()")
    assert shown(*sources, "y") == ("1\n", None)
    _, failure = shown(*sources, "x")
    assert failure.package == "absent_package" and "download the notebook" in failure.text


def test_an_error_quotes_the_readers_lines_and_none_of_ours():
    text, failure = shown("import mmcm\ndef f(n):\n    return mmcm.Design(n)", "print(1)\nf([5])")
    first, second, message = failure.text.splitlines()
    assert (text, failure.cell, first) == ("1\n", 1, "Line 2: f([5])")
    assert second == "Line 3 of an earlier cell: return mmcm.Design(n)"
    assert message.startswith("Refusal: sizes must") and ".py" not in message


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = (", "Line 1: x = (\nSyntaxError"),
        ("return 1", "SyntaxError: 'return' outside function"),
        ("%pip install scipy", "but not Jupyter's commands"),
        ("raise SystemExit(2)", "SystemExit: 2"),
        ("import numpy.absent", "ModuleNotFoundError"),
    ],
)
def test_a_fault_in_an_earlier_edit_names_that_cell(source, words):
    _, failure = shown("1", source, "2", edited=[1])
    assert failure.cell == 1 and words in failure.text


@pytest.mark.filterwarnings("default")
def test_a_warning_shows_at_every_run_and_settings_do_not_outlast_one():
    source = "import numpy as np\nnp.set_printoptions(precision=1)\nx = np.log(0)"
    for _ in range(2):
        assert shown(source)[0] == "RuntimeWarning: divide by zero encountered in log\n"
    assert np.get_printoptions()["precision"] == 8


def test_the_output_is_capped():
    text, _ = shown("for i in range(99_999): print(i)")
    assert text[MOST_CHARACTERS:] == "\nThe output is cut at 20,000 characters.\n"


def test_the_build_finds_a_package_that_is_hidden_inside_a_function():
    sources = ["import mmcm, pandas", "mmcm.datasets.warfarin()", "mmcm.Design([3, 2, 2]).df"]
    found = runnable.trials(list(map(new_code_cell, sources))).values()
    assert [each["package"] for each in found] == ["pandas", "pandas", None]
