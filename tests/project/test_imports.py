"""Imports point one way, no module reaches into another, and the statistics need NumPy alone."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import mmcm

# A part may import from its own layer and from those listed after it.
LAYERS = [
    {"explorers"},
    {"widgets"},
    {"plots"},
    {"form"},
    {""},  # mmcm/__init__.py
    {"paper", "screening", "tables", "plink", "datasets", "advice"},
    {"inference", "permutation", "simulation", "planning", "reporting"},
    {"results", "comparisons", "caveats", "diagnostics", "methods", "internals"},
    {"variances", "censoring", "scales"},
    {"design", "model", "intake"},
    {"loadings", "recruitment"},
    {"integrals", "contrasts", "batches"},
    {"checks", "wording"},
    {"messages"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
ROOT = Path(mmcm.__file__).parent
SOURCES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): (
        path.read_text("utf-8")
    )
    for path in ROOT.rglob("*.py")
}


def private(name):
    return name.startswith("_") and not name.endswith("_")


def imports(source, modules):
    """Yield each module of the package that is imported, inside functions and for types too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Write imports in full, from mmcm."
            for alias in node.names if node.module in modules else ():
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in modules else node.module


def faults(sources):
    def depth(module):
        return DEPTH[[*module.split("."), ""][1]]

    graph = {name: set(imports(source, sources)) for name, source in sources.items()}
    for name, used in graph.items():
        yield from (f"{name} imports {other}" for other in used if depth(other) < depth(name))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"a cycle: {error.args[1]}"
    for name, source in sources.items():
        nodes = list(ast.walk(ast.parse(source)))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {"_replace", "_asdict", "_fields", "_make"}  # a named tuple's are public
        for node in nodes:
            if isinstance(node, ast.Attribute):
                on_self = getattr(node.value, "id", "") == "self"
                used = [] if on_self or node.attr in own else [node.attr]
            elif isinstance(node, ast.ImportFrom):
                used = [*node.module.split("."), *(alias.name for alias in node.names)]
            else:
                used = [node.arg or ""] if isinstance(node, ast.keyword) else []
            yield from (f"{name} uses {each}" for each in used if private(each))


def test_the_package_keeps_to_its_layout():
    assert list(faults(SOURCES)) == []


@pytest.mark.parametrize(
    ("module", "line", "fault"),
    [
        ("mmcm.model", "def f():\n    from mmcm.results import listed", "imports mmcm.results"),
        ("mmcm.intake.columns", "if False:\n    from mmcm.intake import samples", "a cycle"),
        ("mmcm.results", "design._loadings('mcm')", "uses _loadings"),
        ("mmcm.inference", "from mmcm.model import _centre", "uses _centre"),
    ],
)
def test_a_planted_fault_is_found(module, line, fault):
    assert fault in " ".join(faults(SOURCES | {module: SOURCES[module] + line}))


WITH_NUMPY_ALONE = """
import sys

class OnlyNumPy:
    def find_spec(self, name, *_):
        if name.partition(".")[0] not in {"numpy", "mmcm", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, OnlyNumPy())
import mmcm
from mmcm import reporting, simulation

y, calls = [(7 * i) % 11 + i / 9 for i in range(1, 37)], ["GG"] * 14 + ["AG"] * 12 + ["AA"] * 10
others = {"age": [i % 7 for i in range(36)], "site": ["a", "b"] * 18}
design = mmcm.Design([56, 37, 7])
for method in ("mmcm", "mcm", "optimal", "combined"):
    result = mmcm.contrast_test(y, calls, method=method, covariates=others, log=True)
    print(result, reporting.sentence(result, "y"), design.thresholds([0.05, 0.01], method=method))
    print(design.selection([0, 1, 1], method=method), mmcm.sample_size(0.3, 3, 0.4, method=method))
print(mmcm.contrast_test(y, calls, equal_var=False), mmcm.permutation_test(y, calls, rng=0))
print(mmcm.contrast_test_from_stats([1, 2, 3], [1, 1, 3], [56, 37, 7]))
print(mmcm.sample_size(0.3, 2, 0.4, recruitment="random"))
for k, method in [(4, "mmcm"), (5, "optimal"), (5, "combined")]:
    groups = [i // 2 % k for i in range(36)]
    result = mmcm.contrast_test(y, groups, contrasts="ordered", method=method, covariates=others)
    print(result, result.pvalue, result.confidence_interval(), reporting.sentence(result, "y"))
five = {"contrasts": "ordered", "covariates": others, "method": "optimal", "log": True}
floored = [max(value, 3) for value in y]
for options in ({"equal_var": "both"}, {"censored": [value < 3 for value in y]}):
    result = mmcm.contrast_test(floored, [i % 5 for i in range(36)], **five, **options)
    print(result, reporting.sentence(result, "y"))
shapes = [[0, 10, 30, 100], [0, 0.5, 0.8, 1], [0, 0.6, 1, 0.4]]
result = mmcm.contrast_test(y, [0, 10, 30, 100] * 9, method="optimal", contrasts=shapes)
print(result, reporting.sentence(result, "y", "dose"))
tied = lambda rng, shape: rng.integers(3, size=shape)
print(*simulation.count_outcomes([9, 7, 5], [0, 0, 1], n_replicates=99, errors=tied, rng=0))
"""


def test_up_to_five_groups_need_numpy_alone_and_give_the_same_answers():
    def printed(code):
        command = [sys.executable, "-X", "utf8", "-c", code]
        run = subprocess.run(command, capture_output=True, encoding="utf-8")
        assert run.returncode == 0, run.stderr
        return run.stdout

    unrestricted = WITH_NUMPY_ALONE.replace("sys.meta_path.insert(0, OnlyNumPy())", "")
    assert printed(WITH_NUMPY_ALONE) == printed(unrestricted)


def test_the_plots_are_reachable_and_load_matplotlib_only_on_use():
    code = """
import sys, mmcm
assert "power_curve" in dir(mmcm.plots)
from mmcm.plots import geometry, maps, palette
assert not {"matplotlib", "scipy"} & set(sys.modules)
from mmcm.plots import critical_value_map, null_distribution, power_curve, rejection_region
assert mmcm.plots.rejection_region is rejection_region
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_importing_mmcm_stays_light():
    code = "import sys, mmcm; sys.exit(str({'pandas', 'scipy.stats', 'tqdm'} & set(sys.modules)))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True).stderr.strip() == b"set()"
    )
