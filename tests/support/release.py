"""What a release promises: names, arguments, seeded numbers, commands, addresses and notebooks.

Usage: python tests/support/release.py FOLDER

This records them for the checkout from which mmcm is imported. FOLDER, in tests/data/release, must
hold the release's public names as names.txt.
"""

import inspect
import json
import pkgutil
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import mmcm
from mmcm import plink
from mmcm.explorers import Explorer, all_explorers
from mmcm.paper.simulation_study import rerun

ROOT = Path(mmcm.__file__).parents[1]
METHODS = ("mmcm", "mcm", "optimal", "combined")


def resolve(name):
    """Return what a name stands for. An attribute of instances is taken from an example."""
    try:
        return pkgutil.resolve_name(name)
    except AttributeError:
        owner, _, attribute = name.rpartition(".")
        y, groups = study(30)
        examples = [
            mmcm.Design([3, 2, 2]),
            mmcm.contrast_test(y, groups),
            mmcm.permutation_test(y, groups, rng=0),
        ]
        kind = pkgutil.resolve_name(owner)
        return getattr(next(each for each in examples if isinstance(each, kind)), attribute)


def arguments(name):
    """List each argument's name, kind and default; for an explorer, its controls' values."""
    value = resolve(name)
    if isinstance(value, Explorer):
        return {key: list(map(repr, each.values)) for key, each in value.controls.items()}
    if not callable(value) or name.endswith("Result") or name.endswith(".Progress"):
        return None  # results are returned, and never made by a user

    def default(parameter):
        if parameter.default is parameter.empty:
            return None
        return "a function" if callable(parameter.default) else repr(parameter.default)

    parameters = inspect.signature(value).parameters.values()
    return [[each.name, each.kind.name, default(each)] for each in parameters]


def study(n):
    rng = np.random.default_rng(n)
    groups = rng.permutation(np.repeat([0, 1, 2], [n * 6 // 10, n * 3 // 10, n // 10]))
    return np.exp(groups / np.sqrt(n) + rng.standard_normal(n)).round(2) + 0.01, groups


def permutations(n, **options):
    result = mmcm.permutation_test(*study(n), **options)
    return {
        "numbers": [result.statistic, result.pvalue, result.error, result.n_resamples],
        "adjusted": result.adjusted_pvalues.tolist(),
    }


def rates(sizes, means, **options):
    return mmcm.simulate(sizes, means, n_replicates=4000, **options).to_dict("list")


def scan(form):
    rng = np.random.default_rng(5)
    counts = rng.binomial(2, np.linspace(0.002, 0.95, 40), (150, 40)).astype(float)
    y = np.exp(0.5 * counts[:, 20] + rng.standard_normal(150))
    counts[rng.random(counts.shape) < 0.03], y[:4] = np.nan, np.nan
    if form == "calls":
        calls = np.array(["GG", "AG", "AA", "NN"])[np.nan_to_num(counts, nan=3).astype(int)]
        counts = pd.DataFrame(calls).add_prefix("rs")
    with tempfile.TemporaryDirectory() as folder:
        genotypes = plink.write(Path(folder, "set"), counts) if form == "bed" else counts
        return mmcm.scan(genotypes, y, log=True).to_dict("list")


def heavy_tails(rng, shape):
    return rng.standard_t(3, shape).round(1)


def contrast_tests(n, methods=METHODS, **options):
    results = [mmcm.contrast_test(*study(n), method=method, **options) for method in methods]
    return {
        "numbers": [x for each in results for x in (each.statistic, each.pvalue, each.df)],
        "adjusted": [p for each in results for p in each.adjusted_pvalues],
        "limits": np.ravel([each.confidence_interval() for each in results]).tolist(),
        "patterns": [each.pattern for each in results],
    }


def ordered_groups():
    y, _ = study(100)
    result = mmcm.contrast_test(y, np.arange(100) % 7 // 2, contrasts="ordered", log=True)
    return {"adjusted": result.adjusted_pvalues.tolist(), "ratios": list(result.by_group().ratio)}


def below_a_limit():
    y, groups = study(100)
    result = mmcm.contrast_test(y.clip(0.5), groups, censored=y < 0.5, log=True)
    return {"adjusted": result.adjusted_pvalues.tolist(), "ratios": list(result.by_group().ratio)}


def compatible(**options):
    rng = np.random.default_rng(7)
    results = [
        mmcm.contrast_test_from_stats(means, [1, 1, 1.5], [56, 37, 12], **options)
        for means in rng.normal(0, 0.6, (20, 3))
    ]
    return {
        str(level): [" ".join(each.compatible_patterns(confidence_level=level)) for each in results]
        for level in (0.8, 0.95)
    }


def sample_sizes(**options):
    return {
        "power": [mmcm.sample_size(0.2, 2, 0.4, method=each, **options) for each in METHODS],
        "aa alone": [mmcm.sample_size(0.2, 2.5, 0.3, pattern="dominant", **options)],
        "pattern": [mmcm.sample_size(0.4, 2, 0.4, goal="pattern", **options)],
    }


SEEDED = {
    "permutations": lambda: permutations(100, log=True, rng=1),
    "one-sided permutations": lambda: permutations(40, alternative="less", tolerance=0.05, rng=2),
    "long permutations": lambda: permutations(5000, tolerance=0, max_resamples=1000, rng=3),
    "simulation": lambda: rates([56, 37, 7], [0, 0.3, 0.6], rng=4),
    "simulation with ties": lambda: rates(
        [20, 9, 3], [0, 0, 1], errors=heavy_tails, alternative="greater", alpha=0.1, rng=5
    ),
    "simulation of four groups": lambda: rates(
        [9, 8, 7, 6], [0, 0, 0.5, 1], contrasts=np.diff(np.eye(4), axis=0), rng=6
    ),
    "scan of counts": lambda: scan("counts"),
    "scan of calls": lambda: scan("calls"),
    "scan of a .bed": lambda: scan("bed"),
    "pooled variance": lambda: contrast_tests(60, log=True),
    "covariates": lambda: contrast_tests(80, covariates={"age": np.arange(80) % 13}),
    "separate variances": lambda: contrast_tests(100, METHODS[:2], equal_var=False, log=True),
    "compatible patterns": lambda: compatible(),
    "compatible patterns with separate variances": lambda: compatible(equal_var=False),
    "sample sizes for a quota": lambda: sample_sizes(),
    "sample sizes for random recruitment": lambda: sample_sizes(recruitment="random"),
    "sample sizes for a panel": lambda: {"n": [mmcm.sample_size(0.2, 2, 0.4, recruitment="panel")]},
    "both tests": lambda: contrast_tests(100, METHODS[:3], equal_var="both", log=True),
    "ordered groups": ordered_groups,
    "values below a limit": below_a_limit,
    "the paper's study": lambda: {"rates": list(rerun(200, rng=8, progress=False).computed)},
}


def commands():
    """List the targets of the Makefile."""
    return re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text("utf-8"), re.M)[1].split()


def sources():
    """Return the source of each page in the table of contents, by the page's address."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
    entries = [entry for part in toc["parts"] for entry in part["chapters"]]
    patterns = [toc["root"], *(entry.get("glob") or entry["file"] for entry in entries)]
    return {
        path.relative_to(ROOT).with_suffix(".html").as_posix(): path
        for pattern in patterns
        for suffix in (".md", ".ipynb")
        for path in sorted(ROOT.glob(pattern + suffix))
    }


def code_cells(path):
    cells = json.loads(path.read_text("utf-8"))["cells"] if path.suffix == ".ipynb" else []
    return [cell for cell in cells if cell["cell_type"] == "code"]


def notebooks():
    """Return the code of each notebook."""
    return {
        path.stem: ["".join(cell["source"]) for cell in code_cells(path)]
        for path in sources().values()
        if path.suffix == ".ipynb"
    }


def pages():
    """Return each page's explorers, by their anchors, with the values that an address can set."""
    explorers = {repr(each): each for each in all_explorers().values()}

    def shown(path):
        outputs = [output for cell in code_cells(path) for output in cell["outputs"]]
        texts = ["".join(output.get("data", {}).get("text/plain", "")) for output in outputs]
        return [explorers[text] for text in texts if text in explorers]

    def offered(explorer):
        controls = explorer.controls.items()
        return {name: list(map(str, each.web or [each.value])) for name, each in controls}

    return {
        address: {each.name: offered(each) for each in shown(path)}
        for address, path in sources().items()
    }


def labs():
    """Return the default and the values of each lab's settings, as an address spells them."""
    from lab import NAMES
    from lab.definition import find, spelt

    return {
        f"{lab} {name}": {"default": spelt(each.value), "values": list(map(spelt, each.values))}
        for lab in NAMES
        for name, each in find(lab).controls.items()
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    sys.path.append(str(ROOT / "book"))
    names = (folder / "names.txt").read_text().split()
    records = {
        "arguments": {name: found for name in names if (found := arguments(name)) is not None},
        "numbers": {name: job() for name, job in SEEDED.items()},
        "commands": {"make": commands()},
        "pages": pages(),
        "labs": labs(),
        "notebooks": notebooks(),
    }
    for name, record in records.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"Recorded the release in {ROOT}.")
