"""The package explains itself: short signatures, sources, and one error and one warning."""

import ast
import inspect
import pkgutil
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import mmcm

ROOT = Path(mmcm.__file__).parents[1]


def public_functions():
    """Return what the API page documents and what was released, with the classes' methods."""
    page = (ROOT / "book/reference/api.md").read_text("utf-8")
    names = set(re.findall(r"\.\. auto(?:function|class):: ([\w.]+)", page))
    names |= {f"mmcm.paper.{name}" for name in mmcm.paper.__all__}
    for path in ROOT.glob("tests/data/release/*/names.txt"):
        names.update(path.read_text("utf-8").split())
    found = {}
    for name in sorted(names):
        try:
            value = pkgutil.resolve_name(name)
        except AttributeError:  # an attribute of instances, which test_releases.py checks
            continue
        if inspect.isclass(value):
            methods = inspect.getmembers(value, inspect.isroutine)
            found |= {f"{name}.{key}": each for key, each in methods if hasattr(each, "__code__")}
        elif inspect.isroutine(value):
            found[name] = value
    return found


def test_every_public_signature_is_short():
    signatures = {name: str(inspect.signature(each)) for name, each in public_functions().items()}
    assert {"mmcm.contrast_test", "mmcm.Design.__init__", "mmcm.Design.power"} <= set(signatures)
    assert {name: len(text) for name, text in signatures.items() if len(text) > 500} == {}
    assert [name for name, text in signatures.items() if re.search(r"numpy\.|_typing", text)] == []


def test_the_map_lists_every_exported_name():
    table = mmcm.__doc__.split("=\n")[1]
    listed = {name for line in table.splitlines() for name in line.split("  ")[0].split(", ")}
    assert set(mmcm.__all__) <= listed


def test_each_statistical_function_gives_its_source():
    result = mmcm.results.ContrastTestResult
    functions = [getattr(mmcm, name) for name in mmcm.__all__ if name != "read_table"]
    functions = [*filter(inspect.isfunction, functions), mmcm.Design]
    functions += [getattr(mmcm.Design, name) for name in vars(mmcm.Design) if name[0] != "_"]
    functions += [result.confidence_interval, result.by_group, result.compatible_patterns]
    assert [each for each in functions if "References\n---" not in inspect.getdoc(each)] == []


def test_no_module_raises_a_plain_value_error_or_warns_by_itself():
    # The widgets check an author's code, and workbook.py turns its own error into a Refusal.
    exempt = {"widgets", "workbook.py", "messages.py"}
    found = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "mmcm").rglob("*.py")
        if not exempt.intersection(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("ValueError", "warnings.warn")
    ]
    assert found == [], "Raise a Refusal, or pass a Doubt to mmcm.messages.warn."


@pytest.mark.parametrize(
    "call",
    [
        lambda: mmcm.contrast_test([1, 2, 3], [0, 1]),
        lambda: mmcm.contrast_test_from_stats([1, 2, 3], [1, 1, 1], [5, 5, 5], method="anova"),
        lambda: mmcm.Design([5, 5, 5]).power([0, 1]),
        lambda: mmcm.sample_size(25, 1.5, 0.4),
        lambda: mmcm.scan([[0], [1], [2]]),
        lambda: mmcm.read_table("study.csv", decimal=";"),
        lambda: mmcm.paper.table("S9"),
    ],
)
def test_bad_input_is_caught_as_a_refusal(call):
    with pytest.raises(mmcm.Refusal):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: mmcm.contrast_test([4, 5, 7, 9], [0, 0, 1, 1]),
        lambda: mmcm.simulate(
            [3, 3, 3], [0, 0, 1], n_replicates=2, errors=lambda rng, shape: np.zeros(shape)
        ),
    ],
)
def test_warnings_are_filtered_as_doubts(call):
    with warnings.catch_warnings(action="error"):
        with pytest.raises(mmcm.Doubt):
            call()
        warnings.simplefilter("ignore", mmcm.Doubt)
        call()
