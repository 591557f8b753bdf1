"""The regions lab."""

import csv
import re

import numpy as np
import pytest
from lab_answers import answer, marks, rows
from matplotlib.path import Path as Outline
from reference import DATA

import mmcm


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize("pattern", ["additive", "dominant", "recessive", "valley"])
def test_regions_agrees_with_quadrature(pattern, alternative):
    shown = answer("regions", f"pattern={pattern}&alternative={alternative}")
    wanted = ["56", "37", "7", alternative, pattern, "0.5"]
    keys = ["n1", "n2", "n3", "alternative", "true_pattern", "delta"]
    with (DATA / "power.csv").open() as file:
        exact = {r["method"]: r for r in csv.DictReader(file) if [r[k] for k in keys] == wanted}
    columns = {"Power": "power", "Critical value, u or v": "critical_value"}
    columns |= {f"Rejects and selects {k}": k for k in ("additive", "dominant", "recessive")}
    for heading, column in columns.items():
        assert rows(shown)[heading] == [f"{float(exact[m][column]):.3f}" for m in ("mcm", "mmcm")]
    assert re.findall(r"\d\.\d{3}", shown.sentence)[:2] == rows(shown)["Power"]


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_plane_is_coloured_by_which_methods_reject(alternative):
    """Each point is the T₂ and T₃ of some means, which the package then tests."""
    chart = answer("regions", f"alternative={alternative}").charts[0]
    patches = {}
    for corner in marks(chart, "line")[0]:
        patches.setdefault(corner["detail"], []).append(corner)
    sizes, seen = np.array([56, 37, 7]), set()
    for means in np.random.default_rng(0).normal(0, 0.5, (200, 3)):
        mcm, modified = (
            mmcm.contrast_test_from_stats(means, [1] * 3, sizes, method=m, alternative=alternative)
            for m in ("mcm", "mmcm")
        )
        above = [
            first["fill"]
            for first, *rest in patches.values()
            if Outline([(c["x"], c["y"]) for c in (first, *rest)]).contains_point(
                mcm.statistics[1:]
            )
        ]
        if above:
            rejects = (bool(mcm.pvalue < 0.05), bool(modified.pvalue < 0.05))
            key = {(1, 1): "both", (1, 0): "mcm", (0, 1): "mmcm", (0, 0): "ink"}[rejects]
            assert above[-1].startswith(f"var(--lab-{key},")
            seen.add(rejects)
    assert len(seen) == 4


@pytest.mark.parametrize("delta", [-0.5, 0, 0.5])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_words_on_the_plane_stand_where_they_are_true(alternative, delta):
    chart = answer("regions", f"alternative={alternative}&delta={delta}").charts[0]
    places = {row["text"]: row for rows in marks(chart, "text") for row in rows}
    design = mmcm.Design([56, 37, 7])
    for words, rejects in ("both reject", True), ("neither", False):
        t = np.array([places[words]["x"], places[words]["y"]])
        t = {"two-sided": abs(t), "greater": t, "less": -t}[alternative]
        for method in ("mcm", "mmcm"):
            limits = abs(design.thresholds(0.05, method=method, alternative=alternative))
            assert (t > limits[1:]).any() == rejects
